"""Where SetUp has a choice, or says nothing."""

import pytest

from kgguard import Rejected
from tests.updates.constraints import rows
from tests.updates.facts import BASE, declared, parse, sparql
from tests.updates.judging import by_statement, by_update, judge
from tests.updates.reference import close, result

CHAIN = "CSub A B, CSub B C, CI x A"
NESTED = "CSub A B, PSub p q, PSub q r, Dom p A, Dom q B, Dom r B"
# The facts, an update, whether it keeps, and the facts from which all follow afterwards.
CASES = [
    (CHAIN, "-CSub B C", True, "CSub A B, CSub A C, CI x A"),
    (CHAIN, "-CSub B C", False, "CSub A B, CL C, CI x A"),
    (CHAIN, "-CSub A C", True, "CSub A B, CL C, CI x A, CI x C"),
    (CHAIN, "-CL B", True, "CSub A C, CI x A"),
    (CHAIN, "-CL B", False, "CL C, CI x A"),
    (CHAIN, "-CI x B", True, "CSub A B, CSub B C, CI x C"),
    (CHAIN, "-CI x B", False, "CSub A B, CSub B C, Ind x"),
    (NESTED, "-CSub A B", True, "PSub q r, Dom p A, Dom q B, Dom r B"),
    (NESTED, "+Dom q Resource", True, "CSub A B, PSub p q, PSub q r, Dom p A"),
    ("CSub A B, Dom p B, Dom q A", "+PSub p q", True, "CSub A B, PSub p q, Dom p A, Dom q A"),
    ("CSub A B, PSub p q, Dom p A, Dom q A", "+Dom p B", True, "CSub A B, PSub p q, Dom p B, Dom q B"),
    ("CSub A B, PSub p q, Dom p B, Dom q B", "+Dom q A", True, "CSub A B, PSub p q, Dom p A, Dom q A"),
]


def with_ranges(text):
    """A property without a range could have literals too."""
    facts = parse(text)
    return declared(facts | {("Rng", p, "End") for (p,) in rows(declared(facts), "Pr")})


@pytest.mark.parametrize("way", [by_update, by_statement])
@pytest.mark.parametrize(("before", "update", "keep", "after"), CASES)
def test_the_result(store, way, before, update, keep, after):
    store.load(with_ranges(before))
    assert judge(store, close(with_ranges(before)), update, keep=keep, way=way) == close(with_ranges(after))


def test_a_link_whose_ends_still_fit_stays_however_the_parents_are_listed(store):
    facts = close(parse("CSub A B, PSub p z, PSub z a, Dom p A, Dom z B, Dom a B"))
    store.load(facts)
    assert ("PSub", "z", "a") in judge(store, facts, "-CSub A B")


def test_operations_run_in_turn_as_one_version(store):
    facts = close(parse(CHAIN))
    store.load(facts)
    updates = ["-CL B", "+CI B A", "+PI B x C", "-Ind x", "+CSub x A"]
    assert store.kg.update(sparql(*updates), level="admin", keep=True).version == 2
    for update in updates:
        facts = result(facts, update)
    assert store.facts() == facts


def test_an_unknown_predicate_annotates_a_class_and_does_not_make_it_an_individual(store):
    store.load(parse(CHAIN))
    store.kg.update(sparql("+PI A x note"), level="admin")
    assert store.facts() == close(parse(CHAIN))
    assert ("PI", "A", "x", "note") in store.exported()


@pytest.mark.parametrize(
    ("text", "constraint"),
    [
        ("CLASS p", 4),
        ("RELATION A", 4),
        ("CLASS A IS p", 4),
        ("CLASS Former", 5),
        ("RELATION Former", 6),
        (f"CREATE (:Resource {{uri: '{BASE}A'}})", 5),
        (f"CREATE (:A {{uri: '{BASE}p'}})", 6),
        (f"MATCH (n:A) SET n.uri = '{BASE}B'", 5),
        ("MATCH (n:A) REMOVE n:Resource", 13),
    ],
)
def test_a_statement_leaves_each_iri_one_role(store, text, constraint):
    store.load(parse(f"{CHAIN}, Dom p A, Rng p A, CL Former"))
    store.kg.update(sparql("+Ind Former"), level="admin")
    untouched = store.everything()
    with pytest.raises(Rejected, match=f"RDF/S {constraint}:"):
        store.kg.run(text, level="admin")
    assert store.everything() == untouched


def test_a_role_that_was_dropped_is_free_and_a_published_clash_stays(store):
    store.load(parse(f"{CHAIN}, Dom p A, Rng p A, CI C A, Pr B"))
    store.kg.run(f"DROP RELATION p; CLASS p IS B; MATCH (n {{uri: '{BASE}C'}}) SET n:p")
    assert parse("CL p, CI C p, CL C, Pr B") <= store.facts()
