"""What kgguard and the oracles report of a graph, in one form."""

import rdflib

import kgguard

SH = rdflib.SH
PREFIXES = """
@prefix : <http://example.org/> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def reported(write, *arguments, **options):
    """The violations that refuse a write, or else its warnings."""
    try:
        return write(*arguments, **options).warnings
    except kgguard.Rejected as rejection:
        return rejection.violations


def focus_of(violation):
    (node,) = violation.nodes
    return "[]" if (uri := node.properties["uri"]).startswith("bnode://") else uri


def shown(term):
    return "[]" if isinstance(term, rdflib.BNode) else str(term)
