import pytest

import kgguard
from tests.graphs import everything
from tests.revising.facts import THING, kernels, link, load

FAMILY = f"""{THING} CLASS Person {{ age :: INTEGER }}; CLASS Child IS Person; CLASS Girl IS Child; CLASS Waiting;
RELATION HAS_PARENT; RELATION HAS_FATHER IS HAS_PARENT; RELATION HAS_CHILD INVERSE OF HAS_PARENT;
RELATION KNOWS SYMMETRIC {{ since :: INTEGER }}; RELATION PART_OF TRANSITIVE; RELATION CALLED MULTI {{ at :: INTEGER }};
INFER child FOR (p:Person) WHERE p.age < 18 THEN (p:Child);
INFER waiting FOR (c:Child) WHERE NOT EXISTS {{ (c)-[:KNOWS]->() }} THEN (c:Waiting);"""


@pytest.fixture
def family(kg):
    kg.apply(text=FAMILY)
    return kg


def test_a_derivation_names_each_rule_down_to_the_asserted_facts(family, driver):
    load(family, "a:Girl b", "a HAS_FATHER b")
    before = everything(driver)
    why = family.why("({id: 'b'})-[:HAS_CHILD]->(c:Person)")
    assert kernels(why) == [["a HAS_FATHER b", "a:Girl"]]
    assert [(step.depth, step.rule) for step in why.derivations[0]] == [
        (0, "RELATION HAS_CHILD INVERSE OF HAS_PARENT"),
        (1, "RELATION HAS_FATHER IS HAS_PARENT"),
        (2, None),
        (0, "CLASS Child IS Person"),
        (1, "CLASS Girl IS Child"),
        (2, None),
    ]
    assert why.holds and why.complete
    assert everything(driver) == before


def test_a_value_is_a_fact_and_a_key_is_not(family):
    family.run("CREATE (:Thing:Person:Girl {id: 'a', age: 7})")
    assert kernels(family.why("(:Child {id: $id})", {"id": "a"})) == [["a.age", "a:Person"], ["a:Girl"]]
    assert kernels(family.why("({id: 'a'})")) == [[]]


def test_an_absence_is_shown(family):
    load(family, "a:Girl")
    why = family.why("(:Waiting)")
    assert kernels(why) == [["a:Girl"]]
    assert why.absences == [['no match of (c)-[:KNOWS]->(), for c = (:Girl:Thing {id: "a"})']]


def test_a_pattern_without_a_match_has_no_kernel(family):
    why = family.why("(:Waiting)")
    assert (why.holds, why.kernels, why.complete) == (False, [], True)


def test_a_mirror_is_the_fact_of_its_twin(family):
    load(family, "a b")
    family.run(link("a", "KNOWS", "b", "{since: 3}"))
    assert kernels(family.why("({id: 'b'})-[k:KNOWS]->() WHERE k.since > 1")) == [["a KNOWS b", "a KNOWS b.since"]]
    family.run("MATCH (a {id: 'a'}), (b {id: 'b'}) MERGE (b)-[:KNOWS]->(a)")
    assert kernels(family.why("()-[:KNOWS]->()")) == [["a KNOWS b"]]


def test_parallel_relationships_are_facts_of_their_own(family):
    load(family, "a b")
    family.run(";".join(link("a", "CALLED", "b", f"{{at: {at}}}") for at in (1, 2, 3)))
    why = family.why("(a {id: 'a'}) WHERE COUNT { (a)-[:CALLED]->() } >= 2")
    assert sorted(sorted(fact["at"] for fact in kernel) for kernel in why.kernels) == [[1, 2], [1, 3], [2, 3]]
    assert len(family.why("(a {id: 'a'}) WHERE COUNT { MATCH (a)-[:CALLED]->(b) RETURN DISTINCT b } > 0").kernels) == 3


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (
            "({id: 'a'})-[:PART_OF]->({id: 'a'})",
            [["a PART_OF b", "b PART_OF c", "c PART_OF a"], ["a PART_OF c", "c PART_OF a"]],
        ),
        ("({id: 'a'})-[:HAS_FATHER*]->({id: 'c'})", [["a HAS_FATHER b", "b HAS_FATHER c"]]),
        ("({id: 'c'})<-[:HAS_FATHER*0..1]-()", [[]]),
        (
            "p = ({id: 'a'})-[:HAS_FATHER*2]->() WHERE any(n IN nodes(p) WHERE n:Girl)",
            [["a HAS_FATHER b", "b HAS_FATHER c", "b:Girl"]],
        ),
        ("(n:Girl|Waiting {id: 'b'})", [["b:Girl"]]),
        ("(n {id: 'b'}) WHERE n:Girl OR EXISTS { (n)-[:HAS_PARENT]->() }", [["b HAS_FATHER c"], ["b:Girl"]]),
        (
            "MATCH (n {id: 'b'}) WHERE NOT (NOT n:Girl OR 1 > COUNT { (n)<-[:HAS_FATHER]-() });",
            [["a HAS_FATHER b", "b:Girl"]],
        ),
    ],
)
def test_conditions_paths_and_cycles(family, pattern, expected):
    load(family, "a b:Girl c", "a PART_OF b, b PART_OF c, c PART_OF a, a PART_OF c, a HAS_FATHER b, b HAS_FATHER c")
    why = family.why(pattern)
    assert (kernels(why), why.notes) == (expected, [])


