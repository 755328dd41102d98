"""The statements that take one schema to another."""

from collections.abc import Iterator
from dataclasses import replace
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from kgguard.language.draft import key_of, unordered_text
from kgguard.language.parse_changes import RELATION_PARTS
from kgguard.language.print_declarations import declaration
from kgguard.language.print_formulas import name
from kgguard.model.declarations import Attribute, Class, Disjoint, Inference, Relation
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration

_INFERRING = ("inverse", "symmetric", "transitive")


class Step(NamedTuple):
    """`loss` says what data it loses. What it leaves behind undeclared, the Cypher in `removal` would remove."""

    statement: str
    loss: str | None = None
    removal: str | None = None


def steps_between(old: Schema, new: Schema) -> list[Step]:
    """The drops come first, and of those, what mentions before what is mentioned."""
    had, has = ({key_of(each): each for each in schema.declarations()} for schema in (old, new))
    steps: list[Step] = []
    for key, was in reversed(had.items()):
        if key not in has:
            steps.append(_dropped(was))
        elif isinstance(was, Class | Relation):
            steps += _lost_parts(was, has[key], new)
    for key, now in has.items():
        if key not in had:
            steps.append(Step(declaration(now)))
        elif unordered_text(had[key]) != unordered_text(now):
            steps += _changed(had[key], now)
    return steps


def probable_renames(old: Schema, new: Schema) -> Iterator[str]:
    """As statements. Something that goes is much like something that comes."""
    sides: list[tuple[str, Any, Any]] = [
        ("CLASS", old.classes, new.classes),
        ("RELATION", old.relations, new.relations),
    ]
    for keyword, had, has in sides:
        yield from (f"RENAME {keyword} {name(was)} TO {name(now)}" for was, now in _alike(had, has))
        for owner in (each for each in had if each in has):
            before, after = ({each.name: each for each in side[owner].attributes} for side in (had, has))
            yield from (
                f"RENAME PROPERTY {name(owner)}.{name(was)} TO {name(now)}" for was, now in _alike(before, after)
            )


def _alike(had: dict[str, Any], has: dict[str, Any]) -> Iterator[tuple[str, str]]:
    coming = [each for key, each in has.items() if key not in had]
    for was in (each for key, each in had.items() if key not in has):
        likeness, at = max(((_likeness(was, each), at) for at, each in enumerate(coming)), default=(0, 0))
        if likeness >= 0.7:
            yield was.name, coming.pop(at).name


def _likeness(was: Class | Relation | Attribute, now: Class | Relation | Attribute) -> float:
    """The same parts are enough, and so is nearly the same name."""
    return (replace(was, name=now.name) == now) + SequenceMatcher(None, was.name.lower(), now.name.lower()).ratio()


def _dropped(was: Declaration) -> Step:
    kind, own = key_of(was)
    shown = ", ".join(map(name, was.classes)) if isinstance(was, Disjoint) else own and name(own)
    statement = f"DROP {kind} {shown}".strip()
    match was:
        case Class():
            loss = f"The inferred labels {shown} go, and the asserted ones are left undeclared."
            return Step(statement, loss, f"MATCH (n:{shown}) REMOVE n:{shown}")
        case Relation():
            loss = f"The inferred relationships {shown} go, and the asserted ones are left undeclared."
            return Step(statement, loss, f"MATCH ()-[r:{shown}]->() DELETE r")
        case Inference():
            return Step(statement, f"The facts that only {shown} infers go.")
    return Step(statement)


def _lost_parts(was: Class | Relation, now: Any, new: Schema) -> Iterator[Step]:
    is_class, own = isinstance(was, Class), name(was.name)
    opening = f"DROP {key_of(was)[0]} {own}"
    above = new.superclasses(was.name) if is_class else new.superrelations(was.name)
    for parent in (each for each in was.parents if each not in now.parents):
        loss = f"{name(parent)} goes where it only follows from {own}."
        yield Step(f"{opening} IS {name(parent)}", None if parent in above else loss)
    for word, part in () if is_class else RELATION_PARTS.items():
        if getattr(was, part) and not getattr(now, part):
            is_kept = part == "inverse" and new.mirrors.get(was.name) == getattr(was, part)
            loss = f"The relationships that only {word} infers from {own} go."
            yield Step(f"{opening} {word}", loss if part in _INFERRING and not is_kept else None)
    inherited = new.attributes(was.name) if is_class else new.link_attributes(was.name)
    for key in (each.name for each in was.attributes if all(each.name != other.name for other in now.attributes)):
        step = Step(f"{opening} {{ {name(key)} }}")
        loss = f"The values of {own}.{name(key)} are left undeclared."
        yield step if key in inherited else Step(step.statement, loss, _removal(was, key, new))


def _removal(owner: Class | Relation, key: str, new: Schema) -> str:
    if isinstance(owner, Relation):
        return f"MATCH ()-[r:{name(owner.name)}]->() REMOVE r.{name(key)}"
    keeping = (each.name for each in new.classes.values() if any(own.name == key for own in each.attributes))
    return f"MATCH (n:{name(owner.name)}{''.join(f'&!{name(each)}' for each in keeping)}) REMOVE n.{name(key)}"


def _changed(was: Any, now: Declaration) -> Iterator[Step]:
    """A class or a relation gains the parts that are given, and anything else is replaced."""
    if not isinstance(now, Class | Relation):
        loss = f"The facts that only the old {name(now.name)} infers go." if isinstance(now, Inference) else None
        yield Step(declaration(now), loss)
        return
    bare = type(now)(now.name)
    single = RELATION_PARTS.values() if isinstance(now, Relation) else ()
    gained = replace(
        bare,
        parents=tuple(each for each in now.parents if each not in was.parents),
        attributes=tuple(each for each in now.attributes if each not in was.attributes),
        **{part: getattr(now, part) for part in single if getattr(now, part) != getattr(was, part)},
    )
    if gained != bare:
        is_unpaired = isinstance(gained, Relation) and gained.inverse and was.inverse
        loss = f"The relationships that only INVERSE infers from {name(now.name)} go." if is_unpaired else None
        yield Step(declaration(gained), loss)
