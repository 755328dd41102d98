"""The values of `-p` and `--params`."""

import json
from collections.abc import Mapping
from typing import Any, NoReturn

from kgguard.cli.options import Arguments
from kgguard.language import describe
from kgguard.language.draft import load
from kgguard.language.print_formulas import value_type
from kgguard.model.errors import InputError
from kgguard.model.formulas import ValueType
from kgguard.model.source import Source
from kgguard.store.literals import how_to_write, reader_for
from kgguard.store.values import as_stored, has_type
from kgguard.store.writes import sendable


def declared_types(schema_text: str, name: str) -> dict[str, ValueType]:
    """Of a rule's or a strategy's parameters."""
    schema = load([Source("the stored schema", schema_text)]).schema
    callee = schema.rules.get(name) or schema.strategies.get(name)
    return {each.name: each.type for each in callee.parameters if each.type} if callee else {}


def values_of(arguments: Arguments, types: Mapping[str, ValueType] = {}) -> dict[str, Any]:
    values = {name: _from_json(name, value, types.get(name)) for name, value in _object(arguments.params).items()}
    for pair in arguments.param or ():
        name, equals, text = pair.partition("=")
        if not (name := name.strip().removeprefix("$")) or not equals:
            raise InputError("usage", f"-p takes NAME=VALUE, and {describe.value(pair)} is not that.")
        if name in values:
            raise InputError("usage", f"The parameter {name} is given twice.")
        kind = types.get(name)
        values[name] = _typed(name, text, kind) if kind and kind.name != "ANY" else _untyped(text)
    return values


def _object(text: str | None) -> dict[str, Any]:
    try:
        given = {} if text is None else _loads(text)
    except ValueError as failure:
        raise InputError("usage", f"--params is not JSON: {failure}.") from None
    if not isinstance(given, dict):
        raise InputError("usage", "--params takes a JSON object.", hint='Write {"name": "value"}.')
    return given


def _from_json(name: str, value: Any, kind: ValueType | None) -> Any:
    """JSON has no dates, so a string stands for one where that is declared."""
    if kind is None or has_type(as_stored(value, kind), kind) or not isinstance(value, str | list | dict):
        return value
    return _typed(name, value if isinstance(value, str) else json.dumps(value), kind)


def _typed(name: str, text: str, kind: ValueType) -> Any:
    try:
        return sendable(reader_for(kind)(text))
    except (ValueError, OverflowError):
        if text == "null":
            return None
        message = f"${name} is of type {value_type(kind)}, and {describe.value(text)} is not."
        raise InputError("bad-parameter", message, hint=how_to_write(kind)) from None


def _untyped(text: str) -> Any:
    try:
        return _loads(text)
    except ValueError:
        return text


def _loads(text: str) -> Any:
    def refuse(word: str) -> NoReturn:
        raise ValueError(f"{word} is no JSON value")

    try:
        return json.loads(text, parse_constant=refuse)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
