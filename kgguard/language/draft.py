"""A schema in the making: declarations are added to it and dropped from it, and it is checked when it is done."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from kgguard.language.parse import misspelt_keyword, parse
from kgguard.language.parse_changes import RELATION_PARTS
from kgguard.language.print_declarations import declaration
from kgguard.language.resolve import resolve
from kgguard.model import declarations as d
from kgguard.model.errors import InputError, suggest
from kgguard.model.formulas import ValueType
from kgguard.model.rules import Rule, Strategy
from kgguard.model.schema import Schema
from kgguard.model.source import Source
from kgguard.model.statements import Cypher, Declaration, Drop, Rename, Run
from kgguard.model.syntax import place_of

KEYWORDS: dict[type, str] = {
    d.Class: "CLASS",
    d.Disjoint: "DISJOINT",
    d.Relation: "RELATION",
    d.Constraint: "CONSTRAINT",
    d.Inference: "INFER",
    Rule: "RULE",
    Strategy: "STRATEGY",
    d.Watch: "WATCH",
    d.Closed: "CLOSED",
    d.Grant: "GRANT",
    d.Identity: "IDENTITY",
}
Member = TypeVar("Member", d.Class, d.Relation)


class Resolved(NamedTuple):
    schema: Schema
    warnings: list[InputError]


def load(sources: Iterable[Source], base: Schema | None = None) -> Resolved:
    """The schema that some files declare. They hold nothing but declarations."""
    draft = Draft(base or Schema())
    for source in sources:
        for statement in parse(source):
            if isinstance(statement, Cypher | Run | Drop | Rename):
                near = misspelt_keyword(statement) if isinstance(statement, Cypher) else None
                hint = near or "Run other statements with `kgguard run -f`, or as migrations with `kgguard migrate`."
                raise InputError(
                    "not-a-declaration", "A schema file holds only declarations.", hint=hint, at=statement.at
                )
            draft.add(statement)
    return draft.finish()


def key_of(declared: Declaration) -> tuple[str, str]:
    """What makes two declarations versions of one."""
    if isinstance(declared, d.Disjoint):
        return "DISJOINT", ", ".join(sorted(declared.classes))
    if isinstance(declared, d.Grant):
        return "GRANT", declared.user
    return KEYWORDS[type(declared)], "" if isinstance(declared, d.Closed | d.Identity) else declared.name


def unordered_text(declared: Declaration) -> str:
    """The same for two declarations that differ only in the order of their parts."""
    if isinstance(declared, d.Class | d.Relation):
        attributes = tuple(sorted(declared.attributes, key=lambda attribute: attribute.name))
        declared = replace(declared, parents=tuple(sorted(declared.parents)), attributes=attributes)
    elif isinstance(declared, d.Disjoint):
        declared = d.Disjoint(tuple(sorted(declared.classes)))
    return declaration(declared)


class Draft:
    def __init__(self, base: Schema) -> None:
        self._declared: dict[tuple[str, str], Any] = {key_of(declared): declared for declared in base.declarations()}
        self._added: dict[tuple[str, str], Declaration] = {}

    def add(self, declared: Declaration) -> None:
        """Adds to a class or relation that exists, and replaces anything else of that name."""
        key = key_of(declared)
        if (earlier := self._added.get(key)) and not isinstance(declared, d.Grant):
            _refuse_contradiction(earlier, declared)
        self._added[key] = _combine(earlier, declared)
        self._declared[key] = _combine(self._declared.get(key), declared)

    def put(self, declared: Declaration) -> None:
        """In the place of the whole declaration of that name."""
        self._declared[key_of(declared)] = declared

    def get(self, kind: str, name: str) -> Any:
        return self._declared.get((kind, name))

    def remove(self, declared: Declaration) -> None:
        self._added.pop(key_of(declared), None)
        del self._declared[key_of(declared)]

    def declarations(self, kind: str | None = None) -> list[Any]:
        return [declared for (own, _), declared in self._declared.items() if kind in (own, None)]

    def holds(self, drop: Drop) -> bool:
        return _dropped_key(drop) in self._declared

    def drop(self, drop: Drop) -> None:
        key = _dropped_key(drop)
        if key not in self._declared:
            if drop.if_exists:
                return
            near = suggest(key[1], (name for kind, name in self._declared if kind == drop.kind))
            raise InputError("unknown-name", f"The schema has no {' '.join(key).strip()}.", hint=near, at=drop.at)
        self._added.pop(key, None)
        if drop.is_whole:
            del self._declared[key]
            return
        member = self._declared[key]
        for parent in drop.parents:
            if parent not in member.parents and not drop.if_exists:
                message = f"{member.name} is not directly below {parent}."
                raise InputError("unknown-name", message, hint=suggest(parent, member.parents), at=place_of(parent))
        self._declared[key] = _without(member, drop)

    def finish(self) -> Resolved:
        schema = self.unchecked()
        return Resolved(schema, resolve(schema))

    def unchecked(self) -> Schema:
        def named(keyword: str) -> dict[str, Any]:
            return {str(name): declared for (kind, name), declared in self._declared.items() if kind == keyword}

        classes, identity = named("CLASS"), named("IDENTITY").get("")
        if identity:
            classes[identity.label] = _identified(classes.get(identity.label), identity)
        return Schema(
            classes=classes,
            disjoints=tuple(named("DISJOINT").values()),
            relations=named("RELATION"),
            constraints=named("CONSTRAINT"),
            inferences=named("INFER"),
            rules=named("RULE"),
            strategies=named("STRATEGY"),
            watches=named("WATCH"),
            closed=named("CLOSED").get(""),
            grants=named("GRANT"),
            identity=identity,
        )


def _identified(declared: d.Class | None, identity: d.Identity) -> d.Class:
    declared = declared or d.Class(identity.label, at=identity.at)
    if declared.key == (identity.key,):
        return declared
    if declared.key:
        message = f"The key of {identity.label} is {', '.join(declared.key)}, so {identity.key} is not its identity."
        raise InputError("duplicate", message, hint="Keep one of the two.", at=identity.at)
    given = (attribute for attribute in declared.attributes if attribute.name == identity.key)
    key = replace(next(given, d.Attribute(identity.key, ValueType("STRING"), at=identity.at)), key=True)
    return _extend(declared, d.Class(declared.name, attributes=(key,)))


def _without(member: Member, drop: Drop) -> Member:
    own, bare = [attribute.name for attribute in member.attributes], d.Relation(member.name)
    for name in () if drop.if_exists else drop.attributes:
        if name not in own:
            message = f"{member.name} does not itself declare the attribute {name}."
            raise InputError("unknown-name", message, hint=suggest(name, own), at=place_of(name, drop.at))
    for words, part in () if drop.if_exists else RELATION_PARTS.items():
        if part in drop.parts and not getattr(member, part):
            raise InputError("unknown-name", f"{member.name} is not declared with {words}.", at=drop.at)
    return replace(
        member,
        parents=tuple(name for name in member.parents if name not in drop.parents),
        attributes=tuple(each for each in member.attributes if each.name not in drop.attributes),
        **{part: getattr(bare, part) for part in drop.parts},
    )


def _dropped_key(drop: Drop) -> tuple[str, str]:
    return drop.kind, ", ".join(sorted(drop.names))


def _combine(old: Declaration | None, new: Declaration) -> Declaration:
    if isinstance(old, d.Class) and isinstance(new, d.Class):
        return _extend(old, new)
    if isinstance(old, d.Relation) and isinstance(new, d.Relation):
        single = RELATION_PARTS.values()
        return replace(_extend(old, new), **{part: getattr(new, part) or getattr(old, part) for part in single})
    return old if isinstance(old, d.Disjoint) else new


def _extend(old: Member, new: Member) -> Member:
    attributes = {attribute.name: attribute for attribute in (*old.attributes, *new.attributes)}
    parents = tuple(dict.fromkeys((*old.parents, *new.parents)))
    return replace(old, parents=parents, attributes=tuple(attributes.values()))


def _refuse_contradiction(earlier: Declaration, later: Declaration) -> None:
    """Order does not matter within a text, so it cannot give one part two values."""
    if unordered_text(_combine(earlier, later)) == unordered_text(_combine(later, earlier)):
        return
    message = f"{' '.join(key_of(later))} is declared in another way at {earlier.at}."
    raise InputError("duplicate", message, hint="Keep one of the two.", at=later.at)
