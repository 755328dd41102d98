"""Giving, replacing and dropping grants, and their place in the stored schema."""

import pytest

import kgguard
from kgguard.language.parse import parse
from kgguard.model.source import Source
from kgguard.model.statements import Cypher
from tests.grants.conftest import SCHEMA


def grants(kg):
    return [line for line in kg.schema().text.splitlines() if line.startswith("GRANT")]


def test_a_new_grant_replaces_the_old_one_and_each_change_is_a_version(kg, owner):
    first = kg.run(f"GRANT force TO alice; grant ADMIN to {owner}")
    second = kg.run("GRANT infer TO alice; GRANT exact TO alice; GRANT force TO `a@b.org`")
    assert grants(kg) == ["GRANT exact TO alice;", f"GRANT admin TO {owner};", "GRANT force TO `a@b.org`;"]
    difference = kg.diff(first.version, second.version)
    assert [fact.declaration for fact in difference.removed] == ["GRANT force TO alice"]
    assert [fact.declaration for fact in difference.added] == ["GRANT exact TO alice", "GRANT force TO `a@b.org`"]
    assert not kg.run("GRANT exact TO alice").changed


@pytest.mark.parametrize("text", ["GRANT force TO {owner}", "DROP GRANT {owner}"])
def test_the_last_admin_cannot_go(kg, owner, text):
    kg.run(f"GRANT admin TO {owner}; GRANT force TO alice")
    before = grants(kg)
    with pytest.raises(kgguard.Rejected, match="one of them must be admin"):
        kg.run(text.format(owner=owner))
    assert grants(kg) == before


def test_the_first_grants_need_an_admin_by_the_commit(kg, owner):
    with pytest.raises(kgguard.Rejected, match="one of them must be admin"):
        kg.run("GRANT force TO alice")
    with kg.transaction() as tx:
        tx.run("GRANT force TO alice")
        tx.run(f"GRANT admin TO {owner}")
    assert len(grants(kg)) == 2


def test_without_grants_nobody_is_capped(kg, owner, connect_as):
    other = connect_as("kg_other")
    kg.run(f"GRANT admin TO {owner}; GRANT exact TO kg_other")
    with pytest.raises(kgguard.Rejected):
        other.run("CREATE (:Thing)")
    kg.run(f"DROP GRANT {owner}; DROP GRANT kg_other")
    assert other.run("CLASS Thing; CREATE (:Thing)", level="admin").changed


def test_dropping_a_grant_that_is_not_there(granted):
    with pytest.raises(kgguard.InputError, match="Did you mean kg_force"):
        granted.run("DROP GRANT kg_froce")
    assert not granted.run("DROP GRANT kg_froce IF EXISTS").changed


def test_handing_over_is_noted_and_counts_from_the_commit(kg, owner, connect_as):
    kg.run(f"GRANT admin TO {owner}")
    with kg.transaction() as tx:
        tx.run(f"GRANT admin TO kg_admin; DROP GRANT {owner}")
        tx.run("CLASS Last")
    assert tx.outcome.notes == [f"{owner} is not admin, so from now on only kg_admin may declare."]
    with pytest.raises(kgguard.Rejected, match="only admin may"):
        kg.run("CLASS Later")
    assert connect_as("kg_admin").run("CLASS Later").notes == []


def test_the_printed_schema_is_accepted_everywhere(granted):
    text = granted.schema().text
    assert "GRANT force TO kg_force;" in text
    outcome = granted.apply(text=text)
    assert (outcome.changed, outcome.notes) == (False, [])
    assert kgguard.compile(text=text) == kgguard.compile(text=SCHEMA)
    verdicts = [[(each.constraint, each.status) for each in kgguard.prove(text=one).results] for one in (text, SCHEMA)]
    assert verdicts[0] == verdicts[1] != []
    assert granted.check(text=text).ok


def test_apply_leaves_grants_alone_and_says_so(granted):
    before = grants(granted)
    outcome = granted.apply(text="CLASS Person;\nGRANT admin TO kg_force;")
    assert outcome.changed
    assert grants(granted) == before
    (note,) = outcome.notes
    assert note.startswith("<schema>:2:1: GRANT admin TO kg_force is not in force")


def test_a_first_apply_in_batches_gives_no_grant(driver, neo4j_server):
    driver.execute_query("UNWIND range(1, 9) AS n CREATE (:Person {id: toString(n)})")
    limits = kgguard.Limits(adoption_at_once=4, adoption_batch=4)
    kg = kgguard.connect(driver, database=neo4j_server.database, limits=limits)
    assert kg.apply(text=f"{SCHEMA} GRANT admin TO alice").version > 2
    assert grants(kg) == []


@pytest.mark.parametrize(
    "text",
    [
        "GRANT ROLE admin TO alice",
        "GRANT ROLES reader, editor TO alice",
        "GRANT ROLE TO TO alice",
        "GRANT ACCESS ON DATABASE neo4j TO reader",
        "GRANT EXECUTE ADMIN PROCEDURES ON DBMS TO reader",
        "REVOKE ROLE admin FROM alice",
    ],
)
def test_neo4js_own_grants_stay_cypher(text):
    assert parse(Source("text", text)) == [Cypher(text)]


def test_neo4j_answers_for_its_own_grants(granted):
    with pytest.raises(kgguard.CypherError) as failure:
        granted.run("GRANT ROLE no_such_role TO kg_other")
    assert failure.value.neo4j_code.startswith("Neo.")
