"""Which triples are shapes, and what they become. No database is needed."""

import random

import pytest
import rdflib

from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import LANG_STRING, SH, STRING, Graph, Literal
from kgguard.formats.shacl import shape_axioms, shape_roots
from kgguard.language.parse import require_readable
from kgguard.language.print_declarations import declaration
from kgguard.model.declarations import Constraint
from tests.rdf.shacl_generating import Generator
from tests.rdf.shacl_reports import PREFIXES
from tests.rdf.triples import oracle


def graph_of(text, seed=0):
    """Each call has blank nodes of its own."""
    triples = [tuple(map(_term, triple)) for triple in oracle(PREFIXES + text, "turtle")]
    random.Random(seed).shuffle(triples)
    return Graph(triples)


def axioms_of(text, seed=0):
    return shape_axioms(graph_of(text, seed), Names(prefixes={"": "http://example.org/"}))


def constraints_of(axioms):
    return sorted({declaration(part) for axiom in axioms for part in axiom.parts if isinstance(part, Constraint)})


def names_of(axioms):
    return [text.split()[1] for text in constraints_of(axioms)]


def refusals_of(axioms):
    return {axiom.unsupported for axiom in axioms} - {None}


def test_a_report_is_data_and_what_shapes_use_is_not():
    graph = graph_of("""
        :S sh:targetNode :ada; sh:node :Inner; sh:or :options; sh:in (:red); sh:path ([sh:inversePath :p] :q) .
        :options rdf:first :One; rdf:rest :more . :more rdf:first :Other; rdf:rest () .
        :ada :knows (:bo); sh:nodeShape :S . :red a :Colour .
        :report a sh:ValidationReport; sh:result :result .
        :result sh:focusNode :ada; sh:sourceShape :S; sh:resultPath [sh:zeroOrMorePath :p]; sh:resultMessage "No" .
    """)
    roots = shape_roots(graph)
    named = {each.removeprefix("http://example.org/") for each in roots if each.startswith("http")}
    assert named == {"S", "Inner", "options", "more", "One", "Other"}
    assert len(roots) - len(named) == 4


def test_common_constraints_read_plainly():
    text = ":PersonShape sh:targetClass :Person; sh:property [sh:path :boss; sh:maxCount 1; sh:class :Person] ."
    assert [" ".join(each.split()) for each in constraints_of(axioms_of(text))] == [
        "CONSTRAINT PersonShape_boss_class FOR (n:Person) REQUIRE coalesce([] + n.boss, []) = [] "
        "AND NOT EXISTS { (n)-[:boss]->(m) WHERE NOT m:Person } "
        'MESSAGE ":boss of {n.uri} must be of the class :Person"',
        "CONSTRAINT PersonShape_boss_maxCount FOR (n:Person) REQUIRE size(coalesce([] + n.boss, [])) "
        '+ COUNT { (n)-[:boss]->() } <= 1 MESSAGE ":boss of {n.uri} must have at most 1 value"',
    ]


def test_names_are_unique_and_plain():
    text = """
        :S sh:targetClass :A; sh:class :B, :C; sh:property [sh:path [sh:inversePath :p]; sh:minCount 1] .
        <http://example.org/other#S> sh:targetClass :A; sh:class :D .
        [] sh:targetClass :A; sh:class :E . :_Kg-x sh:targetClass :A; sh:class :F .
    """
    expected = ["AShape_class", "Kg_x_class", "S_class", "S_class_2", "S_class_3", "S_inverse_p_minCount"]
    assert names_of(axioms_of(text)) == expected


@pytest.mark.parametrize("seed", range(10))
def test_the_translation_is_whole_and_ignores_order_and_blank_nodes(seed):
    text = Generator(seed).shapes(10)
    axioms = shape_axioms(graph := graph_of(text), Names(prefixes={"": "http://example.org/"}))
    assert not refusals_of(axioms)
    assert {each for each in graph if each[1].startswith(SH)} <= {each for axiom in axioms for each in axiom.triples}
    assert constraints_of(axioms) == constraints_of(axioms_of(text, seed=1)) != []
    require_readable(";\n".join(constraints_of(axioms)) + ";")


