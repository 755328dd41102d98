"""The tree of side effects. Each line has the number of the constraint that called for it."""

import re

import pytest

from tests.updates.facts import BASE, parse, sparql
from tests.updates.shapes import stated
from tests.updates.store import fact_in

TREES = """
-CL D2
  -CI d1_0 D2 (11)
  -CI d2_0 D2 (11)
  -CSub D1 D2 (7)
  -Dom P2 D2 (9)
    -Pr P2 (15)
      -PI d1_0 r1_0 P2 (14)
      -PI d2_0 r2_0 P2 (14)
      -PSub P1 P2 (8)

-CI d1_0 D2
  -CI d1_0 D1 (26)
    -PI d1_0 r1_0 P1 (24)
  -PI d1_0 r1_0 P2 (24)

+PSub P P1
  +CSub D D1 (21)
    +CI d_0 D1 (26)
      +CI d_0 D2 (26)
  +CSub R R1 (23)
    +CI r_0 R1 (26)
      +CI r_0 R2 (26)
  +PI d_0 r_0 P1 (27)
    +PI d_0 r_0 P2 (27)

+Dom P2 C
  +CI d2_0 C (24)
  +CSub D1 C (21)
    +CI d1_0 C (26)
  -Dom P2 D2 (16)

+CSub C2 C1
  +CI c2_0 C1 (26)
  -CSub C1 C2 (19)
    -CI c1_0 C2 (26)

+CI new P
  +CL P (11)
  +Ind new (11)
  -Pr P (4)
    -PI d_0 r_0 P (14)

+PI c_0 new P
  +CI c_0 D (24)
  +CI new R (25)
  +Ind new (14)

+CL d_0
  -Ind d_0 (5)
    -CI d_0 D (11)
    -PI d_0 r_0 P (14)
"""


def lines(steps, text=lambda step: " ".join(fact_in(step))):
    for step in sorted(steps, key=lambda step: step.sign + text(step)):
        number = re.match(r"RDF/S (\d+): ", step.because or "")
        yield step.sign + text(step) + (f" ({number[1]})" if number else "")
        yield from (f"  {line}" for line in lines(step.effects, text))


@pytest.mark.parametrize("tree", TREES.strip().split("\n\n"), ids=lambda tree: tree.splitlines()[0])
def test_a_dry_run_shows_the_tree_that_the_update_then_has(store, tree):
    store.load(stated(1, 2))
    untouched, update = store.everything(), sparql(tree.splitlines()[0])
    tried = store.kg.update(update, level="admin", dry_run=True)
    assert "\n".join(lines(tried.tree)) == tree
    assert store.everything() == untouched
    assert "\n".join(lines(store.kg.update(update, level="admin").tree)) == tree


def test_what_is_kept_is_shown(store):
    store.load(parse("CSub A B, CSub B C, CI x B"))
    tried = store.kg.update(sparql("-CSub B C"), keep=True, dry_run=True)
    assert list(lines(tried.tree)) == ["-CSub B C", "  =CI x C", "  =CSub A C"]


def test_an_update_that_changes_nothing_has_no_tree(store):
    store.load(parse("CSub A B"))
    assert store.kg.update(sparql("+CSub A B", "-CL C"), dry_run=True).tree == []


def test_any_other_axiom_is_a_root_too(store):
    store.load(parse("CL B, CI x A"))
    tried = store.kg.update(f"PREFIX : <{BASE}> INSERT DATA {{ :A owl:equivalentClass :B }}", dry_run=True)
    assert list(lines(tried.tree, lambda step: step.fact)) == ["+:A owl:equivalentClass :B", "  +:x a :B"]


def test_a_literal_hangs_under_the_property_that_it_went_with(store):
    store.load(parse("Dom age A, CI x A"))
    store.kg.update(f"PREFIX : <{BASE}> INSERT DATA {{ :x :age 3 }}")
    (root,) = store.kg.update(f"PREFIX : <{BASE}> " + sparql("-CL A"), level="admin", dry_run=True).tree
    assert list(lines([root], lambda step: re.sub(r"\(.*\)", "x", step.fact))) == [
        "-:A a rdfs:Class",
        "  -:age rdfs:domain :A (9)",
        "    -:age a rdf:Property (15)",
        "      -x.age = 3 (14)",
        "  -:x a :A (11)",
    ]
