"""The only code that talks to z3. Terms go to it as SMT-LIB text, which is far quicker than through its objects."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Any

import z3

from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Sort, Symbol, Term
from kgguard.prover.logic.universes import Universe


class Answer(Enum):
    POSSIBLE = "sat"
    IMPOSSIBLE = "unsat"
    OPEN = "unknown"


@dataclass(frozen=True)
class Deadline:
    """The backstop. Searches are bounded in z3's own steps, so that a verdict does not depend on the machine."""

    at: float

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        return self.at - time.monotonic()

    @property
    def passed(self) -> bool:
        return self.remaining <= 0


class Solver:
    """In a `universe`, nodes and slots are numbers, and a model can be read."""

    def __init__(self, deadline: Deadline, universe: Universe | None = None) -> None:
        self._deadline, self._universe = deadline, universe
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._names: dict[Symbol, str] = {}
        self._declarations = [] if universe else ["(declare-sort Node 0)", "(declare-sort Slot 0)"]
        self._switches = 0
        self._bodies: dict[Term, str] = {}
        self._model: Any = None
        self._functions: dict[Symbol, Any] = {}
        self._values: dict[tuple[Symbol, tuple[int, ...]], Any] = {}

    def add(self, formulas: Sequence[Term]) -> None:
        self._assert(self._print(t.all_of(formulas)))

    def switch(self, formula: Term) -> str:
        """Adds a formula that holds only in the checks that name it."""
        self._switches += 1
        name = f"switch{self._switches}"
        self._declarations.append(f"(declare-const {name} Bool)")
        self._assert(f"(=> {name} {self._print(formula)})")
        return name

    def check(self, steps: int, switches: Sequence[str] = ()) -> Answer:
        if self._deadline.passed:
            return Answer.OPEN
        self._solver.set("rlimit", steps)
        self._solver.set("timeout", int(min(self._deadline.remaining, 1e6) * 1000) + 1)
        answer = Answer(str(self._solver.check(*(z3.Bool(name, self._context) for name in switches))))
        if answer is Answer.POSSIBLE and self._universe:
            self._model, self._values = self._solver.model(), {}
        return answer

    def value(self, term: Term) -> Any:
        """Of a literal or an application, in the last model. A symbol that no formula mentions is false or zero."""
        if term.operator == "literal":
            return term.data
        if term.data not in self._names:
            return False if term.sort is Sort.BOOL else 0
        arguments = tuple(map(self.value, term.arguments))
        if (term.data, arguments) not in self._values:
            self._values[term.data, arguments] = self._evaluated(term.data, arguments)
        return self._values[term.data, arguments]

    def _evaluated(self, symbol: Symbol, arguments: tuple[int, ...]) -> Any:
        context = self._context
        if symbol not in self._functions:
            result = {Sort.BOOL: z3.BoolSort, Sort.REAL: z3.RealSort}.get(symbol.sort, z3.IntSort)(context)
            self._functions[symbol] = z3.Function(self._names[symbol], *[z3.IntSort(context)] * len(arguments), result)
        applied = self._functions[symbol](*(z3.IntVal(each, context) for each in arguments))
        found = self._model.eval(applied, model_completion=True)
        if symbol.sort is Sort.BOOL:
            return z3.is_true(found)
        return found.as_fraction() if symbol.sort is Sort.REAL else found.as_long()

    def _assert(self, formula: str) -> None:
        self._solver.from_string("\n".join([*self._declarations, f"(assert {formula})"]))
        self._declarations.clear()

    def _sort(self, sort: Sort) -> str:
        return "Int" if self._universe and sort in (Sort.NODE, Sort.SLOT) else sort.value

    def _print(self, root: Term) -> str:
        """Names every compound part with `let`, so that the text is no larger than the shared term."""
        names: dict[Term, str] = {}
        bindings: list[str] = []

        def visit(term: Term) -> str:
            if (name := names.get(term)) is None:
                if self._universe and term.operator in t.BINDERS:
                    name = self._written_out(term, self._universe)
                elif term.operator == "forall":
                    bound = " ".join(f"({visit(each)} {self._sort(each.sort)})" for each in term.data)
                    name = f"(forall ({bound}) {self._print(term.arguments[0])})"
                elif term.arguments:
                    head = self._declared(term) if term.operator == "apply" else term.operator
                    name = f"({head} {' '.join([visit(argument) for argument in term.arguments])})"
                else:
                    name = self._leaf(term)
                if term.arguments:
                    bindings.append(f"(let ((t{len(bindings)} {name})) ")
                    name = f"t{len(bindings) - 1}"
                names[term] = name
            return name

        last = visit(root)
        return "".join(bindings) + last + ")" * len(bindings)

    def _written_out(self, binder: Term, universe: Universe) -> str:
        """The body becomes a macro, which z3 expands many times faster than Python could."""
        (body,), outer = binder.arguments, sorted(map(self._leaf, binder.free))
        if binder not in self._bodies:
            parameters = " ".join(f"({name} Int)" for name in (*outer, *map(self._leaf, binder.data)))
            printed = self._print(body)
            self._bodies[binder] = f"body{len(self._bodies)}"
            self._declarations.append(f"(define-fun {self._bodies[binder]} ({parameters}) Bool {printed})")
        cases = {
            chosen: f"({self._bodies[binder]} {' '.join((*outer, *map(self._leaf, chosen)))})"
            for chosen in universe.cases(binder.data)
        }
        if binder.operator == "forall":
            return f"(and true {' '.join(cases.values())})"
        return f"(+ 0 {' '.join(f'(ite {case} {self._print(universe.weight(at))} 0)' for at, case in cases.items())})"

    def _leaf(self, term: Term) -> str:
        if term.operator == "apply":
            return self._declared(term)
        if term.operator == "variable":
            return "{}_{}_{}".format(term.sort.name, *term.data)
        if term.sort is Sort.BOOL:
            return "true" if term.data else "false"
        size = abs(term.data)
        digits = f"(/ {size.numerator}.0 {size.denominator}.0)" if isinstance(size, Fraction) else str(size)
        return f"(- {digits})" if term.data < 0 else digits

    def _declared(self, application: Term) -> str:
        symbol = application.data
        if (name := self._names.get(symbol)) is None:
            name = self._names[symbol] = f"f{len(self._names)}"
            domain = " ".join(self._sort(argument.sort) for argument in application.arguments)
            self._declarations.append(f"(declare-fun {name} ({domain}) {self._sort(symbol.sort)})")
            # Terms take two fresh constants to differ, and so never say that they do.
            others = (known for other, known in self._names.items() if symbol.fresh and other.fresh and known != name)
            self._declarations += (f"(assert (distinct {name} {other}))" for other in others)
        return name
