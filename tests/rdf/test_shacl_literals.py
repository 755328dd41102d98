"""What Neo4j makes of a stored literal, against the literal that was stored. Each is tried in every stored form."""

import itertools
import operator
import random
from datetime import date, time

import pytest
from neo4j.time import Time

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.literals import literals_in, properties_for
from kgguard.formats.rdf.terms import LANG_STRING, XSD, Literal
from kgguard.formats.shacl.order import comparable, compared
from kgguard.formats.shacl.patterns import whole_match
from kgguard.formats.shacl.stored import Stored

VALUE = Stored("v", "e", 1)
WELL_FORMED = {
    "string": ["", "a", "7", "ada@example.org", "a@bc", "a^^xsd:int", "x^", "line\nbreak@en", "😀"],
    "integer": ["7", "07", "+7", "-3", "0", "9007199254740993", "99999999999999999999"],
    "int": ["7", "-2147483648", "2147483647"],
    "byte": ["127", "-128", "007"],
    "unsignedLong": ["18446744073709551615", "0"],
    "positiveInteger": ["1", "010"],
    "negativeInteger": ["-1"],
    "nonPositiveInteger": ["0", "-5"],
    "decimal": ["7.0", "7", "1.50", "-0.5", "12345678.5", "-30000000.0", "0.00025", "-0.0001", "0.00000001"],
    "double": ["7.0", "7e0", "1e+16", "1.5e-07", "-2e-12", "INF", "-INF", "NaN"],
    "float": ["7.0", "1e+20", "INF"],
    "boolean": ["true", "false", "1", "0"],
    "date": ["2020-02-29", "2000-02-29Z", "-0044-03-15"],
    "time": ["12:00:00", "12:00:00.50", "12:00:00+00:00", "23:00:00.5+01:00", "24:00:00"],
    "dateTime": ["2020-01-01T00:00:00", "2020-01-01T00:00:00Z", "2020-01-01T10:00:00.120-05:00"],
    "gYear": ["2020", "12020Z"],
    "duration": ["P1D", "-P1Y2MT3.5S"],
    "anyURI": ["http://example.org/a"],
}
ILL_FORMED = {
    "integer": ["seven", "7.0", ""],
    "int": ["2147483648", "-2147483649"],
    "byte": ["128", "300", "-129"],
    "unsignedLong": ["18446744073709551616", "-1"],
    "positiveInteger": ["0", "-1"],
    "negativeInteger": ["-0", "1"],
    "nonPositiveInteger": ["1"],
    "decimal": ["1e3"],
    "double": ["Infinity"],
    "boolean": ["yes"],
    "date": ["2021-02-29", "1900-02-29", "2020-04-31"],
    "time": ["25:00:00"],
    "dateTime": ["2020-01-01"],
    "gYear": ["20"],
    "duration": ["P", "P1DT"],
}


def literals(table):
    return [Literal(text, XSD + datatype) for datatype, texts in table.items() for text in texts]


OTHERS = [Literal("a", LANG_STRING, "en"), Literal("", LANG_STRING, "en"), Literal("x^", "http://example.org/a@b")]
GOOD = literals(WELL_FORMED) + OTHERS
ALL = GOOD + literals(ILL_FORMED)


def stored(literal):
    """Alone, in a list with a float, and in a list of mixed types."""
    for beside in ([], [Literal("0.25", XSD + "decimal")], [Literal("text")], [Literal("3", XSD + "short")]):
        properties = properties_for("p", [literal, *beside])
        item = properties["p"][0] if beside else properties["p"]
        # The driver cannot send the standard library's times with a zone.
        item = Time.from_iso_format(item.isoformat()) if isinstance(item, time) else item
        yield item, properties.get("p__rdf", [None])[0]


def evaluate(driver, expression, pairs):
    query = f"UNWIND $pairs AS pair WITH pair[0] AS v, pair[1] AS e RETURN {expression}"
    return [record[0] for record in driver.execute_query(query, pairs=[list(pair) for pair in pairs]).records]


