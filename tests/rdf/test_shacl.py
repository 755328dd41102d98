"""Imported shapes at work: on the import itself, and on later writes."""

import re

import pytest

import kgguard
from tests.conftest import ROOT
from tests.rdf.shacl_reports import PREFIXES, focus_of, reported

EX = "http://example.org/"
PEOPLE = """
:PersonShape sh:targetClass :Person;
    sh:property [sh:path :name; sh:minCount 1; sh:message "Kein Name"@de, "No {$this} name }"@en];
    sh:property [sh:path :age; sh:minInclusive 0; sh:severity sh:Info] .
:Child rdfs:subClassOf :Person .
"""


def take(kg, text, strict=True):
    return kg.import_rdf(text=PREFIXES + text, format="turtle", strict=strict)


def broken(write, *arguments):
    return {(each.constraint, focus_of(each).removeprefix(EX)) for each in reported(write, *arguments)}


def at(name):
    return f'MATCH (n:Resource {{uri: "{EX}{name}"}}) '


def test_the_manual_shows_what_its_shapes_become(kg):
    page = (ROOT / "docs" / "shacl.md").read_text(encoding="utf-8")
    shapes, constraints = re.findall(r"^```\w+\n(.*?)\n```", page, re.M | re.S)
    kg.import_rdf(text=shapes, format="turtle", strict=True)
    assert constraints in kg.schema().text


@pytest.mark.parametrize("shapes_first", [True, False])
def test_shapes_and_data_come_in_either_order(kg, shapes_first):
    first, second = (PEOPLE, ":bo a :Child .")[:: 1 if shapes_first else -1]
    take(kg, first)
    with pytest.raises(kgguard.Rejected) as caught:
        take(kg, second)
    (violation,) = caught.value.violations
    assert (violation.constraint, focus_of(violation)) == ("PersonShape_name_minCount", EX + "bo")
    assert violation.message == "No {$this} name }"


def test_a_lesser_severity_only_warns(kg):
    outcome = take(kg, text := PEOPLE + ':ada a :Person; :name "Ada"; :age -1 .')
    assert [each.message for each in outcome.warnings] == [f":age of {EX}ada must be at least 0"]
    assert outcome.changed and not outcome.notes
    assert not take(kg, text).changed
    with pytest.raises(kgguard.Rejected, match="PersonShape_name_minCount"):
        kg.run(at("ada") + "SET n.name = []")


def test_a_dropped_constraint_stays_away_and_the_others_stay(kg):
    take(kg, PEOPLE)
    kg.run("DROP CONSTRAINT PersonShape_name_minCount")
    assert broken(take, kg, ":Adult rdfs:subClassOf :Person . :cy a :Adult; :age -1 .") == {
        ("PersonShape_age_minInclusive", "cy")
    }


def test_what_is_unsupported_is_listed_and_the_rest_enforced(kg):
    text = ":S sh:targetClass :A; sh:class :B; sh:property [sh:path :p; sh:node :S] ."
    with pytest.raises(kgguard.InputError, match="a recursive shape") as caught:
        take(kg, text)
    assert caught.value.code == "unsupported"
    assert [each.what for each in take(kg, text, strict=False).left_out] == ["a recursive shape"]
    assert broken(take, kg, ":a a :A .") == {("S_class", "a")}


def test_a_literal_that_comes_into_focus_later_is_checked_at_its_holder(kg):
    take(kg, ":S sh:targetObjectsOf :boss; sh:class :Person . :a :boss :b . :b a :Person .")
    assert broken(take, kg, ':c :boss "Bo" .') == {("S_class_literals", "c")}
    assert broken(kg.run, at("a") + "SET n.boss = 7") == {("S_class_literals", "a")}
    assert broken(kg.run, at("b") + "REMOVE n:Person") == {("S_class", "b")}
    with pytest.raises(kgguard.InputError, match="a literal as focus node"):
        take(kg, ":T sh:targetObjectsOf :age; sh:datatype xsd:integer .")


