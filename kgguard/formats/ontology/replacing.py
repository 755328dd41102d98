"""Which of the stored triples a new release of an ontology replaces."""

from collections import Counter
from collections.abc import Sequence

from kgguard.formats.ontology.translation import is_marker
from kgguard.formats.rdf.names import split
from kgguard.formats.rdf.terms import OWL, PREFIXES, TYPE, Graph, Triple, is_blank, is_iri
from kgguard.formats.shacl import shape_roots

_SHARE = 10
"""A release's own namespaces are those of at least one in this many of its terms. Of others it only has stubs."""


def without_replaced(stored: Graph, release: Sequence[Triple]) -> list[Triple]:
    """All goes that is said of the terms in the release's own namespaces. Shapes replace only shapes."""
    graph = Graph(release)
    shapes, old_shapes = shape_roots(graph), shape_roots(stored)
    headers = set(graph.subjects(TYPE, OWL + "Ontology"))
    subjects = {subject for subject, _, _ in release if is_iri(subject)} - headers
    own = {
        (namespace, are_shapes)
        for are_shapes, group in ((True, subjects & shapes), (False, subjects - shapes))
        for namespace, size in Counter(split(each)[0] for each in group).items()
        if size * _SHARE >= len(group)
    }
    led_to = {value for _, _, value in stored if is_blank(value)}

    def is_replaced(subject: str) -> bool:
        if not is_blank(subject):
            return subject in headers or (split(subject)[0], subject in old_shapes) in own
        spoken_of = (split(str(value))[0] for _, _, value in stored.with_blanks(stored.about(subject)) if is_iri(value))
        return any((each, subject in old_shapes) in own for each in spoken_of if each not in PREFIXES.values())

    roots = {subject: is_replaced(subject) for subject in {each[0] for each in stored} - led_to}
    gone = set(stored.with_blanks(each for each in stored if roots.get(each[0]) and not is_marker(each)))
    gone -= set(stored.with_blanks(each for each in stored if roots.get(each[0]) is False))
    return [each for each in stored if each not in gone]
