"""Prints declarations as their canonical text."""

from typing import assert_never

from kgguard.language import print_formulas as show
from kgguard.model import declarations as d
from kgguard.model import rules as r
from kgguard.model.formulas import Expression, Range
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration

_INDENT = "\n  "


def schema_text(schema: Schema) -> str:
    """All declarations, with an empty line between kinds and around those of several lines."""
    lines: list[str] = []
    previous: type | None = None
    for current in schema.declarations():
        printed = declaration(current)
        if lines and (previous is not type(current) or "\n" in printed + lines[-1]):
            lines.append("")
        lines.append(f"{printed};")
        previous = type(current)
    return "".join(f"{line}\n" for line in lines)


def declaration(tree: Declaration) -> str:
    """Without the closing semicolon."""
    match tree:
        case d.Closed():
            return "CLOSED"
        case d.Identity(label, key):
            return f"IDENTITY {show.name(label)}.{show.name(key)}"
        case d.Class():
            return _words("CLASS", show.name(tree.name), _parents(tree.parents), _attributes(tree.attributes))
        case d.Disjoint(classes):
            return f"DISJOINT {_names(classes)}"
        case d.Relation():
            return _relation(tree)
        case d.Constraint():
            return _constraint(tree)
        case d.Inference(name, body, heads, equalities, depth):
            then = ", ".join((*map(show.path, heads), *(" = ".join(map(show.variable, pair)) for pair in equalities)))
            bound = "" if depth is None else f" DEPTH {depth}"
            return _lines(f"INFER {show.name(name)} FOR {show.body(body, _INDENT)}", f"THEN {then}{bound}")
        case d.Watch(name, static, paths, ignored):
            walks = (f"PATH {show.path(path)}" for path in paths)
            ignore = f"IGNORE {_names(ignored)}" if ignored else ""
            return _lines(f"WATCH {show.name(name)} FOR {show.match(static)}", *walks, ignore)
        case d.Grant(level, user):
            return f"GRANT {level} TO {show.name(user)}"
        case r.Rule():
            return _rule(tree)
        case r.Strategy():
            return _lines(f"STRATEGY {_signature(tree)} = {step(tree.step)}", *_contract(tree))
        case _:
            assert_never(tree)


def action(tree: r.Action) -> str:
    match tree:
        case r.Create(paths):
            return f"CREATE {', '.join(map(show.path, paths))}"
        case r.Update(keyword, items):
            return f"{keyword} {', '.join(map(_item, items))}"
        case r.Delete(variables, detach):
            return f"{'DETACH ' * detach}DELETE {', '.join(map(show.variable, variables))}"
        case r.Clone(original, copy):
            return f"CLONE {show.variable(original)} AS {show.variable(copy)}"
        case r.MergeInto(absorbed, survivor):
            return f"MERGE {show.variable(absorbed)} INTO {show.variable(survivor)}"
        case _:
            assert_never(tree)


def step(tree: r.Step) -> str:
    match tree:
        case r.Skip():
            return "SKIP"
        case r.Apply(name, arguments):
            return show.variable(name) + (f"({show.entries(arguments)})" if arguments else "")
        case r.Attempt(inner):
            return f"{_grouped(inner)}?"
        case r.Insist(inner):
            return f"{_grouped(inner)}!"
        case r.Loop(inner, invariant):
            return f"{_grouped(inner)}*" + (f" INVARIANT ({show.expression(invariant)})" if invariant else "")
        case r.Repeat(inner, times):
            return f"{_grouped(inner)}{{{times if isinstance(times, int) else show.expression(times)}}}"
        case r.Choice(steps):
            return " | ".join(map(_grouped, steps))
        case r.InTurn(steps):
            return ", ".join(map(_grouped, steps))
        case _:
            assert_never(tree)


def sort_keys(keys: tuple[r.SortKey, ...]) -> str:
    return ", ".join(show.expression(key.value) + " DESC" * key.descending for key in keys)


def count(bounds: Range) -> str:
    return (
        str(bounds.low) if bounds.low == bounds.high else f"{bounds.low}..{'' if bounds.high is None else bounds.high}"
    )


def _grouped(tree: r.Step) -> str:
    return f"({step(tree)})" if isinstance(tree, r.Choice | r.InTurn) else step(tree)


def _words(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def _lines(*parts: str) -> str:
    return _INDENT.join(part for part in parts if part)


def _clause(keyword: str, condition: Expression | None) -> str:
    return f"{keyword} {show.expression(condition)}" if condition else ""


def _names(names: tuple[str, ...], separator: str = ", ") -> str:
    return separator.join(map(show.name, names))


def _parents(parents: tuple[str, ...]) -> str:
    return f"IS {_names(parents)}" if parents else ""


def _attributes(attributes: tuple[d.Attribute, ...]) -> str:
    parts = (
        _words(
            show.name(attribute.name),
            "::",
            show.value_type(attribute.type),
            "NOT NULL" * attribute.not_null,
            "UNIQUE" * attribute.unique,
            "KEY" * attribute.key,
        )
        for attribute in attributes
    )
    return f"{{ {', '.join(parts)} }}" if attributes else ""


def _end(keyword: str, end: d.End | None) -> str:
    return _words(keyword, count(end.count) if end.count else "", _names(end.classes, " | ")) if end else ""


def _relation(tree: d.Relation) -> str:
    return _words(
        "RELATION",
        show.name(tree.name),
        _parents(tree.parents),
        f"INVERSE OF {show.name(tree.inverse)}" if tree.inverse else "",
        _end("FROM", tree.source),
        _end("TO", tree.target),
        "SYMMETRIC" * tree.symmetric,
        "TRANSITIVE" * tree.transitive,
        "ACYCLIC" * tree.acyclic,
        "MULTI" * tree.multi,
        _attributes(tree.attributes),
    )


def _constraint(tree: d.Constraint) -> str:
    name = f"`{tree.name}`" if tree.name.upper() in ("FOR", "FORBID") else show.name(tree.name)
    text = _lines(
        f"CONSTRAINT {name} {'FOR' if tree.require else 'FORBID'} {show.body(tree.body, _INDENT)}",
        _clause("REQUIRE", tree.require),
        f"MESSAGE {show.string(tree.message.text)}" if tree.message else "",
    )
    return text + " WARN" * tree.warn


def _signature(tree: r.Rule | r.Strategy) -> str:
    parameters = (
        _words(
            f"${show.name(parameter.name)}",
            f":: {show.value_type(parameter.type)}" if parameter.type else "",
            _clause("=", parameter.default),
        )
        for parameter in tree.parameters
    )
    return show.name(tree.name) + (f"({', '.join(parameters)})" if tree.parameters else "")


def _contract(tree: r.Rule | r.Strategy) -> tuple[str, str]:
    return _clause("REQUIRES", tree.requires), _clause("ENSURES", tree.ensures)


def _rule(tree: r.Rule) -> str:
    return _lines(
        f"RULE {_signature(tree)}",
        f"MATCH {show.body(tree.body, _INDENT)}" if tree.body.matches else "",
        _clause("WHERE", tree.where),
        f"ORDER BY {sort_keys(tree.order)}" if tree.order else "",
        *map(action, tree.actions),
        *_contract(tree),
    )


def _item(item: r.Item) -> str:
    subject = show.variable(item.variable)
    match item:
        case r.SetProperty(_, key, value):
            return _words(f"{subject}.{show.name(key)}", _clause("=", value))
        case r.SetProperties(_, value, replace):
            return f"{subject} {'=' if replace else '+='} {show.expression(value)}"
        case _:
            return f"{subject}:{_names(item.labels, ':')}"
