"""The worked examples of SetUp. Figure 1 is rebuilt from what the text says of it."""

import pytest

from kgguard import Rejected
from tests.updates.facts import parse, sparql
from tests.updates.judging import by_statement, by_update, judge
from tests.updates.reference import LEVELS, close

DRUGS = parse("""CSub Molecule Drug, CSub Drug Component, CSub Excipient Component, CSub PosEffect Effect,
    Dom HasConsequence Drug, Rng HasConsequence Effect, PSub Produces HasConsequence, Dom Produces Molecule,
    Rng Produces PosEffect, CI APAP Molecule, CI Saccharose Excipient, CI LessFever PosEffect,
    PI APAP LessFever Produces""")
FIGURE = DRUGS | parse("CSub NegEffect Effect, CI Allergy NegEffect")
both_ways = pytest.mark.parametrize("way", [by_update, by_statement])


def change(store, facts, update, level, way=by_update):
    """What is added, and what is removed."""
    store.load(facts)
    before = close(facts)
    after = judge(store, before, update, level, keep=False, way=way)
    return after - before, before - after


@both_ways
def test_1_1_a_new_molecule_is_in_every_class_above(store, way):
    added = parse("Ind ASA, CI ASA Molecule, CI ASA Drug, CI ASA Component, CI ASA Resource")
    assert change(store, FIGURE, "+CI ASA Molecule", "infer", way) == (added, set())


@both_ways
def test_1_1_a_sub_property_gets_its_ends_below_those_of_its_parent(store, way):
    facts = FIGURE | parse("""Dom provokeReaction Excipient, Rng provokeReaction Reaction, CI Rash Reaction,
        PI Saccharose Rash provokeReaction""")
    added = parse("""PSub provokeReaction HasConsequence, CSub Excipient Drug, CSub Reaction Effect,
        CI Saccharose Drug, CI Rash Effect, PI Saccharose Rash HasConsequence""")
    assert change(store, facts, "+PSub provokeReaction HasConsequence", "force", way) == (set(), set())
    assert change(store, facts, "+PSub provokeReaction HasConsequence", "admin", way) == (added, set())


@both_ways
def test_1_1_a_new_sub_property_takes_the_ends_of_its_parent(store, way):
    added = parse("""Pr provokeReaction, PSub provokeReaction HasConsequence, Dom provokeReaction Drug,
        Rng provokeReaction Effect""")
    assert change(store, FIGURE, "+PSub provokeReaction HasConsequence", "admin", way) == (added, set())


@both_ways
def test_4_1_the_rule_applies_as_it_stands_once_the_classes_above_are_there(store, way):
    facts = DRUGS | parse("CSub NegEffect Effect, Ind Allergy")
    assert change(store, facts, "+CI Allergy NegEffect", "exact", way) == (set(), set())
    assert change(store, facts, "+CI Allergy Effect", "exact", way) == (parse("CI Allergy Effect"), set())


def test_5_1_the_individual_and_the_class_are_side_effects(store):
    added = parse("Ind Allergy, CI Allergy Resource, CL NegEffect, CSub NegEffect Resource, CI Allergy NegEffect")
    assert change(store, DRUGS, "+CI Allergy NegEffect", "admin") == (added, set())
    assert close(FIGURE) - store.facts() == parse("CSub NegEffect Effect, CI Allergy Effect")


def test_5_1_by_cypher_on_a_closed_schema(store):
    store.load_closed(close(DRUGS))
    after = judge(store, close(DRUGS), "+CI Allergy NegEffect", "force", way=by_statement)
    assert after == close(DRUGS)
    by_statement(store.kg, "+CI Allergy NegEffect", level="admin")
    assert store.facts() - after == parse("Ind Allergy, CI Allergy Resource, CL NegEffect, CI Allergy NegEffect")


@pytest.mark.parametrize("known", ["", "CL Sweetener, CI Saccharose Sweetener", "CI Sweetener Excipient"])
def test_5_2_an_impossible_update_changes_nothing(store, known):
    store.load(FIGURE | parse(known))
    untouched = store.everything()
    for level in LEVELS:
        with pytest.raises(Rejected, match="RDF/S 5"):
            store.kg.update(sparql("+CI Sweetener Sweetener"), level=level)
    with pytest.raises(Rejected, match="RDF/S 5"):
        store.kg.update(sparql("-CL Drug", "+CI Sweetener Sweetener"), level="admin")
    assert store.everything() == untouched
