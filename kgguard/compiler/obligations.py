"""The statements behind keys, counts and ends. Attributes and disjointness need none: a node shows them."""

from functools import lru_cache

from kgguard.compiler import columns
from kgguard.compiler import tree as t
from kgguard.compiler.prepare import USERS_NODE
from kgguard.model import formulas as f
from kgguard.model.formulas import Direction
from kgguard.model.obligations import Counted, Unique

_cached = lru_cache(maxsize=4096)


@_cached
def holders_of_values(unique: Unique) -> str:
    """For each list of key values in `$values` that several nodes have, returns these nodes."""
    values = f.Variable("values")
    wanted = tuple((key, f.Index(values, f.Literal(index))) for index, key in enumerate(unique.keys))
    member = f.Path((f.NodePattern("n", f.Label(unique.owner), wanted),))
    return t.statement([t.Unwind(f.Parameter("values"), "values"), t.matching(member), *_several(["values"])])


@_cached
def duplicates_anywhere(unique: Unique, members: f.LabelTest) -> str:
    values = [t.key("n", key) for key in unique.keys]
    # NaN equals nothing, not even itself, so it is never a duplicate.
    present = f.all_of(*(f.Binary("=", value, value) for value in values))
    return t.statement([t.matching(t.lone("n", members), present), *_several([(t.listed(values), "values")])])


@_cached
def out_of_count(counted: Counted, members: f.LabelTest | None, *, parallel: bool, everywhere: bool) -> str:
    """Returns each node whose count is out of bounds, and the count: among `$elements` or `everywhere`."""
    link = f.LinkPattern(None, (counted.relation,), Direction.RIGHT if counted.outgoing else Direction.LEFT)
    degree = t.subquery("COUNT", t.hop("n", link, None))
    distinct = f.Subquery("COUNT", f.Body((t.matching(t.hop("n", link, "other")),)), (f.Variable("other"),), True)
    # Neo4j knows a degree without reading the relationships, but parallel ones count once.
    suspect = t.With(["n"], where=_outside(degree, counted.count))
    nodes = [t.matching(t.lone("n", members))] if everywhere else t.seek_each("n", "elements")
    counting = t.With(["n", (distinct, "found")], where=_outside(f.Variable("found"), counted.count))
    report = t.Return([(columns.node("n"), "node"), "found"])
    return t.statement([*nodes, *[suspect] * (counted.count.low < 2 or not parallel), counting, report])


@_cached
def links_at(relation: str, *, outgoing: bool) -> str:
    """The relationships of a relation that start, or end, at one of `$elements`."""
    link = f.LinkPattern("r", (relation,), Direction.RIGHT if outgoing else Direction.LEFT)
    return t.statement([*t.seek_each("n", "elements"), t.matching(t.hop("n", link, None)), _return_links()])


@_cached
def uneven_pairs(relation: str, mirror: str | None) -> str:
    """The ends of each pair that has parallel relationships, or a mirror that is missing or has other properties."""
    own, other = f.LinkPattern("r", (relation,)), f.LinkPattern("m", (mirror or relation,))
    conditions: list[f.Expression] = [f.Binary(">", t.call("size", "links"), f.Literal(1))]
    if mirror:
        first = f.Index(f.Variable("links"), f.Literal(0))
        names = f.Binary("+", t.call("keys", first), t.call("keys", "m"))
        same = f.Binary("=", f.Index(first, f.Variable("k")), f.Index(f.Variable("m"), f.Variable("k")))
        fine = f.Junction("OR", (f.Binary("STARTS WITH", f.Variable("k"), f.Literal("_kg")), same))
        twin = t.subquery("EXISTS", t.hop("b", other, "a"), where=f.Iteration("all", "k", names, fine))
        conditions.append(f.Unary("NOT", twin))
    uneven = f.Junction("OR", tuple(conditions)) if mirror else conditions[0]
    grouped = t.With(["a", "b", (t.call("collect", "r"), "links")], where=uneven)
    ends = t.Return([(t.listed(map(columns.node, "ab")), "nodes")])
    return t.statement([t.matching(t.hop("a", own, "b")), grouped, ends])


def members_of(labels: f.LabelTest | None, where: f.Expression | None = None) -> str:
    """No labels is every node but bookkeeping."""
    return t.statement([t.matching(t.lone("n", labels or USERS_NODE), where), t.Return([(columns.node("n"), "node")])])


def links_of(relations: tuple[str, ...], where: f.Expression | None = None) -> str:
    """No relations is every relationship but those of bookkeeping."""
    start = f.NodePattern(labels=None if relations else USERS_NODE)
    path = f.Path((start, f.NodePattern()), (f.LinkPattern("r", relations),))
    return t.statement([t.matching(path, where), _return_links()])


def _outside(count: f.Expression, bounds: f.Range) -> f.Expression:
    too_few = [f.Binary("<", count, f.Literal(bounds.low))] if bounds.low else []
    too_many = [f.Binary(">", count, f.Literal(bounds.high))] if bounds.high is not None else []
    tests = (*too_few, *too_many)
    return f.Junction("OR", tests) if len(tests) > 1 else next(iter(tests), f.Literal(False))


def _return_links() -> t.Return:
    return t.Return([(columns.link_with_ends("r"), "link")])


def _several(groups: list[t.Column]) -> list[t.Clause]:
    several = f.Binary(">", t.call("size", "holders"), f.Literal(1))
    distinct = t.With([*groups, "n"], distinct=True)
    holders = f.Iteration("list", "n", f.Variable("holders"), None, columns.node("n"))
    return [
        distinct,
        t.With(["values", (t.call("collect", "n"), "holders")], where=several),
        t.Return([(holders, "nodes")]),
    ]
