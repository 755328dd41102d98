"""Finds what must not be so: violations, unwanted matches, and removed facts that still follow."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from kgguard.compiler.constraints import CompiledConstraint
from kgguard.compiler.prepare import with_indexed_classes
from kgguard.guard.checks import Breach
from kgguard.guard.checks.breaches import arrow, named
from kgguard.guard.checks.constraints import ConstraintCheck
from kgguard.guard.checks.reader import Reader
from kgguard.guard.delta import Delta
from kgguard.guard.records import Fact
from kgguard.guard.revising.policy import Policy
from kgguard.language import print_formulas as show
from kgguard.language.patterns import check_pattern, parse_pattern
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint
from kgguard.model.states import NodeImage
from kgguard.store import lookups
from kgguard.store.database import Parameters

if TYPE_CHECKING:
    from kgguard.guard.work import Work


@dataclass(frozen=True, eq=False)
class Trouble:
    """It goes against an obligation, or is the match of an unwanted pattern, or else is a `fact` that was removed."""

    identity: str
    breach: Breach
    against: o.Obligation | CompiledConstraint | None = None
    fact: Fact | None = None
    is_new: bool = False
    """Whether mending made it."""

    @property
    def name(self) -> str:
        return (
            self.identity if self.against is None or isinstance(self.against, CompiledConstraint) else self.against.name
        )

    @property
    def is_unwanted(self) -> bool:
        return isinstance(self.against, CompiledConstraint)

    @classmethod
    def of_removed(cls, fact: Fact) -> "Trouble":
        (kind, name), nodes = fact
        return cls(
            f"removed {kind} {name}",
            Breach(
                nodes, f"{{0}} is {named(name)}" if kind == "label" else arrow(name), str([node.id for node in nodes])
            ),
            fact=fact,
        )


@dataclass(frozen=True)
class _Parameterised(Reader):
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def rows(self, text: str, parameters: Parameters | None = None) -> Sequence[Sequence[Any]]:
        return super().rows(text, {**self.parameters, **(parameters or {})})

    def stream(self, text: str) -> Iterator[Sequence[Any]]:
        return iter(self.rows(text))


class Search:
    """The nodes of every trouble that it returns are in the ledger."""

    def __init__(self, work: "Work", policy: Policy) -> None:
        self._work = work
        self._policy = policy
        self._unwanted: list[tuple[CompiledConstraint, ConstraintCheck]] = []
        reader = _Parameterised(work.ledger, work.transaction.stream, policy.parameters)
        for body in dict.fromkeys(map(parse_pattern, policy.unwanted)):
            check_pattern(body, work.schema, policy.parameters, partial(lookups.is_in_use, work.ledger.query))
            plain, indexed = (
                CompiledConstraint(Constraint(f"unwanted {show.body(body)}", each, at=body.at), work.schema)
                for each in (body, with_indexed_classes(body, work.schema))
            )
            self._unwanted.append((plain, ConstraintCheck(indexed, work.schema, reader)))

    def first(self, breaches: Iterable[tuple[str, Breach]]) -> list[Trouble]:
        """With the unwanted matches."""
        matches = ((plain, check.anywhere()) for plain, check in self._unwanted)
        return self._troubles(breaches, matches)

    def near(self, delta: Delta) -> list[Trouble]:
        matches = ((plain, check.near(delta)) for plain, check in self._unwanted)
        return self._troubles(self._breaches_near(delta.update()), matches)

    def again(self, earlier: Collection[Trouble], delta: Delta) -> list[Trouble]:
        """Those of the earlier ones that remain, and those that a change has made."""
        obligations, checker = self._work.program.obligations, self._work.checker()
        groups: dict[str, list[list[Any]]] = {}
        for trouble in (each for each in earlier if each.identity in obligations):
            groups.setdefault(trouble.identity, []).append([node for node in trouble.breach.nodes if node.state])
        self._work.ledger.flush()
        remaining = [
            (identity, breach)
            for identity, nodes in groups.items()
            for breach in checker.among(obligations[identity], nodes)
        ]
        return self.first([*self._breaches_near(delta.update()), *remaining])

    def _breaches_near(self, delta: Delta) -> Iterator[tuple[str, Breach]]:
        program, checker = self._work.program, self._work.checker()
        for identity in program.obligations_reading(delta.signals()):
            if not _only_warns(obligation := program.obligations[identity]):
                yield from ((identity, breach) for breach in checker.near(obligation, delta))

    def _troubles(
        self, breaches: Iterable[tuple[str, Breach]], matches: Iterable[tuple[CompiledConstraint, Iterable[Breach]]]
    ) -> list[Trouble]:
        work, found = self._work, list[tuple[str, Breach, o.Obligation | CompiledConstraint]]()
        for identity, breach in breaches:
            against = work.program.obligations[identity]
            if not _only_warns(against) and (self._policy.thorough or not work.baseline.tolerates(identity, breach)):
                found.append((identity, breach, against))
        found += ((plain.constraint.name, breach, plain) for plain, its in matches for breach in its)
        work.ledger.flush()
        troubles: dict[tuple[str, str], Trouble] = {}
        for identity, breach, source in found:
            images = (NodeImage(node.element, node.id or None, node.state) for node in breach.nodes if node.state)
            known = breach._replace(nodes=list(map(work.ledger.node, images)))
            troubles.setdefault(
                (identity, breach.key or str([node.id for node in known.nodes])), Trouble(identity, known, source)
            )
        return list(troubles.values())


def _only_warns(obligation: o.Obligation) -> bool:
    return isinstance(obligation, Constraint) and obligation.warn
