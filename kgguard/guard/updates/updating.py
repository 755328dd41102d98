"""A SPARQL update, from its text to its outcome. All its operations are one guarded transaction."""

from dataclasses import dataclass, field, replace
from functools import partial

from kgguard.formats.ontology import merging
from kgguard.formats.ontology.axioms import Axiom
from kgguard.formats.ontology.intake import listed, refuse, unsupported
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.sparql import Change, parse_update
from kgguard.formats.rdf.terms import PREFIXES
from kgguard.guard import scripts
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.rdf.importing import typed
from kgguard.guard.rdf.vocabulary import ontology_of, use_merged
from kgguard.guard.updates.deleting import Deletion
from kgguard.guard.updates.inserting import Insertion
from kgguard.guard.updates.requests import Request, as_turtle
from kgguard.guard.updates.steps import Step
from kgguard.guard.updates.tree import Tree, drawn
from kgguard.guard.work import Work
from kgguard.model.rdf_results import Updated
from kgguard.model.results import LISTED
from kgguard.model.schema import Schema
from kgguard.model.source import Source


@dataclass
class _Trace:
    names: Names = field(default_factory=Names)
    schemas: tuple[Schema, Schema] = (Schema(), Schema())
    roots: list[Step] = field(default_factory=list)
    axioms: list[Axiom] = field(default_factory=list)


def update(engine: Engine, source: Source, options: WriteOptions, *, strict: bool) -> Updated:
    traces: list[_Trace] = []
    outcome = scripts.write(engine, options, lambda work: traces.append(_write(work, source, strict)))
    trace = traces[-1]
    roots = trace.roots if outcome.changed else []
    if roots:
        Tree(trace.schemas, trace.names.key).grow(roots, outcome.side_effects)
    tree = [drawn(root, partial(as_turtle, names=trace.names)) for root in roots[:LISTED]]
    return Updated(**dict(outcome), tree=tree, left_out=listed(unsupported(trace.axioms, trace.names)))


def _write(work: Work, source: Source, strict: bool) -> _Trace:
    trace, stored = _Trace(), ontology_of(work.current, work.ledger.query)
    for number, change in enumerate(parse_update(source, {**stored.names.prefixes, **PREFIXES})):
        if change.inserts and not work.schema.identity:
            use_merged(work, stored, merging.merged(work.schema, stored, stored, ()))
        stored = ontology_of(work.current, work.ledger.query) if number else stored
        request = Request.of(change.triples, stored, work.schema, partial(typed, work, stored.names))
        ontology = _with_names(stored, change, request, work.schema)
        operation = (Insertion if change.inserts else Deletion)(work, stored, ontology, request)
        trace.axioms += operation.run()
        trace.roots += operation.steps.roots
        trace.names = ontology.names
        work.wrote()
    if strict:
        refuse(listed(unsupported(trace.axioms, trace.names)), "Without --strict it is listed, and kept.")
    trace.schemas = work.initial.schema, work.schema
    return trace


def _with_names(stored: Ontology, change: Change, request: Request, schema: Schema) -> Ontology:
    names, used = stored.names.with_prefixes(change.prefixes), [iri for iri, _ in merging.used_terms(request.data)]
    if not request.ontology and all(map(names.known, used)):
        return replace(stored, names=names)
    triples = tuple(dict.fromkeys((*stored.triples, *request.ontology)))
    return merging.named(Ontology(names, triples, stored.inferring), schema, used)
