import pytest

import kgguard
from tests.graphs import everything, links, nodes, properties

FAMILY = """
CLASS Person { id :: STRING KEY, name :: STRING, age :: INTEGER, email :: STRING UNIQUE };
CLASS Child IS Person; CLASS Girl IS Child; CLASS Adult IS Person; DISJOINT Child, Adult;
RELATION KNOWS FROM Person TO Person;
RELATION LIVES_WITH IS KNOWS SYMMETRIC { since :: INTEGER };
RELATION HAS_PARENT; RELATION HAS_CHILD INVERSE OF HAS_PARENT;
RELATION HAS_FATHER IS HAS_PARENT FROM Person TO 0..1 Person;
RELATION MET MULTI;
"""
PAIR = "MATCH (a:Person {id: $a}), (b:Person {id: $b})"


@pytest.fixture
def family(kg, driver):
    def declare(rule, data="CREATE (:Girl {id: 'a'}), (:Adult {id: 'b'})"):
        kg.apply(text=FAMILY + rule)
        kg.run(data)

    yield declare
    assert kg.check().violations == []


def test_a_new_node_gets_its_superclasses(kg, driver, family):
    family("RULE add($id) CREATE (:Girl {id: $id})")
    outcome = kg.call("add", {"id": "c"})
    assert nodes(driver)["c"] == {"Girl", "child", "person"}
    assert sorted(fact.label for fact in outcome.side_effects.added) == ["Child", "Person"]


def test_a_new_link_gets_its_mirror_and_its_parents(kg, driver, family):
    family(f"RULE move($a, $b) {PAIR} CREATE (a)-[:LIVES_WITH {{since: 2020}}]->(b)")
    outcome = kg.call("move", {"a": "a", "b": "b"})
    assert links(driver) == ["a LIVES_WITH b", "a knows b", "b knows a", "b lives_with a"]
    assert properties(driver, "({id: 'b'})-[x:LIVES_WITH]->()") == {"since": 2020}
    assert properties(driver, "({id: 'b'})-[x:KNOWS]->()") == {}
    assert len(outcome.side_effects.added) == 3


@pytest.mark.parametrize("again", [{"a": "a", "b": "b"}, {"a": "b", "b": "a"}])
def test_stating_a_pair_again_changes_nothing(kg, driver, family, again):
    family(f"RULE move($a, $b) {PAIR} CREATE (a)-[:LIVES_WITH]->(b)")
    first = kg.call("move", {"a": "a", "b": "b"})
    before = links(driver)
    second = kg.call("move", again)
    assert (second.changed, second.version, links(driver)) == (False, first.version, before)


def test_a_node_may_be_linked_to_itself(kg, driver, family):
    family(f"RULE move($a, $b) {PAIR} CREATE (a)-[:LIVES_WITH]->(b)")
    kg.call("move", {"a": "a", "b": "a"})
    assert links(driver) == ["a LIVES_WITH a", "a knows a"]


def test_stating_an_inferred_fact_asserts_it(kg, driver, family):
    family(
        f"RULE parent($a, $b) {PAIR} CREATE (a)-[:HAS_PARENT]->(b) SET a:Child",
        "CREATE (:Girl {id: 'a'})-[:HAS_FATHER]->(:Adult {id: 'b'})",
    )
    kg.call("parent", {"a": "a", "b": "b"})
    kg.run("MATCH (a:Girl)-[r:HAS_FATHER]->() DELETE r REMOVE a:Girl")
    assert links(driver) == ["a HAS_PARENT b", "b has_child a"]
    assert nodes(driver)["a"] == {"Child", "person"}


def test_a_multi_relation_takes_parallel_links(kg, driver, family):
    family(f"RULE meet($a, $b) {PAIR} CREATE (a)-[:MET]->(b)")
    kg.run("RUN meet(a: 'a', b: 'b'); RUN meet(a: 'a', b: $other)", {"other": "b"})
    assert links(driver) == ["a MET b", "a MET b"]


