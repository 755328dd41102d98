"""A graph in memory that knows which of its facts are inferred, and the actions of rules on it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from kgguard.evaluator import EvaluationError, Evaluator, LinkRef, MemoryGraph, NodeRef
from kgguard.evaluator.kinds import expect, kind_of
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.schema import Schema
from kgguard.model.states import Properties
from kgguard.model.syntax import walk
from kgguard.prover.assignments import in_turn


@dataclass
class World:
    graph: MemoryGraph = field(default_factory=MemoryGraph)
    inferred_labels: set[tuple[int, str]] = field(default_factory=set)
    inferred_links: set[LinkRef] = field(default_factory=set)

    def copy(self) -> "World":
        return World(self.graph.copy(), set(self.inferred_labels), set(self.inferred_links))

    def asserted_labels(self, node: int) -> list[str]:
        return sorted(label for label in self.graph.labels(node) if (node, label) not in self.inferred_labels)

    def links_at(self, node: int) -> list[LinkRef]:
        return list(dict.fromkeys(link for outgoing in (True, False) for link in self.graph.links(node, (), outgoing)))

    def between(self, start: int, link_type: str, end: int) -> list[LinkRef]:
        return [link for link in self.graph.links(start, (link_type,), True) if link.end == end]

    def assert_labels(self, node: int, labels: Iterable[str]) -> None:
        for label in labels:
            self.graph.set_labels(NodeRef(node), self.graph.labels(node) | {label})
            self.inferred_labels.discard((node, label))

    def replace_properties(self, element: NodeRef | LinkRef, properties: Properties) -> None:
        for key in {*self.properties(element), *properties}:
            self.graph.set_property(element, key, properties.get(key))

    def properties(self, element: NodeRef | LinkRef) -> Properties:
        return (
            self.graph.node_properties(element.id)
            if isinstance(element, NodeRef)
            else self.graph.link_properties(element)
        )


class Rewriter:
    """Raises `EvaluationError` where Neo4j would fail or might, as on any use of a deleted element."""

    def __init__(self, world: World, schema: Schema, parameters: Mapping[str, Any], row: Mapping[str, Any]) -> None:
        self._world, self._graph, self._schema = world, world.graph, schema
        self._parameters, self._evaluator = parameters, Evaluator(world.graph, parameters)
        self._dropped: list[NodeRef] = []
        self._gone: set[int] = set()
        self.row = dict(row)

    def perform(self, actions: Iterable[r.Action]) -> None:
        try:
            for action in actions:
                self._perform(action)
        except KeyError as error:
            raise EvaluationError("A deleted element is used.") from error
        for node in self._dropped:
            if self._world.links_at(node.id):
                raise EvaluationError("A deleted node still has relationships.")
            self._graph.remove_node(node)

    def _perform(self, action: r.Action) -> None:
        match action:
            case r.Create(paths):
                before = Evaluator(self._graph.copy(), self._parameters)
                for path in paths:
                    self._create(path, before)
            case r.Update():
                for item in in_turn(action):
                    self._update(item)
            case r.Delete(names, detach):
                for name in names:
                    self._delete(self.row[name], detach)
                self.row = {name: bound for name, bound in self.row.items() if name not in names}
            case r.Clone(name, copy):
                original = self._element(name)
                classes = (
                    self._schema.classes.get(label)
                    for label in self._schema.implied_labels(self._graph.labels(original.id))
                )
                keys = {key for declared in classes if declared for key in declared.key}
                kept = {key: value for key, value in self._world.properties(original).items() if key not in keys}
                self.row[copy] = self._graph.add_node(self._world.asserted_labels(original.id), kept)
                self._copy_links(original, self.row[copy])
            case r.MergeInto(name, target):
                absorbed, survivor = self._element(name), self._element(target)
                if absorbed != survivor:
                    self._copy_links(absorbed, survivor)
                    self._world.assert_labels(survivor.id, self._world.asserted_labels(absorbed.id))
                    self._world.replace_properties(
                        survivor, {**self._world.properties(absorbed), **self._world.properties(survivor)}
                    )
                    self._delete(absorbed, detach=True)
                del self.row[name]

    def _create(self, path: f.Path, before: Evaluator) -> None:
        def values(pairs: tuple[tuple[str, f.Expression], ...]) -> Properties:
            """A subquery does not see what its own clause makes."""
            has_subquery = any(isinstance(part, f.Subquery) for part in walk(f.MapOf(pairs)))
            return self._values(f.MapOf(pairs), before if has_subquery else None)

        nodes = []
        for pattern in path.nodes:
            if pattern.variable and pattern.variable in self.row:
                nodes.append(self._element(pattern.variable))
                continue
            nodes.append(self._graph.add_node(f.required_labels(pattern.labels), values(pattern.properties)))
            self.row.update({pattern.variable: nodes[-1]} if pattern.variable else {})
        for link, left, right in zip(path.links, nodes, nodes[1:], strict=False):
            start, end = (left, right) if link.direction is f.Direction.RIGHT else (right, left)
            made = self._graph.add_link(start, link.types[0], end, values(link.properties))
            self.row.update({link.variable: made} if link.variable else {})

    def _update(self, item: r.Item) -> None:
        element = self._element(item.variable)
        match item:
            case r.SetLabels(_, labels):
                self._world.assert_labels(element.id, labels)
            case r.RemoveLabels(_, labels):
                self._graph.set_labels(element, self._graph.labels(element.id).difference(labels))
            case r.SetProperties(_, value, replaces):
                kept = {} if replaces else self._world.properties(element)
                self._world.replace_properties(element, {**kept, **self._values(value)})

    def _delete(self, element: NodeRef | LinkRef, detach: bool) -> None:
        if element.id in self._gone:
            return
        self._gone.add(element.id)
        if isinstance(element, LinkRef):
            self._graph.remove_link(element)
        elif detach:
            self._gone.update(link.id for link in self._world.links_at(element.id))
            self._graph.remove_node(element)
        else:
            self._dropped.append(element)

    def _copy_links(self, source: NodeRef, target: NodeRef) -> None:
        for link in self._world.links_at(source.id):
            if link not in self._world.inferred_links:
                start, end = (target if node == source.id else NodeRef(node) for node in (link.start, link.end))
                self._graph.add_link(start, link.type, end, self._graph.link_properties(link))

    def _element(self, name: str) -> Any:
        if self.row[name].id in self._gone:
            raise KeyError(name)
        return self.row[name]

    def _values(self, given: f.Expression, evaluator: Evaluator | None = None) -> Properties:
        values: Properties = expect((evaluator or self._evaluator).value(given, self.row), "MAP")
        for value in values.values():
            kinds = {kind_of(item) for item in value} if type(value) is list else {kind_of(value)} - {"NULL"}
            if len(kinds) > 1 or kinds & {"NULL", "LIST", "MAP", "NODE", "RELATIONSHIP", "PATH"}:
                raise EvaluationError("The value cannot be stored.")
        return values
