"""The names of the classes and properties that shapes read. An ontology's triples are not in the graph to be read."""

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import OWL, SH, TYPE, Term, is_iri
from kgguard.formats.shacl import vocabulary as sh

_OF_RESTRICTIONS = (
    "someValuesFrom allValuesFrom hasValue hasSelf onClass onDataRange members distinctMembers versionIRI cardinality "
    "minCardinality maxCardinality qualifiedCardinality minQualifiedCardinality maxQualifiedCardinality"
)
_SCHEMA_PROPERTIES = frozenset({TYPE}).union(
    w.AXIOMS,
    (OWL + each for each in _OF_RESTRICTIONS.split()),
    (SH + each for each in (*sh.COMPONENTS, *sh.PASSIVE, *sh.EXTENSIONS, *sh.BESIDE_VALIDATION)),
)
_SCHEMA_CLASSES = w.KINDS.union(SH + each for each in sh.KINDS)


def property_name(iri: str, names: Names) -> str:
    if iri in _SCHEMA_PROPERTIES:
        raise Unsupported(f"a shape that reads {names.shown(iri)}")
    return names.of(iri)


def is_readable_class(term: Term) -> bool:
    return is_iri(term) and term not in _SCHEMA_CLASSES


def class_name(iri: str, names: Names) -> str:
    if not is_readable_class(iri):
        raise Unsupported(f"a shape that reads the members of {names.shown(iri)}")
    return names.label if iri in w.EVERYTHING else names.of(iri)
