"""rdflib as the oracle for what a text of RDF says."""

from collections import Counter
from unittest.mock import patch

import rdflib
from rdflib.compare import isomorphic

_FORMATS = {"jsonld": "json-ld"}


def oracle(text, format, base=None):
    """With every literal as it is written."""
    with patch.object(rdflib, "NORMALIZE_LITERALS", False):
        return rdflib.Graph().parse(data=text, format=_FORMATS.get(format, format), publicID=base)


def assert_isomorphic(one, other):
    """Each is a graph of rdflib's, or triples of kgguard's. Literals are the same only if they are spelt alike."""
    one, other = _exact(one), _exact(other)
    shapes, other_shapes = (Counter(tuple(map(_shape, triple)) for triple in each) for each in (one, other))
    assert shapes == other_shapes, f"{list(shapes - other_shapes)[:10]} against {list(other_shapes - shapes)[:10]}"
    assert isomorphic(one, other)


def _shape(term):
    return "[]" if isinstance(term, rdflib.BNode) else repr(term)


def _exact(triples):
    graph = rdflib.Graph()
    for triple in triples:
        graph.add(tuple(map(_term, triple)))
    return graph


def _term(term):
    if isinstance(term, rdflib.Literal):
        term = str(term), str(term.datatype or rdflib.XSD.string), term.language
    if isinstance(term, tuple):
        return rdflib.Literal(ascii((term[0], term[2] or term[1])))
    if isinstance(term, rdflib.term.Node):
        return term
    return rdflib.BNode(term.removeprefix("bnode://")) if term.startswith("bnode://") else rdflib.URIRef(term)
