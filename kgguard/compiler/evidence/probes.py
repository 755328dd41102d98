"""A probe is an expression for Neo4j together with the way to read its value as evidence."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

from kgguard.compiler import tree as t
from kgguard.model import formulas as f
from kgguard.model.evidence import Evidence, Holds, Itself, Same, each_of
from kgguard.model.reads import Signal
from kgguard.model.syntax import walk

_FEW_STEPS = 3


class Probe(NamedTuple):
    """The column is null where the evidence is not there, and then `read` is not called."""

    column: f.Expression
    read: Callable[[Any], Evidence]


@dataclass(frozen=True)
class Scope:
    """The variables in sight. Each of the `links` comes with the variables at its ends, as far as they are known."""

    nodes: frozenset[str] = frozenset()
    links: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    chains: frozenset[str] = frozenset()
    nested: bool = False


def fixed(*parts: Evidence) -> Probe:
    evidence = each_of(*parts)
    return Probe(f.Literal(True), lambda _: evidence)


def only_if(condition: f.Expression, probe: Probe) -> Probe:
    return Probe(f.Case(None, ((condition, probe.column),), None), probe.read)


def together(probes: Sequence[Probe], join: Callable[..., Evidence] = each_of) -> Probe:
    """Joins the evidence of those that have any."""

    def read(values: list[Any]) -> Evidence:
        return join(*(probe.read(value) for probe, value in zip(probes, values, strict=True) if value is not None))

    return Probe(t.listed(probe.column for probe in probes), read)


def has_chains(body: f.Body) -> bool:
    """Whether it has paths of more than a few steps, anywhere."""
    lengths = (part.length for part in walk(body) if isinstance(part, f.LinkPattern) and part.length)
    return any(length.high is None or length.high > _FEW_STEPS for length in lengths)


def hop_column(link: str) -> f.Expression:
    ends = (t.call("elementId", t.call(end, link)) for end in ("startNode", "endNode"))
    return t.listed((t.call("elementId", link), t.call("type", link), *ends))


def steps_along(
    hops: Sequence[Sequence[str]], chain: str, left: str, right: str, bindings: dict[str, str], first: str
) -> Iterator[Evidence]:
    """The pairs from `left`, which is the node `first`, to `right`. The nodes between join the bindings."""
    if not hops:
        yield Same((left, right))
    here, element = left, first
    for number, (link, link_type, start, end) in enumerate(hops, 1):
        forward = start == element
        there, element = right if number == len(hops) else f"{chain}\0{number}", end if forward else start
        if there != right:
            bindings[there] = element
        yield Holds(Signal("type", link_type), (here, there) if forward else (there, here), link)
        here = there


def told_apart(match: f.Match) -> Iterator[Itself]:
    """One MATCH uses no relationship twice, so two alike that share an end tell their other ends apart."""
    steps = [
        (link, (left.variable or "", right.variable or "")[:: -1 if link.direction is f.Direction.LEFT else 1])
        for path in match.paths
        for left, link, right in path.steps()
    ]
    for (one, ends), (other, other_ends) in combinations(steps, 2):
        alike = not (one.types and other.types) or not set(one.types).isdisjoint(other.types)
        undirected = f.Direction.EITHER in (one.direction, other.direction)
        if alike and (undirected or ends[0] == other_ends[0] or ends[1] == other_ends[1]):
            yield from map(Itself, sorted({*ends} ^ {*other_ends}))
