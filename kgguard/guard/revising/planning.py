"""One round of a revision: from troubles to the cuts that end them."""

import operator
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING

from kgguard.guard.revising.cuts import Cut, Target
from kgguard.guard.revising.grounding import evidence_for
from kgguard.guard.revising.policy import IncisionFunction, Policy
from kgguard.guard.revising.pricing import UNIT, Pricing
from kgguard.guard.revising.sparing import Sparing
from kgguard.guard.revising.troubles import Trouble
from kgguard.language.describe_facts import fact_text
from kgguard.model import evidence as e
from kgguard.model.errors import InputError
from kgguard.model.results import Fact, Violation
from kgguard.revision.budget import Budget
from kgguard.revision.circuits import ALWAYS, Cone, Gate, Kind, Leaf
from kgguard.revision.clusters import Cluster, Conflict, split
from kgguard.revision.incisions import cheapest
from kgguard.revision.kernels import kernels
from kgguard.revision.portraits import Portraits
from kgguard.revision.results import Mend
from kgguard.revision.supports import Supports
from kgguard.revision.wiring import Absence, Wiring

if TYPE_CHECKING:
    from kgguard.guard.work import Work

_STEPS_PER_TROUBLE = 200
_CLASH = "is disjoint from a class that is added"


@dataclass
class Incision:
    """The cuts for one cluster. They were chosen among its `leaves`, and on the strength of its `absences`."""

    troubles: list[Trouble]
    violations: list[Violation]
    cuts: list[Cut]
    leaves: Collection[Leaf]
    absences: Sequence[e.Absent]
    alternatives: list[Mend] = field(default_factory=list)
    is_least: bool = True


