"""The statements behind TRANSITIVE and ACYCLIC. They read neighbours, and the guard joins them in memory."""

from functools import lru_cache

from kgguard.compiler import tree as t
from kgguard.compiler.seeding import seek_links
from kgguard.model import formulas as f
from kgguard.model.formulas import Direction
from kgguard.model.reserved import INFERRED

_cached = lru_cache(maxsize=4096)


@_cached
def beside_links(relation: str) -> str:
    """For each relationship in `$elements`: its ends, the nodes before it and those after it.

    It leaves out a node that is linked to both ends.
    """
    step = f.LinkPattern(None, (relation,))

    def beside(near: f.Path, far: f.Path) -> f.Subquery:
        unlinked = f.Unary("NOT", t.subquery("EXISTS", far))
        return t.subquery("COLLECT", near, t.call("elementId", "other"), where=unlinked)

    before = beside(t.hop("other", step, "a"), t.hop("other", step, "b"))
    after = beside(t.hop("b", step, "other"), t.hop("a", step, "other"))
    ends = t.With([(t.call("startNode", "r"), "a"), (t.call("endNode", "r"), "b")], distinct=True)
    row = t.listed((t.call("elementId", "a"), t.call("elementId", "b"), before, after))
    return t.statement([*seek_links("r", "elements"), ends, t.Return([(t.call("collect", row), "links")])])


@_cached
def neighbours(relation: str, direction: Direction) -> str:
    """Each of `$elements` with its neighbours."""
    step = t.hop("n", f.LinkPattern(None, (relation,), direction), "other")
    row = t.listed((t.call("elementId", "n"), t.subquery("COLLECT", step, t.call("elementId", "other"))))
    return t.statement([*t.seek_each("n", "elements"), t.Return([(t.call("collect", row), "nodes")])])


@_cached
def degrees(relation: str) -> str:
    """How many relationships leave `$starts`, and how many enter `$ends`. Neo4j knows this without reading them."""

    def total(parameter: str, direction: Direction) -> t.Subqueries:
        degree = t.subquery("COUNT", t.hop("n", f.LinkPattern(None, (relation,), direction), None))
        return t.Subqueries((), [[*t.seek_each("n", parameter), t.Return([(t.call("sum", degree), parameter)])]])

    return t.statement([total("starts", Direction.RIGHT), total("ends", Direction.LEFT), t.Return(["starts", "ends"])])


@_cached
def size(relation: str) -> str:
    every = t.matching(t.hop(None, f.LinkPattern("r", (relation,)), None))
    return t.statement([every, t.Return([(t.call("count", "r"), "links")])])


@_cached
def arcs(relation: str) -> str:
    """The element ids of the ends of all a relation's relationships."""
    return t.statement([t.matching(t.hop("a", f.LinkPattern(None, (relation,)), "b")), _ends(None)])


@_cached
def arcs_reached(relation: str, direction: Direction, limit: int) -> str:
    """Like `arcs`, for those that can be reached from `$elements`."""
    onward = t.matching(t.hop("seed", f.LinkPattern(None, (relation,), direction, f.Range(0, None)), "a"))
    step = t.matching(t.hop("a", f.LinkPattern(None, (relation,), direction), "b"))
    return t.statement([*t.seek_each("seed", "elements"), onward, t.With(["a"], distinct=True), step, _ends(limit)])


@_cached
def stated_arcs(relation: str) -> str:
    """Like `arcs`, for the asserted ones among `$elements`."""
    inside = f.Binary("IN", t.call("elementId", "b"), f.Parameter("elements"))
    stated = f.all_of(inside, f.Unary("IS NULL", t.key("r", INFERRED)))
    step = t.matching(t.hop("a", f.LinkPattern("r", (relation,)), "b"), stated)
    return t.statement([*t.seek_each("a", "elements"), step, _ends(None)])


def _ends(limit: int | None) -> t.Return:
    return t.Return([(t.call("elementId", end), end) for end in "ab"], limit=limit)
