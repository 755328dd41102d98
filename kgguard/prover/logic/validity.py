"""Whether a goal follows from some premises on every graph, of whatever size."""

from collections.abc import Iterator, Sequence
from itertools import product

from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import opened, plain, substitute
from kgguard.prover.logic.counting import without_counts
from kgguard.prover.logic.solver import Answer, Deadline, Solver
from kgguard.prover.logic.terms import Symbol, Term

BRIEF, QUICK, THOROUGH = 60_000, 300_000, 2_000_000
"""In z3's own steps."""


def follows(goal: Term, premises: Sequence[Term], deadline: Deadline, steps: int = QUICK) -> bool:
    """False if it does not, and also if that could not be shown."""
    known = {part for premise in premises for part in t.conjuncts(premise)}
    return t.FALSE in known or all(
        part in known or _is_refuted(t.negation(part), premises, deadline, steps) for part in t.conjuncts(goal)
    )


def _is_refuted(failure: Term, premises: Sequence[Term], deadline: Deadline, steps: int) -> bool:
    done: dict[Term, Term] = {}
    failure = _with_witnesses(plain(failure, done))
    tried: list[list[Term]] = []
    for witnesses, chosen in product(range(3), _selections(failure, premises)):
        if (formulas := t.with_facts([failure, *chosen], witnesses=witnesses)) in tried or deadline.passed:
            continue
        tried.append(formulas)
        solver = Solver(deadline)
        solver.add(without_counts([_with_witnesses(plain(formula, done)) for formula in formulas]))
        if solver.check(steps) is Answer.IMPOSSIBLE:
            return True
    return False


def _selections(failure: Term, premises: Sequence[Term]) -> Iterator[list[Term]]:
    """First only the premises that speak of nothing else, since every further quantifier can lead z3 astray."""
    parts = [part for premise in premises for part in t.conjuncts(premise)]
    read = {part: _read(part) for part in parts}
    named = {
        part for part in parts if any(term.operator == "apply" and not term.arguments for term in t.subterms([part]))
    }
    spoken = _read(failure).union(*(read[part] for part in named))
    near = [part for part in parts if part in named or read[part] <= spoken]
    yield near
    while wider := [part for part in parts if not read[part] <= spoken and not read[part].isdisjoint(spoken)]:
        spoken.update(*(read[part] for part in wider))
    if len(connected := [part for part in parts if read[part] <= spoken]) > len(near):
        yield connected


def _read(formula: Term) -> set[Symbol]:
    """A closure counts as the facts that it is made from."""
    own = t.symbols([formula])
    beneath = t.symbols(t.with_facts(fact for symbol in own if symbol.definition for fact in symbol.facts))
    return {symbol for symbol in (*own, *beneath) if not symbol.definition}


def _with_witnesses(formula: Term, *, holds: bool = True) -> Term:
    """Names what the formula says exists, so that counts can tell it from the rest."""
    if formula.operator == "not":
        return t.negation(_with_witnesses(formula.arguments[0], holds=not holds))
    if formula.operator in ("and", "or") and formula.height:
        parts = (_with_witnesses(part, holds=holds) for part in formula.arguments)
        return t.all_of(parts) if formula.operator == "and" else t.any_of(parts)
    if formula.operator == "forall" and not holds:
        variables, body = opened(formula)
        return _with_witnesses(
            substitute(body, {each: Symbol("witness", each.sort)() for each in variables}), holds=False
        )
    return formula
