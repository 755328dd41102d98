"""One migration is one guarded transaction and one version."""

import pytest

import kgguard

PEOPLE = "CLASS Person { id :: STRING KEY, name :: STRING NOT NULL };"


def states(kg, folder):
    return {each.file: each.state for each in kg.migration_status(folder).migrations}


def test_each_runs_once_in_numeric_order_as_one_version(kg, files, ask):
    step = "MERGE (l:Log) SET l.steps = coalesce(l.steps, []) + '{}'".format
    folder = files({"V1.16.1__c.cypher": step("c"), "V1_4_1__b.kg": step("b"), "V1__a.cypher": step("a")})
    files({"R__last.cypher": step("r"), "V2__nothing.cypher": "// Not a statement;"})
    migrated = kg.migrate(folder)
    assert [(each.number, each.versions) for each in migrated.migrations] == [
        ("1", [1]),
        ("1.4.1", [2]),
        ("1.16.1", [3]),
        ("2", [4]),
        (None, [5]),
    ]
    assert [each.message for each in kg.log().versions][::-1] == [each.file for each in migrated.migrations]
    again = kg.migrate(folder)
    assert (again.migrations, again.changed, again.version) == ([], False, 5)
    files({"R__last.cypher": step("s")})
    assert [each.file for each in kg.migrate(folder).migrations] == ["R__last.cypher"]
    assert ask("MATCH (l:Log) RETURN l.steps") == [["a", "b", "c", "r", "s"]]


def test_every_real_statement_runs_once(kg, files, ask):
    text = """// CREATE (:N {text: 'comment'});
    CREATE (:N {text: 'a;
b'});; /* CREATE (:N); */ CREATE (:N {text: "c;", `d;`: 1}); // the last one has none;
    CREATE (:N {text: 'last'})"""
    kg.migrate(files({"V1__a.cypher": text}))
    assert ask("MATCH (n:N) RETURN n.text ORDER BY n.text") == ["a;\nb", "c;", "last"]


def test_constraints_need_only_hold_at_its_end(kg, files, ask):
    mixed = f"""{PEOPLE} CLASS Girl IS Person;
    RULE name_all() MATCH (p:Person) WHERE p.name IS NULL SET p.name = 'Ada';
    CREATE (:Girl {{id: 'p'}}); RUN name_all(); DROP RULE name_all;"""
    migrated = kg.migrate(files({"V1__mixed.kg": mixed}))
    assert migrated.version == 1
    assert ask("MATCH (p:Person:Girl) RETURN p.name") == ["Ada"]


def test_a_refused_one_leaves_nothing_and_the_earlier_ones_stay(kg, files, ask):
    folder = files({"V1__a.kg": PEOPLE, "V2__b.kg": "CLASS B; CREATE (:Person {id: 'p'})", "V3__c.kg": "CLASS C"})
    with pytest.raises(kgguard.Rejected) as refused:
        kg.migrate(folder)
    assert refused.value.hint == "V2__b.kg changed nothing. Applied before it: V1__a.kg."
    assert list(states(kg, folder).values()) == ["applied", "pending", "pending"]
    assert (ask("MATCH (p:Person) RETURN p"), "CLASS B" in kg.schema().text) == ([], False)
    files({"V2__b.kg": "CREATE (:Person {id: 'p', name: 'Ada'})"})
    assert kg.migrate(folder).version == 3


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [("CREATE (:A);\nCRATE (:B)", "syntax", 2), ("CREATE (:A);\n\nRETURN 1 / 0", "cypher", 3), ("RUN no()", None, 1)],
)
def test_an_error_names_its_place(kg, files, ask, text, code, line):
    with pytest.raises(kgguard.InputError) as failed:
        kg.migrate(files({"V1__a.cypher": text}))
    at = failed.value.at
    assert (at.source.name.endswith("V1__a.cypher"), at.line) == (True, line)
    assert code in (failed.value.code, None)
    assert ask("MATCH (a:A) RETURN a") == []


