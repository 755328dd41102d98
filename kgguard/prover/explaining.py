"""The correctness formula, for people."""

from collections.abc import Iterable, Mapping
from itertools import count

from kgguard.prover.execution import Condition, Execution, Point
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import OBSTACLES, Sort, Term

_LONGEST = 2_000
_HELD = "the constraints held before"
_IMPLIES, _OR, _AND, _NOT, _COMPARISON, _SUM, _ATOM = range(7)
Names = Mapping[Term, str]


def formula(execution: Execution, conditions: Iterable[Condition]) -> str:
    """One implication for each condition that is not trivially true."""
    parts = []
    for condition in conditions:
        try:
            if (goal := condition.goal()) is not t.TRUE:
                parts.append("\n  ".join([_heading(condition), *_implication(execution, condition.point, goal)]))
        except OBSTACLES:
            parts.append(f"{_heading(condition)}\n  cannot be encoded")
    return "\n".join(dict.fromkeys(parts)) or "No condition arises."


def _implication(execution: Execution, point: Point, goal: Term) -> list[str]:
    if execution.is_given(goal, point):
        return [f"known: {_shown(goal, {})}"]
    premises = execution.premises(point)
    own = [each for each in premises if not execution.is_obligation(each)]
    given = [_HELD] * (len(own) < len(premises)) + [_shown(each, {}, _AND) for each in own]
    return [*(f"{'AND ' if index else 'IF  '} {each}" for index, each in enumerate(given)), f"THEN {_shown(goal, {})}"]


def _heading(condition: Condition) -> str:
    return f"{condition.title[0].upper()}{condition.title[1:]}:"


def _shown(term: Term, names: Names, at_least: int = _IMPLIES) -> str:
    words, binding = _words(term, names)
    words = words if len(words) <= _LONGEST else f"{words[:_LONGEST]} …"
    return words if binding >= at_least else f"({words})"


def _joined(word: str, parts: Iterable[Term], names: Names, binding: int) -> tuple[str, int]:
    """Stops early, since a term that shares its parts can be exponentially long as text."""
    found: list[str] = []
    for part in parts:
        found.append(_shown(part, names, binding + 1))
        if sum(map(len, found)) > _LONGEST:
            break
    return f" {word} ".join(found), binding


def _words(term: Term, names: Names) -> tuple[str, int]:
    parts = term.arguments
    match term.operator:
        case "literal":
            return str(term.data).lower(), _ATOM
        case "variable":
            return names.get(term, "?"), _ATOM
        case "phrase":
            return _words(parts[1], names)[0], _COMPARISON
        case "text":
            return term.data.format(*(_shown(part, names, _SUM) for part in parts)), _ATOM
        case "apply":
            return _application(term, [_shown(part, names) for part in parts if part.sort is not Sort.SLOT]), _ATOM
        case "forall" | "count":
            return _quantified("FOR ALL" if term.operator == "forall" else "COUNT", term, parts[0], names)
        case "not":
            return _negated(parts[0], names)
        case "or" if denied := [part.arguments[0] for part in parts if part.operator == "not" and not part.height]:
            rest = t.any_of(part for part in parts if part.operator != "not" or part.height)
            if rest is not t.FALSE:
                return _joined("=>", (t.all_of(denied), rest), names, _IMPLIES)
        case "ite":
            return "(IF {} THEN {} ELSE {})".format(*(_shown(part, names) for part in parts)), _ATOM
        case "to_real":
            return _words(parts[0], names)
    binding = {"or": _OR, "and": _AND, "=": _COMPARISON, "<=": _COMPARISON}.get(term.operator, _SUM)
    return _joined(term.operator.upper(), parts, names, binding)


def _negated(term: Term, names: Names) -> tuple[str, int]:
    if term.operator == "forall":
        return _quantified("EXISTS", term, t.negation(term.arguments[0]), names)
    if term.operator == "phrase" and term.arguments[1].data == "{0} IS NULL":
        return f"{_shown(term.arguments[1].arguments[0], names)} IS NOT NULL", _COMPARISON
    if term.operator in ("=", "<="):
        return _joined("<>" if term.operator == "=" else ">", term.arguments, names, _COMPARISON)
    return f"NOT {_shown(term, names, _NOT)}", _NOT


def _quantified(word: str, binder: Term, body: Term, names: Names) -> tuple[str, int]:
    taken = {*names.values(), *(symbol.name for symbol in t.symbols([body]))}
    letters = (name for round in count() for letter in "xyz" if (name := letter + str(round or "")) not in taken)
    own = {each: next(letters) for each in binder.data}
    inside = f"{', '.join(own.values())}: {_shown(body, {**names, **own})}"
    return (f"COUNT {{ {inside} }}", _ATOM) if word == "COUNT" else (f"{word} {inside}", _IMPLIES)


def _application(term: Term, arguments: list[str]) -> str:
    name = term.data.name
    if not arguments:
        return str(name)
    if term.sort is Sort.BOOL and term.arguments[0].sort is Sort.NODE and len(arguments) == 2:
        return f"({arguments[0]})-[:{name}]->({arguments[1]})"
    return f"{name}({', '.join(arguments)})"
