"""The statements behind heads with new nodes, and behind equalities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from kgguard.compiler import columns
from kgguard.compiler import tree as t
from kgguard.compiler.prepare import flattened, prepared, renamed
from kgguard.compiler.seeding import Seeding, toward, toward_any
from kgguard.model import formulas as f
from kgguard.model.derivations import Claim
from kgguard.model.heads import Equality, Existence
from kgguard.model.reads import Signal, reads_of
from kgguard.model.reserved import INFERRED, PLACEHOLDER, origin_prefix
from kgguard.model.syntax import rewrite

_IS_PLACEHOLDER = f.Label(PLACEHOLDER)
_ONCE = (f.Literal(1), "_kg_once")


@dataclass(frozen=True, eq=False)
class CompiledExistence:
    """A *trigger* is the frontier of a match of the body. A *witness* is a match of the head there.

    A statement that finds triggers returns one row for each: the list of its nodes.
    """

    existence: Existence
    claims: tuple[Claim, ...]
    stratum: int

    @cached_property
    def gains(self) -> Seeding:
        return toward_any(reads_of(self._flat))

    @cached_property
    def losses(self) -> tuple[Seeding, ...]:
        """From a broken match of the body to each node of its frontier."""
        return self._toward_frontier(self._flat)

    @cached_property
    def witness_losses(self) -> tuple[Seeding, ...]:
        return self._toward_frontier(self.existence.pattern)

    @cached_property
    def witness_gains(self) -> Seeding:
        return toward_any(reads_of(self._head))

    @cached_property
    def unmet_near_seeds(self) -> str:
        """Triggers without a witness."""
        return t.statement([*self.gains.matches(self._flat.matches, self._subjects), *self._unmet])

    @cached_property
    def unmet_anywhere(self) -> str:
        if not self.existence.frontier:
            lacking = f.Case(None, ((self._witnessed, f.Literal(False)),), f.Subquery("EXISTS", self._body))
            return t.statement([t.With([_ONCE], where=lacking), _return_nodes(())])
        return t.statement([*self._body.matches, *self._unmet])

    @cached_property
    def unmet_at(self) -> tuple[str, ...]:
        """For each node of the frontier, where that is one of `$elements`."""
        seeks = (t.seek_each(name, "elements") for name in self.existence.frontier)
        return tuple(t.statement([*seek, *self._body.matches, *self._unmet]) for seek in seeks)

    @cached_property
    def stopped(self) -> str:
        """Has a row if a placeholder is in a trigger without a witness. On a closed graph only DEPTH leaves one."""
        starts = ((t.matching(t.lone(name, _IS_PLACEHOLDER)), t.With([name], distinct=True)) for name in self._subjects)
        first = t.Return([(f.Literal(True), "stopped")], limit=1)
        queries = [[*start, *self._body.matches, self._unmet[0], first] for start in starts]
        return t.statement([t.Subqueries((), queries), t.Return(["stopped"])])

    @cached_property
    def holding(self) -> str:
        """Of the lists of element ids in `$frontiers`, returns those that are triggers, and whether each is met."""
        item, names = f.Variable("_kg_frontier"), self.existence.frontier
        seeks = (t.seek(name, f.Index(item, f.Literal(index))) for index, name in enumerate(names))
        bound = t.With([item.name, *names], distinct=True, where=f.Subquery("EXISTS", self._body))
        report = t.Return([item.name, (self._witnessed, "met")])
        return t.statement([t.Unwind(f.Parameter("frontiers"), item.name), *seeks, bound, report])

    @cached_property
    def made_at(self) -> tuple[str, ...]:
        """For each node of the frontier, the head's placeholders beside one of `$elements` in that place."""
        found = []
        for name in self.existence.frontier:
            (_, relation), ends = next(atom for atom in self.existence.atoms if name in atom.variables)
            new = ends[ends[0] == name]
            beside = t.matching(t.hop(ends[0], f.LinkPattern(types=(relation,)), ends[1]), self._is_own(new))
            clauses = [*t.seek_each(name, "elements"), beside, t.With([new], distinct=True), _return_nodes([new])]
            found.append(t.statement(clauses))
        return tuple(found)

    @cached_property
    def made_anywhere(self) -> str:
        """The head's placeholders that still have their labels."""
        new = self.existence.new[0]
        labels = [name for (kind, name), ends in self.existence.atoms if kind == "label" and ends == (new,)]
        found = t.matching(t.lone(new, f.labelled("&", [*labels, PLACEHOLDER])), self._is_own(new))
        return t.statement([found, _return_nodes([new])])

    @cached_property
    def rivals_near_seeds(self) -> str:
        """Each row lists a frontier, a witness with one of the head's placeholders, and another witness."""
        frontier = self.existence.frontier
        near = self.witness_gains.matches(self._head.matches, frontier or self.existence.new)
        return t.statement([*near, *([] if frontier else [t.With([_ONCE], limit=1)]), *self._rivalries])

    @cached_property
    def rivals_anywhere(self) -> str:
        return t.statement(self._rivalries)

    @cached_property
    def _head(self) -> f.Body:
        return prepared(self.existence.pattern)

    @cached_property
    def _body(self) -> f.Body:
        return prepared(self.existence.origin.body)

    @cached_property
    def _flat(self) -> f.Body:
        return flattened(self._body)

    @property
    def _subjects(self) -> Sequence[str]:
        return self.existence.frontier or self._body.node_variables()[:1]

    @property
    def _witnessed(self) -> f.Expression:
        return f.Subquery("EXISTS", self.existence.pattern)

    @property
    def _unmet(self) -> list[t.Clause]:
        frontier = self.existence.frontier
        unmet = t.With(self._subjects, distinct=True, where=f.Unary("NOT", self._witnessed))
        return [unmet, replace(_return_nodes(frontier), limit=None if frontier else 1)]

    @property
    def _rivalries(self) -> list[t.Clause]:
        """The head's placeholders are found first: most frontiers have none."""
        existence = self.existence
        rivals, own = {name: f"{name}_rival" for name in existence.new}, [*existence.frontier, *existence.new]
        tests = tuple(map(self._is_own, existence.new))
        *earlier, last = existence.pattern.matches
        first = [*earlier, replace(last, where=f.Junction("OR", tests) if tests[1:] else tests[0])]
        others = t.listed(map(f.Variable, rivals.values()))
        shared = f.all_of(*(f.Binary("IN", f.Variable(name), others) for name in existence.new))
        assert shared
        names = [*own, *rivals.values()]
        second: list[t.Clause] = [
            *renamed(existence.pattern, rivals).matches,
            t.With(names, distinct=True, where=f.Unary("NOT", shared)),
        ]
        return [*first, t.With(own, distinct=True), *second, _return_nodes(names)]

    def _is_own(self, variable: str) -> f.Expression:
        last = f.Index(t.key(variable, INFERRED), f.Literal(-1))
        is_own = f.Binary("STARTS WITH", last, f.Literal(origin_prefix(self.existence.key)))
        return f.Junction("AND", (f.HasLabels(f.Variable(variable), _IS_PLACEHOLDER), is_own))

    def _toward_frontier(self, body: f.Body) -> tuple[Seeding, ...]:
        """Without a frontier, one that has no way anywhere."""
        reads = reads_of(body)
        return tuple(toward(reads, name) for name in self.existence.frontier or ("",))