def test_changing_a_class_swaps_what_follows(kg, driver, family):
    family("RULE grow_up($id) MATCH (p:Girl {id: $id}) REMOVE p:Girl SET p:Adult, p.age = 18")
    outcome = kg.call("grow_up", {"id": "a"})
    assert nodes(driver)["a"] == {"Adult", "person"}
    assert [fact.label for fact in outcome.side_effects.removed] == ["Child"]


def test_replacing_all_properties_keeps_the_nodes_history(kg, driver, family):
    family("RULE reset($id, $values) MATCH (p:Person {id: $id}) SET p = $values")
    outcome = kg.call("reset", {"id": "a", "values": {"id": "z", "age": 3}})
    assert (outcome.summary.nodes_changed, outcome.summary.nodes_added) == (1, 0)
    assert nodes(driver)["z"] == {"Girl", "child", "person"}


def test_deleting_a_link_withdraws_what_followed(kg, driver, family):
    family(
        "RULE leave($id) MATCH (:Person {id: $id})-[r:LIVES_WITH]->() DELETE r",
        "CREATE (:Girl {id: 'a'})-[:LIVES_WITH]->(:Adult {id: 'b'})",
    )
    kg.call("leave", {"id": "b"})
    assert links(driver) == []


def test_detach_delete(kg, driver, family):
    family(
        "RULE drop($id) MATCH (p:Person {id: $id}) DETACH DELETE p",
        "CREATE (:Girl {id: 'a'})-[:HAS_FATHER]->(:Adult {id: 'b'})",
    )
    summary = kg.call("drop", {"id": "b"}).summary
    assert (summary.nodes_removed, summary.relationships_removed, list(nodes(driver))) == (1, 3, ["a"])


def test_deleting_a_linked_node_fails_and_changes_nothing(kg, driver, family):
    family(
        "RULE drop($id) MATCH (p:Person {id: $id}) DELETE p",
        "CREATE (:Girl {id: 'a'})-[:HAS_FATHER]->(:Adult {id: 'b'})",
    )
    before = everything(driver)
    with pytest.raises(kgguard.Error, match="relationships"):
        kg.call("drop", {"id": "b"})
    assert everything(driver) == before


def test_one_application_rewrites_the_first_match_by_order(kg, driver, family):
    family(
        "RULE oldest MATCH (p:Person) WHERE p.name IS NULL ORDER BY p.age DESC SET p.name = 'chosen'",
        "UNWIND [3, 9, 5] AS age CREATE (:Person {id: toString(age), age: age})",
    )
    kg.call("oldest")
    assert properties(driver, "(x {name: 'chosen'})")["age"] == 9


def test_clone_copies_labels_links_and_properties_but_no_key(kg, driver, family):
    family(
        "RULE twin($of, $id) MATCH (a:Person {id: $of}) CLONE a AS b SET b.id = $id",
        """CREATE (a:Girl {id: 'a', age: 7})-[:HAS_FATHER]->(b:Adult {id: 'b'}), (b)-[:LIVES_WITH {since: 1}]->(a),
        (a)-[:MET]->(a)""",
    )
    kg.call("twin", {"of": "a", "id": "c"})
    assert nodes(driver)["c"] == {"Girl", "child", "person"}
    assert properties(driver, "(x {id: 'c'})") == {"id": "c", "age": 7}
    assert [link for link in links(driver) if "c" in link.split()] == [
        "b LIVES_WITH c",
        "b has_child c",
        "b knows c",
        "c HAS_FATHER b",
        "c MET c",
        "c has_parent b",
        "c knows b",
        "c lives_with b",
    ]
    assert properties(driver, "({id: 'c'})-[x:LIVES_WITH]->()") == {"since": 1}


def test_a_clone_without_a_key_is_refused(kg, driver, family):
    family("RULE twin MATCH (a:Girl) CLONE a AS b")
    with pytest.raises(kgguard.Rejected, match="id"):
        kg.call("twin")


