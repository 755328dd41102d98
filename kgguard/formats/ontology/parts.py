"""A schema as single statements, such as one link of a hierarchy, which can be added and removed one by one."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

from kgguard.formats.ontology.axioms import Axiom
from kgguard.language.draft import key_of
from kgguard.model.declarations import Class, Disjoint, End, Relation
from kgguard.model.mentions import mentions
from kgguard.model.reads import Signal
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration

_SIDES = ("source", "target")
_TRAITS = ("inverse", "symmetric", "transitive", "acyclic", "multi")


def parts_of(schema: Schema) -> Iterator[Declaration]:
    """The classes of an end are one part, and its count, as an end without classes, is another."""
    for declared in schema.declarations():
        yield from _parts(declared)


def own_parts(schema: Schema, axioms: Iterable[Axiom]) -> list[Declaration]:
    """Those that no axiom accounts for."""
    given = {part for axiom in axioms for part in axiom.parts}
    if schema.identity:
        anything = End((schema.identity.label,))
        for relation in schema.relations.values():
            counted = (side for side in _SIDES if (end := getattr(relation, side)) and end.count)
            given.update(with_part(relation.name, side, anything) for side in counted)
    return [part for part in parts_of(schema) if part not in given]


def with_part(relation: str, part: str, value: Any) -> Relation:
    return replace(Relation(relation), **{part: value})


class Held:
    """Tells whether a schema has a part. An attribute that the user has declared in another way counts."""

    def __init__(self, schema: Schema) -> None:
        self._parts = set(map(_compared, parts_of(schema)))

    def has_all(self, parts: Iterable[Declaration]) -> bool:
        return self._parts.issuperset(map(_compared, parts))


def changed(
    schema: Schema, removed: Collection[Declaration], added: Iterable[Declaration], root: str
) -> list[Declaration]:
    """The declarations after a change. A class or a relation that is removed stays if anything else mentions it."""
    whole: dict[tuple[str, str], Any] = {}
    staying = [part for part in parts_of(schema) if part not in removed or is_bare(part)]
    for part in (*staying, *sorted(added, key=_order)):
        key = key_of(part)
        whole[key] = _joined(whole[key], part) if key in whole else part
    declarations = [_completed(each, schema, root) for each in whole.values()]
    needed = {each for declared in declarations for each in mentions(declared)} | {Signal("label", root)}

    def is_gone(declared: Declaration) -> bool:
        if isinstance(declared, Class):
            is_empty = not declared.attributes and declared.parents in ((), (root,))
            return is_empty and Class(declared.name) in removed and Signal("label", declared.name) not in needed
        return isinstance(declared, Relation) and declared in removed and Signal("type", declared.name) not in needed

    return [each for each in declarations if not is_gone(each)]


def _parts(declared: Declaration) -> Iterator[Declaration]:
    if isinstance(declared, Disjoint):
        yield Disjoint(tuple(sorted(declared.classes)), at=declared.at)
    elif not isinstance(declared, Class | Relation):
        yield declared
    else:
        yield (bare := type(declared)(declared.name, at=declared.at))
        yield from (replace(bare, parents=(parent,)) for parent in declared.parents)
        yield from (replace(bare, attributes=(attribute,)) for attribute in declared.attributes)
    if isinstance(declared, Relation):
        yield from (with_part(declared.name, each, value) for each in _TRAITS if (value := getattr(declared, each)))
        for side, end in ((side, end) for side in _SIDES if (end := getattr(declared, side))):
            yield with_part(declared.name, side, End(end.classes, at=end.at))
            yield from [with_part(declared.name, side, End((), end.count))] if end.count else ()


def _order(part: Declaration) -> tuple[str, ...]:
    inner = (*part.parents, *(each.name for each in part.attributes)) if isinstance(part, Class | Relation) else ()
    return (*key_of(part), *inner)


def _compared(part: Declaration) -> object:
    return (part.name, part.attributes[0].name) if isinstance(part, Class) and part.attributes else part


def is_bare(part: Declaration) -> bool:
    return isinstance(part, Class | Relation) and part == type(part)(part.name)


def _joined(old: Any, new: Any) -> Any:
    if not isinstance(old, Class | Relation):
        return old if old == new or isinstance(old, Disjoint) else new
    attributes = {each.name: each for each in old.attributes}
    for each in new.attributes:
        # What the user has declared is not weakened.
        if (held := attributes.get(each.name)) is None or (held.type.name == "ANY" and not held.required):
            attributes[each.name] = held if held and each.type.name == "ANY" and not each.unique else each
    parents = tuple(dict.fromkeys((*old.parents, *new.parents)))
    joined = replace(old, parents=parents, attributes=tuple(attributes.values()))
    if isinstance(joined, Class):
        return joined
    single = {each: getattr(new, each) or getattr(old, each) for each in _TRAITS}
    return replace(joined, **single, source=_end(joined.source, new.source), target=_end(joined.target, new.target))


def _end(old: End | None, new: End | None) -> End | None:
    if old is None or new is None:
        return old or new
    return End(new.classes or old.classes, new.count or old.count, at=old.at)


def _completed(declared: Declaration, before: Schema, root: str) -> Declaration:
    if isinstance(declared, Relation):
        lacking = (side for side in _SIDES if (end := getattr(declared, side)) and not end.classes)
        ends: dict[str, Any] = {side: End((root,), getattr(declared, side).count) for side in lacking}
        return replace(declared, **ends)
    return _rooted(declared, before, root) if isinstance(declared, Class) else declared


def _rooted(declared: Class, before: Schema, root: str) -> Class:
    """A class that is new, or was below the root, is below it: directly, unless it is through another."""
    if declared.name == root or (declared.name in before.classes and root not in before.superclasses(declared.name)):
        return declared

    def is_rooted(name: str) -> bool:
        return name != root and (name not in before.classes or root in before.superclasses(name))

    others = tuple(parent for parent in declared.parents if parent != root)
    return replace(declared, parents=others if any(map(is_rooted, others)) else (*others, root))
