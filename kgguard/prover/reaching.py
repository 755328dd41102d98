"""The names that a call can be refused under at all: the guard looks only at what reads the facts that changed."""

from collections.abc import Iterator

from kgguard.compiler.program import Program
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.reads import ANY_NODE, Signal, lost_label, member_key
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.schema import Schema
from kgguard.prover import names


def untouched_names(callee: names.Callee, schema: Schema) -> set[str]:
    """The obligations and inferences that read nothing which the call writes, or which follows from that."""
    rules = [each for each in names.called_by(callee, schema) if isinstance(each, r.Rule)]
    written = {fact for rule in rules for action in rule.actions for fact in _written(action, rule)}
    if None in written:
        return set()
    program, changed, size = Program(schema), {ANY_NODE, *filter(None, written)}, 0
    while size < (size := len(changed)):
        numbers = program.strata_reading(_signals(changed, schema))
        numbers.update(program.stratum_of[each] for each in changed if each in program.stratum_of)
        for stratum in (program.strata[number] for number in numbers):
            changed |= stratum.predicates | ({Signal("label", PLACEHOLDER)} if stratum.chased else set())
    checked = {program.obligations[each].name for each in program.obligations_reading(_signals(changed, schema))}
    checked.update(names.of_derivation(each) for each in program.derivations if each.head in changed)
    checked.update(names.of_pair(name) for kind, name in changed if kind == "type")
    every = (*(each.name for each in program.obligations.values()), *map(names.of_derivation, program.derivations))
    return set(every) - checked


def _written(action: r.Action, rule: r.Rule) -> Iterator[Signal | None]:
    """None stands for anything."""
    links = {link.variable: link for path in rule.body.paths() for link in path.links}
    match action:
        case r.Create(paths):
            for path in paths:
                yield from (Signal("label", name) for node in path.nodes for name in f.required_labels(node.labels))
                yield from (Signal("type", link.types[0]) for link in path.links)
        case r.Update(_, items):
            for item in items:
                if isinstance(item, r.SetLabels | r.RemoveLabels):
                    yield from (Signal("label", name) for name in item.labels)
                else:
                    yield Signal("key", item.key) if isinstance(item, r.SetProperty) else None
                if item.variable in links:
                    yield from _types(links[item.variable])
        case r.Delete(variables):
            yield from (each for name in variables for each in (_types(links[name]) if name in links else [None]))
        case _:
            yield None


def _types(link: f.LinkPattern) -> list[Signal | None]:
    return [Signal("type", name) for name in link.types] or [None]


def _signals(changed: set[Signal], schema: Schema) -> Iterator[Signal]:
    for kind, name in changed:
        yield from (Signal(kind, name), Signal(kind))
        yield from [lost_label(name)] if kind == "label" else ()
        yield from (member_key(label, name) for label in (*schema.classes, PLACEHOLDER) if kind == "key")
