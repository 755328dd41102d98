"""Datatypes, as the types that their literals have in the graph."""

import math
from functools import lru_cache

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf import literals
from kgguard.formats.rdf.terms import OWL, RDF, RDFS, SCHEMA_ORG, TYPE, XSD, Graph, Literal, Term, is_blank, is_iri
from kgguard.language.print_formulas import string

_OF_SCHEMA_ORG = "Text URL Number Integer Float Boolean Date DateTime Time CssSelectorType XPathType PronounceableText"
_UNTYPED = frozenset({RDFS + "Literal", *(each + name for each in SCHEMA_ORG for name in _OF_SCHEMA_ORG.split())})
_OF_RDF = frozenset(RDF + name for name in ("langString", "PlainLiteral", "XMLLiteral", "HTML", "JSON"))
_NUMBERS = ("INTEGER", "FLOAT")
_TYPES: dict[Term, tuple[str, ...]] = {
    **dict.fromkeys(literals.INTEGERS, ("INTEGER",)),
    **dict.fromkeys((*literals.FLOATS, OWL + "real", OWL + "rational"), _NUMBERS),
    XSD + "boolean": ("BOOLEAN",),
    XSD + "date": ("DATE", "STRING"),
    XSD + "time": ("LOCAL TIME", "ZONED TIME", "STRING"),
    XSD + "dateTime": ("LOCAL DATETIME", "ZONED DATETIME", "STRING"),
    XSD + "dateTimeStamp": ("ZONED DATETIME", "STRING"),
    XSD + "duration": ("DURATION", "STRING"),
}
_DAY, _ZONE = "-?[0-9]{4,}-(0[1-9]|1[0-2])-([0-2][0-9]|3[01])", "(Z|[+-][0-9:]{5})?"
_CLOCK = "[0-2][0-9](:[0-5][0-9]){2}([.][0-9]+)?"
_AS_TEXT: dict[Term, str] = {
    XSD + "date": f"{_DAY}{_ZONE}..xsd:date",
    XSD + "time": f"{_CLOCK}{_ZONE}..xsd:time",
    XSD + "dateTime": f"{_DAY}T{_CLOCK}{_ZONE}..xsd:dateTime(Stamp)?",
}
"""A moment is a string if Neo4j has no value for it, such as a date with a zone, or if its list has other types."""

_FACETS = {XSD + "minInclusive": ">=", XSD + "minExclusive": ">", XSD + "maxInclusive": "<=", XSD + "maxExclusive": "<"}


def is_datatype(term: Term, graph: Graph) -> bool:
    if isinstance(term, Literal):
        return False
    if term.startswith(XSD) or term in _UNTYPED or term in _OF_RDF or term in _TYPES:
        return True
    if term in _of_data_properties(graph):
        return True
    if not {RDFS + "Datatype", OWL + "DataRange"}.isdisjoint(graph.objects(term, TYPE)):
        return True
    members = [
        each
        for word in ("unionOf", "oneOf")
        for head in graph.objects(term, OWL + word)
        for each in graph.items(head) or ()
    ]
    is_literal = (isinstance(each, Literal) or (not is_blank(each) and str(each).startswith(XSD)) for each in members)
    return bool(graph.objects(term, OWL + "onDatatype")) or (bool(members) and all(is_literal))


@lru_cache(maxsize=8)
def _of_data_properties(graph: Graph) -> set[Term]:
    """What the values of an owl:DatatypeProperty are of is a datatype, also if nothing declares it."""
    valued = set(graph.subjects(TYPE, OWL + "DatatypeProperty")) - set(graph.subjects(TYPE, OWL + "ObjectProperty"))
    found = {each for iri in valued for each in graph.objects(iri, w.RANGE)}
    for restriction in (each for each, _, on in graph.using(OWL + "onProperty") if on in valued):
        found.update(
            each
            for word in ("someValuesFrom", "allValuesFrom", "onDataRange")
            for each in graph.objects(restriction, OWL + word)
        )
    return {
        each for each in found - w.EVERYTHING if is_iri(each) and w.CLASS_KINDS.isdisjoint(graph.objects(each, TYPE))
    }


def types_of(datatype: Term) -> tuple[str, ...]:
    """Empty if it may be any."""
    if datatype in _TYPES:
        return _TYPES[datatype]
    return ("STRING",) if datatype in _OF_RDF or str(datatype).startswith(XSD) else ()


def is_narrower_than_type(datatype: Term, graph: Graph) -> bool:
    if datatype in _AS_TEXT:
        return True
    if datatype in literals.INTEGERS:
        return bool(_bounds(str(datatype), "v"))
    return any(
        graph.objects(datatype, OWL + word) for word in ("onDatatype", "oneOf", "unionOf", "equivalentClass")
    ) or is_blank(datatype)


def condition(datatype: Term, value: str, graph: Graph, depth: int = 0) -> str:
    """That a value is of a datatype."""
    if depth > 8:
        raise Unsupported("a datatype that is defined by itself")
    if (same := graph.value(datatype, OWL + "equivalentClass")) is not None:
        return condition(same, value, graph, depth + 1)
    if members := graph.items(graph.value(datatype, OWL + "oneOf") or ""):
        return f"{value} IN [{', '.join(map(written, members))}]"
    if members := graph.items(graph.value(datatype, OWL + "unionOf") or ""):
        return f"({' OR '.join(condition(each, value, graph, depth + 1) for each in members)})"
    if (base := graph.value(datatype, OWL + "onDatatype")) is not None:
        facets = graph.items(graph.value(datatype, OWL + "withRestrictions") or "") or ()
        tests = [_facet(facet, bound, value) for each in facets for _, facet, bound in graph.about(each)]
        return " AND ".join([condition(base, value, graph, depth + 1), *tests])
    if is_blank(datatype):
        raise Unsupported("a datatype of this form")
    # Within a list comprehension, a bar would end the condition.
    tests = [f"{value} IS :: {each}" for each in types_of(datatype)]
    typed = " OR ".join([*tests[:-1], f"{value} =~ {string(_AS_TEXT[datatype])}"] if datatype in _AS_TEXT else tests)
    return " AND ".join([f"({typed})", *_bounds(str(datatype), value)]) if typed else "true"


def written(literal: Term) -> str:
    """As Cypher."""
    if not isinstance(literal, Literal):
        raise Unsupported("an individual among literals")
    value = literals.native(literal)
    if value is None:
        return string(literals.as_text(literal))
    if isinstance(value, int | float):
        if not math.isfinite(value):
            raise Unsupported("an infinite number")
        return repr(value).lower().replace("e+", "e")
    kind = type(value).__name__
    return f"{'local' * (kind != 'date' and value.tzinfo is None)}{kind}({string(value.isoformat())})"


def _bounds(datatype: str, value: str) -> list[str]:
    low, high = literals.INTEGERS.get(datatype, (None, None))
    limits = ((">=", low), ("<=", high))
    return [f"{value} {sign} {bound}" for sign, bound in limits if bound is not None and abs(bound) < 2**63 - 1]


def _facet(facet: str, bound: Term, value: str) -> str:
    if facet not in _FACETS:
        raise Unsupported(f"the facet {facet.replace(XSD, 'xsd:')}")
    return f"{value} {_FACETS[facet]} {written(bound)}"
