"""The names under which the guard refuses a call, which are the names of the verdicts."""

from collections.abc import Iterator

from kgguard.compiler.program import origin_name
from kgguard.language.obligations import obligations
from kgguard.language.print_declarations import declaration
from kgguard.model import obligations as o
from kgguard.model import rules as r
from kgguard.model.declarations import Constraint, Relation
from kgguard.model.derivations import Derivation
from kgguard.model.schema import Schema
from kgguard.model.syntax import walk

Callee = r.Rule | r.Strategy


def blocking(schema: Schema) -> list[o.Obligation]:
    return [each for each in obligations(schema) if not (isinstance(each, Constraint) and each.warn)]


def called_by(callee: Callee, schema: Schema) -> list[Callee]:
    """With the callee itself."""
    called = {callee.name: callee}
    for each in (waiting := [callee]):
        fresh = sorted({part.name for part in walk(each) if isinstance(part, r.Apply)} - called.keys())
        called |= {name: schema.rules.get(name) or schema.strategies[name] for name in fresh}
        waiting += map(called.__getitem__, fresh)
    return waiting


def of_derivation(derivation: Derivation) -> str:
    return str(origin_name(derivation))


def of_pair(relation: str) -> str:
    """For a pair that has two sets of properties."""
    return declaration(Relation(relation))


def of_insisting(step: r.Step, schema: Schema) -> str | None:
    """The last rule that is tried before the step is found not to apply. None if it always applies."""
    match step:
        case r.Apply(name):
            return f"{name}!" if name in schema.rules else of_insisting(schema.strategies[name].step, schema)
        case r.Choice(steps):
            names = [of_insisting(each, schema) for each in steps]
            return names[-1] if all(names) else None
        case r.InTurn((first, *_)) | r.Repeat(first):
            return of_insisting(first, schema)
    return None


def of_contracts(callee: Callee, schema: Schema, *, is_inner: bool = False) -> Iterator[str]:
    """The REQUIRES of the call itself is the caller's to meet, and gets no verdict."""
    if callee.requires and is_inner:
        yield f"{callee.name} REQUIRES"
    for step in walk(callee.step) if isinstance(callee, r.Strategy) else ():
        if isinstance(step, r.Apply):
            yield from of_contracts(schema.rules.get(step.name) or schema.strategies[step.name], schema, is_inner=True)
        elif isinstance(step, r.Loop) and step.invariant:
            yield f"{callee.name} INVARIANT"
        elif isinstance(step, r.Insist) and (name := of_insisting(step.step, schema)):
            yield name
    if callee.ensures:
        yield f"{callee.name} ENSURES"
