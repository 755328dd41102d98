"""Generated literals and graphs, through every writer and reader, and through a database."""

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from kgguard.formats.rdf import writing
from kgguard.formats.rdf.literals import literals_in, properties_for
from kgguard.formats.rdf.reading import parse_rdf
from kgguard.formats.rdf.terms import LANG_STRING, PREFIXES, RDF, TYPE, XSD, Literal
from kgguard.model.source import Source
from tests.neo4j_server import wipe
from tests.rdf.triples import assert_isomorphic, oracle

BITS = [*"\"'\\\n\r\t\0\x1b\x85\u2028\ufeff😀é@^<>#; a1", "^^", "@en", "^^xsd:int", "^^<a:b>", "^^@en", "\\u0041"]
TEXTS = st.lists(st.sampled_from(BITS), max_size=5).map("".join) | st.text(max_size=8)
NUMBERS = st.one_of(
    st.from_regex(r"[+-]?[0-9]{1,3}(\.[0-9]{0,2})?([eE][+-]?[0-9]{1,3})?", fullmatch=True),
    st.integers(-(2**64), 2**64).map(str),
    st.floats().map(repr),
    st.sampled_from(["INF", "-INF", "+INF", "NaN", "-0", "-0.0", "0.10000000000000000001", "9007199254740993", " 1"]),
)
DAYS = st.dates().map(str) | st.sampled_from(["0000-01-01", "2023-02-30", "-0044-03-15", "12024-01-01"])
CLOCKS = st.times().map(str) | st.sampled_from(["24:00:00", "23:59:60", "12:00:00.123456789", "12:00:00.50"])
ZONES = st.sampled_from(["", "", "Z", "+00:00", "-00:00", "+05:30", "-14:00"])


def typed(forms, *kinds):
    return st.builds(Literal, forms, st.sampled_from([XSD + kind for kind in kinds]), st.just(""))


FAMILIES = [
    TEXTS.map(Literal),
    st.builds(Literal, TEXTS, st.just(LANG_STRING), st.sampled_from(["en", "en-GB", "FR", "zh-Hant-TW", "x-own"])),
    st.builds(Literal, TEXTS, st.sampled_from([XSD + "int", RDF + "JSON", "http://e.org/é#t"]), st.just("")),
    typed(NUMBERS, "integer", "int", "unsignedByte", "decimal", "double", "float"),
    typed(st.sampled_from(["true", "false", "1", "0", "TRUE"]), "boolean"),
    typed(st.tuples(DAYS, ZONES).map("".join), "date"),
    typed(st.tuples(CLOCKS, ZONES).map("".join), "time"),
    typed(st.tuples(DAYS, st.just("T"), CLOCKS, ZONES).map("".join), "dateTime"),
]
VALUES = st.one_of(st.lists(each, min_size=1, max_size=3, unique=True) for each in (*FAMILIES, st.one_of(FAMILIES)))

LOCALS = [
    "a",
    "A",
    "uri",
    "Resource",
    "_kg",
    "_KgMeta",
    "a__rdf",
    "ns0__a",
    "a.b",
    "",
    "1",
    "é😀",
    "a%20b",
    "a'b",
    "x/../y",
]
NAMESPACES = ["http://e.org/", "http://e.org/other#", "urn:kgguard:"]
IRIS = st.tuples(st.sampled_from(NAMESPACES), st.sampled_from(LOCALS)).map("".join)
NODES = st.sampled_from(
    ["http://e.org/n/1", "urn:n:2", "xsd:n", "http://e.org/n/é?x=1#y", "bnode://1", "bnode://a-z.é"]
)
STATEMENTS = st.one_of(
    st.tuples(NODES, IRIS, VALUES),
    st.tuples(NODES, IRIS, st.lists(NODES, min_size=1, max_size=2)),
    st.tuples(NODES, st.just(TYPE), st.lists(IRIS, min_size=1, max_size=2)),
)
GRAPHS = st.lists(STATEMENTS, max_size=12).map(
    lambda said: list(dict.fromkeys((s, p, value) for s, p, values in said for value in values))
)
WRITERS = {
    "turtle": lambda triples: writing.turtle(triples, {**PREFIXES, "": NAMESPACES[0], "not one": NAMESPACES[1]}),
    "nt": writing.ntriples,
    "jsonld": writing.jsonld,
}


@settings(max_examples=600, deadline=None)
@given(VALUES)
def test_literals_are_properties_without_loss(literals):
    assert literals_in(properties_for("key", literals), "key") == literals


@settings(max_examples=100, deadline=None)
@given(GRAPHS)
def test_what_is_written_is_read_alike_by_kgguard_and_by_rdflib(triples):
    for format, write in WRITERS.items():
        text = "".join(write(triples))
        assert_isomorphic(parse_rdf(Source("", text), format, base="file:///").triples, triples)
        assert_isomorphic(oracle(text, format), triples)


@settings(
    max_examples=40, phases=[Phase.generate], deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(GRAPHS, st.sampled_from(list(WRITERS)), st.sampled_from(list(WRITERS)))
def test_a_graph_survives_the_database(kg, driver, neo4j_server, triples, read, written):
    wipe(driver, neo4j_server.database)
    kg.import_rdf(text="".join(WRITERS[read](triples)), format=read)
    text = kg.export(format=written).text
    assert_isomorphic(oracle(text, written), triples)
    assert not kg.import_rdf(text=text, format=written).changed
