"""Neo4j's own schema commands run in phases around the transaction."""

from contextlib import nullcontext

import pytest

import kgguard
from kgguard.guard.engine import Engine

UNIQUE = "CREATE CONSTRAINT one FOR (a:A) REQUIRE a.n IS UNIQUE"
INDEX = "CREATE INDEX by_m FOR (a:A) ON a.m"


def test_an_index_command_and_a_write_in_one_file(kg, files, ask, indexes):
    ask("CREATE (:A {n: 1, m: 1}), (:A {n: 1, m: 2})")
    text = f"""{INDEX};
    MATCH (a:A) USING INDEX a:A(m) WHERE a.m = 2 SET a.n = 2;
    {UNIQUE};
    CREATE FULLTEXT INDEX words FOR (a:A) ON EACH [a.text];
    CREATE (:A {{n: 3}});
    DROP INDEX by_m"""
    (ran,) = kg.migrate(files({"V1__a.cypher": text})).migrations
    assert (len(ran.versions), len(ran.commands), indexes()) == (1, 4, ["one", "words"])
    assert ask("MATCH (a:A) RETURN a.n ORDER BY a.n") == [1, 2, 3]


def test_a_constraint_that_is_dropped_between_writes_goes_first(kg, files, ask, indexes):
    second = "CREATE (:A {n: 1}); DROP CONSTRAINT one; CREATE (:A {n: 1}); DROP CONSTRAINT held"
    kg.migrate(files({"V1__a.kg": f"{UNIQUE}; CLASS A; CONSTRAINT held FORBID (a:A) WHERE a:A", "V2__b.kg": second}))
    assert (indexes(), ask("MATCH (a:A) RETURN a.n"), kg.schema().text.strip()) == ([], [1, 1], "CLASS A;")


def test_a_refusal_takes_the_commands_before_it_back(kg, files, indexes):
    folder = files({"V1__a.kg": f"{UNIQUE}; CLASS B {{ n :: INTEGER }}"})
    files({"V2__b.kg": f"DROP CONSTRAINT one; {INDEX}; CREATE (:B {{n: 'text'}})"})
    with pytest.raises(kgguard.Rejected):
        kg.migrate(folder)
    assert indexes() == ["one"]
    assert [each.state for each in kg.migration_status(folder).migrations] == ["applied", "pending"]


def test_a_command_that_fails_after_the_transaction_is_resumed(kg, files, ask, indexes):
    data = "CREATE (:A {n: 1}), (:A {n: 1, spare: true});"
    folder = files({"V1__a.cypher": f"{data}\n{INDEX};\n{UNIQUE}"})
    with pytest.raises(kgguard.Error, match="stopped after version 1") as failed:
        kg.migrate(folder)
    assert failed.value.at.line == 3
    assert [each.state for each in kg.validate_migrations(folder).problems] == ["unfinished"]
    files({"V1__a.cypher": f"CREATE (:A {{n: 1}});\n{INDEX};\n{UNIQUE}"})
    with pytest.raises(kgguard.InputError, match="has been edited"):
        kg.migrate(folder)
    files({"V1__a.cypher": f"// Mended.\n{data}\nMATCH (a:A {{spare: true}}) DELETE a;\n{INDEX};\n{UNIQUE}"})
    (ran,) = kg.migrate(folder).migrations
    assert (ran.resumed, ran.versions, ran.commands) == (True, [1, 2], [UNIQUE])
    assert (ask("MATCH (a:A) RETURN a.n"), indexes(), kg.validate_migrations(folder).ok) == ([1], ["by_m", "one"], True)


def test_a_malformed_command_at_the_end_is_found_first(kg, files, ask):
    with pytest.raises(kgguard.InputError) as failed:
        kg.migrate(files({"V1__a.cypher": "CREATE (:A);\nCREATE INDEX ON :A(n)"}))
    assert (failed.value.at.line, ask("MATCH (a:A) RETURN a")) == (2, [])


def test_a_misspelt_constraint_is_an_error(kg, files):
    folder = files({"V1__a.kg": "CLASS A; CONSTRAINT held FORBID (a:A) WHERE a:A", "V2__b.kg": "DROP CONSTRAINT helt"})
    with pytest.raises(kgguard.InputError, match="Did you mean held"):
        kg.migrate(folder)


def test_a_constraint_may_cover_a_key(kg, files, indexes):
    kg.migrate(files({"V1__a.kg": "CLASS A { n :: INTEGER KEY }", "V2__b.cypher": f"{UNIQUE}; SHOW INDEXES"}))
    assert indexes() == ["one"]


