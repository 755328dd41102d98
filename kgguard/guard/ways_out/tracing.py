"""Which axioms the facts of some violations follow by, and whether the violations would last without them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from kgguard.guard.revising.grounding import evidence_for
from kgguard.guard.revising.troubles import Trouble
from kgguard.guard.work import Work
from kgguard.model.errors import InputError
from kgguard.model.obligations import Acyclic
from kgguard.revision.budget import Budget
from kgguard.revision.circuits import Circuit, Cone, Gate, beneath
from kgguard.revision.supports import Supports
from kgguard.revision.wiring import Because, Claim, Wiring

_STEPS = 20_000
_KNOT = 6
"""The evidence for a larger knot may lack some of its cycles."""


class Trace:
    """Axioms go by the names under which a write is refused for them."""

    def __init__(self, circuit: Circuit, root: Gate) -> None:
        self._circuit, self._root = circuit, root
        meanings = (circuit.meanings.get(gate) for gate in Cone(circuit, [root]).outputs)
        self.predicates = {each.predicate for each in meanings if isinstance(each, Claim)}

    def axioms_without(self, dropped: Collection[str]) -> list[str] | None:
        """Those of one way in which a violation still arises, the last step first. None if all are gone."""
        needs, meanings = list(self._circuit.needs), self._circuit.meanings
        for gate, meaning in meanings.items():
            if isinstance(meaning, Because) and meaning.rule in dropped:
                needs[gate] = len(self._circuit.inputs[gate]) + 1
        cone = Cone(replace(self._circuit, needs=needs), [self._root])
        if self._root not in (fired := cone.fire(cone.leaves)):
            return None
        used = (meanings.get(gate) for gate in beneath(self._root, fired))
        return list(dict.fromkeys(each.rule for each in used if isinstance(each, Because)))


def trace(work: Work, troubles: Sequence[Trouble]) -> Trace | None:
    """It reads only nearby. None unless that shows every way in which each of the violations arises."""
    if work.transaction.has_failed or any(
        isinstance(each.against, Acyclic) and len(each.breach.nodes) > _KNOT for each in troubles
    ):
        return None
    work.ledger.flush()
    supports = Supports(work.ledger.run, work.schema, Budget(_STEPS), nearby=True)
    try:
        evidence = evidence_for(troubles, work.program, supports, work.mending.policy.parameters)
        supports.follow(evidence)
    except InputError:
        # A condition fails on other data than it was checked on.
        return None
    wiring = Wiring(supports)
    roots = [wiring.gate(each) for each in evidence]
    cone = Cone(wiring.circuit, roots)
    if supports.budget.fell_short or supports.left_out or not cone.fire(cone.leaves).keys() >= set(roots):
        return None
    return Trace(wiring.circuit, wiring.circuit.at_least(1, roots))
