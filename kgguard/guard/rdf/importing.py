"""An import of RDF: its ontology and its data, as one guarded transaction."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from kgguard.formats.ontology import breaches
from kgguard.formats.ontology.intake import Intake, refuse
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.literals import literals_in
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.reading import Document
from kgguard.formats.rdf.terms import Triple
from kgguard.guard import scripts
from kgguard.guard.engine import Engine
from kgguard.guard.options import WriteOptions
from kgguard.guard.rdf.resources import Resources, Statements
from kgguard.guard.rdf.syncing import remove_unstated
from kgguard.guard.rdf.vocabulary import may_declare, ontology_of, use_merged
from kgguard.guard.work import Work
from kgguard.model.declarations import Class, Relation
from kgguard.model.rdf_results import Imported
from kgguard.model.results import LISTED, Node, Rejected, Violation
from kgguard.model.statements import Declaration
from kgguard.store import lookups, resources


@dataclass(frozen=True)
class RdfImport:
    documents: Sequence[Document]
    domains: str | None
    strict: bool
    sync: bool

    def run(self, engine: Engine, options: WriteOptions) -> Imported:
        report: dict[str, Any] = {}
        outcome = scripts.write(engine, options, lambda work: report.update(self._write(work)))
        return Imported(**dict(outcome), **report, triples=sum(len(each.triples) for each in self.documents))

    def _write(self, work: Work) -> dict[str, Any]:
        old = ontology_of(work.current, work.ledger.query)
        intake = Intake(
            self.documents,
            work.schema,
            old,
            self.domains,
            may_declare(work),
            self.sync,
            partial(_is_used, work),
            partial(typed, work, old.names),
        )
        if self.strict:
            refuse(intake.left_out, "Without --strict it is listed, and the rest is imported.")
        ontology, data = intake.merged.ontology, intake.split.data
        require_fitting(data, ontology)
        use_merged(work, old, intake.merged)
        work.notes += intake.notes
        found, stated = Resources(work, ontology.names), Statements(data, ontology.names)
        if self.sync:
            remove_unstated(work, found, stated, intake.individuals)
        stated.iris |= dict.fromkeys(intake.individuals)
        found.add(stated)
        # A fact that the files no longer state may still follow from those that they do.
        work.settle(deny=False)
        require_fitting(_stored_misfits(work, ontology, intake.split.ontology), ontology)
        concerned = {*stated.iris, *(each for triple in intake.split.ontology for each in triple[::2])}
        concerned.update(each for _, predicate, value in data for each in (predicate, value))
        terms = [each for group in breaches.roles(ontology) for each in group if each in concerned]
        found.look_up(terms)
        broken = breaches.breaches(ontology, {each for each in terms if found.node(each)}, concerned)
        return {"left_out": intake.left_out, "renamed": intake.renamed, "breaches": broken}


def require_fitting(data: Sequence[Triple], ontology: Ontology) -> None:
    names, found = ontology.names, list(breaches.misfits(data, ontology))
    if found:
        violations = [
            Violation(
                constraint=f"the meaning of {names.shown(predicate)}",
                message=message,
                nodes=[Node(labels=[names.label], properties={names.key: subject}, name=names.shown(subject))],
            )
            for subject, predicate, message in found[:LISTED]
        ]
        raise Rejected(violations, len(found))


def typed(work: Work, names: Names, iris: list[str]) -> list[str]:
    """Those that are stated to be members of a class."""
    nodes = resources.with_iris(work.ledger.query, names.label, names.key, iris)
    return [
        each.state.properties[names.key] for each in nodes if each.state.labels - each.state.inferred - {names.label}
    ]


def _stored_misfits(work: Work, ontology: Ontology, stated: Sequence[Triple]) -> list[Triple]:
    """What the graph has of the properties that were spoken of, as far as it may be of the wrong sort."""
    names, terms, run = ontology.names, Terms(ontology.graph, ontology.names), work.ledger.query
    spoken_of = [each for each in dict.fromkeys(triple[0] for triple in stated) if each in terms.properties]
    used, found = lookups.names_in_use(run) if spoken_of else set(), list[Triple]()
    for iri in spoken_of:
        name = names.of(iri)
        for node in (
            resources.holders(run, names.label, name) if ("key", name) in used and not terms.has_values(iri) else ()
        ):
            found += (
                (node.state.properties[names.key], iri, each) for each in literals_in(node.state.properties, name)
            )
        if ("type", name) in used and not terms.has_links(iri):
            found += ((start, iri, end) for start, end in resources.pairs(run, names.label, names.key, name))
    return found


def _is_used(work: Work, declared: Declaration) -> bool:
    """A class or a relation that a release has lost stays declared while the graph asserts a fact of it."""
    assert isinstance(declared, Class | Relation)
    return resources.is_asserted(work.ledger.query, declared.name, is_label=isinstance(declared, Class))
