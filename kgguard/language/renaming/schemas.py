"""The schema after a RENAME."""

from collections.abc import Mapping
from dataclasses import dataclass

from kgguard.language.draft import Draft, key_of
from kgguard.language.renaming.properties import PropertyVisitor, Reading
from kgguard.language.renaming.visiting import Visitor, in_place_of
from kgguard.language.scopes import refuse_reserved
from kgguard.model import formulas as f
from kgguard.model.errors import InputError
from kgguard.model.reserved import EXACT, FOREIGN_LABELS
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration, Rename
from kgguard.model.syntax import place_of, walk

_LISTING = {"CLASS": "labels", "RELATION": "type", "PROPERTY": "keys"}


@dataclass(frozen=True)
class Renamed:
    """The `schema` has its declarations in the order of the old one.

    The last two are for a property: the classes or relations whose elements hold it, and what the data must bear out.
    """

    schema: Schema
    is_declared: bool
    family: frozenset[str] = frozenset()
    readings: tuple[Reading, ...] = ()


class _NameVisitor(Visitor):
    def __init__(self, schema: Schema, rename: Rename) -> None:
        super().__init__(schema)
        self._rename = rename

    def label(self, name: str) -> str:
        return self._name("CLASS", name)

    def type(self, name: str) -> str:
        return self._name("RELATION", name)

    def _name(self, kind: str, name: str) -> str:
        return in_place_of(name, self._rename.new) if (kind, name) == (self._rename.kind, self._rename.old) else name


def is_of_links(schema: Schema, rename: Rename) -> bool | None:
    """None for a property whose owner the schema does not know."""
    if rename.kind != "PROPERTY":
        return rename.kind == "RELATION"
    owner, old = rename.owner, rename.old
    if not (owner in schema.classes and owner in schema.relations):
        return False if owner in schema.classes else True if owner in schema.relations else None
    if (on_links := old in schema.link_attributes(owner)) == (old in schema.attributes(owner)):
        raise two_owners(rename)
    return on_links


def two_owners(rename: Rename) -> InputError:
    message = f"{rename.owner} is both a class and a relation."
    return InputError("ambiguous", message, hint="Rename one of the two first.", at=place_of(rename.owner, rename.at))


def renamed(
    schema: Schema, rename: Rename, *, on_links: bool, given: Mapping[Declaration, Declaration] | None = None
) -> Renamed:
    """A name that is not declared is no error here, since data may have it. What is `given` is not worked out."""
    _check_names(rename)
    if rename.kind == "PROPERTY":
        properties = PropertyVisitor(schema, rename, on_links=on_links)
        properties.check()
        changed = _visited(properties, rename, given or {})
        return Renamed(changed, properties.is_declared, properties.family, tuple(properties.readings))
    declared = schema.relations if on_links else schema.classes
    if rename.old in declared and rename.new in declared:
        message = f"The {rename.kind.lower()} {rename.new} exists already."
        raise InputError("duplicate", message, hint="RENAME never merges two.", at=place_of(rename.new, rename.at))
    return Renamed(_visited(_NameVisitor(schema, rename), rename, given or {}), rename.old in declared)


def _check_names(rename: Rename) -> None:
    for name in (rename.owner, rename.old, rename.new):
        refuse_reserved(name, rename.at)
        at = place_of(name, rename.at)
        if name in FOREIGN_LABELS:
            raise InputError("reserved-name", f"{name} is another tool's bookkeeping.", at=at)
        if rename.kind == "PROPERTY" and name.endswith(EXACT):
            message = f"A key that ends in {EXACT} holds the exact literals of another, and is renamed with that one."
            raise InputError("reserved-name", message, at=at)
    if rename.old == rename.new:
        raise InputError("duplicate", f"{rename.new} is its name already.", at=place_of(rename.new, rename.at))


def _visited(visitor: Visitor, rename: Rename, given: Mapping[Declaration, Declaration]) -> Schema:
    draft = Draft(Schema())
    for declared in visitor.schema.declarations():
        if (changed := given.get(declared) if given else None) is None:
            _refuse_name_as_text(changed := visitor.declaration(declared), rename)
        draft.put(changed)
    return draft.unchecked()


def _refuse_name_as_text(declared: Declaration, rename: Rename) -> None:
    """Strings are never changed, so a test such as type(r) = 'KNOWS' would come to mean something else."""
    parts, function = list(walk(declared)), _LISTING[rename.kind]
    texts = [part for part in parts if isinstance(part, f.Literal) and part.value == rename.old]
    if texts and any(isinstance(part, f.Call) and part.function.lower() == function for part in parts):
        message = f"{' '.join(key_of(declared))} calls {function}() and has the string '{rename.old}', maybe as a name."
        hint = "Drop it before the RENAME, and declare it again after."
        raise InputError("ambiguous", message, hint=hint, at=texts[0].at or rename.at)
