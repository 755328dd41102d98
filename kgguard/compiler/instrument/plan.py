"""A rewritten statement, and what running it has to take care of."""

from dataclasses import dataclass

from kgguard.language.lexer import Token
from kgguard.language.outline.tree import Form


@dataclass(frozen=True, slots=True)
class Plan:
    form: Form
    text: str

    explained: bool = False
    profile: Token | None = None
    graphs: tuple[str, ...] = ()
    """Those that USE names."""
    procedures: tuple[str, ...] = ()
    """Those whose effects the text does not show. Their modes tell whether they write."""
    doubtful: bool = False
    """The rewritten text might be valid although the original is not."""

    exposes: bool = True
    """The result may hold a node, a relationship or a masked map."""

    writes: bool = False
    opaque: bool = False
    """It writes in a way that neither report covers."""
    columns: tuple[str, ...] | None = None
    """The original's columns, if `text` returns the report in their place."""
    marks: bool = False
    alters: bool = False
    """It may change the labels or properties of what existed before."""
    detaches: bool = False
    deletes_alone: bool = False
    """It has a DELETE without DETACH."""
    rewrites_own_keys: bool = False
    """It writes a whole map, with the element's own bookkeeping put in."""
    borrows_label: bool = False
    """It merges a node with no label or key, and so needs the guarded label on every visible node while it runs."""
    written_maps: tuple[str, ...] = ()
    """The parameters whose keys become property keys."""