@pytest.mark.parametrize(
    ("write", "line"),
    [("MATCH (a:A) REMOVE a:B", 1), ("MATCH ()-[s:S]->() DELETE s", 2)],
)
def test_a_link_is_declared_where_a_later_file_added_it(kg, files, write, line):
    first = "CLASS A; CLASS B; RELATION R; RELATION S; CREATE (:A)-[:R]->()"
    kg.migrate(files({"V1__a.kg": first, "V2__b.kg": "CLASS A IS B;\nRELATION R IS S", "V3__c.kg": "CLASS C"}))
    with pytest.raises(kgguard.Rejected) as refused:
        kg.run(write)
    assert f"V2__b.kg:{line}:" in refused.value.violations[0].declared_at


def test_a_malformed_declaration_stops_the_run_before_anything_runs(kg, files):
    with pytest.raises(kgguard.InputError, match=r"V2__b\.kg:1"):
        kg.migrate(files({"V1__a.kg": PEOPLE, "V2__b.kg": "CLASS {"}))
    assert kg.log().versions == []


def test_a_file_states_its_level_and_a_baseline(kg, files, ask):
    folder = files({"V1__a.kg": "CLASS A; CLASS B; CLASS C IS A; DISJOINT A, B; CREATE (:B {n: 1})"})
    files({"V2__b.kg": "// kgguard: level=force\nMATCH (b:B) SET b:A", "V3__c.kg": "CREATE (:C)"})
    with pytest.raises(kgguard.Rejected) as refused:
        kg.migrate(folder, level="exact")
    assert "V3__c.kg changed nothing" in refused.value.hint
    assert ask("MATCH (n {n: 1}) RETURN [n:A, n:B]") == [[True, False]]
    files({"V4__d.kg": "// kgguard: baseline\nCLASS A { n :: INTEGER NOT NULL }"})
    assert kg.migrate(folder).summary.tolerated == 1


def test_to_stops_after_a_number_and_the_tag_goes_to_the_last(kg, files):
    folder = files({f"V{number}__a.kg": f"CLASS C{number}" for number in (1, 2, 3)} | {"R__r.kg": "CLASS R"})
    assert [each.number for each in kg.migrate(folder, to=2, tag="two").migrations] == ["1", "2"]
    assert [each.tag for each in kg.log().versions] == ["two", None]
    assert kg.migrate(folder, to="1").migrations == []
    for options, code in (({"to": "7"}, "unknown-version"), ({"tag": "two"}, "bad-tag")):
        with pytest.raises(kgguard.InputError) as failed:
            kg.migrate(folder, **options)
        assert failed.value.code == code
    assert [each.file for each in kg.migrate(folder, to="V3").migrations] == ["V3__a.kg", "R__r.kg"]


@pytest.mark.parametrize(
    ("change", "state"),
    [({"V1__a.kg": "CLASS Z"}, "edited"), ({"V1__a.kg": None}, "missing"), ({"V2__b.kg": "CLASS B"}, "out-of-order")],
)
def test_a_folder_that_does_not_fit_the_record_runs_nothing(kg, files, change, state):
    folder = files({"V1__a.kg": "CLASS A", "V3__c.kg": "CLASS C"})
    kg.migrate(folder)
    files({"V4__d.kg": "CLASS D"})
    assert kg.validate_migrations(folder).ok
    files(change)
    found = kg.validate_migrations(folder)
    assert (found.ok, [(each.file, each.state) for each in found.problems]) == (False, [(*change, state)])
    for dry_run in (False, True):
        with pytest.raises(kgguard.InputError, match=next(iter(change))) as failed:
            kg.migrate(folder, dry_run=dry_run)
        assert failed.value.code == state
    assert kg.log().versions[0].version == 2
    accepted = kg.accept_migrations(folder).accepted
    assert len(accepted) == (state != "out-of-order")
    kg.migrate(folder, out_of_order=state == "out-of-order")
    assert set(states(kg, folder).values()) == {"applied"}
    assert "CLASS Z" not in kg.schema().text


