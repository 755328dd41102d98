"""The IRIs with which RDFS, OWL and schema.org speak of classes and properties."""

from kgguard.formats.rdf.terms import OWL, RDF, RDFS, RESOURCE, SCHEMA_ORG, TYPE


def _within(namespace: str, names: str) -> frozenset[str]:
    return frozenset(namespace + name for name in names.split())


SUBCLASS, SUBPROPERTY = RDFS + "subClassOf", RDFS + "subPropertyOf"
DOMAIN, RANGE = RDFS + "domain", RDFS + "range"
INCLUDES = {
    DOMAIN: tuple(each + "domainIncludes" for each in SCHEMA_ORG),
    RANGE: tuple(each + "rangeIncludes" for each in SCHEMA_ORG),
}
INVERSES = (OWL + "inverseOf", *(each + "inverseOf" for each in SCHEMA_ORG))
EVERYTHING = frozenset({RESOURCE, OWL + "Thing"})

USED_CLASS, USED_RELATION, USED_KEY = (f"urn:kgguard-used:{kind}" for kind in ("class", "relation", "key"))
"""The types of terms that data uses and no ontology declares. They are never exported."""

CLASS_KINDS = frozenset({RDFS + "Class", OWL + "Class", OWL + "DeprecatedClass"})
LINK_KINDS = _within(OWL, "ObjectProperty SymmetricProperty TransitiveProperty AsymmetricProperty") | _within(
    OWL, "IrreflexiveProperty ReflexiveProperty"
)
PROPERTY_KINDS = (
    LINK_KINDS
    | _within(OWL, "DatatypeProperty AnnotationProperty OntologyProperty DeprecatedProperty")
    | _within(OWL, "FunctionalProperty InverseFunctionalProperty")
    | {RDF + "Property"}
)
UNSTATED = CLASS_KINDS | PROPERTY_KINDS | {RDF + "List", RDFS + "Datatype", OWL + "Ontology"}
"""Classes whose members do not get their label: terms are no nodes, and nobody states that a list is one."""

SWRL = "http://www.w3.org/2003/11/swrl#"
KINDS = (
    CLASS_KINDS
    | PROPERTY_KINDS
    | _within(OWL, "Ontology Restriction DataRange Axiom Annotation NegativePropertyAssertion")
    | _within(OWL, "AllDifferent AllDisjointClasses AllDisjointProperties")
    | {RDFS + "Datatype", SWRL + "Imp", SWRL + "Variable"}
)
"""What has one of these types is part of an ontology."""

BETWEEN_CLASSES = frozenset({SUBCLASS, OWL + "equivalentClass", OWL + "disjointWith"})
BETWEEN_PROPERTIES = frozenset({SUBPROPERTY, *INVERSES, OWL + "equivalentProperty", OWL + "propertyDisjointWith"})
ENDS = frozenset({DOMAIN, RANGE, *INCLUDES[DOMAIN], *INCLUDES[RANGE]})
DEFINITIONS = _within(OWL, "unionOf intersectionOf complementOf oneOf onProperty")
AXIOMS = (
    BETWEEN_CLASSES
    | BETWEEN_PROPERTIES
    | ENDS
    | DEFINITIONS
    | _within(OWL, "propertyChainAxiom disjointUnionOf hasKey imports onDatatype withRestrictions")
)
"""What is the subject of one of these is part of an ontology."""

UNLINKED = AXIOMS | {TYPE}
"""Properties whose triples are declarations or labels, and so are no relationships for an axiom to speak of."""
