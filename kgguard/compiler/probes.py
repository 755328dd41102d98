"""Why a rule has no match: its left side in growing parts, so that the first part without a match can be named."""

from collections.abc import Iterator
from typing import NamedTuple

from kgguard.compiler import columns
from kgguard.compiler import tree as t
from kgguard.compiler.constraints import observable
from kgguard.compiler.prepare import shielded
from kgguard.model import formulas as f
from kgguard.model.rules import Rule
from kgguard.model.syntax import Syntax, walk


class Probe(NamedTuple):
    """`test` returns a row if the left side matches up to and with `part`.

    `witness` returns a match of what comes before it: its named nodes, and the values of `observed`.
    """

    part: f.Path | f.Expression
    test: str
    witness: str | None = None
    observed: tuple[f.Expression, ...] = ()

    @property
    def parameters(self) -> set[str]:
        return {each.name for each in walk(self.part) if isinstance(each, f.Parameter)}


def probes(rule: Rule) -> Iterator[Probe]:
    done: list[f.Match] = []
    for path in rule.body.paths():
        for node in path.nodes:
            alone = f.Path((node,))
            if (node.labels or node.properties) and not _others(alone, [node.variable], rule.body):
                yield Probe(alone, _test([t.matching(alone)]))
    for match in rule.body.matches:
        for size in range(1, len(match.paths) + 1):
            so_far = f.Match(match.paths[:size])
            if not _others(so_far, f.Body((*done, so_far)).variables(), f.Body((*done, match))):
                yield Probe(
                    match.paths[size - 1],
                    _test([*done, so_far]),
                    _witness([*done, f.Match(match.paths[: size - 1])], ()),
                )
        conditions = f.conjuncts(match.where)
        for size, condition in enumerate(conditions):
            without, including = (f.Match(match.paths, f.all_of(*conditions[:end])) for end in (size, size + 1))
            observed = tuple(dict.fromkeys(observable(condition)))
            yield Probe(condition, _test([*done, including]), _witness([*done, without], observed), observed)
        done.append(match)
    for condition in f.conjuncts(rule.where):
        observed = tuple(dict.fromkeys(observable(condition)))
        test = [t.With([(f.Literal(1), "_kg_once")], where=shielded(condition)), t.Return(["_kg_once"])]
        yield Probe(condition, t.statement(test), _witness([], observed), observed)


def _others(part: Syntax, own: list[str] | list[str | None], whole: f.Body) -> bool:
    """Whether the part mentions a variable that only the rest binds."""
    mentioned = {each.name if isinstance(each, f.Variable) else getattr(each, "variable", None) for each in walk(part)}
    return bool(mentioned & (set(whole.variables()) - set(own)))


def _test(matches: list[f.Match]) -> str:
    return t.statement([*map(shielded, matches), t.Return([(f.Literal(1), "found")], limit=1)])


def _witness(matches: list[f.Match], observed: tuple[f.Expression, ...]) -> str | None:
    body = f.Body(tuple(match for match in matches if match.paths))
    if any(_others(match, f.Body(body.matches[: at + 1]).variables(), body) for at, match in enumerate(body.matches)):
        return None
    found = [(t.listed(map(columns.node, body.node_variables())), "nodes"), (shielded(t.listed(observed)), "observed")]
    return t.statement([*map(shielded, body.matches), t.Return(found, limit=1)])
