"""Checks the names in conditions and patterns: variables, parameters, classes, relations and properties."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

from kgguard.language.functions import check_call
from kgguard.model import formulas as f
from kgguard.model.errors import InputError, suggest
from kgguard.model.reserved import PLACEHOLDER, is_reserved
from kgguard.model.schema import Schema
from kgguard.model.source import Position
from kgguard.model.syntax import Syntax, children, place_of, walk


class Sort(Enum):
    NODE = "a node"
    LINK = "a relationship"
    VALUE = "a value"
    ITEM = "an item of a list"


@dataclass(frozen=True)
class Bound:
    """`names` are the classes or relations that the pattern gives the variable."""

    sort: Sort
    names: tuple[str, ...] = ()


Variables = Mapping[str, Bound]


def refuse_reserved(name: str, at: Position | None = None) -> None:
    if is_reserved(name):
        message = f"{name} is reserved: names that start with _Kg, _KG or _kg are kgguard's own."
        raise InputError("reserved-name", message, at=place_of(name, at))


def require_declared(name: str, kind: str, declared: Collection[str], at: Position | None = None) -> None:
    if name not in declared:
        hint = suggest(name, declared) or f"Declare it with {kind.upper()} {name};"
        raise InputError(f"unknown-{kind}", f"The {kind} {name} is not declared.", hint=hint, at=place_of(name, at))


@dataclass(frozen=True)
class Scopes:
    """Raises at the first error. An undeclared property only adds to `warnings`."""

    schema: Schema
    warnings: list[InputError]
    parameters: Collection[str] = field(default=())
    timeless: bool = True
    _known_keys: dict[Bound, set[str]] = field(default_factory=dict, repr=False)

    def body(self, body: f.Body, outer: Variables) -> Variables:
        variables = dict(outer)
        for match in body.matches:
            links = [link for path in match.paths for link in path.links if link.variable]
            for index, link in enumerate(links):
                if any(link.variable == earlier.variable for earlier in links[:index]):
                    message = f"One MATCH never uses a relationship twice, so {link.variable} cannot match."
                    raise InputError("syntax", message, at=link.at)
            for path in match.paths:
                self.bind(path, variables)
            for path in match.paths:
                self.conditions(path, variables)
            self.expression(match.where, variables)
        return variables

    def bind(self, path: f.Path, variables: dict[str, Bound]) -> None:
        if path.variable:
            _bind(path.variable, Bound(Sort.VALUE), variables)
        for node in path.nodes:
            names = self._names(node.labels, "class")
            if node.variable:
                _bind(node.variable, Bound(Sort.NODE, names), variables)
        for link in path.links:
            for link_type in link.types:
                require_declared(link_type, "relation", self.schema.relations, link.at)
            if link.variable:
                _bind(link.variable, Bound(Sort.VALUE) if link.length else Bound(Sort.LINK, link.types), variables)

    def conditions(self, path: f.Path, variables: Variables) -> None:
        parts: list[tuple[f.NodePattern | f.LinkPattern, Bound]] = []
        parts += ((node, Bound(Sort.NODE, self._names(node.labels, "class"))) for node in path.nodes)
        parts += ((link, Bound(Sort.LINK, link.types)) for link in path.links)
        for pattern, bound in parts:
            for key, value in pattern.properties:
                self.key(key, bound if bound.names else variables.get(pattern.variable or "", bound))
                self.expression(value, variables)
            self.expression(pattern.where, variables)

    def expression(self, tree: Syntax | None, variables: Variables) -> None:
        match tree:
            case None:
                pass
            case f.Variable(name):
                self.variable(name, variables)
            case f.Parameter(name) if name not in self.parameters:
                near = suggest(f"${name}", (f"${known}" for known in self.parameters))
                hint = "Only rules and strategies have parameters." if self.timeless else "Declare it after the name."
                raise InputError("unknown-parameter", f"${name} is not declared.", hint=near or hint, at=tree.at)
            case f.Property(f.Variable(name), key):
                self.key(key, self.variable(name, variables))
            case f.HasLabels(subject, test):
                self.expression(subject, variables)
                is_link = isinstance(subject, f.Variable) and variables[subject.name].sort is Sort.LINK
                self._names(test, "relation" if is_link else "class")
            case f.Subquery(_, body, results):
                inner = self.body(body, variables)
                for result in results:
                    self.expression(result, inner)
            case f.Iteration(_, item, source, where, result):
                self.expression(source, variables)
                for part in (where, result):
                    self.expression(part, {**variables, **_items(item)})
            case f.Reduce(total, initial, item, source, step):
                self.expression(f.ListOf((initial, source)), variables)
                self.expression(step, {**variables, **_items(total, item)})
            case _:
                if isinstance(tree, f.Call):
                    check_call(tree, timeless=self.timeless)
                if isinstance(tree, f.Property):
                    refuse_reserved(tree.key, tree.at)
                for child in children(tree):
                    self.expression(child, variables)

    def variable(self, name: str, variables: Variables, *sorts: Sort) -> Bound:
        if name not in variables:
            message = f"The variable {name} is not defined."
            raise InputError("unknown-variable", message, hint=suggest(name, variables), at=place_of(name))
        if sorts and variables[name].sort not in sorts:
            wanted = " or ".join(sort.value for sort in sorts)
            raise InputError("syntax", f"{name} is {variables[name].sort.value}, not {wanted}.", at=place_of(name))
        return variables[name]

    def key(self, key: str, owner: Bound) -> None:
        refuse_reserved(key)
        if owner.sort not in (Sort.NODE, Sort.LINK) or key in (known := self._keys(owner)):
            return
        of = f" of {' or '.join(owner.names)}" if owner.names else ""
        message = f"The property {key} is not a declared attribute{of}."
        self.warnings.append(InputError("undeclared-property", message, hint=suggest(key, known), at=place_of(key)))

    def _keys(self, owner: Bound) -> set[str]:
        if owner not in self._known_keys:
            self._known_keys[owner] = self._declared_keys(owner)
        return self._known_keys[owner]

    def _declared_keys(self, owner: Bound) -> set[str]:
        schema = self.schema
        if owner.sort is Sort.LINK:
            return {key for name in owner.names or schema.relations for key in schema.link_attributes(name)}
        family = [below for name in owner.names for below in schema.subclasses(name)]
        # An inferred class says nothing of what else its members are.
        if not family or any(_heads(schema) & {*schema.subclasses(name)} for name in owner.names):
            family = list(schema.classes)
        owners = (schema.classes[name] for name in schema.implied_labels(family) if name in schema.classes)
        return {attribute.name for declared in owners for attribute in declared.attributes}

    def _names(self, test: f.LabelTest | None, kind: str) -> tuple[str, ...]:
        names = [part.name for part in walk(test) if isinstance(part, f.Label)] if test else []
        names = [name for name in names if (name, kind) != (PLACEHOLDER, "class")]
        for name in names:
            require_declared(name, kind, self.schema.classes if kind == "class" else self.schema.relations)
        return tuple(names)

    def for_rule(self, parameters: Collection[str]) -> "Scopes":
        return replace(self, parameters=parameters, timeless=False)


def _heads(schema: Schema) -> set[str]:
    nodes = (node for inference in schema.inferences.values() for head in inference.heads for node in head.nodes)
    return {label for node in nodes for label in f.required_labels(node.labels)}


def _items(*names: str) -> Variables:
    for name in names:
        refuse_reserved(name)
    return dict.fromkeys(names, Bound(Sort.ITEM))


def _bind(name: str, bound: Bound, variables: dict[str, Bound]) -> None:
    refuse_reserved(name)
    known = variables.get(name)
    if known is None or known.sort is Sort.ITEM:
        variables[name] = bound
    elif known.sort is not bound.sort or bound.sort is Sort.VALUE:
        raise InputError("syntax", f"{name} is already {known.sort.value}.", at=place_of(name))
    else:
        variables[name] = Bound(known.sort, tuple(dict.fromkeys((*known.names, *bound.names))))