def test_a_lookup_index_does_not_wait_for_the_runner_itself(kg, files, ask):
    listing = "SHOW LOOKUP INDEXES YIELD name, entityType, createStatement WHERE entityType = 'NODE'"
    (name,), (making,) = ask(f"{listing} RETURN name"), ask(f"{listing} RETURN createStatement")
    try:
        assert len(kg.migrate(files({"V1__a.cypher": f"DROP INDEX {name}; {making}"})).migrations[0].commands) == 2
    finally:
        ask(f"CREATE LOOKUP INDEX {name} IF NOT EXISTS FOR (n) ON EACH labels(n)")
        ask("CALL db.awaitIndexes()")


def test_a_call_that_waits_for_an_index_goes_with_its_command(kg, files, indexes):
    folder = files({"V1__a.cypher": f"CREATE (:A); {UNIQUE}; CALL db.awaitIndex('one', 60); CALL db.awaitIndexes()"})
    assert kg.migrate(folder, dry_run=True).migrations[0].commands == kg.migrate(folder).migrations[0].commands
    assert indexes() == ["one"]


def test_an_index_that_cannot_be_built_is_not_taken_for_done(kg, files, ask, indexes):
    folder = files({"V1__a.cypher": f"CREATE (:A {{m: '{'x' * 10_000}'}});\n{INDEX}"})
    for _ in range(2):
        with pytest.raises(kgguard.InputError, match="could not build the index by_m: Property value") as failed:
            kg.migrate(folder)
        assert (failed.value.at.line, indexes()) == (2, [])
    kg.run("MATCH (a:A) SET a.m = 'x'")
    assert kg.migrate(folder).migrations[0].resumed
    assert ask("SHOW INDEXES YIELD name, state WHERE name = 'by_m' RETURN state") == ["ONLINE"]


@pytest.mark.parametrize(
    ("demand", "said"),
    [
        ("(a:A) REQUIRE a.n IS UNIQUE", "2 nodes have n = 1"),
        ("(a:A) REQUIRE (a.n, a.`is`) IS UNIQUE", None),
        ("(a:A) REQUIRE a.absent IS UNIQUE", None),
        ("()-[r:R]-() REQUIRE r.n IS UNIQUE", None),
        ("()-[r:R]-() REQUIRE (r.m) IS RELATIONSHIP UNIQUE", "2 relationships have m = 'x'"),
    ],
)
def test_a_dry_run_foresees_whether_values_are_unique(kg, files, demand, said):
    data = "CREATE (a:A {n: 1, is: 1})-[:R {n: 1, m: 'x'}]->(:A {n: 1, is: 2})-[:R {n: 2, m: 'x'}]->(a)"
    folder = files({"V1__a.cypher": f"{data}; CREATE CONSTRAINT one FOR {demand}"})
    for dry_run, words in ((True, said), (False, "Unable to create")):
        with pytest.raises(kgguard.InputError, match=words) if said else nullcontext():
            assert kg.migrate(folder, dry_run=dry_run).migrations


def test_a_password_is_not_reported(kg, files):
    folder = files({"V1__a.cypher": "CREATE USER passing IF NOT EXISTS SET PASSWORD 'not-for-logs'; DROP USER passing"})
    for dry_run in (True, False):
        (ran,) = kg.migrate(folder, dry_run=dry_run).migrations
        assert ran.commands == ["CREATE USER passing IF NOT EXISTS SET PASSWORD '******'", "DROP USER passing"]


@pytest.mark.parametrize("landed", [False, True])
def test_an_interrupt_at_the_commit_does_not_take_the_index_away(kg, files, ask, indexes, monkeypatch, landed):
    folder, commit = files({"V1__a.cypher": f"{INDEX}; CREATE (:A)"}), Engine.commit

    def interrupted(*arguments):
        if landed:
            commit(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Engine, "commit", interrupted)
        kg.migrate(folder)
    assert len(kg.migrate(folder).migrations) == (not landed)
    assert (indexes(), ask("MATCH (a:A) RETURN count(a)")) == (["by_m"], [1])


def test_a_rename_warns_only_of_the_indexes_that_stay(kg, files):
    kg.migrate(files({"V1__a.kg": f"CLASS A; {INDEX}; {UNIQUE}"}))
    folder = files({"V2__b.kg": "RENAME CLASS A TO B; DROP INDEX by_m"})
    for dry_run in (True, False):
        (note,) = kg.migrate(folder, dry_run=dry_run).notes
        assert "one is still on A" in note
