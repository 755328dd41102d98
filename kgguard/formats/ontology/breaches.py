"""Where an ontology, as it is published, breaks the constraints of RDF/S that updates keep."""

from collections.abc import Collection, Iterator, Sequence

from kgguard.formats.ontology import concepts as c
from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.ontology.conditions import disjuncts
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.terms import OWL, RDFS, TYPE, Graph, Term
from kgguard.model.components import cycles
from kgguard.model.results import Violation
from kgguard.model.semantics import constraint_name


def roles(ontology: Ontology) -> tuple[set[str], set[str]]:
    """The IRIs of the classes and of the properties."""
    graph, terms = ontology.graph, Terms(ontology.graph, ontology.names)
    properties = {*terms.properties, *graph.subjects(TYPE, w.USED_RELATION), *graph.subjects(TYPE, w.USED_KEY)}
    return {*terms.classes, *graph.subjects(TYPE, w.USED_CLASS)}, properties


def breaches(ontology: Ontology, individuals: Collection[str], concerned: Collection[Term]) -> list[Violation]:
    """Those in which one of the `concerned` IRIs has a part."""
    found = (each for each in _breaches(ontology, individuals) if any(iri in concerned for iri in each[2]))
    texts = sorted((number, text.format(*map(ontology.names.shown, iris))) for number, text, iris in found)
    return [Violation(constraint=constraint_name(number), message=text, nodes=[]) for number, text in texts]


def _breaches(ontology: Ontology, individuals: Collection[str]) -> Iterator[tuple[int, str, Sequence[Term]]]:
    graph, terms = ontology.graph, Terms(ontology.graph, ontology.names)
    classes, properties = roles(ontology)
    yield from ((4, "{} is a class and a property.", [each]) for each in classes & properties)
    yield from ((5, "{} is a class and an individual.", [each]) for each in classes if each in individuals)
    yield from ((6, "{} is a property and an individual.", [each]) for each in properties if each in individuals)
    for number, predicate in ((19, w.SUBCLASS), (22, w.SUBPROPERTY)):
        above: dict[Term, list[Term]] = {s: list(graph.objects(s, predicate)) for s, _, _ in graph.using(predicate)}
        yield from ((number, "{} is below itself.", [each]) for cycle in cycles(above) for each in cycle)
    for side, word, numbers in ((w.DOMAIN, "domain", (16, 21)), (w.RANGE, "range", (17, 23))):
        for each in (each for each in terms.properties if len(graph.objects(each, side)) > 1):
            yield numbers[0], f"{{}} has more than one {word}.", [each]
        for below, _, parent in graph.using(w.SUBPROPERTY):
            narrow, wide = (_alternatives(str(each), side, terms) for each in (below, parent))
            if wide and not (narrow and all(not wide.isdisjoint(_above(each, graph)) for each in narrow)):
                yield numbers[1], f"The {word} of {{}} does not lie below that of {{}}.", [below, parent]


def _alternatives(iri: str, side: str, terms: Terms) -> set[Term]:
    """Empty for an end that may be anything, or that names no classes."""
    try:
        ends = [each for each in terms.ends(iri, side) if each != RDFS + "Literal"]
        concepts = [part for each in ends for part in disjuncts(c.concept(each, terms.graph))]
    except Unsupported:
        return set()
    return set() if c.ANYTHING in concepts else {each.iri for each in concepts if isinstance(each, c.Named)}


def _above(iri: Term, graph: Graph) -> list[Term]:
    found = [iri]
    for each in found:
        found += (parent for parent in graph.objects(each, w.SUBCLASS) if parent not in found)
    return found


def misfits(data: Collection[tuple[str, str, Term]], ontology: Ontology) -> Iterator[tuple[str, str, str]]:
    """Objects of the wrong sort, and contradictions: each with its subject, its predicate, and what is wrong."""
    graph, terms, shown = ontology.graph, Terms(ontology.graph, ontology.names), ontology.names.shown
    declared = {each for _, each, _ in data if each in terms.properties and each not in ontology.inferring}
    # schema.org allows text wherever it expects a thing.
    lenient = {each for each in declared if any(graph.objects(each, word) for word in w.INCLUDES[w.RANGE])}
    takes = {each: (terms.has_links(each), terms.has_values(each) or each in lenient) for each in declared}
    for subject, predicate, value in data:
        if (predicate, value) in ((TYPE, OWL + "Nothing"), (OWL + "differentFrom", subject)):
            yield subject, predicate, f"{shown(subject)} {shown(predicate)} {shown(value)} cannot be true."
        elif predicate in takes and not takes[predicate][not isinstance(value, str)]:
            wanted = "a literal" if isinstance(value, str) else "a resource"
            yield subject, predicate, f"{shown(subject)} {shown(predicate)} {shown(value)}: it takes {wanted}."
