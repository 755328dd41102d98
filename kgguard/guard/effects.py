"""What the guard did beyond the write itself, and for the sake of which derivation."""

from dataclasses import dataclass, field
from typing import NamedTuple

from kgguard.guard.records import Fact, LinkRecord, NodeRecord
from kgguard.model import results
from kgguard.model.derivations import Derivation
from kgguard.model.states import Properties

Effect = tuple[NodeRecord, str] | LinkRecord
"""A label of a node, or a relationship."""


class Forced(NamedTuple):
    """An asserted fact that the guard added or removed. A property has no `effect`."""

    fact: results.Fact
    is_added: bool
    effect: Effect | None


@dataclass
class Effects:
    """A derivation of None is one that the schema no longer has.

    `added` and `withdrawn` are gross: a fact can be in both. `mirrored` holds the relationships that followed
    their mirror, with their properties before. `denied` are facts that the write removed and that still follow,
    and `torn` are relationships that it gave other properties than their mirror. `evolved` are the declarations and
    nodes that came or went as side effects, and `cleared` the facts that went with those, each with its reason.
    `renamed` are inferred facts that held before under another name.
    """

    added: dict[Fact, Derivation | None] = field(default_factory=dict)
    withdrawn: dict[Fact, Derivation | None] = field(default_factory=dict)
    deleted_links: dict[LinkRecord, None] = field(default_factory=dict)
    mirrored: dict[LinkRecord, Properties] = field(default_factory=dict)
    denied: dict[Fact, Derivation] = field(default_factory=dict)
    torn: list[LinkRecord] = field(default_factory=list)
    forced: list[Forced] = field(default_factory=list)
    kept: dict[Fact, None] = field(default_factory=dict)
    evolved: list[Forced] = field(default_factory=list)
    cleared: dict[Effect, str] = field(default_factory=dict)
    renamed: set[Fact] = field(default_factory=set)