@dataclass(frozen=True, eq=False)
class CompiledEquality:
    """A statement returns a row for each two nodes that are to be one, and of which one is a placeholder."""

    equality: Equality

    @cached_property
    def signals(self) -> set[Signal]:
        return reads_of(self._flat).signals() | reads_of(self._merged).signals()

    @cached_property
    def gains(self) -> Seeding:
        return toward_any(reads_of(self._flat))

    @cached_property
    def losses(self) -> Seeding:
        """Leads to each node into which something may have been merged for a reason that is gone."""
        return toward(reads_of(self._merged), self.equality.variables[0])

    @cached_property
    def near_seeds(self) -> str:
        names = self.equality.variables
        return t.statement([*self.gains.matches(self._flat.matches, names), *self._to_merge])

    @cached_property
    def anywhere(self) -> str:
        return t.statement([*self._flat.matches, *self._to_merge])

    @cached_property
    def _flat(self) -> f.Body:
        return flattened(prepared(self.equality.origin.body))

    @property
    def _merged(self) -> f.Body:
        """What a match has become by the merge. Only its shape is read, so `a <> b` in it does no harm."""

        def unmarked(part: Any) -> Any:
            return f.LabelOperation("|", (part, part)) if part == _IS_PLACEHOLDER else part

        one, other = self.equality.variables
        return rewrite(renamed(self._flat, {other: one}), unmarked)

    @property
    def _to_merge(self) -> list[t.Clause]:
        names = self.equality.variables
        one, other = map(f.Variable, names)
        either = f.Junction("OR", (f.HasLabels(one, _IS_PLACEHOLDER), f.HasLabels(other, _IS_PLACEHOLDER)))
        return [t.With(names, distinct=True, where=f.all_of(f.Binary("<>", one, other), either)), _return_nodes(names)]


def placeholders() -> str:
    return t.statement([t.matching(t.lone("n", _IS_PLACEHOLDER)), _return_nodes(["n"])])


def degrees() -> str:
    """For each list of element ids in `$sides`, in order, how many relationships its nodes have."""
    own = t.seek("n", f.Variable("element"))
    degree = t.subquery("COUNT", t.hop("n", f.LinkPattern(direction=f.Direction.EITHER), None))
    total = t.Return([(t.call("sum", degree), "degree")])
    each = t.Subqueries(["side"], [[t.Unwind(f.Variable("side"), "element"), own, total]])
    return t.statement([t.Unwind(f.Parameter("sides"), "side"), each, t.Return(["degree"])])


def _return_nodes(variables: Sequence[str]) -> t.Return:
    return t.Return([(t.listed(map(columns.node, variables)), "nodes")])