def results(driver, expression, among=ALL):
    cases = [(literal, pair) for literal in among for pair in stored(literal)]
    return zip(
        (literal for literal, _ in cases), evaluate(driver, expression, [pair for _, pair in cases]), strict=True
    )


def passing(driver, condition, among=ALL):
    verdicts = {(literal, bool(verdict)) for literal, verdict in results(driver, condition.text, among)}
    assert len(verdicts) == len(among), "the verdict depends on the stored form"
    return {literal for literal, verdict in verdicts if verdict}


@pytest.mark.parametrize("datatype", sorted({literal.datatype for literal in GOOD}))
def test_a_datatype_has_its_well_formed_literals(bare_driver, datatype):
    assert passing(bare_driver, VALUE.has_datatype(datatype)) == {each for each in GOOD if each.datatype == datatype}


@pytest.mark.parametrize("datatype", [None, *(XSD + each for each in ("string", "integer", "double", "time"))])
def test_the_text_is_as_it_was_written(bare_driver, datatype):
    found = results(bare_driver, VALUE.lexical(datatype), [each for each in ALL if datatype in (None, each.datatype)])
    assert [(literal, text) for literal, text in found if text != literal.lexical] == []


def test_literals_are_equal_only_as_terms(bare_driver):
    found = set(results(bare_driver, VALUE.text()))
    assert len(found) == len({text for _, text in found}) == len(ALL)
    for seed in range(2):
        chosen = random.Random(seed).sample(ALL, 20)
        assert passing(bare_driver, VALUE.is_among(chosen)) == set(chosen)


def test_a_value_that_cypher_has_changed_is_what_an_export_would_say(bare_driver):
    values = [7, 8, 7.0, 2.5, 1e20, True, False, "7", date(2020, 1, 1)]
    exacts = [None, "07^^xsd:integer", "7^^xsd:int", "7.00^^xsd:decimal", "7e0^^xsd:double", "1^^xsd:boolean"]
    pairs = list(itertools.product(values, exacts))
    wanted = [literals_in({"p": value, "p__rdf": exact and [exact]}, "p")[0] for value, exact in pairs]
    assert evaluate(bare_driver, VALUE.lexical(), pairs) == [each.lexical for each in wanted]
    for datatype in sorted({each.datatype for each in wanted}):
        found = evaluate(bare_driver, VALUE.has_datatype(datatype).text, pairs)
        assert list(map(bool, found)) == [each.datatype == datatype for each in wanted]


ASCENDING = [
    [
        {"double": ["-INF"]},
        {"integer": ["-3"], "decimal": ["-3.0"]},
        {"integer": ["7", "07"], "int": ["7"], "double": ["7e0"]},
        {"integer": ["99999999999999999999"]},
    ],
    [{"string": [""]}, {"string": ["a"]}, {"string": ["a@bc"]}],
    [{"boolean": ["false", "0"]}, {"boolean": ["true"]}],
    [{"date": ["2020-02-29"]}, {"date": ["2020-03-01"]}],
    [{"time": ["12:00:00Z", "13:00:00+01:00"]}, {"time": ["12:00:00-01:00"]}],
    [{"dateTime": ["2020-01-01T12:00:00Z", "2020-01-01T13:00:00+01:00"]}, {"dateTime": ["2020-01-01T12:00:00.5Z"]}],
]
RANKS = {
    each: (kind, rank)
    for kind, ranks in enumerate(ASCENDING)
    for rank, table in enumerate(ranks)
    for each in literals(table)
}
UNORDERED = [*OTHERS, Literal("seven", XSD + "integer"), Literal("NaN", XSD + "double"), Literal("2020", XSD + "gYear")]


@pytest.mark.parametrize("kind", range(len(ASCENDING)))
def test_only_values_of_one_kind_are_within_a_bound(bare_driver, kind):
    for rank, sign, holds in ((0, "<=", operator.le), (1, ">=", operator.ge), (0, ">", operator.gt)):
        found = passing(
            bare_driver, compared(VALUE, sign, literals(ASCENDING[kind][rank])[-1], None), [*RANKS, *UNORDERED]
        )
        assert found == {each for each, (own, place) in RANKS.items() if own == kind and holds(place, rank)}


