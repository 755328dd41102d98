"""Declares the names that a write uses."""

from kgguard.guard.updates.clearing import follow_through
from kgguard.guard.updates.evolution import Evolution
from kgguard.guard.updates.steps import Steps, atom
from kgguard.guard.work import Work


def declare_what_is_written(work: Work) -> None:
    """For admin on a closed schema: a label or a type that the write uses becomes a class or a relation."""
    schema, delta = work.schema, work.whole.update()
    labels = {label for _, label in work.intent.labels if label not in schema.classes and any(delta.gaining(label))}
    types = {name for _, name, _ in work.intent.pairs if name not in schema.relations and any(delta.added(name))}
    if labels or types:
        work.recorder.permissions.require_admin("declare or drop")
        evolution = Evolution(schema, work.options, Steps("admin"), is_rdf=False)
        write = evolution.steps.root("+", atom("other", "the write"))
        for label in sorted(labels):
            evolution.declare_class(evolution.steps.effect(write, "+", atom("CL", label), 11).atom.terms[0])
        for name in sorted(types):
            evolution.declare_relation(evolution.steps.effect(write, "+", atom("Pr", name), 14).atom.terms[0])
        work.change_schema(evolution.finish().schema)
        follow_through(work, evolution)