def test_merge_into_moves_links_and_the_survivors_values_win(kg, driver, family):
    family(
        f"RULE same($a, $b) {PAIR} MERGE a INTO b",
        """CREATE (a:Girl {id: 'a', name: 'A', age: 7, email: 'e'}), (b:Person {id: 'b', name: 'B'}),
        (f:Adult {id: 'f'}), (a)-[:HAS_FATHER]->(f), (b)-[:HAS_FATHER]->(f), (f)-[:MET]->(a), (a)-[:MET]->(b)""",
    )
    kg.call("same", {"a": "a", "b": "b"})
    assert nodes(driver) == {"b": {"Girl", "child", "Person"}, "f": {"Adult", "person"}}
    assert properties(driver, "(x {id: 'b'})") == {"id": "b", "name": "B", "age": 7, "email": "e"}
    assert links(driver) == ["b HAS_FATHER f", "b MET b", "b has_parent f", "f MET b", "f has_child b"]


def test_merging_a_node_into_itself_changes_nothing(kg, family):
    family(f"RULE same($a, $b) {PAIR} MERGE a INTO b")
    assert not kg.call("same", {"a": "a", "b": "a"}).changed


def test_a_merge_that_breaks_a_count_is_refused(kg, driver, family):
    family(
        f"RULE same($a, $b) {PAIR} MERGE a INTO b",
        """CREATE (:Girl {id: 'a'})-[:HAS_FATHER]->(:Adult {id: 'f'}),
        (:Girl {id: 'b'})-[:HAS_FATHER]->(:Adult {id: 'g'})""",
    )
    before = everything(driver)
    with pytest.raises(kgguard.Rejected, match="HAS_FATHER"):
        kg.call("same", {"a": "a", "b": "b"})
    assert everything(driver) == before


def test_actions_after_a_merge_see_the_survivor(kg, driver, family):
    family(
        f"RULE same($a, $b) {PAIR} MERGE a INTO b SET b.age = b.age + 1 CLONE b AS c SET c.id = 'c'",
        "CREATE (:Girl {id: 'a', age: 1})-[:MET]->(:Person {id: 'm'}), (:Person {id: 'b'})",
    )
    kg.call("same", {"a": "a", "b": "b"})
    assert properties(driver, "(x {id: 'c'})") == {"id": "c", "age": 2}
    assert links(driver) == ["b MET m", "c MET m"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"a": "nobody", "b": "b"}, 'nothing matches (a:Person {id: $a}) with $a = "nobody"'),
        ({"a": "a", "b": "b"}, "a.age < b.age is not true"),
    ],
)
def test_no_match_names_the_part_that_failed(kg, family, arguments, said):
    family(f"RULE parent($a, $b) {PAIR} WHERE a <> b AND a.age < b.age CREATE (a)-[:HAS_PARENT]->(b)")
    with pytest.raises(kgguard.Rejected) as refusal:
        kg.call("parent", arguments)
    assert said in refusal.value.violations[0].message


def test_parameters_have_types_and_defaults(kg, driver, family):
    family("RULE add($id :: STRING, $age :: INTEGER = 1) CREATE (:Person {id: $id, age: $age})")
    kg.call("add", {"id": "c"})
    assert properties(driver, "(x {id: 'c'})")["age"] == 1
    for arguments, said in [({"id": 5}, "of type STRING"), ({}, r"\$id"), ({"id": "d", "aeg": 2}, "age")]:
        with pytest.raises(kgguard.InputError, match=said):
            kg.call("add", arguments)


def test_a_mirror_gets_a_time_that_cypher_holds_equal(kg, driver, family):
    family("", "CREATE (:Girl {id: 'a'})-[:LIVES_WITH {at: datetime('2020-01-01T00:00Z')}]->(:Adult {id: 'b'})")
    text = "MATCH ()-[r:LIVES_WITH {at: datetime('2020-01-01T00:00Z')}]->() RETURN count(r) AS links"
    assert kg.query(text).rows == [{"links": 2}]