def test_two_values_compare_by_their_order(bare_driver):
    among, values = zip(*results(bare_driver, comparable(VALUE), [*RANKS, *UNORDERED]), strict=True)
    pairs = list(itertools.product(among, repeat=2))
    found = evaluate(bare_driver, "v <= e", itertools.product(values, repeat=2))
    for (one, other), verdict in zip(pairs, found, strict=True):
        is_ordered = one in RANKS and other in RANKS and RANKS[one][0] == RANKS[other][0]
        assert bool(verdict) == (is_ordered and RANKS[one] <= RANKS[other]), (one, other)


def test_a_time_without_a_zone_is_after_one_with_a_zone_only_if_it_is_in_every_zone(bare_driver):
    near, far, bound = literals({"dateTime": ["2020-01-01T14:00:00", "2020-01-01T14:00:01", "2020-01-01T00:00:00Z"]})
    assert passing(bare_driver, compared(VALUE, ">", bound, None), [near, far]) == {far}


PATTERNS = [
    ("b", "", ["abc", "a\nb"], ["ac", "B"]),
    ("", "", ["", "a"], []),
    ("^a|c$", "", ["ab", "bc"], ["ba", "c\n"]),
    ("^a.c$", "", ["abc", "a\u2028c"], ["a\nc", "abc\n"]),
    ("^a.c$", "s", ["a\nc"], ["ac"]),
    ("^b$", "m", ["a\nb\nc", "b"], ["ab", "a\rb"]),
    ("^é$", "i", ["É"], ["e"]),
    ("a b [ ]c", "x", ["ab c"], ["a b c"]),
    ("a.[c", "q", ["xa.[c"], ["ab[c"]),
    (r"^\d{2,3}$", "", ["12", "١٢"], ["1", "1234"]),
    (r"^\w+\s\S$", "", ["é+ -"], ["a_b c"]),
    ("^[a-z-[aeiou]]+$", "", ["xyz"], ["xaz"]),
    (r"^[^\d\s-]$", "", ["a"], ["1", " ", "-"]),
    ("^[a&&b[-]+$", "", ["a&b[-"], ["c"]),
    (r"^(a|b)\1$", "", ["aa", "bb"], ["ab"]),
    (r"^\p{Lu}\P{IsBasicLatin}\i\c*$", "", ["Aé_a-1"], ["Aa_", "Aé1"]),
    (r"^(?!x)\/\$.+?$", "", ["/$a"], ["/$"]),
    (r"a\$", "", ["a$b"], ["a"]),
]


@pytest.mark.parametrize(("pattern", "flags", "matching", "others"), PATTERNS)
def test_a_pattern_searches_as_in_xpath(bare_driver, pattern, flags, matching, others):
    found = evaluate(bare_driver, "v =~ e", [(text, whole_match(pattern, flags)) for text in matching + others])
    assert found == [True] * len(matching) + [False] * len(others)


@pytest.mark.parametrize(
    "pattern", ["(a", "a)", "[a", "[]", "*a", "a**", "a{2,1}", "[z-a]", "\\", r"\1", r"\q", "(?<a>b)"]
)
def test_an_ill_formed_pattern_is_refused(pattern):
    with pytest.raises(Unsupported, match="an ill-formed sh:pattern"):
        whole_match(pattern, "")


def test_every_accepted_pattern_is_one_that_neo4j_reads(bare_driver):
    chance, accepted = random.Random(0), []
    pieces = [*"ab-^$.|()[]{}*+?&,1 #", r"\d", r"\W", r"\1", r"\]", "{2}", "(?:", "[^", "-["]
    while len(accepted) < 2000:
        try:
            accepted.append(whole_match("".join(chance.choices(pieces, k=7)), chance.choice(["", "x", "im"])))
        except Unsupported:
            continue
    assert set(evaluate(bare_driver, "v =~ e", [("ab", each) for each in accepted])) == {True, False}
