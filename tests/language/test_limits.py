"""Just within a limit everything works, for every client. Past it, the refusal names the limit."""

import pytest

import kgguard
from kgguard.language.draft import load
from kgguard.language.parse import parse
from kgguard.model import limits
from kgguard.model.source import Source
from tests.reliability.truth import dump

HEAD = "CLASS A { x :: INTEGER }; RELATION R; CONSTRAINT c FOR (a:A) REQUIRE "
NESTING = f"{limits.NESTING} levels of nesting"
DEPTH = f"{limits.EXPRESSION_DEPTH} levels in an expression"
PARTS = f"{limits.DECLARATION_PARTS:,} parts in a declaration"


def nest(wrapper, core, times):
    before, after = wrapper.split("@")
    return before * times + core + after * times


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        *((HEAD + nest(each, "true", 3000), NESTING) for each in ("(@)", "[@]", "{k: @}", "abs(@)", "-@")),
        (HEAD + nest("EXISTS { (a)-[:R {x: @}]->() }", "1", 3000), NESTING),
        (HEAD + nest("[(a)-->({x: @}) | 1]", "1", 3000), NESTING),
        (HEAD + "a:" + nest("!@", "A", 3000), NESTING),
        (f"CLASS A {{ x :: {nest('LIST<@>', 'STRING', 3000)} }}", NESTING),
        ("STRATEGY s = " + nest("(@)", "SKIP", 3000), NESTING),
        ("STRATEGY s = " + nest("@?", "SKIP", 3000), DEPTH),
        *((HEAD + nest(each, "a", 3000), DEPTH) for each in ("NOT @", "@ + 1", "@.x", "@[0]")),
        (HEAD + nest("0 < (@) < 2", "1", 40), PARTS),
        (HEAD + nest("CASE 1 WHEN 1, 2 THEN @ END", "1", 40), PARTS),
        ("CLASS " + "A" * 1001, "1,000 characters in a name"),
        ("RETURN '" + "x" * limits.STATEMENT_CHARACTERS + "' 'never closed", "2,000,000 characters in a statement"),
    ],
    ids=lambda text: text.removeprefix(HEAD)[:30],
)
def test_past_a_limit_of_the_text(text, limit):
    with pytest.raises(kgguard.InputError, match=f"^text:1:.*The limit of {limit} is exceeded") as failure:
        parse(Source("text", text))
    assert failure.value.code == "limit"


def test_the_limit_on_size_is_for_each_statement():
    statement = "RETURN '" + "x" * (limits.STATEMENT_CHARACTERS // 2) + "';"
    assert len(parse(Source("text", statement * 3))) == 3


def deep_in_a_program(call, frames=150):
    return deep_in_a_program(call, frames - 1) if frames else call()


@pytest.mark.parametrize(
    "condition",
    [
        nest("abs(@)", "a.x", limits.NESTING - 2) + " < 1",
        nest("@ + 0", "a.x", limits.EXPRESSION_DEPTH - 5) + " < 1",
        nest("NOT NOT @", "a.x < 1", limits.EXPRESSION_DEPTH // 2 - 3),
        nest("EXISTS { (a) WHERE @ }", "a.x < 1", 12),
        " AND ".join(f"a.x <> {number}" for number in range(1, 400)),
    ],
    ids=lambda text: text[:20],
)
def test_within_the_limits_a_constraint_is_enforced(kg, driver, condition):
    deep_in_a_program(lambda: kg.apply(text=HEAD + condition))
    other = kgguard.connect(driver)
    deep_in_a_program(lambda: other.run("CREATE (:A {x: 0})"))
    with pytest.raises(kgguard.Rejected):
        deep_in_a_program(lambda: other.run("CREATE (:A {x: 1})"))


def test_a_declaration_that_could_not_be_read_back_is_not_stored(kg, driver):
    text = HEAD + nest("- @", "a.x", limits.NESTING - 10) + " < 1"
    load([Source("text", text)])
    with pytest.raises(kgguard.InputError, match=f"CONSTRAINT c cannot be stored: The limit of {NESTING}"):
        kg.apply(text=text)
    assert dump(driver) == {}


def test_a_tall_hierarchy_needs_no_deep_stack():
    text = "CLASS C0; " + "".join(f"CLASS C{number + 1} IS C{number};" for number in range(3000))
    assert len(load([Source("text", text)]).schema.superclasses("C3000")) == 3001


def test_plain_cypher_that_nests_too_deeply(kg):
    with pytest.raises(kgguard.InputError, match=NESTING):
        kg.run(f"CREATE ({{x: {nest('(@)', '1', 3000)}}})")


def test_rounds_of_inference(kg, driver):
    kg.apply(text="CLASS Wet; RELATION NEXT; INFER flow FOR (:Wet)-[:NEXT]->(b) THEN (b:Wet)")
    kg.run("CREATE ({first: true})" + "-[:NEXT]->()" * 8)
    before, pour = dump(driver), "MATCH (n {first: true}) SET n:Wet"
    with pytest.raises(kgguard.InputError, match=r"limit of 7 rounds of inference.*Wet.*Limits\.inference_rounds"):
        kgguard.connect(driver, limits=kgguard.Limits(inference_rounds=7)).run(pour)
    assert dump(driver) == before
    assert kgguard.connect(driver, limits=kgguard.Limits(inference_rounds=8)).run(pour).summary.nodes_changed == 9


@pytest.mark.parametrize("count", [101, 30], ids=["written", "inferred"])
def test_changes_in_a_transaction(kg, driver, count):
    kg.apply(text="CLASS A; RELATION R; INFER all FOR (a:A), (b:A) THEN (a)-[:R]->(b)")
    before, small = dump(driver), kgguard.connect(driver, limits=kgguard.Limits(elements=100))
    with pytest.raises(kgguard.InputError, match=r"limit of 100 changes in a transaction.*Limits\.elements"):
        small.run("UNWIND range(1, $count) AS i CREATE (:A)", {"count": count})
    assert dump(driver) == before
    assert small.run("UNWIND range(1, 100) AS i CREATE (:B)").summary.nodes_added == 100
