"""The oracle itself."""

import pytest

from tests.updates.constraints import broken, rows
from tests.updates.facts import declared, parse
from tests.updates.reference import close
from tests.updates.shapes import stated

SOUND = close(
    parse("""CSub A B, CSub B C, CL D, PSub p q, PSub q r, Dom p A, Dom q B, Rng p A, Rng q B, Pr s,
    Dom t D, Rng t D, PI x y p, Ind z""")
)
# For each constraint, what to add and what to take away so that it alone fails.
BREACHES = {
    1: ("CL _:b, CSub _:b Resource", ""),
    2: ("Pr _:b, Dom _:b A, Rng _:b A", ""),
    3: ("Ind 'text', CI 'text' Resource", ""),
    4: ("CL s, CSub s Resource", ""),
    5: ("CL z, CSub z Resource", ""),
    6: ("Ind s, CI s Resource", ""),
    7: ("CSub D Unknown", ""),
    8: ("PSub s unknown", ""),
    9: ("Dom s Unknown", "Dom s Resource"),
    10: ("Rng unknown A", ""),
    11: ("CI z Unknown", ""),
    12: ("", "CSub D Resource"),
    13: ("", "CI z Resource"),
    14: ("PI x unknown unknown", ""),
    15: ("", "Rng s Resource"),
    16: ("Dom s A", ""),
    17: ("Rng s A", ""),
    18: ("", "CSub A C"),
    19: ("CSub D D", ""),
    20: ("", "PSub p r"),
    21: ("PSub s t, Rng s D", "Rng s Resource"),
    22: ("PSub s s", ""),
    23: ("PSub s t, Dom s D", "Dom s Resource"),
    24: ("PI x y t, CI y D", ""),
    25: ("PI x y t, CI x D", ""),
    26: ("", "CI x C"),
    27: ("", "PI x y r"),
}


@pytest.mark.parametrize("number", range(1, 28))
def test_the_checker_finds_a_breach_of_each_constraint(number):
    added, removed = map(parse, BREACHES[number])
    assert not broken(SOUND)
    assert broken(SOUND - removed | added) == {number}


def test_resource_alone_is_consistent():
    assert not broken(declared(set()))


@pytest.mark.parametrize(
    ("shape", "size"), [((1, 1), (16, 24)), ((1, 5), (44, 152)), ((5, 1), (40, 80)), ((5, 5), (116, 480))]
)
def test_the_graphs_have_the_published_sizes(shape, size):
    facts = close(stated(*shape))
    nodes = sum(len(rows(facts, kind)) for kind in ("CL", "Pr", "Ind"))
    assert not broken(facts)
    # The paper counts one more node, which has no edge.
    assert (nodes + 1, len(facts) - nodes) == size