@pytest.mark.parametrize(
    "text",
    [
        ":S sh:targetClass :A; sh:class :B; sh:deactivated true .",
        ":S sh:targetClass :A; sh:property [sh:path :p; sh:minCount 1; sh:deactivated true] .",
        ':S a sh:NodeShape; sh:name "s"; sh:order 1; sh:or ([sh:class :B] [sh:in (1 2)]) .',
        ":S sh:targetClass :A; sh:property [sh:path :p; sh:minCount 0; sh:qualifiedMinCount 3] .",
    ],
)
def test_a_shape_that_asks_nothing_is_kept(text):
    axioms = shape_axioms(graph := graph_of(text), Names())
    assert not refusals_of(axioms) and not constraints_of(axioms)
    assert {each for each in graph if each[1].startswith(SH)} <= {each for axiom in axioms for each in axiom.triples}


CHAIN = " ".join(f":T{n} sh:or (:T{n + 1} [sh:not :T{n + 1}] [sh:node :T{n + 1}]) ." for n in range(12))
REFUSED = {
    'sh:sparql [sh:select "SELECT $this {}"; sh:message "No"]': "sh:sparql",
    'sh:not [sh:class :B; sh:sparql [sh:select "SELECT $this {}"]]': "sh:sparql",
    "sh:rule [a sh:TripleRule; sh:subject sh:this]": "sh:rule",
    "sh:target [a sh:SPARQLTarget]": "sh:target",
    "sh:property [sh:path :p; sh:minCont 1]": "sh:minCont",
    "sh:property [sh:path :p; sh:node :S]": "a recursive shape",
    "sh:property :P . :P sh:path :p; sh:property :P": "a recursive shape",
    f"sh:node :T0 . {CHAIN} :T12 sh:class :B": "a shape that is too large",
    "sh:targetNode 7": "a literal as focus node",
    "sh:targetNode []": "a blank node as sh:targetNode",
    "sh:targetNode :S": "a class, a property or a shape as focus node",
    'sh:targetSubjectsOf rdfs:label; rdfs:label "A shape"': "a class, a property or a shape as focus node",
    "sh:targetClass owl:Class": "a shape that reads the members of owl:Class",
    "sh:property [sh:path rdfs:subClassOf; sh:minCount 1]": "a shape that reads rdfs:subClassOf",
    "sh:property [sh:path rdf:type; sh:maxCount 1]": "a shape that reads rdf:type",
    "sh:property [sh:path [sh:oneOrMorePath (:p :q)]; sh:minCount 1]": "sh:oneOrMorePath over a sequence",
    "sh:property [sh:path [sh:zeroOrMorePath [sh:alternativePath (:p [sh:inversePath :p])]]; sh:minCount 1]": (
        "sh:zeroOrMorePath in two directions"
    ),
    "sh:property [sh:path _:p; sh:minCount 1] . _:p sh:inversePath _:p": "an ill-formed sh:path",
    "sh:property [sh:path :p, :q; sh:minCount 1]": "an ill-formed sh:path",
    "sh:property [sh:minCount 1]": "a property shape without sh:path",
    "sh:minCount 1": "sh:minCount without sh:path",
    'sh:property [sh:path :p; sh:maxCount "1"]': "an ill-formed sh:maxCount",
    'sh:property [sh:path :p; sh:minInclusive "P1D"^^xsd:duration]': (
        "a bound that is no number, string, boolean, date or time"
    ),
    'sh:pattern "(a"': "an ill-formed sh:pattern",
    'sh:pattern "a"; sh:flags "z"': "an ill-formed sh:flags",
    "sh:in :nothing": "an ill-formed sh:in",
    "sh:hasValue []": "a blank node as a shape's value",
    'sh:node "T"': "an ill-formed sh:node",
    'sh:closed "yes"': "an ill-formed sh:closed",
}


@pytest.mark.parametrize("piece", REFUSED, ids=lambda piece: piece[:50])
def test_what_is_unsupported_is_named_and_costs_nothing_else(piece):
    axioms = axioms_of(f":S sh:targetClass :A; sh:nodeKind sh:IRI; {piece} .")
    assert (refusals_of(axioms), names_of(axioms)) == ({REFUSED[piece]}, ["S_nodeKind"])


def test_a_component_that_the_shapes_define_is_not_taken_for_an_annotation():
    axioms = axioms_of("""
        :Even a sh:ConstraintComponent; sh:parameter [sh:path :even] .
        :S sh:targetClass :A; sh:not [:even true] .
    """)
    assert (refusals_of(axioms), names_of(axioms)) == ({":even", "sh:ConstraintComponent", "sh:parameter"}, [])


def _term(term):
    if not isinstance(term, rdflib.Literal):
        return f"bnode://{term}" if isinstance(term, rdflib.BNode) else str(term)
    return Literal(str(term), str(term.datatype or (LANG_STRING if term.language else STRING)), term.language or "")
