"""Sorts triples into those of the ontology and those of the data."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from kgguard.formats.ontology import words as w
from kgguard.formats.rdf.terms import SCHEMA_ORG, SH, TYPE, Graph, Triple, is_blank
from kgguard.formats.shacl import shape_roots

_NAMING_TERMS = w.BETWEEN_CLASSES | w.BETWEEN_PROPERTIES | w.ENDS
_OF_TERMS = w.KINDS | w.EVERYTHING | {SH + "NodeShape", SH + "PropertyShape", SH + "Shape"}


class Split(NamedTuple):
    ontology: list[Triple]
    data: list[Triple]


def terms_of(triples: Iterable[Triple]) -> set[str]:
    """The classes, properties and other things that RDFS or OWL speak of."""
    found = set()
    for subject, predicate, value in triples:
        if predicate in w.AXIOMS or (predicate == TYPE and value in w.KINDS):
            found.add(subject)
            if predicate in _NAMING_TERMS and isinstance(value, str):
                found.add(value)
    return found


def known_terms(stored: Graph) -> set[str]:
    """With the shapes."""
    return terms_of(stored) | shape_roots(stored)


def split(
    triples: Sequence[Triple], known: Collection[str] = (), typed: Callable[[list[str]], Iterable[str]] = lambda _: ()
) -> Split:
    """All that is said of a term, or of one that is `known`, belongs to the ontology, with its blank nodes.

    A term that is also a member of a class is an individual too, and then only its axioms do. `typed` picks
    those that are members already.
    """
    terms = terms_of(triples)
    terms.update(subject for subject, _, _ in triples if subject in known)
    if not terms and not any(each[1].startswith(SH) or each[2] in _OF_TERMS for each in triples):
        return Split([], list(triples))
    graph = Graph(triples)
    shapes = shape_roots(graph)
    terms |= shapes
    members = {each for each in terms if not is_blank(each) and not _OF_TERMS.issuperset(graph.objects(each, TYPE))}
    members.update(typed([each for each in terms - members if not is_blank(each) and graph.about(each)]))

    def belongs(subject: str, predicate: str, value: object) -> bool:
        if predicate == TYPE and is_blank(str(value)) and value in terms:
            return True
        if subject not in terms:
            # schema.org annotates the members of its enumerations with properties whose domains exclude them.
            return subject.startswith(SCHEMA_ORG) and predicate.startswith(SCHEMA_ORG)
        if subject not in members or predicate in w.AXIOMS or (predicate == TYPE and value in _OF_TERMS):
            return True
        return predicate.startswith(SH) or (subject.startswith(SCHEMA_ORG) and predicate.startswith(SCHEMA_ORG))

    taken = dict.fromkeys(graph.with_blanks(each for each in triples if belongs(*each)))
    data = [each for each in graph if each not in taken]
    # A blank node that both lead to is in both.
    shared = {subject for subject, _, _ in taken if is_blank(subject)} - terms
    for _, _, value in data if shared else ():
        if value in shared:
            shared.remove(str(value))
            data += (each for each in graph.about(value) if not belongs(*each))
    return Split([each for each in graph if each in taken], data)
