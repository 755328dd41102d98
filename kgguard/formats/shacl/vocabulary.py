"""SHACL's terms, by the part that they play. All are local names."""

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.terms import SH, XSD, Graph, Literal, Term


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


TARGETS = _words("targetClass targetNode targetSubjectsOf targetObjectsOf")
RANGES = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
OF_ONE_SHAPE = _words("node property not qualifiedValueShape")
OF_SHAPES = _words("and or xone")
OF_PROPERTY_SHAPES = _words("minCount maxCount lessThan lessThanOrEquals uniqueLang qualifiedValueShape")
COMPONENTS = frozenset(
    _words("class datatype nodeKind minLength maxLength pattern languageIn in hasValue equals disjoint closed")
).union(RANGES, OF_ONE_SHAPE, OF_SHAPES, OF_PROPERTY_SHAPES)

COMPANIONS = {
    "pattern": ("flags",),
    "closed": ("ignoredProperties",),
    "qualifiedValueShape": _words("qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint"),
}
"""The further parameters of a component."""

PATHS = _words("inversePath alternativePath zeroOrMorePath oneOrMorePath zeroOrOnePath")
PASSIVE = frozenset(
    _words("path severity message deactivated name description order group defaultValue declare prefix namespace")
).union(("prefixes", "suggestedShapesGraph"), TARGETS, PATHS, *COMPANIONS.values())
"""These are understood, and are no constraint by themselves."""

BESIDE_VALIDATION = _words("target rule values entailment")
"""These are not supported, and have no bearing on whether a given node conforms to a shape."""

EXTENSIONS = _words("sparql js expression parameter validator nodeValidator propertyValidator")
KINDS = _words("NodeShape PropertyShape Shape PropertyGroup ConstraintComponent SPARQLFunction SPARQLTargetType")


def local_name(term: Term) -> str | None:
    """None if it is not one of SHACL's."""
    return term.removeprefix(SH) if isinstance(term, str) and term.startswith(SH) else None


def ill_formed(parameter: str) -> Unsupported:
    return Unsupported(f"an ill-formed sh:{parameter}")


def at_most_one(graph: Graph, shape: Term, parameter: str) -> Term | None:
    if len(values := graph.objects(shape, SH + parameter)) > 1:
        raise ill_formed(parameter)
    return values[0] if values else None


def members(graph: Graph, head: Term, parameter: str) -> list[Term]:
    if (items := graph.items(head)) is None:
        raise ill_formed(parameter)
    return items


def is_on(value: Term | None, parameter: str) -> bool:
    """SHACL speaks only of the term `true`, so `"1"^^xsd:boolean` turns nothing on."""
    if value is not None and not (isinstance(value, Literal) and value.datatype == XSD + "boolean"):
        raise ill_formed(parameter)
    return value == Literal("true", XSD + "boolean")