def test_a_condition_that_is_taken_whole_says_so(family):
    load(family, "a:Girl b", "a HAS_FATHER b")
    why = family.why("(n {id: 'a'}) WHERE CASE WHEN n:Girl THEN COUNT { (n)-[:HAS_FATHER]->() } ELSE 0 END = 1")
    assert kernels(why) == [["a HAS_FATHER b", "a:Girl"]]
    assert "taken whole" in why.notes[0]


def ladder(kg, rungs):
    names = [f"{side}{rung}" for rung in range(rungs) for side in "lrn"]
    ways = (f"n{rung} PART_OF {side}{rung}, {side}{rung} PART_OF n{rung + 1}" for rung in range(rungs) for side in "lr")
    load(kg, " ".join((*names, f"n{rungs}")), ", ".join(ways))
    return f"({{id: 'n0'}})-[:PART_OF]->({{id: 'n{rungs}'}})"


def test_all_of_exponentially_many_kernels_or_the_first(family):
    pattern = ladder(family, 8)
    assert len({tuple(kernel) for kernel in kernels(family.why(pattern))}) == 2**8
    some = family.why(pattern, limit=3)
    assert (len(some.kernels), some.truncated, some.stopped, some.complete) == (3, True, False, False)


def test_the_budget_stops_the_search_and_says_so(family):
    why = family.why(ladder(family, 30))
    assert (why.holds, why.stopped, why.complete) == (True, True, False)
    assert "budget" in why.notes[0]
    assert why.kernels and all(len(kernel) == 60 for kernel in why.kernels)


def test_a_long_derivation_needs_no_deep_stack(kg):
    kg.apply(text=f"{THING} CLASS Ill; RELATION MET; INFER spreads FOR (:Ill)-[:MET]->(b) THEN (b:Ill)")
    kg.run("UNWIND range(0, 600) AS i CREATE (:Thing {id: toString(i)})")
    kg.run("MATCH (a:Thing) MATCH (b:Thing {id: toString(toInteger(a.id) + 1)}) CREATE (a)-[:MET]->(b)")
    kg.run("MATCH (a:Thing {id: '0'}) SET a:Ill")
    why = kg.why("(:Ill {id: '600'})")
    assert [len(kernel) for kernel in why.kernels] == [601]
    assert why.model_dump_json()


@pytest.mark.parametrize(
    ("pattern", "code", "said"),
    [
        ("(:Chlid)", "unknown-class", "Did you mean Child"),
        ("(n:Child) RETURN n", "syntax", "no RETURN"),
        ("(n {id: $id})", "unknown-parameter", r"\$id has no value"),
        ("", "syntax", "<pattern>"),
    ],
)
def test_a_bad_pattern_is_named(family, pattern, code, said):
    with pytest.raises(kgguard.InputError, match=said) as caught:
        family.why(pattern)
    assert caught.value.code == code


def test_a_violation_names_the_asserted_facts_behind_an_inferred_one(kg, driver):
    kg.apply(
        text=f"""{THING} CLASS Manager; CLASS Intern; RELATION DIRECTS; RELATION WORKS_IN; DISJOINT Manager, Intern;
        INFER manager FOR (x)-[:DIRECTS]->(d) MATCH (x)-[:WORKS_IN]->(d) THEN (x:Manager)"""
    )
    load(kg, "tom d", "tom DIRECTS d, tom WORKS_IN d")
    behind = 'is Manager because (:Intern:Thing {id: "tom"})-[:DIRECTS]->(:Thing {id: "d"}) and'
    with pytest.raises(kgguard.Rejected) as caught:
        kg.run("MATCH (n {id: 'tom'}) SET n:Intern")
    (violation,) = caught.value.violations
    assert behind in violation.message
    assert [fact.type for fact in violation.because] == ["DIRECTS", "WORKS_IN"]
    with pytest.raises(kgguard.Rejected, match=r"cannot be removed.*DIRECTS.*WORKS_IN"):
        kg.run("MATCH (n:Manager) REMOVE n:Manager")
    driver.execute_query("MATCH (n {id: 'tom'}) SET n:Intern")
    assert behind in kg.check().violations[0].message


def test_a_pattern_may_use_the_undeclared_names_that_the_data_has(family, driver):
    odd = "`a``{0}'\" $x`"
    family.run(f"CREATE (:Thing:{odd} {{id: 'a'}})-[:{odd}]->(:Thing {{id: 'b', {odd}: 1}})")
    pattern, name = f"(:{odd})-[:{odd}]->({{{odd}: 1}})", "a`{0}'\" $x"
    assert kernels(family.why(pattern)) == [[f"a {name} b", f"a:{name}", f"b.{name}"]]
    family.revise("", unwanted=pattern)
    with pytest.raises(kgguard.InputError, match="is not declared"):
        family.why(pattern)


def test_a_subquery_with_exponentially_many_paths_is_cut_short(family):
    ladder(family, 30)
    family.run("CLASS Deep; INFER deep FOR (n:Girl) WHERE EXISTS { (n)-[:PART_OF*]->() } THEN (n:Deep)")
    family.run("MATCH (n {id: 'n0'}) SET n:Girl")
    why = family.why("(:Deep)")
    assert why.holds and why.stopped and not why.complete
