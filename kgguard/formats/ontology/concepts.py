"""OWL's class expressions, read from triples."""

from __future__ import annotations

from dataclasses import dataclass

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.ontology.datatypes import is_datatype
from kgguard.formats.rdf import literals
from kgguard.formats.rdf.terms import OWL, RDFS, RESOURCE, XSD, Graph, Literal, Term, is_iri

_DEEPEST = 12
_BOUNDS = {"minCardinality": ">=", "maxCardinality": "<=", "cardinality": "="}
_QUALIFIED = {"minQualifiedCardinality": ">=", "maxQualifiedCardinality": "<=", "qualifiedCardinality": "="}


@dataclass(frozen=True)
class Role:
    iri: str
    backward: bool = False

    @property
    def reversed(self) -> Role:
        return Role(self.iri, not self.backward)


@dataclass(frozen=True)
class Named:
    iri: str


@dataclass(frozen=True)
class Data:
    datatype: str


@dataclass(frozen=True)
class Joined:
    """AND or OR. The OR of nothing is owl:Nothing."""

    operator: str
    operands: tuple[Concept, ...]


@dataclass(frozen=True)
class Not:
    operand: Concept


@dataclass(frozen=True)
class OneOf:
    members: tuple[Term, ...]


@dataclass(frozen=True)
class Only:
    role: Role
    filler: Concept


@dataclass(frozen=True)
class Counting:
    """Of the values that are of the `filler`. By default there is at least one."""

    role: Role
    filler: Concept
    operator: str = ">="
    bound: int = 1

    @property
    def is_some(self) -> bool:
        return (self.operator, self.bound) == (">=", 1)


Concept = Named | Data | Joined | Not | OneOf | Only | Counting
ANYTHING = Named(RESOURCE)
NOTHING = Joined("OR", ())
ANY_VALUE = Data(RDFS + "Literal")


def concept(term: Term, graph: Graph, depth: int = 0) -> Concept:
    if isinstance(term, Literal):
        raise Unsupported("a literal in the place of a class")
    if depth > _DEEPEST:
        raise Unsupported(f"a class expression that is more than {_DEEPEST} deep")
    if term in w.EVERYTHING or term == OWL + "Nothing":
        return ANYTHING if term in w.EVERYTHING else NOTHING
    return Named(term) if is_iri(term) else definition(term, graph, depth)


def definition(term: str, graph: Graph, depth: int = 0) -> Concept:
    """What the triples about a term make it, whether or not it has a name."""
    found: list[Concept] = []
    for _, predicate, value in graph.about(term):
        word = predicate.removeprefix(OWL)
        if word in ("intersectionOf", "unionOf"):
            operands = tuple(concept(each, graph, depth + 1) for each in members(value, graph))
            found.append(Joined("AND" if word == "intersectionOf" else "OR", operands))
        elif word == "complementOf":
            found.append(Not(concept(value, graph, depth + 1)))
        elif word == "oneOf":
            found.append(OneOf(tuple(members(value, graph))))
        elif word in ("someValuesFrom", "allValuesFrom", "hasValue", "hasSelf", *_BOUNDS, *_QUALIFIED):
            found.append(_restriction(term, word, value, graph, depth))
    if not found:
        raise Unsupported("a class without a name or a definition")
    return found[0] if len(found) == 1 else Joined("AND", tuple(found))


def members(head: Term, graph: Graph) -> list[Term]:
    if (found := graph.items(head)) is None:
        raise Unsupported("an ill-formed list")
    return found


def role(term: Term | None, graph: Graph) -> Role:
    named = term if term is None or is_iri(term) else graph.value(term, OWL + "inverseOf")
    if not is_iri(named):
        raise Unsupported("a property without a name")
    if named in w.UNLINKED:
        raise Unsupported("an axiom about rdf:type, or about a word of RDFS or OWL")
    return Role(str(named), backward=named != term)


def _restriction(term: str, word: str, value: Term, graph: Graph, depth: int) -> Concept:
    def filler(each: Term) -> Concept:
        return Data(str(each)) if is_datatype(each, graph) else concept(each, graph, depth + 1)

    on = role(graph.value(term, OWL + "onProperty"), graph)
    if word == "hasSelf":
        raise Unsupported("owl:hasSelf")
    if word == "allValuesFrom":
        return Only(on, filler(value))
    if word in ("someValuesFrom", "hasValue"):
        return Counting(on, OneOf((value,)) if word == "hasValue" else filler(value))
    bound = literals.native(Literal(value.lexical, XSD + "unsignedInt")) if isinstance(value, Literal) else None
    if bound is None:
        raise Unsupported(f"an owl:{word} that is no whole number")
    counted = graph.value(term, OWL + "onClass") or graph.value(term, OWL + "onDataRange") or RESOURCE
    return Counting(on, filler(counted), {**_BOUNDS, **_QUALIFIED}[word], bound)
