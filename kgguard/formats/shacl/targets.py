"""The focus nodes of a shape: its own targets, and the values of the shapes that have it as `sh:property`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import SH, TYPE, Graph, Literal, Term, Triple, is_blank
from kgguard.formats.shacl import conditions as c
from kgguard.formats.shacl import vocabulary as sh
from kgguard.formats.shacl.conditions import Condition
from kgguard.formats.shacl.paths import STAY, Path, Step, chained, inverted
from kgguard.formats.shacl.routes import Node, Test, Value, for_every, for_some, routes
from kgguard.formats.shacl.terms import class_name, property_name
from kgguard.formats.shacl.values import iri_in, one_of
from kgguard.language.print_formulas import name

FOCUS = Node("n")
LITERAL_FOCUS = "a literal as focus node"
IN_THE_SCHEMA = "a class, a property or a shape as focus node"


@dataclass(frozen=True)
class Scope:
    """The nodes that a constraint is for."""

    pattern: str
    where: Condition = c.TRUE

    def requiring(self, condition: Condition) -> str:
        """The constraint's text. See Note [Repeated steps] for the FORBID."""
        if condition.repeats:
            return f"FORBID {self.pattern} WHERE {c.both(self.where, c.negated(condition)).text}"
        return f"FOR {self.pattern}{f' WHERE {self.where.text}' * (self.where != c.TRUE)} REQUIRE {condition.text}"


@dataclass(frozen=True)
class Target:
    """What `via` leads to from the nodes with one of the labels, IRIs or properties. With none, from every node."""

    labels: tuple[str, ...] = ()
    iris: tuple[str, ...] = ()
    subjects_of: tuple[str, ...] = ()
    via: Path = STAY

    @property
    def is_objects(self) -> bool:
        return not (self.labels or self.iris or self.subjects_of)

    def onward(self, path: Path) -> "Target":
        return replace(self, via=chained(self.via, path))

    def starts_at(self, value: Value, names: Names) -> Condition:
        if not isinstance(value, Node) or self.is_objects:
            return c.constant(isinstance(value, Node))
        return c.either(
            *(c.sure(f"{value.variable}:{name(label)}") for label in self.labels),
            one_of(self.iris, names)(value),
            *(for_some(routes(Step((each,)), value, names), lambda _: c.TRUE) for each in self.subjects_of),
        )


class Targets:
    """`refused` are the triples of targets, or of parts of targets, that constraints cannot reach."""

    def __init__(self, graph: Graph, names: Names) -> None:
        self._graph, self._names = graph, names
        self._of_classes = _below(graph, sorted(w.CLASS_KINDS))
        self.refused: list[tuple[Triple, str]] = []

    def of(self, shape: str) -> list[Target]:
        found: dict[str, set[str]] = {each: set() for each in sh.TARGETS}
        for triple, kind, term in self._stated(shape):
            try:
                found[kind].add(self._checked(kind, term))
                if self._reaches_schema(kind, term):
                    raise Unsupported(IN_THE_SCHEMA)
            except Unsupported as failure:
                self.refused.append((triple, str(failure)))
        classes, iris, subjects_of, objects_of = (tuple(sorted(found[each])) for each in sh.TARGETS)
        own = Target(classes, iris, subjects_of)
        return [own] * (not own.is_objects) + [Target(via=Step((each,))) for each in objects_of]

    def _stated(self, shape: str) -> Iterator[tuple[Triple, str, Term]]:
        for triple in self._graph.about(shape):
            if (kind := sh.local_name(triple[1]) or "") in sh.TARGETS:
                yield triple, kind, triple[2]
            elif triple[1] == TYPE and triple[2] in self._of_classes and not is_blank(shape):
                yield triple, "targetClass", shape

    def _checked(self, kind: str, term: Term) -> str:
        if kind == "targetClass":
            return class_name(iri_in(kind, term), self._names)
        if kind != "targetNode":
            property_name(iri_in(kind, term), self._names)
        elif isinstance(term, Literal) or is_blank(term):
            raise Unsupported(LITERAL_FOCUS if isinstance(term, Literal) else "a blank node as sh:targetNode")
        elif any(each[2] not in (w.USED_CLASS, w.USED_RELATION, w.USED_KEY) for each in self._graph.about(term)):
            raise Unsupported(IN_THE_SCHEMA)
        return str(term)

    def _reaches_schema(self, kind: str, term: Term) -> bool:
        if kind == "targetClass":
            classes = _below(self._graph, [str(term)])
            return any(each in classes for _, _, each in self._graph.using(TYPE))
        return kind != "targetNode" and bool(self._graph.using(str(term)))


def targeted(graph: Graph) -> list[str]:
    """The shapes that may have targets of their own."""
    found = {shape for each in sh.TARGETS for shape, _, _ in graph.using(SH + each)}
    shapes = {shape for each in (*sh.COMPONENTS, *sh.EXTENSIONS) for shape, _, _ in graph.using(SH + each)}
    shapes.update(shape for shape, _, kind in graph.using(TYPE) if kind in (SH + "NodeShape", SH + "PropertyShape"))
    return sorted(found | shapes)


def for_nodes(targets: Sequence[Target], names: Names) -> Scope:
    first = targets[0]
    if len(targets) == 1 and first == Target(first.labels):
        return Scope(f"({FOCUS.variable}:{'|'.join(map(name, first.labels))})")

    def is_focus(target: Target) -> Condition:
        return for_some(routes(inverted(target.via), FOCUS, names), lambda start: target.starts_at(start, names))

    label = f":{name(names.label)}" * all(target.via == STAY for target in targets)
    return Scope(f"({FOCUS.variable}{label})", c.some(sorted(map(is_focus, targets))))


def for_literals(targets: Sequence[Target], test: Test, names: Names) -> tuple[Scope, Condition]:
    """A literal is no node, so one that is in focus is checked from the node where the way to it starts."""

    def from_start(target: Target) -> Condition:
        ways = routes(target.via, FOCUS, names)
        return for_every(ways, lambda value: c.TRUE if isinstance(value, Node) else test(value))

    if len(targets) == 1 and not targets[0].is_objects:
        return for_nodes([replace(targets[0], via=STAY)], names), from_start(targets[0])
    parts = (c.either(c.negated(target.starts_at(FOCUS, names)), from_start(target)) for target in targets)
    return Scope(f"({FOCUS.variable}:{name(names.label)})"), c.every(sorted(parts))


def _below(graph: Graph, classes: list[str]) -> set[Term]:
    children: dict[Term, list[str]] = {}
    for child, _, parent in graph.using(w.SUBCLASS):
        children.setdefault(parent, []).append(child)
    found = list(classes)
    for each in found:
        found += children.pop(each, ())
    return set(found)