class Round:
    """None of the `dead_ends` may be cut wholly. `banned` are labels that may not be added, by element id."""

    def __init__(
        self,
        work: "Work",
        policy: Policy,
        troubles: Sequence[Trouble],
        banned: Collection[tuple[str, str]],
        dead_ends: Collection[Collection[Target]],
    ) -> None:
        self._work, self._policy, self._troubles = work, policy, troubles
        self._budget = Budget(work.settings.limits.reasoning_steps + _STEPS_PER_TROUBLE * len(troubles))
        work.ledger.flush()
        self._supports = supports = Supports(work.ledger.run, work.schema, self._budget)
        self._sparing = sparing = Sparing(work.program, supports, work.ledger, work.intent, policy, banned)
        found = evidence_for(troubles, work.program, supports, policy.parameters)
        supports.read_nodes(node for whole in found for _, seen in e.pieces(whole) for node in seen.values())
        self._evidence = [sparing.to_mend(trouble, each) for trouble, each in zip(troubles, found, strict=True)]
        clashes = [(lack, clash) for lack in self._lacks() for clash in sparing.clashes(lack)]
        supports.follow([*self._evidence, *(clash for _, clash in clashes)])
        wiring = Wiring(supports)
        self._circuit, self._portraits = wiring.circuit, Portraits(wiring)
        self._conflicts = [Conflict(wiring.gate(each)) for each in self._evidence]
        self._conflicts += (Conflict(wiring.gate(clash), (self._circuit.leaf(lack),)) for lack, clash in clashes)
        self._budget.require_enough("reading what the violations rest on")
        gates = self._circuit.gates
        for leaves in ([target.leaf for target in each] for each in dead_ends):
            if leaves and all(leaf in gates for leaf in leaves):
                self._conflicts.append(Conflict(ALWAYS, tuple(gates[leaf] for leaf in leaves)))
        self._cuttable = {gate: leaf for leaf, gate in gates.items() if sparing.may_cut(leaf)}

    def incisions(self, *, alternatives: int = 0) -> list[Incision]:
        clusters = list(split(self._circuit, self._conflicts, self._cuttable))
        if self._policy.incision:
            return self._by_function(clusters, self._policy.incision)
        pricing = Pricing(self._sparing, self._portraits, self._work.recorder.author, self._beside_counts())
        pricing.prepare([self._cuttable[gate] for gate in cluster.leaves] for cluster in clusters)
        return [each for cluster in clusters if (each := self._cheapest(cluster, pricing, alternatives))]

    def mendable(self) -> set[Trouble]:
        clusters = split(self._circuit, self._conflicts[: len(self._troubles)], self._cuttable)
        return {self._troubles[position] for cluster in clusters for position in cluster.conflicts}

    def _lacks(self) -> list[Leaf]:
        pieces = (each for whole in self._evidence for each in e.pieces(whole))
        lacks = (Leaf(Kind.LACK, seen[each.variable], each.label) for each, seen in pieces if isinstance(each, e.Lacks))
        return [lack for lack in dict.fromkeys(lacks) if self._sparing.may_cut(lack)]

    def _beside_counts(self) -> set[Leaf]:
        counting = (
            conflict.gate
            for whole, conflict in zip(self._evidence, self._conflicts, strict=False)
            if any(isinstance(piece, e.Need) and piece.counted for piece, _ in e.pieces(whole))
        )
        return set(Cone(self._circuit, counting).leaves.values())

    def _cheapest(self, cluster: Cluster, pricing: Pricing, most: int) -> Incision | None:
        leaves = [self._cuttable[gate] for gate in cluster.leaves]
        costs, order = list(map(pricing.cost, leaves)), pricing.order(leaves)
        best, is_least = cheapest(cluster.shape, costs, order) or ((), True)
        if not best:
            return None
        incision = self._incision(cluster.conflicts, {leaves[position]: costs[position] for position in best})
        incision.is_least = is_least
        others = (cheapest(cluster.shape, costs, order, spare=position) for position in best[: most * is_least])
        for other in dict.fromkeys(each.cut for each in others if each):
            facts = [(leaves[position].kind, self._portraits.fact(leaves[position])) for position in other]
            incision.alternatives.append(mend_of(facts, sum(costs[position] for position in other)))
        incision.alternatives.sort(key=lambda each: each.cost)
        return incision

    def _by_function(self, clusters: list[Cluster], function: IncisionFunction) -> list[Incision]:
        found = [kernel for cluster in clusters for kernel in self._kernels(cluster)]
        self._budget.require_enough("listing the kernels for the incision function")
        facts = {gate: self._portraits.fact(self._cuttable[gate]) for kernel in found for gate in kernel}
        chosen = (
            {_gate_of(fact, facts) for fact in function([[facts[gate] for gate in each] for each in found])}
            if found
            else set()
        )
        if spared := next((kernel for kernel in found if chosen.isdisjoint(kernel)), None):
            message = (
                f"The incision function left a kernel whole: {', '.join(fact_text(facts[gate]) for gate in spared)}."
            )
            raise InputError("bad-incision", message, hint="It must return a fact of every kernel.")
        cuts = ({self._cuttable[gate]: UNIT for gate in each.leaves if gate in chosen} for each in clusters)
        return [
            self._incision(cluster.conflicts, costs) for cluster, costs in zip(clusters, cuts, strict=True) if costs
        ]

    def _kernels(self, cluster: Cluster) -> Iterator[list[Gate]]:
        root = self._circuit.at_least(1, (self._conflicts[position].gate for position in cluster.conflicts))
        for kernel in kernels(Cone(self._circuit, [root]), root, self._cuttable, self._budget):
            yield sorted(kernel, key=lambda gate: fact_text(self._portraits.fact(self._cuttable[gate])))

    def _incision(self, conflicts: list[int], costs: dict[Leaf, int]) -> Incision:
        work, cone = self._work, Cone(self._circuit, (self._conflicts[position].gate for position in conflicts))
        troubles = {position: self._troubles[position] for position in conflicts if position < len(self._troubles)}
        violations = {
            position: each.breach.violation(each.name, work.current.places.get(each.name), work.schema)
            for position, each in troubles.items()
        }
        roots: dict[Gate, list[int]] = {}
        for position in troubles:
            roots.setdefault(self._conflicts[position].gate, []).append(position)
        cuts = []
        for leaf, cost in costs.items():
            ended = sorted(each for gate in cone.above(self._circuit.gates[leaf]) for each in roots.get(gate, ()))
            reasons = dict.fromkeys(_reason(leaf, troubles[each], violations[each]) for each in ended)
            fact = self._portraits.fact(leaf).model_copy(update={"reason": "; ".join(islice(reasons, 3)) or _CLASH})
            cuts.append(Cut(self._target(leaf), fact, cost))
        meanings = (self._circuit.meanings.get(gate) for gate in cone.outputs)
        return Incision(
            list(troubles.values()),
            list(violations.values()),
            cuts,
            set(cone.leaves.values()),
            [meaning.absent for meaning in meanings if isinstance(meaning, Absence)],
        )

    def _target(self, leaf: Leaf) -> Target:
        ledger, supports = self._work.ledger, self._supports
        if leaf.kind not in (Kind.LINK, Kind.LINK_VALUE):
            return Target(leaf.kind, ledger.node(supports.nodes[leaf.element]), leaf.name)
        link = supports.links[leaf.element]
        for end in (link.start, link.end):
            ledger.node(supports.nodes[end])
        for mirror in supports.between(link.end, self._work.schema.mirrors.get(link.type, ""), link.start):
            ledger.link(mirror)
        return Target(leaf.kind, ledger.link(link), leaf.name)


def mend_of(facts: Sequence[tuple[Kind, Fact]], cost: int) -> Mend:
    return Mend(
        remove=[fact for kind, fact in facts if kind is not Kind.LACK],
        add=[fact for kind, fact in facts if kind is Kind.LACK],
        cost=round(cost / UNIT, 6),
    )


def _reason(leaf: Leaf, trouble: Trouble, violation: Violation) -> str:
    if trouble.fact:
        return f"supports what was removed: {violation.found}"
    if trouble.is_unwanted:
        return f"supports the {trouble.name}"
    return f"{'is required by' if leaf.kind is Kind.LACK else 'would break'} {trouble.name}"


def _gate_of(fact: object, facts: dict[Gate, Fact]) -> Gate:
    for is_it in (operator.is_, operator.eq):
        if (gate := next((gate for gate, other in facts.items() if is_it(other, fact)), None)) is not None:
            return gate
    raise InputError("bad-incision", f"The incision function returned {fact!r}, which is in no kernel.")
