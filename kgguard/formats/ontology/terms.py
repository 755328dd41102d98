"""What an ontology's terms are, and the declarations that they need in any case."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import declared
from kgguard.formats.ontology.datatypes import is_datatype
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import OWL, TYPE, Graph, Term, Triple, is_iri
from kgguard.language.print_formulas import name
from kgguard.model.declarations import Attribute, Class, Relation
from kgguard.model.formulas import ValueType
from kgguard.model.statements import Declaration

ANY = ValueType("ANY")


@dataclass(frozen=True)
class Terms:
    """A property's pairs are `links`, which are relationships, or `values`, which are literals. Some have both."""

    graph: Graph
    names: Names
    inferring: frozenset[str] = frozenset()
    _rules: dict[str, str] = field(default_factory=dict)

    @cached_property
    def properties(self) -> dict[str, None]:
        found: list[Term] = [each for each, _, kind in self.graph.using(TYPE) if kind in w.PROPERTY_KINDS]
        found += (each for triple in self.using(w.BETWEEN_PROPERTIES) for each in triple[::2])
        found += (subject for subject, _, _ in self.using({*w.ENDS, OWL + "propertyChainAxiom"}))
        return dict.fromkeys(str(each) for each in found if is_iri(each) and each not in w.UNLINKED)

    @cached_property
    def classes(self) -> dict[str, None]:
        found: list[Term] = [each for each, _, kind in self.graph.using(TYPE) if kind in w.CLASS_KINDS]
        stated = set(found)
        found += (
            each
            for predicate in sorted(w.BETWEEN_CLASSES)
            for s, _, o in self.graph.using(predicate)
            for each in (s, o)
        )
        found += (value for predicate in sorted(w.ENDS) for _, _, value in self.graph.using(predicate))
        named = (str(each) for each in found if is_iri(each) and each not in w.EVERYTHING)
        return dict.fromkeys(each for each in named if each in stated or not is_datatype(each, self.graph))

    def below(self, iri: str) -> list[str]:
        """The property itself, and all its sub-properties."""
        found = [iri]
        for each in found:
            found += (child for child in self._children.get(each, ()) if child not in found)
        return found

    def ends(self, iri: str, side: str) -> list[Term]:
        """Of rdfs:domain or rdfs:range, and of schema.org's counterpart."""
        return [value for each in (side, *w.INCLUDES[side]) for value in self.graph.objects(iri, each)]

    def has_links(self, iri: str) -> bool:
        kinds, ranges = self.graph.objects(iri, TYPE), self.ends(iri, w.RANGE)
        if iri in self._linking or not w.LINK_KINDS.isdisjoint(kinds):
            return True
        is_literal = bool(ranges) and all(is_datatype(each, self.graph) and not is_url(each) for each in ranges)
        return not (is_literal or OWL + "DatatypeProperty" in kinds)

    def has_values(self, iri: str) -> bool:
        kinds = self.graph.objects(iri, TYPE)
        ranges = [each for each in self.ends(iri, w.RANGE) if each not in w.EVERYTHING]
        if OWL + "DatatypeProperty" in kinds or any(is_datatype(each, self.graph) for each in ranges):
            return True
        return not ranges and iri not in self._linking and w.LINK_KINDS.isdisjoint(kinds)

    def label(self, iri: str) -> str:
        return self.names.label if iri in w.EVERYTHING else self.names.of(iri)

    def bare(self, iri: str) -> tuple[Declaration, ...]:
        """What makes the term a class, a property or both."""
        found: list[Declaration] = [Class(self.label(iri))] if iri in self.classes else []
        if iri in self.properties and self.has_links(iri):
            found.append(Relation(self.names.of(iri)))
        return tuple(found)

    def attribute(self, iri: str, owner: str | None = None) -> Class:
        return Class(owner or self.names.label, attributes=(Attribute(self.names.of(iri), ANY),))

    def rule(self, keyword: str, title: str, text: str, *, hashed: bool = False) -> Declaration:
        """A constraint or an inference. A hash tells it from others of the same title."""
        if hashed or self._rules.setdefault(title, text) != text:
            title = f"{title}_{hashlib.sha256(text.encode()).hexdigest()[:6]}"
        return declared(f"{keyword} {name(title)} {text}")

    def whole(self, triples: Iterable[Triple]) -> tuple[Triple, ...]:
        return tuple(self.graph.with_blanks(triples))

    def using(self, predicates: Iterable[str]) -> Sequence[Triple]:
        return [triple for predicate in sorted(predicates) for triple in self.graph.using(predicate)]

    @cached_property
    def _children(self) -> dict[Term, list[str]]:
        found: dict[Term, list[str]] = {}
        for child, _, parent in self.graph.using(w.SUBPROPERTY):
            found.setdefault(parent, []).extend([child] * is_iri(child))
        return found

    @cached_property
    def _linking(self) -> set[Term]:
        found: set[Term] = {each for s, _, o in self.using(w.INVERSES) for each in (s, o)}
        return found | {subject for subject, _, _ in self.graph.using(OWL + "propertyChainAxiom")}


def is_url(term: Term) -> bool:
    """schema.org's URL is text, and is mostly written as an IRI."""
    return term in ("https://schema.org/URL", "http://schema.org/URL")
