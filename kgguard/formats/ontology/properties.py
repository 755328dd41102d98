"""The axioms about properties, other than their domains and ranges."""

from collections.abc import Iterator
from itertools import combinations

from kgguard.formats.ontology import concepts as c
from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom, Unsupported
from kgguard.formats.ontology.conditions import Writer
from kgguard.formats.ontology.parts import with_part
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.terms import OWL, SCHEMA_ORG, TYPE, Term, Triple, is_iri
from kgguard.model.components import cycles
from kgguard.model.declarations import End, Relation
from kgguard.model.formulas import Range
from kgguard.model.statements import Declaration

_AT_MOST_ONE = End((), Range(0, 1))
_TRAITS = {
    OWL + "SymmetricProperty": ("symmetric", True),
    OWL + "TransitiveProperty": ("transitive", True),
    OWL + "FunctionalProperty": ("target", _AT_MOST_ONE),
    OWL + "InverseFunctionalProperty": ("source", _AT_MOST_ONE),
}
_FORBIDDEN = {
    OWL + "IrreflexiveProperty": ("irreflexive", "(a){0}(a)"),
    OWL + "AsymmetricProperty": ("asymmetric", "(a){0}(b) MATCH (b){0}(a)"),
}
_EQUIVALENT, _CHAIN = OWL + "equivalentProperty", OWL + "propertyChainAxiom"


class PropertyAxioms:
    def __init__(self, terms: Terms) -> None:
        self._terms, self._graph = terms, terms.graph
        above: dict[Term, list[Term]] = {}
        for below, predicate, other in terms.using({w.SUBPROPERTY, _EQUIVALENT}):
            above.setdefault(below, []).append(other)
            above.setdefault(other, []).extend([below] * (predicate == _EQUIVALENT))
        self._cycle_of = {member: number for number, cycle in enumerate(cycles(above)) for member in cycle}
        self._mirrored: dict[Term, Term] = {
            each: each for each in self._graph.subjects(TYPE, OWL + "SymmetricProperty")
        }

    def __iter__(self) -> Iterator[Axiom]:
        graph = self._graph
        stated = [each for each in graph.using(TYPE) if each[2] in (*_TRAITS, *_FORBIDDEN, OWL + "ReflexiveProperty")]
        stated += sorted((each for each in self._terms.using(w.INVERSES) if is_iri(each[0])), key=str)
        stated += self._terms.using({*w.BETWEEN_PROPERTIES, _CHAIN} - {*w.INVERSES})
        stated += (
            each for each in graph.using(OWL + "members") if (each[0], TYPE, OWL + "AllDisjointProperties") in graph
        )
        for triple in stated:
            triples, writer = (
                self._terms.whole([triple, *([] if is_iri(triple[0]) else graph.about(triple[0]))]),
                Writer(self._terms),
            )
            try:
                parts = list(self._parts(triple, writer))
                yield writer.axiom(triples, *parts)
            except Unsupported as reason:
                yield Axiom(triples, unsupported=str(reason))

    def _parts(self, triple: Triple, writer: Writer) -> Iterator[Declaration]:
        (subject, predicate, value), terms, graph = triple, self._terms, self._graph
        if predicate == OWL + "members":
            yield from self._disjoint(c.members(value, graph), writer)
        elif predicate == TYPE:
            yield from self._trait(c.role(subject, graph), value, writer)
        elif predicate.startswith(SCHEMA_ORG) and subject in terms.inferring:
            raise Unsupported(f"{terms.names.shown(predicate)}, which OWL does not infer from")
        elif predicate == OWL + "propertyDisjointWith":
            yield from self._disjoint([subject, value], writer)
        elif predicate == _CHAIN:
            steps = [self._linking(each, predicate) for each in c.members(value, graph)]
            if not steps:
                raise Unsupported("an empty chain")
            head = self._linking(subject, predicate)
            body = " MATCH ".join(f"(n{at}){writer.arrow(step)}(n{at + 1})" for at, step in enumerate(steps))
            text = f"FOR {body} THEN (n0){writer.arrow(head)}(n{len(steps)})"
            yield terms.rule("INFER", f"{terms.names.of(head.iri)}_chain", text, hashed=True)
        else:
            one, other = self._linking(subject, predicate), self._linking(value, predicate)
            yield from self._related(one, predicate, other, writer)

    def _related(self, one: c.Role, predicate: str, other: c.Role, writer: Writer) -> Iterator[Declaration]:
        is_plain, names = not (one.backward or other.backward), (writer.relation(one.iri), writer.relation(other.iri))
        if predicate in w.INVERSES:
            # A relation has one mirror. Any further inverse is inferred.
            mirrors = self._mirrored.get(one.iri, other.iri), self._mirrored.get(other.iri, one.iri)
            if is_plain and mirrors == (other.iri, one.iri):
                self._mirrored |= {one.iri: other.iri, other.iri: one.iri}
                yield Relation(names[0], symmetric=True) if one == other else Relation(max(names), inverse=min(names))
                return
            other = other.reversed
        elif (
            predicate == w.SUBPROPERTY and is_plain and self._cycle_of.get(one.iri, -1) != self._cycle_of.get(other.iri)
        ):
            yield Relation(names[0], names[1:])
            return
        for below, above in (
            ((one, other), (other, one))[: 1 if predicate == w.SUBPROPERTY else 2] if one != other else ()
        ):
            title = f"{writer.relation(below.iri)}_gives_{writer.relation(above.iri)}"
            yield self._terms.rule("INFER", title, f"FOR (a){writer.arrow(below)}(b) THEN (a){writer.arrow(above)}(b)")

    def _trait(self, role: c.Role, kind: Term, writer: Writer) -> Iterator[Declaration]:
        if kind == OWL + "ReflexiveProperty":
            raise Unsupported("owl:ReflexiveProperty")
        if role.backward:
            raise Unsupported("a characteristic of a property without a name")
        if kind in _FORBIDDEN:
            word, pattern = _FORBIDDEN[str(kind)]
            title = f"{writer.relation(role.iri)}_{word}"
            yield self._terms.rule("CONSTRAINT", title, f"FORBID {pattern.format(writer.arrow(role))}")
        elif self._terms.has_links(role.iri):
            yield with_part(writer.relation(role.iri), *_TRAITS[str(kind)])

    def _disjoint(self, properties: list[Term], writer: Writer) -> Iterator[Declaration]:
        for one, other in combinations([self._linking(each, OWL + "propertyDisjointWith") for each in properties], 2):
            title = f"{writer.relation(one.iri)}_excludes_{writer.relation(other.iri)}"
            text = f"FORBID (a){writer.arrow(one)}(b) MATCH (a){writer.arrow(other)}(b)"
            yield self._terms.rule("CONSTRAINT", title, text)

    def _linking(self, term: Term, predicate: str) -> c.Role:
        """Inference gives labels and relationships, and no values."""
        role = c.role(term, self._graph)
        if not self._terms.has_links(role.iri):
            raise Unsupported(f"{self._terms.names.shown(predicate)} for literal values")
        return role