def test_validation_has_neo4j_read_what_is_pending(kg, files):
    with pytest.raises(kgguard.InputError) as failed:
        kg.validate_migrations(files({"V1__a.cypher": "CREATE (:A);\nMATCH (n) RETURN m"}))
    assert (failed.value.at.line, failed.value.at.column) == (2, 18)


def test_what_was_written_outside_gets_a_version_of_its_own(kg, files, ask):
    folder = files({"V1__a.cypher": "CREATE (:Seen)"})
    kg.migrate(folder)
    ask("MATCH (s:Seen) CREATE (s)-[:R]->(:A {n: 1})-[:R]->(:A {n: 2}), (:Untouched)")
    files({"V2__b.cypher": "MATCH (a:A {n: 1}) DETACH DELETE a; MATCH (a:A) SET a.n = 3"})
    (ran,) = kg.migrate(folder).migrations
    assert (ran.versions, ran.summary.nodes_added, ran.summary.nodes_removed) == ([3], 0, 1)
    assert kg.log().versions[1].nodes.added == 2
    kg.undo_migration()
    assert ask("MATCH (:Seen)-[:R]->(a)-[:R]->(b) RETURN [a.n, b.n]") == [[1, 2]]


def test_a_large_graph_is_adopted_first(driver, neo4j_server, files, ask):
    limits = kgguard.Limits(adoption_at_once=5, adoption_batch=4)
    kg = kgguard.connect(driver, database=neo4j_server.database, limits=limits)
    ask("UNWIND range(1, 9) AS n CREATE (:A {n: n})")
    folder = files({"V1__a.kg": "CLASS B; CLASS A IS B"})
    assert kg.migrate(folder, dry_run=True).impact.classes["B"].added == 9
    assert len(kg.migrate(folder).migrations[0].versions) == 1
    assert (ask("MATCH (b:B) RETURN count(b)"), kg.check().ok) == ([9], True)


def test_a_dry_run_judges_each_by_itself_and_leaves_nothing(kg, files, ask, indexes):
    ask("CREATE (:Girl {id: 'p', name: 'Ada'})")
    folder = files(
        {
            "V1__a.kg": f"CREATE INDEX by_name FOR (p:Person) ON p.name; {PEOPLE} CLASS Girl IS Person",
            "V2__b.py": "def up(tx):\n    tx.run('CREATE (:Girl {id: $id, name: $id})', id='q')",
            "V3__c.cypher": "// assume q' MATCH (p:Person) RETURN count(p) = 2\n"
            "MATCH (p:Person) CALL (p) { CREATE (p)-[:HAS]->(:File) } IN TRANSACTIONS OF 1 ROW",
        }
    )
    before = ask("MATCH (n) RETURN [labels(n), properties(n)]"), ask("SHOW INDEXES YIELD name")
    tried = kg.migrate(folder, dry_run=True)
    assert (tried.dry_run, tried.version, len(tried.migrations)) == (True, 0, 3)
    assert {name: each.added for name, each in tried.impact.classes.items()} == {"File": 2, "Girl": 1, "Person": 2}
    assert tried.migrations[0].commands == ["CREATE INDEX by_name FOR (p:Person) ON p.name"]
    files({"V4__d.cypher": "CREATE (:Girl {id: 'r'})", "V5__e.cypher": "MATCH (g:Girl) SET g.name = 'Bea'"})
    with pytest.raises(kgguard.Rejected) as refused:
        kg.migrate(folder, dry_run=True)
    assert "V4__d.cypher" in refused.value.hint
    assert (refused.value.impact.ok, refused.value.impact.classes["Girl"].added) == (False, 2)
    assert (ask("MATCH (n) RETURN [labels(n), properties(n)]"), ask("SHOW INDEXES YIELD name")) == before
    assert kg.migrate(folder, to=3).summary == tried.summary
    assert indexes() == ["by_name"]
