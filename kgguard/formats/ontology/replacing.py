"""Which of the stored triples a new release of an ontology replaces."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from kgguard.formats.ontology.splitting import terms_of
from kgguard.formats.ontology.translation import is_marker
from kgguard.formats.ontology.words import AXIOMS
from kgguard.formats.rdf.names import split
from kgguard.formats.rdf.terms import OWL, PREFIXES, TYPE, Graph, Triple, blanks_led_to, is_blank, is_iri
from kgguard.formats.shacl import shape_roots

_SHARE = 10


class Replaced(NamedTuple):
    """The triples that stay, and the stored namespaces that the release speaks of without being one of theirs."""

    kept: list[Triple]
    spared: list[str]


def without_replaced(stored: Graph, release: Sequence[Triple]) -> Replaced:
    """All goes that is said of the terms in the release's own namespaces. Shapes replace only shapes."""
    graph = Graph(release)
    shapes, old_shapes = shape_roots(graph), shape_roots(stored)
    headers = set(graph.subjects(TYPE, OWL + "Ontology"))
    own, spared = _namespaces(stored, graph, headers | shapes | old_shapes)
    own |= {(split(each)[0], True) for each in shapes if is_iri(each)}
    led_to = blanks_led_to(stored)

    def is_replaced(subject: str) -> bool:
        if not is_blank(subject):
            return subject in headers or (split(subject)[0], subject in old_shapes) in own
        spoken_of = (split(str(value))[0] for _, _, value in stored.with_blanks(stored.about(subject)) if is_iri(value))
        return any((each, subject in old_shapes) in own for each in spoken_of if each not in PREFIXES.values())

    roots = {subject: is_replaced(subject) for subject in {each[0] for each in stored} - led_to}
    gone = set(stored.with_blanks(each for each in stored if roots.get(each[0]) and not is_marker(each)))
    gone -= set(stored.with_blanks(each for each in stored if roots.get(each[0]) is False))
    return Replaced([each for each in stored if each not in gone], spared)


def _namespaces(stored: Graph, release: Graph, others: set[str]) -> tuple[set[tuple[str, bool]], list[str]]:
    """Files often declare, or extend, a few terms of other ontologies. That makes them no release of those."""

    def sizes(terms: Iterable[str]) -> Counter[str]:
        return Counter(split(each)[0] for each in set(terms) - others if is_iri(each))

    terms = terms_of(release)
    new, old = sizes(terms), sizes(terms_of(stored))
    with_axioms = sizes(subject for subject, predicate, _ in release if predicate in AXIOMS)
    defined = sizes(subject for subject, _, _ in release if subject in terms)
    main = [each for each, size in defined.items() if size * _SHARE >= defined.total()]
    own = {each for each in main if new[each] * (_SHARE if each in with_axioms else 2) >= old[each]}
    return {(each, False) for each in own}, sorted(set(main) - own)
