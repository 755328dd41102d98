"""Awkward names and values, through the schema, rules, inference, messages, history and detaching."""

import pytest

import kgguard
from kgguard.language import describe
from tests.reliability.truth import ask, assert_sound, one

NAMES = [
    "a'b\"c",
    "x` {id: 1}) DETACH DELETE n //",
    "$id {0} {n.id} %s $(x)",
    "two\nlines;\r\t/* \x1b[2J",
    "Пациент_患者_مريض",
    "𝒜😀\u202e\u00a0—",
    "new\u0870",
    "wide𐌀",
    "NULL",
]
VALUES = [*NAMES, "\\u0060 \\u0027 \\\\u0022 \\", "\0", ""]


def quoted(name):
    return "`" + name.replace("`", "``") + "`"


def literal(value):
    return "'" + value.replace("\\", "\\\\").replace("'", "\\'") + "'"


@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_a_name(kg, driver, name):
    n, above, linked, back = (quoted(name + ending) for ending in ("", " above", " linked", " back"))
    schema = f"""CLASS {above} {{ {n} :: INTEGER KEY }}; CLASS {n} IS {above}; CLASS {linked};
    RELATION {n} FROM {n} TO 0..1 {above} ACYCLIC {{ {n} :: INTEGER }}; RELATION {back} INVERSE OF {n};
    INFER {n} FOR ({n}:{n})-[:{n}]->() THEN ({n}:{linked});
    CONSTRAINT {n} FOR ({n}:{n}) REQUIRE {n}.{n} > 0;
    RULE {n}(${n}) MATCH ({n}:{n} {{{n}: 1}}) CREATE ({n})-[:{n} {{{n}: ${n}}}]->(:{n} {{{n}: ${n}}});
    STRATEGY {back}(${n}) = {n}"""
    kg.apply(text=schema)
    kg = kgguard.connect(driver)
    kg.run(f"CREATE (:{n} {{{n}: 1}})")
    kg.call(f"{name} back", {name: 2})
    nodes = ask(driver, "MATCH (n:_Kg) RETURN n ORDER BY n[$key]", key=name)
    assert [(node.labels - {"_Kg"}, node[name]) for node in nodes] == [
        ({name, f"{name} above", f"{name} linked"}, 1),
        ({name, f"{name} above"}, 2),
    ]
    assert sorted(ask(driver, "MATCH ()-[r]->() RETURN [type(r), r[$key]]", key=name)) == [
        [name, 2],
        [f"{name} back", 2],
    ]
    with pytest.raises(kgguard.Rejected) as refusal:
        kg.call(name, {name: 0})
    violations = refusal.value.violations
    assert len(violations) == 2
    assert name in [each.constraint for each in violations]
    assert all(f"{{{describe.name(name)}: " in each.message for each in violations)
    assert not kg.apply(text=kg.schema().text).changed
    assert_sound(kg, driver)
    kg.detach(keep_inferred=False)
    assert ask(driver, "MATCH (n) RETURN labels(n)") == [[name], [name]]


@pytest.mark.parametrize("value", VALUES, ids=ascii)
def test_a_value(kg, driver, value):
    message = literal(value.replace("{", "{{").replace("}", "}}") + " <{n.text}>")
    kg.apply(
        text=f"""CLASS Note {{ text :: STRING }}; CLASS Marked; CLASS Final;
        RULE fixed CREATE (:Note {{text: {literal(value)}}}); RULE given($text) CREATE (:Note {{text: $text}});
        INFER marked FOR (n:Note {{text: {literal(value)}}}) THEN (n:Marked);
        CONSTRAINT final FORBID (n:Marked:Final) MESSAGE {message}"""
    )
    kg = kgguard.connect(driver, author=f"by {value}")
    kg.call("fixed")
    kg.call("given", {"text": value})
    kg.run(f"CREATE (:Note {{text: {literal(value)}}}); RUN given(text: {literal(value)})")
    last = kg.run("CREATE (:Note {text: $text})", {"text": value}, message=value, tag=f"tag {value}.").version
    assert ask(driver, "MATCH (n:Note:Marked) RETURN n.text") == [value] * 5
    stored = "MATCH (v:_KgVersion {_kg_version: $last}) RETURN [v._kg_author, v._kg_message, v._kg_tag]"
    assert one(driver, stored, last=last) == [f"by {value}", value, f"tag {value}."]
    with pytest.raises(kgguard.Rejected) as refusal:
        kg.run("MATCH (n:Note) WITH n LIMIT 1 SET n:Final")
    (violation,) = refusal.value.violations
    assert (violation.message, violation.nodes[0]["text"]) == (f"{value} <{value}>", value)
    assert violation.found.isprintable()
    assert_sound(kg, driver)


@pytest.mark.parametrize("name", ["back\\slash", "a\\u0060b", *NAMES[1:4]], ids=ascii)
def test_a_name_that_only_the_data_has(kg, driver, name):
    driver.execute_query("CREATE (n:$($name):Thing)-[r:$($name)]->(n) SET n[$name] = 1, r[$name] = 1", name=name)
    with pytest.raises(kgguard.Rejected) as refusal:
        kg.apply(text="CLASS Thing; CLOSED")
    assert [each.message.isprintable() for each in refusal.value.violations] == [True] * 3
    kg.apply(text="CLASS Thing; RULE copy MATCH (n:Thing) CLONE n AS m")
    kg.call("copy")
    assert one(driver, "RETURN COUNT { (n WHERE $name IN labels(n) AND n[$name] = 1) }", name=name) == 2
    assert_sound(kg, driver)


@pytest.mark.parametrize(
    "write",
    [
        lambda kg: kg.run("CREATE ({text: $text})", {"text": "\ud800"}),
        lambda kg: kg.run("CREATE ({text: '\ud800'})"),
        lambda kg: kg.run("CREATE ()", message="\ud800"),
        lambda kg: kg.run("CREATE ({n: $n})", {"n": 2**64}),
        lambda kg: kg.run("CREATE ({n: $n})", {"n": object()}),
    ],
)
def test_what_neo4j_cannot_hold_is_refused(kg, driver, write):
    with pytest.raises(kgguard.InputError, match="cannot be sent to Neo4j"):
        write(kg)
    assert kg.run("CREATE ()").version == 1
    assert_sound(kg, driver)
