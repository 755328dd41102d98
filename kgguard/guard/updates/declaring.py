"""kgguard's own declarations and drops as updates, so that they have the same side effects."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from kgguard.guard.options import WriteOptions
from kgguard.guard.updates.ends import SIDES
from kgguard.guard.updates.evolution import Evolution
from kgguard.guard.updates.hierarchy import Hierarchy
from kgguard.guard.updates.steps import Atom, Step, Steps, atom
from kgguard.language.draft import Draft, Resolved
from kgguard.language.stretches import Change
from kgguard.model.declarations import Class, Relation
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration, Drop


def changed_schema(
    schema: Schema, options: WriteOptions, changes: Sequence[Change]
) -> tuple[Evolution | None, Resolved]:
    """Without an evolution a declaration has no side effect on the schema, and what it breaks is a mistake."""
    if options.level == "admin" or options.keep or schema.identity is not None:
        evolution = _evolved(schema, options, changes)
        return evolution, evolution.finish()
    draft = Draft(schema)
    for change in changes:
        if isinstance(change, Drop):
            draft.drop(change)
        else:
            draft.add(change)
    return None, draft.finish()


def _evolved(schema: Schema, options: WriteOptions, changes: Sequence[Change]) -> Evolution:
    is_admin = options.level == "admin"
    is_rdf = schema.identity is not None or (schema.closed is not None and is_admin)
    evolution = Evolution(schema, options, Steps(options.level), is_rdf=is_rdf)
    for are_drops, group in groupby(changes, key=lambda each: isinstance(each, Drop)):
        run = list(group)
        if are_drops:
            _drop(evolution, [each for each in run if isinstance(each, Drop)])
        else:
            _declare(evolution, [each for each in run if not isinstance(each, Drop)], is_admin)
    return evolution


def _declare(evolution: Evolution, declarations: list[Declaration], is_admin: bool) -> None:
    draft, steps = evolution.draft, evolution.steps
    members = [each for each in declarations if isinstance(each, Class | Relation)]
    if not (is_admin or evolution.is_rdf):
        for declared in declarations:
            draft.add(declared)
        return
    _refuse_own_cycles(members)
    for declared in declarations:
        draft.add(replace(declared, parents=()) if isinstance(declared, Class | Relation) else declared)
    given: list[Step] = []
    for declared in sorted(members, key=lambda each: isinstance(each, Relation)):
        hierarchy = evolution.classes if isinstance(declared, Class) else evolution.relations
        for parent in declared.parents:
            step = steps.root("+", hierarchy.fact(declared.name, parent))
            _need(evolution, hierarchy, parent, step, hierarchy.typing)
            if isinstance(declared, Class):
                evolution.link_classes(declared.name, parent, step)
            else:
                hierarchy.insert(declared.name, parent, step)
                given.append(step)
        for side in SIDES if isinstance(declared, Relation) else ():
            for name in end.classes if (end := getattr(declared, side.part)) else ():
                given.append(step := steps.root("+", atom(side.predicate, declared.name, name)))
                evolution.ends.fixed.add((declared.name, side))
                _need(evolution, evolution.classes, name, step, side.typing)
    for hierarchy, declared in (
        (evolution.classes if isinstance(each, Class) else evolution.relations, each) for each in members
    ):
        if lost := next((each for each in declared.parents if each not in hierarchy.above(declared.name)), None):
            steps.impossible(Step("+", hierarchy.fact(declared.name, lost)), hierarchy.acyclicity, "it makes a cycle")
    if given and evolution.is_rdf and all(map(evolution.classes.__contains__, _end_classes(members))):
        evolution.ends.align(given[0])


def _end_classes(members: list[Class | Relation]) -> list[str]:
    ends = (end for each in members if isinstance(each, Relation) for end in (each.source, each.target) if end)
    return [name for end in ends for name in end.classes]


def _refuse_own_cycles(members: list[Class | Relation]) -> None:
    """A cycle within the text is a mistake in it, and is shown at its place."""
    draft = Draft(Schema())
    for each in members:
        draft.add(type(each)(each.name, each.parents, at=each.at))
        for parent in each.parents:
            draft.add(type(each)(parent))
    draft.finish()


def _need(evolution: Evolution, hierarchy: Hierarchy, name: str, cause: Step, constraint: int) -> None:
    """Below admin a name that is not declared is left for the schema's own check, which suggests a near one."""
    if name not in hierarchy and evolution.is_rdf and evolution.steps.level == "admin":
        evolution.steps.effect(cause, "+", atom(hierarchy.member, name), constraint)
        (evolution.declare_class if hierarchy.kind == "CLASS" else evolution.declare_relation)(name)


def _drop(evolution: Evolution, drops: list[Drop]) -> None:
    steps, hierarchies = evolution.steps, {"CLASS": evolution.classes, "RELATION": evolution.relations}
    facts: list[tuple[Drop, Atom]] = []
    for drop in drops:
        if (hierarchy := hierarchies.get(drop.kind)) is None or drop.names[0] not in hierarchy:
            evolution.draft.drop(drop)
            continue
        if drop.attributes or drop.parts:
            evolution.draft.drop(replace(drop, parents=()))
        for parent in (each for each in drop.parents if each not in hierarchy.above(drop.names[0])[1:]):
            evolution.draft.drop(replace(drop, parents=(parent,)))
        links = [hierarchy.fact(drop.names[0], parent) for parent in drop.parents]
        facts += ((drop, fact) for fact in ([atom(hierarchy.member, drop.names[0])] if drop.is_whole else links))
    steps.asked = {("-", fact) for _, fact in facts}
    for drop, fact in sorted(facts, key=lambda each: ("PSub", "CSub", "Pr", "CL").index(each[1].predicate)):
        hierarchy, (name, *above) = hierarchies[drop.kind], fact.terms
        if name not in hierarchy or not set(above) <= set(hierarchy.above(name)[1:]):
            continue
        step = steps.root("-", fact)
        if fact.predicate == "PSub":
            hierarchy.delete(name, above[0], step)
        elif fact.predicate == "CSub":
            evolution.unlink_classes(name, above[0], step)
        else:
            (evolution.delete_class if fact.predicate == "CL" else evolution.delete_relation)(name, step)
    steps.asked = set()
