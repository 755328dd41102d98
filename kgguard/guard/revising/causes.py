"""Names the asserted facts behind the inferred ones in a violation."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from kgguard.guard.revising.grounding import evidence_for
from kgguard.guard.revising.troubles import Trouble
from kgguard.language.describe_facts import fact_text
from kgguard.model.errors import InputError
from kgguard.model.obligations import Acyclic
from kgguard.model.results import Fact, LabelFact, Link, Violation
from kgguard.model.schema import Schema
from kgguard.revision.budget import Budget
from kgguard.revision.circuits import Cone, Gate, Kind, beneath
from kgguard.revision.portraits import Portraits
from kgguard.revision.supports import Supports
from kgguard.revision.wiring import Claim, Wiring

if TYPE_CHECKING:
    from kgguard.guard.work import Work

Cause = tuple[Fact, list[Fact]]

EXPLAINED = 20
"""The first so many violations of a list get their causes."""

_STEPS = 5_000
_SENTENCES, _NAMED = 3, 6


def with_causes(work: "Work", violations: list[Violation], troubles: Sequence[Trouble | None]) -> list[Violation]:
    """`troubles` are those of the first violations, as far as they are known.

    It reads only nearby, so that a refusal costs about what its write does.
    """
    known = {position: trouble for position, trouble in enumerate(troubles[: len(violations)]) if trouble}
    if not (known and work.program.strata):
        return violations
    work.ledger.flush()
    supports = Supports(work.ledger.run, work.schema, Budget(_STEPS), nearby=True)
    try:
        evidence = evidence_for(list(known.values()), work.program, supports, work.mending.policy.parameters)
        supports.follow(evidence)
    except InputError:
        # A condition fails on other data than it was checked on. The violations stand without their causes.
        return violations
    wiring, explained = Wiring(supports), list(violations)
    for position, whole in zip(known, evidence, strict=True):
        causes = list(_causes(wiring, wiring.gate(whole)))
        telling = [each for each in causes if not _is_said_already(*each, known[position], work.schema)]
        explained[position] = _explained(violations[position], causes, telling)
    return explained


def _causes(wiring: Wiring, root: Gate) -> Iterator[Cause]:
    """Each inferred fact that a gate needs, with asserted ones that it follows from."""
    cone, portraits = Cone(wiring.circuit, [root]), Portraits(wiring)
    fired = cone.fire(cone.leaves)
    for gate in portraits.premises([root], fired) if root in fired else ():
        claim = wiring.circuit.meanings[gate]
        if isinstance(claim, Claim) and (fact := portraits.claimed(claim)):
            leaves = (cone.leaves[each] for each in beneath(gate, fired) if each in cone.leaves)
            if behind := sorted((portraits.fact(leaf) for leaf in leaves if leaf.kind is not Kind.LACK), key=fact_text):
                yield fact, behind


def _explained(violation: Violation, causes: list[Cause], telling: list[Cause]) -> Violation:
    if not causes:
        return violation
    sentences = (f"{fact_text(fact)} because {_listed(behind)}." for fact, behind in telling[:_SENTENCES])
    found = " ".join((violation.found, *sentences))
    because = list({fact_text(fact): fact for _, behind in causes for fact in behind}.values())
    message = found if violation.message == violation.found else violation.message
    return violation.model_copy(update={"message": message, "found": found, "because": because})


def _is_said_already(fact: Fact, behind: list[Fact], trouble: Trouble, schema: Schema) -> bool:
    """A node is named by its asserted classes, and a cycle by its asserted relationships."""
    if isinstance(cycle := trouble.against, Acyclic):
        return all(isinstance(each, Link) and each.type == cycle.relation for each in behind)
    cause, *others = behind
    if others or not (isinstance(fact, LabelFact) and isinstance(cause, LabelFact) and fact.node == cause.node):
        return False
    return fact.label in schema.superclasses(cause.label)


def _listed(facts: list[Fact]) -> str:
    *first, last = [*map(fact_text, facts[:_NAMED]), *[f"{len(facts) - _NAMED:,} more"] * (len(facts) > _NAMED)]
    return f"{', '.join(first)} and {last}" if first else last
