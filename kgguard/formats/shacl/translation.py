"""Shapes as constraints."""

from kgguard.formats.ontology.axioms import Axiom
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import SH, Graph


def shape_axioms(graph: Graph, names: Names) -> list[Axiom]:
    return [Axiom((triple,), unsupported=names.shown(triple[1])) for triple in graph if triple[1].startswith(SH)]
