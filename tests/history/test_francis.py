"""The worked example of Schmickl's article."""

from kgguard.history import ida

SCHEMA = """
CLASS Patient { id :: STRING KEY, age :: INTEGER };
CLASS Entry { id :: STRING KEY };
CLASS Billing IS Entry { MinAge :: INTEGER }; CLASS Operation IS Entry; CLASS Symptom IS Entry;
RELATION BILLED_AS; RELATION UNDERWENT; RELATION HAS; RELATION REQUIRES;
WATCH coding FOR (p:Patient)
  PATH (p)-[:BILLED_AS]->(:Billing)-[:REQUIRES]->(:Entry)
  PATH (p)-[:UNDERWENT|HAS]->(:Entry);
"""


def test_francis_is_dd_ai_ui_with_the_sets_of_the_article(kg, database):
    kg.apply(text=SCHEMA)
    kg.run(
        """CREATE (p:Patient {id: 'p', age: 17}), (b:Billing {id: 'b', MinAge: 15}), (o:Operation {id: 'o'}),
        (s1:Symptom {id: 's1'}), (p)-[:BILLED_AS]->(b), (p)-[:UNDERWENT]->(o), (p)-[:HAS]->(s1),
        (b)-[:REQUIRES]->(o), (b)-[:REQUIRES]->(s1)""",
        tag="y2021",
    )
    kg.run(
        """MATCH (b:Billing), (s1:Symptom) DETACH DELETE s1
        SET b.MinAge = 18 CREATE (b)-[:REQUIRES]->(:Symptom {id: 's2'})""",
        tag="y2022",
    )

    (finding,) = ida(database, "y2021", "y2022").findings

    assert (finding.watch, finding.node.name, finding.types) == ("coding", '(:Patient {id: "p"})', ["DD", "AI", "UI"])
    assert {(arc.start["id"], arc.end["id"]) for arc in finding.removed_relationships} == {("b", "s1"), ("p", "s1")}
    assert [(arc.start["id"], arc.end["id"]) for arc in finding.added_relationships] == [("b", "s2")]
    assert [node["id"] for node in finding.removed_nodes] == ["s1"]
    assert [node["id"] for node in finding.added_nodes] == ["s2"]
    assert finding.updated_relationships == []
    assert finding.model_dump(mode="json")["updated_nodes"] == [
        {
            "before": {"labels": ["Billing", "Entry"], "properties": {"id": "b", "MinAge": 15}},
            "after": {"labels": ["Billing", "Entry"], "properties": {"id": "b", "MinAge": 18}},
            "added_labels": [],
            "removed_labels": [],
            "properties": [{"property": "MinAge", "before": 15, "after": 18}],
        }
    ]
