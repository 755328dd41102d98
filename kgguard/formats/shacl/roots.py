"""Tells a file's shapes from its data."""

from collections.abc import Iterable

from kgguard.formats.rdf.terms import RDF, SH, TYPE, Graph, Term, Triple, is_blank
from kgguard.formats.shacl import vocabulary as sh

_MARKS = (*sh.COMPONENTS, *sh.TARGETS, *sh.EXTENSIONS, *sh.BESIDE_VALIDATION, "path", "declare")
_FIRST, _REST = RDF + "first", RDF + "rest"
_OF_LISTS = {SH + each for each in (*sh.OF_SHAPES, "in", "languageIn", "ignoredProperties")}
_OF_PATHS = {SH + each for each in (*sh.PATHS, "path")}


def shape_roots(graph: Graph) -> set[str]:
    """The shapes, and the lists and paths that they use. A validation report is data."""
    kinds = {SH + kind for kind in sh.KINDS}
    roots = {subject for subject, _, kind in graph.using(TYPE) if kind in kinds}
    roots.update(subject for mark in _MARKS for subject, _, _ in graph.using(SH + mark))
    inner = [value for each in sh.OF_ONE_SHAPE for _, _, value in graph.using(SH + each)]
    inner += (
        item for each in sh.OF_SHAPES for _, _, head in graph.using(SH + each) for item in graph.items(head) or ()
    )
    roots.update(shape for shape in inner if isinstance(shape, str))
    uses = [triple for predicate in (*_OF_LISTS, *_OF_PATHS) for triple in graph.using(predicate) if triple[0] in roots]
    return roots | {subject for subject, _, _ in spelt_out(graph, uses)}


def spelt_out(graph: Graph, triples: Iterable[Triple]) -> list[Triple]:
    """The triples, with the blank nodes and the lists that they lead to. A list's cells may have names."""
    found, seen = list(triples), set[Term]()
    for _, predicate, value in found:
        is_cell = (predicate in (_FIRST, _REST) or predicate in _OF_LISTS | _OF_PATHS) and graph.objects(value, _FIRST)
        if (is_blank(value) or is_cell) and value not in seen:
            seen.add(value)
            found += graph.about(value)
    return list(dict.fromkeys(found))
