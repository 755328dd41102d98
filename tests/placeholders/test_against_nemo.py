"""After each write of a generated history, the graph is Nemo's chase of the asserted facts, up to homomorphism.

KGGUARD_TEST_CHASES=200 runs that many histories of each kind. KGGUARD_TEST_FIRST_CHASE is the seed of the first.
"""

import os

import pytest

import kgguard
from kgguard.compiler.program import Program
from kgguard.guard.survey.copies import Copy
from kgguard.guard.survey.inferring import infer
from kgguard.offline import read_schema
from tests.placeholders import nemo
from tests.placeholders.facts import equivalent, maps_into, nulls, stored
from tests.placeholders.generating import NODES, Generator, Ontology, Rule, cypher

_LONG = int(os.environ.get("KGGUARD_TEST_CHASES", "0"))
_FIRST = int(os.environ.get("KGGUARD_TEST_FIRST_CHASE", "0"))
_WRITES = 20 if _LONG else 12
seeds = pytest.mark.parametrize("seed", range(_FIRST, _FIRST + (_LONG or 3)))


class History:
    def __init__(self, kg, driver, generator):
        self.kg, self.driver, self.generator = kg, driver, generator
        self.ontology = generator.ontology()
        print(self.ontology)
        kg.apply(text=str(self.ontology))
        kg.run("UNWIND $ids AS id CREATE ({id: id})", {"ids": list(NODES)})

    def step(self, number):
        """Returns the schema and the facts that it asked for, those that it removed, and whether it was accepted."""
        _, asserted = stored(self.driver)
        ontology, changes = self.ontology, []
        if number % 6 == 5:
            print(ontology := self.generator.changed(ontology))
        else:
            print(cypher(changes := self.generator.changes(ontology, asserted)), end=";\n\n")
        removed = set()
        for sign, subject in changes:
            if sign == "x":
                asserted, removed = ({fact for fact in each if subject not in fact[1:]} for each in (asserted, removed))
                continue
            same = {subject, (ontology.mirrors.get(subject[0]), *subject[:0:-1])}
            removed = removed - same if sign == "+" else removed | (same & asserted)
            asserted = asserted | {subject} if sign == "+" else asserted - same
        try:
            self.kg.run(cypher(changes)) if changes else self.kg.apply(text=str(ontology))
        except kgguard.Rejected as refusal:
            print("//", refusal)
            return ontology, asserted, removed, False
        self.ontology = ontology
        return ontology, asserted, removed, True

    def require_rest(self):
        assert [each.message for each in self.kg.check().violations] == []


@seeds
@pytest.mark.parametrize("equalities", [False, True], ids=["new nodes", "equalities"])
def test_the_graph_is_a_chase_of_the_asserted_facts(kg, driver, equalities, seed):
    history = History(kg, driver, Generator(f"{equalities} {seed}", equalities=equalities))
    for number in range(_WRITES):
        ontology, asserted, removed, is_accepted = history.step(number)
        expected = nemo.chase(ontology, asserted)
        if not is_accepted:
            assert expected is None or removed & expected
            continue
        found, _ = stored(driver)
        assert expected is not None
        assert equivalent(found, expected), (sorted(found, key=str), sorted(expected, key=str))
        if maps_into(expected, nemo.chase(ontology, asserted, new_nodes=False)):
            assert nulls(found) == set()
        if _LONG or number % 4 == 3:
            history.require_rest()
    assert equivalent(surveyed(kg, history.ontology), stored(driver)[0])


@seeds
def test_with_bounds_and_rules_that_tell_nodes_apart_the_graph_comes_to_rest(kg, driver, seed):
    """Here the result depends on the order of the chase, so no other engine need agree."""
    history = History(kg, driver, Generator(f"unusual {seed}", equalities=seed % 2, unusual=True))
    for number in range(_WRITES):
        if history.step(number)[-1] and (_LONG or number % 4 == 3):
            history.require_rest()
    assert not kg.adopt().changed


def test_the_comparison_tells_a_wrong_graph():
    ontology = Ontology(rules=[Rule("new", (("A", "x"),), (("R", "x", "u"), ("B", "u")))])
    asserted = {("A", 0), ("A", 1)}
    expected, own = nemo.chase(ontology, asserted), {("R", 0, "a"), ("B", "a"), ("R", 1, "b"), ("B", "b")}
    assert equivalent(asserted | own | {("R", 0, "spare")}, expected)
    assert not equivalent(asserted | own - {("B", "b")}, expected)
    assert not equivalent(asserted | own | {("R", 0, "b")}, expected)


def surveyed(kg, ontology):
    """The facts that `check --schema` works out in memory."""
    copy = Copy(kg._engine.database)
    infer(copy, Program(read_schema((), str(ontology)).schema))
    names = {node: copy.node_properties(node).get("id", f"p{node}") for node in copy.nodes(None)}
    labels = {(label, names[node]) for node in names for label in copy.labels(node) - {"_KgPlaceholder"}}
    return labels | {(link.type, names[link.start.id], names[link.end.id]) for link in copy.link_records.values()}
