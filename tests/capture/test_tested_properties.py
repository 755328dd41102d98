"""Neo4j 5.26 can give `true` as the value, in properties(n), of a property that was only tested for IS NOT NULL."""

TESTED = "MATCH (n:A|B) WHERE (n:A AND n.age IS NOT NULL) OR (n:B AND n.size = 1)"


def test_the_history_has_the_value(kg):
    kg.run("CREATE (:A {age: '3'})")
    kg.run(f"{TESTED} SET n.seen = 1")
    changes = kg.diff(1)
    assert ([fact.property for fact in changes.added], changes.removed) == (["seen"], [])


def test_a_clone_has_the_value(kg):
    kg.run(f"CLASS A; CLASS B; RULE copy() {TESTED} CLONE n AS m; CREATE (:A {{age: '3'}})")
    kg.call("copy")
    assert [row["age"] for row in kg.query("MATCH (n:A) RETURN n.age AS age")] == ["3", "3"]


def test_an_audit_sees_the_value(kg):
    kg.run("CLASS A { age :: LIST<STRING> }; CLASS B { id :: STRING KEY }; CREATE (:A {age: ['3']})")
    assert kg.check().violations == []
