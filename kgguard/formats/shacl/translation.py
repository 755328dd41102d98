"""Shapes as constraints: one for each component of a shape that has focus nodes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from kgguard.formats.ontology.axioms import Axiom, Unsupported, declared
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import SH, TYPE, Graph, Triple
from kgguard.formats.shacl import conditions as c
from kgguard.formats.shacl import vocabulary as sh
from kgguard.formats.shacl import wording
from kgguard.formats.shacl.paths import STAY
from kgguard.formats.shacl.roots import spelt_out
from kgguard.formats.shacl.shapes import DEEPEST, RECURSIVE, Component, Shapes
from kgguard.formats.shacl.targets import (
    FOCUS,
    LITERAL_FOCUS,
    Scope,
    Target,
    Targets,
    for_literals,
    for_nodes,
    targeted,
)
from kgguard.language.print_formulas import string
from kgguard.model import formulas as f
from kgguard.model.declarations import Attribute, Class, Constraint, Relation
from kgguard.model.errors import InputError
from kgguard.model.statements import Declaration
from kgguard.model.syntax import walk

_MOST_PLACES = 1_000
_UNKNOWN_KINDS = {SH + each for each in ("ConstraintComponent", "SPARQLFunction", "SPARQLTargetType")}


class _Place(NamedTuple):
    """A shape with its focus nodes. `above` are the shapes that lead to it by `sh:property`."""

    shape: str
    targets: list[Target]
    title: str
    above: tuple[str, ...] = ()


class _Draft(NamedTuple):
    """Each of the `constraints` is the name that it would like, and its text after the name."""

    triples: tuple[Triple, ...]
    constraints: tuple[tuple[str, str], ...] = ()
    individuals: tuple[str, ...] = ()
    unsupported: str | None = None


def shape_axioms(graph: Graph, names: Names) -> list[Axiom]:
    """A constraint's axiom has only its component's triples, so the shape stays well-formed if it is dropped."""
    if not (
        own := [each for each in graph if each[1].startswith(SH) or (each[1] == TYPE and each[2] in _UNKNOWN_KINDS)]
    ):
        return []
    shapes, targets = Shapes(graph, names), Targets(graph, names)
    drafts = [draft for shape in targeted(graph) for draft in _of_shape(shape, shapes, targets)]
    drafts += (_Draft((triple,), unsupported=construct) for triple, construct in targets.refused)
    given = _unique_names(drafts)
    axioms = [_axiom(draft, given, names) for draft in dict.fromkeys(drafts)]
    taken = {triple for axiom in axioms for triple in axiom.triples}
    return axioms + list(_others([triple for triple in own if triple not in taken], graph, names))


def _of_shape(root: str, shapes: Shapes, targets: Targets) -> Iterator[_Draft]:
    try:
        if not shapes.is_active(root) or not (own := targets.of(root)):
            return
    except Unsupported as failure:
        yield _Draft(_stating(root, "deactivated", shapes.graph), unsupported=str(failure))
        return
    places = [_Place(root, own, wording.title_of(root, own))]
    for place in places:
        for component in shapes.components(place.shape):
            companions = sh.COMPANIONS.get(component.parameter, ())
            stated = [
                component.triple,
                *(each for key in companions for each in _stating(place.shape, key, shapes.graph)),
            ]
            try:
                if component.parameter != "property":
                    yield _of_component(component, place, shapes)._replace(
                        triples=tuple(spelt_out(shapes.graph, stated))
                    )
                elif len(places) > _MOST_PLACES:
                    raise Unsupported(c.TOO_LARGE)
                else:
                    places += _below(component, place, shapes)
            except Unsupported as failure:
                yield _Draft(tuple(spelt_out(shapes.graph, stated)), unsupported=str(failure))


def _below(component: Component, place: _Place, shapes: Shapes) -> list[_Place]:
    shape, above = shapes.property_shape(component.value), (*place.above, place.shape)
    if not shapes.is_active(shape):
        return []
    if shape in above or len(above) > DEEPEST:
        raise Unsupported(RECURSIVE if shape in above else c.TOO_LARGE)
    path = shapes.path(place.shape)
    targets = [target.onward(path or STAY) for target in place.targets]
    return [_Place(shape, targets, wording.extended(place.title, path), above)]


def _of_component(component: Component, place: _Place, shapes: Shapes) -> _Draft:
    graph, names, test = shapes.graph, shapes.names, partial(shapes.holds, component)
    path, condition = shapes.path(place.shape), test(FOCUS)
    title = wording.constraint_name(wording.extended(place.title, path), component.parameter)
    severity = sh.at_most_one(graph, place.shape, "severity")
    if severity is not None and not isinstance(severity, str):
        raise sh.ill_formed("severity")
    constraints = []

    def add(name: str, scope: Scope, required: c.Condition, via: list[Target]) -> None:
        if scope.where != c.FALSE and required != c.TRUE:
            message = wording.message(component, path, graph, names, via=[each.via for each in via])
            warn = " WARN" * (severity not in (None, SH + "Violation"))
            constraints.append((name, f"{scope.requiring(required)} MESSAGE {string(message)}{warn}"))

    add(title, for_nodes(place.targets, names), condition, [])
    if indirect := [target for target in place.targets if target.via != STAY]:
        if condition == c.FALSE and any(target.is_objects for target in indirect):
            raise Unsupported(LITERAL_FOCUS)
        add(f"{title}_literals", *for_literals(indirect, test, names), indirect)
    return _Draft((), tuple(constraints), tuple(iri for target in place.targets for iri in target.iris))


def _unique_names(drafts: list[_Draft]) -> dict[tuple[str, str], str]:
    """A wanted name never ends in a number, so one can be added."""
    given, counts = {}, Counter[str]()
    for name, text in sorted({each for draft in drafts for each in draft.constraints}):
        counts[name] += 1
        given[name, text] = name if counts[name] == 1 else f"{name}_{counts[name]}"
    return given


def _axiom(draft: _Draft, given: dict[tuple[str, str], str], names: Names) -> Axiom:
    parts: list[Declaration] = []
    for wanted, text in draft.constraints:
        try:
            constraint = declared(f"CONSTRAINT shape {text}")
        except InputError as error:
            if error.code != "limit":
                raise
            return Axiom(draft.triples, unsupported=c.TOO_LARGE)
        assert isinstance(constraint, Constraint)
        parts += (replace(constraint, name=given[wanted, text]), *_mentioned(constraint, names))
    return Axiom(draft.triples, tuple(dict.fromkeys(parts)), draft.individuals, draft.unsupported)


def _mentioned(constraint: Constraint, names: Names) -> Iterator[Declaration]:
    for part in walk(constraint):
        if isinstance(part, f.Label):
            yield Class(part.name)
        elif isinstance(part, f.LinkPattern):
            yield from map(Relation, part.types)
        elif isinstance(part, f.Property) and part.key != names.key:
            yield Class(names.label, attributes=(Attribute(part.key, f.ValueType("ANY")),))


def _others(triples: list[Triple], graph: Graph, names: Names) -> Iterator[Axiom]:
    """What no constraint stands for. SHACL Core asks nothing more of these, and the rest of SHACL is refused."""
    known = {SH + each for each in (*sh.COMPONENTS, *sh.PASSIVE)}
    unknown = {triple: tuple(spelt_out(graph, [triple])) for triple in triples if triple[1] not in known}
    within = {inner for whole in unknown.values() for inner in whole[1:]}
    for triple, whole in unknown.items():
        if triple not in within:
            yield Axiom(whole, unsupported=names.shown(triple[2] if triple[1] == TYPE else triple[1]))
    for triple in triples:
        if triple not in within and triple not in unknown:
            yield Axiom((triple,) if sh.local_name(triple[1]) in sh.OF_ONE_SHAPE else tuple(_with_lists(triple, graph)))


def _with_lists(triple: Triple, graph: Graph) -> list[Triple]:
    """Without what is said of the shapes in a list, which may have axioms of their own."""
    whole = spelt_out(graph, [triple])
    return [triple, *(each for each in whole[1:] if not each[1].startswith(SH))]


def _stating(shape: str, parameter: str, graph: Graph) -> tuple[Triple, ...]:
    return tuple((shape, SH + parameter, value) for value in graph.objects(shape, SH + parameter))
