"""Checks that rules and strategies make sense in their schema."""

from collections.abc import Collection

from kgguard.language.scopes import Bound, Scopes, Sort, refuse_reserved, require_declared
from kgguard.model import rules as r
from kgguard.model.components import cycles, shortest_cycle
from kgguard.model.errors import InputError, suggest
from kgguard.model.formulas import Direction, MapOf, Parameter, Path, is_label_list, required_labels
from kgguard.model.schema import Schema
from kgguard.model.syntax import place_of, walk


def check_rule(rule: r.Rule, scopes: Scopes) -> None:
    scopes = _with_parameters(rule, scopes)
    variables = dict(scopes.body(rule.body, {}))
    for condition in (rule.where, *(key.value for key in rule.order)):
        scopes.expression(condition, variables)
    for action in rule.actions:
        _check_action(action, variables, scopes)


def check_strategy(strategy: r.Strategy, scopes: Scopes) -> None:
    if strategy.name in scopes.schema.rules:
        raise InputError("duplicate", f"{strategy.name} names both a rule and a strategy.", at=strategy.at)
    scopes = _with_parameters(strategy, scopes)
    for step in walk(strategy.step):
        if isinstance(step, r.Apply):
            check_arguments(step, scopes.schema, scopes.parameters)
            scopes.expression(MapOf(step.arguments), {})
        elif isinstance(step, r.Loop):
            scopes.expression(step.invariant, {})
        elif isinstance(step, r.Repeat) and isinstance(step.times, Parameter):
            scopes.expression(step.times, {})


def check_no_recursion(schema: Schema) -> None:
    calls = {
        name: [step.name for step in walk(strategy.step) if isinstance(step, r.Apply)]
        for name, strategy in schema.strategies.items()
    }
    for cycle in cycles(calls):
        message = f"A strategy cannot call itself: {' -> '.join(shortest_cycle(calls, cycle[0]))}."
        raise InputError("cycle", message, hint="Repeat a step with *.", at=schema.strategies[cycle[0]].at)


def find_callable(name: str, schema: Schema) -> r.Rule | r.Strategy:
    if found := schema.rules.get(name) or schema.strategies.get(name):
        return found
    hint = suggest(name, (*schema.rules, *schema.strategies))
    raise InputError("unknown-rule", f"No rule or strategy is named {name}.", hint=hint, at=place_of(name))


def check_arguments(call: r.Apply, schema: Schema, inherited: Collection[str] = ()) -> None:
    """`inherited` are the caller's parameters, which stand in for arguments of the same name."""
    declared = {parameter.name: parameter for parameter in find_callable(call.name, schema).parameters}
    given = [name for name, _ in call.arguments]
    for name in given:
        if name not in declared:
            hint = suggest(name, declared) or f"It takes {', '.join(declared) or 'none'}."
            message = f"{call.name} has no parameter {name}."
            raise InputError("unknown-parameter", message, hint=hint, at=place_of(name, call.at))
        if given.count(name) > 1:
            raise InputError("duplicate", f"The argument {name} is given twice.", at=call.at)
    for name, parameter in declared.items():
        if name not in given and name not in inherited and parameter.default is None:
            raise InputError("missing-parameter", f"{call.name} needs a value for ${name}.", at=call.at)


def _with_parameters(declared: r.Rule | r.Strategy, scopes: Scopes) -> Scopes:
    names: list[str] = []
    for parameter in declared.parameters:
        refuse_reserved(parameter.name)
        if parameter.name in names:
            raise InputError("duplicate", f"${parameter.name} is declared twice.", at=parameter.at)
        scopes.for_rule(()).expression(parameter.default, {})
        names.append(parameter.name)
    scopes = scopes.for_rule(names)
    scopes.expression(declared.requires, {})
    scopes.expression(declared.ensures, {})
    return scopes


def _check_action(action: r.Action, variables: dict[str, Bound], scopes: Scopes) -> None:
    match action:
        case r.Create(paths):
            for path in paths:
                _check_created(path, variables)
                scopes.bind(path, variables)
                scopes.conditions(path, variables)
        case r.Update(_, items):
            for item in items:
                _check_item(item, variables, scopes)
        case r.Delete(names):
            for name in names:
                scopes.variable(name, variables, Sort.NODE, Sort.LINK)
            for name in names:
                variables.pop(name, None)
        case r.Clone(original, copy):
            refuse_reserved(copy)
            if copy in variables:
                raise InputError("syntax", f"{copy} is already defined.", at=place_of(copy))
            variables[copy] = scopes.variable(original, variables, Sort.NODE)
        case r.MergeInto(absorbed, survivor):
            scopes.variable(absorbed, variables, Sort.NODE)
            del variables[absorbed]
            scopes.variable(survivor, variables, Sort.NODE)


def _check_item(item: r.Item, variables: dict[str, Bound], scopes: Scopes) -> None:
    if isinstance(item, r.SetLabels | r.RemoveLabels):
        known = scopes.variable(item.variable, variables, Sort.NODE)
        for label in item.labels:
            refuse_reserved(label, item.at)
            require_declared(label, "class", scopes.schema.classes)
        if known.names:
            variables[item.variable] = Bound(Sort.NODE, (*known.names, *item.labels))
        return
    owner = scopes.variable(item.variable, variables, Sort.NODE, Sort.LINK)
    scopes.expression(item.value, variables)
    if isinstance(item, r.SetProperty):
        scopes.key(item.key, owner)
    elif isinstance(item.value, MapOf):
        for key, _ in item.value.entries:
            scopes.key(key, owner)
    elif not isinstance(item.value, Parameter):
        message = "In a rule, a whole set of properties comes from a map or a parameter."
        raise InputError("unsupported", message, hint="Copy a node with CLONE.", at=item.value.at)


def _check_created(path: Path, variables: dict[str, Bound]) -> None:
    known = set(variables)
    if path.variable:
        raise InputError("unsupported", "A rule cannot name a path that it creates.", at=path.at)
    for node in path.nodes:
        if node.where or not is_label_list(node.labels):
            raise InputError("syntax", "CREATE takes labels and properties, and no condition.", at=node.at)
        for label in required_labels(node.labels):
            refuse_reserved(label, node.at)
        if node.variable in known and (node.labels or node.properties or not path.links):
            hint = "Give it labels and properties with SET."
            raise InputError("syntax", f"{node.variable} exists already.", hint=hint, at=node.at)
        known |= {node.variable} if node.variable else set()
    for link in path.links:
        if len(link.types) != 1 or link.direction is Direction.EITHER or link.length or link.where:
            raise InputError("syntax", "CREATE needs one relationship, with one type and a direction.", at=link.at)
        if link.variable in known:
            raise InputError("syntax", f"{link.variable} exists already.", at=link.at)
        known |= {link.variable} if link.variable else set()
