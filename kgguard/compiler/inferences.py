"""The statements that keep inferred facts up: what follows now, what may no longer, and what still does."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from kgguard.compiler import columns
from kgguard.compiler import tree as t
from kgguard.compiler.prepare import flattened, prepared, renamed
from kgguard.compiler.seeding import Seeding, toward, toward_any
from kgguard.model import formulas as f
from kgguard.model.derivations import Deduction, Derivation, Implication, Predicate, Stratum
from kgguard.model.needs import own_keys
from kgguard.model.reads import Reads, reads_of
from kgguard.model.reserved import INFERRED, inference_mark

_SUBJECTS = ("_kg_start", "_kg_end")


@dataclass(frozen=True, eq=False)
class CompiledDerivation:
    """A statement that finds facts returns one row for each: the list of its one or two nodes."""

    derivation: Derivation

    @cached_property
    def deduction(self) -> Deduction:
        """An implication is worked out in memory as things change. On a whole graph it is a query like any other."""
        given = self.derivation
        if isinstance(given, Deduction):
            return Deduction(given.origin, prepared(given.body), given.head, given.variables)
        variables = ("a",) if given.premise.kind == "label" else ("a", "b")
        body = f.Body((t.matching(_fact(given.premise, variables, "premise")),))
        return Deduction(given.origin, body, given.head, variables[::-1] if given.flipped else variables)

    @cached_property
    def reads(self) -> Reads:
        return reads_of(self._flat)

    @cached_property
    def own_keys(self) -> frozenset[str]:
        return own_keys(self.deduction.body)

    @cached_property
    def gains(self) -> Seeding:
        return toward_any(self.reads)

    @cached_property
    def losses(self) -> tuple[Seeding, ...]:
        """One for each node of the head."""
        return tuple(toward(self.reads, variable) for variable in self.deduction.variables)

    @cached_property
    def missing_near_seeds(self) -> str:
        return t.statement([*self.gains.matches(self._flat.matches, self._subjects), *self._unless_present])

    @cached_property
    def missing_anywhere(self) -> str:
        return t.statement([*self.deduction.body.matches, t.With(self._subjects, distinct=True), *self._unless_present])

    @cached_property
    def still_following(self) -> str:
        """Of the facts in `$facts`, each a list of element ids, returns those that follow."""
        fact, names = f.Variable("_kg_fact"), _SUBJECTS[: len(self.deduction.variables)]
        seeks = (t.seek(name, f.Index(fact, f.Literal(index))) for index, name in enumerate(names))
        bound = t.With([fact.name, *names], distinct=True, where=self.support())
        return t.statement([t.Unwind(f.Parameter("facts"), fact.name), *seeks, bound, t.Return([fact.name])])

    def support(self, *, asserted_premise: bool = False) -> f.Expression:
        """Whether the fact on `_kg_start`, and `_kg_end` for a pair, follows."""
        variables, body = self.deduction.variables, self.deduction.body
        if asserted_premise:
            body = f.Body((f.Match(body.matches[0].paths, f.Unary("IS NULL", t.key("premise", INFERRED))),))
        exists = f.Subquery(
            "EXISTS", renamed(body, dict(zip(variables[::-1], _SUBJECTS[: len(variables)][::-1], strict=True)))
        )
        if len(set(variables)) == len(variables):
            return exists
        return f.Junction("AND", (f.Binary("=", f.Variable(_SUBJECTS[0]), f.Variable(_SUBJECTS[1])), exists))

    @cached_property
    def _flat(self) -> f.Body:
        return flattened(self.deduction.body)

    @property
    def _subjects(self) -> list[str]:
        return list(dict.fromkeys(self.deduction.variables))

    @property
    def _unless_present(self) -> list[t.Clause]:
        head, variables = self.deduction.head, self.deduction.variables
        present: f.Expression = t.subquery("EXISTS", _fact(head, variables))
        if head.kind == "label":
            present = f.HasLabels(f.Variable(variables[0]), f.Label(head.name))
        return [t.With(self._subjects, where=f.Unary("NOT", present)), _return_nodes(variables)]


def reached(seeding: Seeding) -> str:
    """Returns the element id of each node that the seeds lead to."""
    ((variable, clauses),) = seeding.bindings().items()
    return t.statement([*clauses, t.Return([(t.call("elementId", variable), "element")])])


def inferred_at(predicate: Predicate, side: int, *, both: bool = False) -> str:
    """The inferred facts whose node on one side is in `$elements`, and with `both` whose other is in `$others`."""
    other = f.Binary("IN", t.call("elementId", _SUBJECTS[1 - side]), f.Parameter("others")) if both else None
    return t.statement([*t.seek_each(_SUBJECTS[side], "elements"), *_inferred(predicate, other)])


def unsupported(predicate: Predicate, supports: Sequence[f.Expression]) -> str:
    """The inferred facts in the whole graph for which none of the supports holds."""
    return t.statement(_inferred(predicate, f.all_of(*(f.Unary("NOT", support) for support in supports))))


def lasting_support(compiled: CompiledDerivation, stratum: Stratum) -> f.Expression | None:
    """A support that cannot rest on the fact itself, as one that reads its own stratum might."""
    derivation = compiled.derivation
    if derivation not in stratum.recursive:
        return compiled.support()
    is_mirror = isinstance(derivation, Implication) and derivation.flipped
    return compiled.support(asserted_premise=True) if is_mirror else None


def _inferred(predicate: Predicate, condition: f.Expression | None) -> list[t.Clause]:
    names = _SUBJECTS[: 1 if predicate.kind == "label" else 2]
    flagged: f.Expression = t.key("_kg_link", INFERRED)
    if predicate.kind == "label":
        listed = f.Binary("IN", f.Literal(predicate.name), t.key(names[0], INFERRED))
        flagged = f.Junction("OR", (f.HasLabels(f.Variable(names[0]), f.Label(inference_mark(predicate.name))), listed))
    found = t.matching(_fact(predicate, names, "_kg_link"), flagged)
    return [found, t.With(names, distinct=True, where=condition), _return_nodes(names)]


def _fact(predicate: Predicate, variables: Sequence[str], link: str | None = None) -> f.Path:
    if predicate.kind == "label":
        return t.lone(variables[0], f.Label(predicate.name))
    return t.hop(variables[0], f.LinkPattern(link, (predicate.name,)), variables[1])


def _return_nodes(variables: Sequence[str]) -> t.Return:
    return t.Return([(t.listed(map(columns.node, variables)), "nodes")])
