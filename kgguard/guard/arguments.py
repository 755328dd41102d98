"""Gives a rule's or a strategy's parameters their values."""

from collections.abc import Mapping
from typing import Any

from kgguard.compiler import tree as t
from kgguard.compiler.prepare import shielded
from kgguard.guard.work import Work
from kgguard.language import describe
from kgguard.language.print_formulas import value_type
from kgguard.language.scopes import refuse_reserved
from kgguard.model.errors import InputError
from kgguard.model.formulas import Expression, Literal, Parameter
from kgguard.model.rules import Apply, Rule, Strategy
from kgguard.store.values import as_stored, has_type, type_name

Arguments = Mapping[str, Any]


def evaluate(work: Work, expression: Expression, parameters: Arguments) -> Any:
    if isinstance(expression, Literal):
        return expression.value
    if isinstance(expression, Parameter):
        return parameters[expression.name]
    return work.ledger.query(t.statement([t.Return([(shielded(expression), "value")])]), parameters).rows[0][0]


def arguments_for(work: Work, callee: Rule | Strategy, call: Apply, callers: Arguments, *, inherit: bool) -> Arguments:
    """A parameter takes its argument, else with `inherit` the caller's parameter of that name, else its default."""
    given, values = dict(call.arguments), {}
    for parameter in callee.parameters:
        name, kind = str(parameter.name), parameter.type
        source = (
            given.get(name) or (Parameter(name) if inherit and name in callers else parameter.default) or Literal(None)
        )
        value = as_stored(evaluate(work, source, callers), kind)
        if kind and not (parameter.default == Literal(None) if value is None else has_type(value, kind)):
            found = f"{describe.value(value)} is {type_name(value)}"
            message = f"${name} of {callee.name} is of type {value_type(kind)}, and {found}."
            raise InputError("bad-parameter", message, at=call.at)
        for key in value if isinstance(value, dict) else ():
            refuse_reserved(str(key), call.at)
        values[name] = value
    return values
