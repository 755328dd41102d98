"""A placeholder cannot be written to, and is in nobody's way."""

import pytest

import kgguard
from tests.graphs import everything
from tests.placeholders.conftest import placeholders

RULES = """
RULE name MATCH (f:Female) SET f.name = 'Ann';
RULE adopt MATCH (f:Female) CREATE (:Child {id: 'd'})-[:HAS_MOTHER]->(f);
RULE absorb MATCH (c:Child), (f:Female) MERGE c INTO f;
RULE bear CREATE (:Child {id: 'e'});
RULE twin MATCH (c:Child {id: 'c'}) CLONE c AS d SET d.id = 'd';
RULE forget MATCH (c:Child {id: 'c'}) DETACH DELETE c;
"""


def test_every_write_to_one_is_refused_with_the_way_out(family, driver):
    family.run(RULES)
    before = everything(driver)
    for text in (
        "MATCH (p:Person) SET p.name = 'Ann'",
        "MATCH (f:Female) SET f:Child",
        "MATCH (f:Female) SET f:Female",
        "MATCH (f:Female) REMOVE f:Person",
        "MERGE (:Female)",
        "MATCH (c:Child) MERGE (c)-[:HAS_MOTHER]->(:Female)",
        "MATCH ()-[r]->() SET r.since = 1",
        "MATCH (f:Female) CREATE (f)-[:KNOWS]->()",
        *("RUN name", "RUN adopt", "RUN absorb"),
    ):
        with pytest.raises(kgguard.InputError, match="WHERE NOT n:_KgPlaceholder") as refusal:
            family.run(text)
        assert refusal.value.code == "placeholder", text
    for text in ("CREATE (:_KgPlaceholder)", "MATCH (n) SET n:_KgPlaceholder", "MATCH (n) REMOVE n:_KgPlaceholder"):
        with pytest.raises(kgguard.InputError, match="'_KgPlaceholder' cannot be written"):
            family.run(text)
    for text in ("MATCH (f:Female) DETACH DELETE f", "MATCH (f:Female) DELETE f", "MATCH ()-[r]->() DELETE r"):
        with pytest.raises(kgguard.Rejected, match="cannot be removed: it follows from has_mother"):
            family.run(text)
    assert everything(driver) == before
    assert family.run("MATCH (p:Person) WHERE NOT p:_KgPlaceholder SET p.name = 'Ann'").summary.nodes_changed == 1


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (c:Child) DELETE c",
        "MATCH (c:Child) DETACH DELETE c",
        "MATCH (n) DETACH DELETE n",
        "MATCH (n) DELETE n",
        "MATCH (f:Female) DETACH DELETE f; MATCH (c:Child) DELETE c",
        RULES + "RUN forget",
        "RULE drop MATCH (c:Child) DELETE c; RUN drop",
        "RULE drop MATCH (c:Child)-[r]->(f) DELETE f, r DELETE c; RUN drop",
    ],
)
def test_it_goes_with_the_node_that_needs_it(family, facts, text):
    assert family.run(text).summary.nodes_removed == 2
    assert facts("Person") == []
    assert family.check().ok


def test_it_can_be_replaced_in_one_statement(family, facts):
    family.run("MATCH (c)-[:HAS_MOTHER]->(f) DETACH DELETE f CREATE (c)-[:HAS_MOTHER]->(:Female {id: 'm'})")
    assert facts("HAS_MOTHER") == ["c m"]


def test_rules_make_them_and_copy_none(family, facts):
    family.run(RULES + "RUN bear; RUN twin")
    assert (facts("HAS_MOTHER"), facts("Female")) == (["c ?", "d ?", "e ?"], ["?"] * 3)
    assert family.check().ok


def test_an_import_that_syncs_passes_them_by(family, driver, facts, tmp_path):
    before = placeholders(driver)
    (tmp_path / "women.csv").write_text("id\nm\n")
    family.import_csv(tmp_path / "women.csv", as_class="Female", sync=True)
    assert (facts("Female"), placeholders(driver)) == (["?", "m"], before)