def test_a_path_goes_back_from_a_literal(kg):
    shape = ":S sh:targetClass :A; sh:path (:mail [sh:inversePath :mail]); sh:maxCount 1 ."
    take(kg, shape + ':a a :A; :mail "a@example.org" . :b :mail "b@example.org" .')
    assert broken(kg.run, at("b") + 'SET n.mail = ["x", "a@example.org"]') == {("S_mail_inverse_mail_maxCount", "a")}


def test_a_closed_shape_sees_keys_relationships_and_classes(kg):
    take(
        kg, ':S sh:targetNode :a; sh:closed true; sh:property [sh:path :p] . :a :p "07"^^xsd:int, :b . :b a :B; :q :a .'
    )
    for change in ("SET n.other = 1", "CREATE (n)-[:q]->(n)", "SET n:B"):
        assert broken(kg.run, at("a") + change) == {("S_closed", "a")}


def test_a_value_that_fits_a_sibling_shape_does_not_count(kg):
    text = """
        :S sh:targetClass :Hand; sh:property
            [sh:path :digit; sh:qualifiedValueShape [sh:class :Thumb]; sh:qualifiedMinCount 1;
             sh:qualifiedValueShapesDisjoint true],
            [sh:path :digit; sh:qualifiedValueShape [sh:class :Finger]; sh:qualifiedMaxCount 4] .
        :hand a :Hand; :digit :thumb . :thumb a :Thumb .
    """
    take(kg, text)
    (violation,) = reported(kg.run, at("thumb") + "SET n:Finger")
    assert violation.message.startswith(f":digit of {EX}hand must have at least 1 value conforming to")


def test_each_value_is_less_than_each_other(kg):
    text = """
        :S sh:targetSubjectsOf :low; sh:path :low; sh:lessThan :high .
        :fine :low 1, 2.5; :high 3 . :alone :low :fine . :equal :low 3; :high 3.0 . :text :low 1; :high "2" .
        :node :low 1; :high :fine . :days :low "2020-01-01"^^xsd:date; :high "2020-01-02Z"^^xsd:date .
    """
    assert {focus for _, focus in broken(take, kg, text)} == {"equal", "text", "node"}


def test_a_class_is_its_own_shape_and_a_type_can_be_asked_for(kg):
    text = """
        :A a owl:Class, sh:NodeShape; sh:property [sh:path (:p rdf:type); sh:hasValue :B] .
        :one a :A; :p :b . :b a :B . :other a :A; :p :one .
    """
    assert broken(take, kg, text) == {("A_p_type_hasValue", "other")}


def test_a_long_chain_is_counted(kg):
    chain = " ".join(f":n{number} :next :n{number + 1}, {number} ." for number in range(3000))
    shape = ":S sh:targetNode :n0; sh:path [sh:oneOrMorePath :next]; sh:minCount 6000 ."
    take(kg, shape + chain)
    assert broken(kg.run, at("n2999") + "REMOVE n.next") == {("S_next_minCount", "n0")}


def test_a_dense_cycle_is_not_walked_in_every_way(kg):
    ring = " ".join(f":n{one} a :A; :p :n{other} ." for one in range(12) for other in range(12))
    shape = """
        :S sh:targetNode :n0; sh:path [sh:zeroOrMorePath :p]; sh:class :A; sh:maxCount 12; sh:disjoint :q;
            sh:or ([sh:class :B] [sh:property [sh:path :p; sh:minCount 1]]); sh:property [sh:path :q; sh:maxCount 0] .
        :T sh:targetNode :n0; sh:not [sh:property [sh:path (:p [sh:oneOrMorePath :p]); sh:hasValue :absent]] .
    """
    take(kg, shape + ring)
    assert broken(kg.run, at("n7") + "REMOVE n:A") == {("S_p_class", "n0")}
