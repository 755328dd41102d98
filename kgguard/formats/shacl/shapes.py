"""What it takes for a value to conform to a shape, or to one of its components."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import SH, Graph, Term, Triple, is_iri
from kgguard.formats.shacl import conditions as c
from kgguard.formats.shacl import sets, values
from kgguard.formats.shacl import vocabulary as sh
from kgguard.formats.shacl.conditions import Condition
from kgguard.formats.shacl.paths import STAY, Path, path_at
from kgguard.formats.shacl.routes import Node, Test, Value, for_every, routes
from kgguard.formats.shacl.terms import is_readable_class

RECURSIVE = "a recursive shape"
DEEPEST = 16
_MOST_VISITS = 2_000
_NARROWED = (*sh.RANGES, "minLength", "maxLength", "pattern")
_NESTING = ("node", "property", "not", *sh.OF_SHAPES)


class Component(NamedTuple):
    """One parameter of a shape, with one value. `parameter` is a local name, or the IRI of one that is not SHACL's."""

    shape: str
    parameter: str
    value: Term

    @property
    def triple(self) -> Triple:
        return self.shape, self.parameter if ":" in self.parameter else SH + self.parameter, self.value


class Shapes:
    def __init__(self, graph: Graph, names: Names) -> None:
        self.graph, self.names = graph, names
        self._entered: list[str] = []
        self._visits = 0
        self._custom = {
            predicate
            for owner, _, parameter in graph.using(SH + "parameter")
            if not graph.objects(owner, SH + "returnType")
            for predicate in graph.objects(parameter, SH + "path")
        }

    def components(self, shape: str) -> list[Component]:
        """Also those that are not known, since they may be constraints."""
        found = [
            Component(shape, sh.local_name(predicate) or predicate, value)
            for _, predicate, value in self.graph.about(shape)
            if predicate.startswith(SH) or predicate in self._custom
        ]
        return [
            each for each in found if each.parameter not in sh.PASSIVE and each.parameter not in sh.BESIDE_VALIDATION
        ]

    def is_active(self, shape: str) -> bool:
        return not sh.is_on(sh.at_most_one(self.graph, shape, "deactivated"), "deactivated")

    def path(self, shape: str) -> Path | None:
        term = sh.at_most_one(self.graph, shape, "path")
        return None if term is None else path_at(self.graph, term)

    def property_shape(self, term: Term) -> str:
        if not (isinstance(term, str) and self.graph.objects(term, SH + "path")):
            raise Unsupported("a property shape without sh:path")
        return term

    def holds(self, component: Component, focus: Value) -> Condition:
        with self._within(component.shape):
            path = self.path(component.shape)
            if component.parameter not in sh.COMPONENTS:
                raise Unsupported(self.names.shown(component.triple[1]))
            if path is None and component.parameter in sh.OF_PROPERTY_SHAPES:
                raise Unsupported(f"sh:{component.parameter} without sh:path")
            if (whole := self._of_all_values(component, path or STAY, focus)) is not None:
                return whole
            datatype = self._datatype(component.shape) if path and component.parameter in _NARROWED else None
            test = self._of_each_value(component, datatype)
            ways = routes(path or STAY, focus, self.names)
            if path and component.parameter in _NESTING and self._refuses_literals(component.shape):
                return for_every(ways, lambda value: test(value) if isinstance(value, Node) else c.TRUE)
            return for_every(ways, lambda value: c.TRUE if datatype and isinstance(value, Node) else test(value))

    def _conforms(self, parameter: str, shape: Term, value: Value) -> Condition:
        if not isinstance(shape, str):
            raise sh.ill_formed(parameter)
        if not self.is_active(shape):
            return c.TRUE
        parts, failures = [], []
        for component in self.components(shape):
            try:
                parts.append(self.holds(component, value))
            except Unsupported as failure:
                failures.append(str(failure))
        # The order of the triples must show neither in the text nor in the reason.
        if failures:
            raise Unsupported(min(failures))
        return c.every(sorted(parts))

    @contextmanager
    def _within(self, shape: str) -> Iterator[None]:
        if shape in self._entered:
            raise Unsupported(RECURSIVE)
        self._visits = self._visits + 1 if self._entered else 0
        if len(self._entered) > DEEPEST or self._visits > _MOST_VISITS:
            raise Unsupported(c.TOO_LARGE)
        self._entered.append(shape)
        try:
            yield
        finally:
            self._entered.pop()

    def _datatype(self, shape: str) -> str | None:
        """A value of another datatype breaks the shape anyway, so its other components need not read such a value."""
        found = self.graph.objects(shape, SH + "datatype")
        return str(found[0]) if len(found) == 1 and is_iri(found[0]) else None

    def _refuses_literals(self, shape: str) -> bool:
        """Then they need not be followed into other shapes, where a step back from one would search the graph."""
        kinds = self.graph.objects(shape, SH + "nodeKind")
        wants_nodes = any(sh.local_name(kind) in ("IRI", "BlankNode", "BlankNodeOrIRI") for kind in kinds)
        return wants_nodes or any(map(is_readable_class, self.graph.objects(shape, SH + "class")))

    def _of_all_values(self, component: Component, path: Path, focus: Value) -> Condition | None:
        (_, parameter, term), names = component, self.names
        match parameter:
            case "minCount":
                return sets.has_count(path, focus, lambda _: c.TRUE, values.count_in(parameter, term), None, names)
            case "maxCount":
                return sets.has_count(path, focus, lambda _: c.TRUE, 0, values.count_in(parameter, term), names)
            case "qualifiedValueShape":
                return self._qualified(component, path, focus)
            case "hasValue":
                return sets.has_value(path, focus, term, names)
            case "equals" | "disjoint" | "lessThan" | "lessThanOrEquals":
                return sets.compares(parameter, path, values.iri_in(parameter, term), focus, names)
            case "uniqueLang":
                return sets.has_unique_languages(path, focus, names) if sh.is_on(term, parameter) else c.TRUE
        return None

    def _of_each_value(self, component: Component, datatype: str | None) -> Test:
        (shape, parameter, term), graph, names = component, self.graph, self.names
        match parameter:
            case "class":
                return values.of_class(values.iri_in(parameter, term), names)
            case "datatype":
                return values.of_datatype(values.iri_in(parameter, term))
            case "nodeKind":
                return values.of_kind(term, names)
            case "in":
                return values.one_of(sh.members(graph, term, parameter), names)
            case "languageIn":
                return values.in_languages(sh.members(graph, term, parameter))
            case "minLength" | "maxLength":
                return values.of_length(parameter, term, datatype, names)
            case "pattern":
                return values.matching(term, sh.at_most_one(graph, shape, "flags"), datatype, names)
            case "closed":
                return sets.has_only(self._allowed(shape), names) if sh.is_on(term, parameter) else lambda _: c.TRUE
            case _ if parameter in sh.RANGES:
                return values.in_range(parameter, term, datatype)
        return partial(self._combined, parameter, self.property_shape(term) if parameter == "property" else term)

    def _combined(self, parameter: str, term: Term, value: Value) -> Condition:
        shapes = sh.members(self.graph, term, parameter) if parameter in sh.OF_SHAPES else [term]
        parts = [self._conforms(parameter, shape, value) for shape in shapes]
        if parameter == "xone":
            if (possible := [part for part in parts if part != c.FALSE])[1:]:
                return c.sure(
                    f"single(holds IN [{', '.join(f'({part.never_null.text})' for part in possible)}] WHERE holds)"
                )
            return c.some(possible)
        return c.some(parts) if parameter == "or" else c.negated(*parts) if parameter == "not" else c.every(parts)

    def _qualified(self, component: Component, path: Path, focus: Value) -> Condition:
        (shape, parameter, term), graph = component, self.graph
        low, high = (
            None if (bound := sh.at_most_one(graph, shape, each)) is None else values.count_in(each, bound)
            for each in ("qualifiedMinCount", "qualifiedMaxCount")
        )
        siblings: set[Term] = set()
        if sh.is_on(sh.at_most_one(graph, shape, "qualifiedValueShapesDisjoint"), "qualifiedValueShapesDisjoint"):
            parents = graph.subjects(SH + "property", shape)
            beside = (each for parent in parents for each in graph.objects(parent, SH + "property"))
            siblings = {sibling for each in beside for sibling in graph.objects(each, SH + parameter)} - {term}

        def test(value: Value) -> Condition:
            others = sorted(c.negated(self._conforms(parameter, sibling, value)) for sibling in siblings)
            return c.both(self._conforms(parameter, term, value), *others)

        return sets.has_count(path, focus, test, low or 0, high, self.names)

    def _allowed(self, shape: str) -> set[str]:
        graph = self.graph
        found = [path for each in graph.objects(shape, SH + "property") for path in graph.objects(each, SH + "path")]
        for head in graph.objects(shape, SH + "ignoredProperties"):
            found += (values.iri_in("ignoredProperties", each) for each in sh.members(graph, head, "ignoredProperties"))
        return {str(each) for each in found if is_iri(each)}
