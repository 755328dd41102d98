"""Takes from a counterexample all that it does not need, and gives it plain values."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from kgguard.model.schema import Schema
from kgguard.model.states import Properties, same_value
from kgguard.prover.logic.solver import Deadline
from kgguard.prover.refuting.samples import like
from kgguard.prover.refuting.sketches import Sketch, SketchedLink, SketchedNode, Witness

Edit = Callable[[Sketch], Sketch]


def shrunk(
    witness: Witness, schema: Schema, confirm: Callable[[Sketch], Witness | None], deadline: Deadline
) -> Witness:
    """Never trades away the certainty that the guard refuses, or under which name."""

    def attempt(edit: Edit) -> bool:
        nonlocal witness
        if deadline.passed or repr(smaller := edit(witness.sketch)) == repr(witness.sketch):
            return False
        if (found := confirm(smaller)) and found.strength >= witness.strength:
            witness = found
            return True
        return False

    kinds: list[Callable[[Sketch], Iterator[Edit]]] = [_of_elements, partial(_of_classes, schema), _of_parts]
    while any([attempt(edit) for edits in kinds for edit in edits(witness.sketch)]):  # noqa: C419
        pass
    settled: list[Any] = []
    for value in _values(witness.sketch):
        if not any(same_value(value, each) for each in settled):
            taken = _values(witness.sketch)
            plainer = (
                each
                for each in _plain(value)
                if same_value(each, value) or not any(same_value(each, used) for used in taken)
            )
            tries = zip(plainer, range(3), strict=False)
            settled += [
                value,
                next(
                    (new for new, _ in tries if same_value(new, value) or attempt(partial(_renamed, value, new))), value
                ),
            ]
    return witness


def _of_elements(sketch: Sketch) -> Iterator[Edit]:
    yield from (partial(_without_node, number) for number in reversed(list(sketch.nodes)))
    yield from (partial(_with_link, link, None) for link in sketch.links)
    for number, node in sketch.nodes.items():
        if len(node.twins) > 1:
            yield partial(_with_node, number, lambda old: old._replace(twins=old.twins[:1]))
            yield partial(_with_node, number, lambda old: old._replace(twins=old.twins[:-1] or old.twins))
    yield from (
        partial(_with_link, link, link._replace(copies=link.copies - 1)) for link in sketch.links if link.copies > 1
    )


def _of_classes(schema: Schema, sketch: Sketch) -> Iterator[Edit]:
    for number, node in sketch.nodes.items():
        for label in node.labels:
            for others in ((), *((parent,) for parent in schema.classes[label].parents)):
                yield partial(_with_node, number, partial(_relabelled, label, others))


def _of_parts(sketch: Sketch) -> Iterator[Edit]:
    for number, node in sketch.nodes.items():
        yield from (partial(_with_node, number, partial(_without_key, key)) for key in node.properties)
    for link in sketch.links:
        if link.properties:
            yield partial(_with_link, link, link._replace(properties={}))
        yield from (
            partial(_with_link, link, link._replace(properties=_except(link.properties, key)))
            for key in link.properties
        )
    for name, value in sketch.arguments.items():
        if isinstance(value, dict):
            yield from (partial(_with_argument, name, _except(value, key)) for key in value)
        if value is not None and not isinstance(value, str | int):
            yield from (
                partial(_with_argument, name, plain)
                for plain in (1, "a")
                if not isinstance(sketch.arguments[name], str | int)
            )


def _without_node(number: int, sketch: Sketch) -> Sketch:
    nodes = {other: node for other, node in sketch.nodes.items() if other != number}
    return replace(
        sketch, nodes=nodes, links=tuple(link for link in sketch.links if number not in (link.start, link.end))
    )


def _with_node(number: int, change: Callable[[SketchedNode], SketchedNode], sketch: Sketch) -> Sketch:
    return replace(
        sketch, nodes={other: change(node) if other == number else node for other, node in sketch.nodes.items()}
    )


def _with_link(old: SketchedLink, new: SketchedLink | None, sketch: Sketch) -> Sketch:
    return replace(sketch, links=tuple(kept for link in sketch.links if (kept := new if link is old else link)))


def _with_argument(name: str, value: Any, sketch: Sketch) -> Sketch:
    return replace(sketch, arguments={**sketch.arguments, name: value})


def _relabelled(label: str, others: tuple[str, ...], node: SketchedNode) -> SketchedNode:
    labels = (new for old in node.labels for new in (others if old == label else (old,)))
    return node._replace(labels=tuple(dict.fromkeys(map(str, labels))))


def _without_key(key: str, node: SketchedNode) -> SketchedNode:
    return SketchedNode(node.labels, _except(node.properties, key), tuple(_except(twin, key) for twin in node.twins))


def _except(properties: Properties, key: str) -> Properties:
    return {other: value for other, value in properties.items() if other != key}


def _values(sketch: Sketch) -> list[Any]:
    maps = [sketch.arguments, *(each for each in sketch.arguments.values() if isinstance(each, dict))]
    maps += [node.properties for node in sketch.nodes.values()] + [link.properties for link in sketch.links]
    return [value for each in maps for value in each.values() if not isinstance(value, dict | bool | None)]


def _plain(value: Any) -> Iterator[Any]:
    if type(value) is int and abs(value) < 10:
        return
    yield from (like(value, number) for number in range(26))


def _renamed(old: Any, new: Any, sketch: Sketch) -> Sketch:
    def changed(properties: Properties) -> Properties:
        return {
            key: changed(value) if isinstance(value, dict) else new if same_value(value, old) else value
            for key, value in properties.items()
        }

    nodes = {number: node._replace(properties=changed(node.properties)) for number, node in sketch.nodes.items()}
    links = tuple(link._replace(properties=changed(link.properties)) for link in sketch.links)
    return replace(sketch, nodes=nodes, links=links, arguments=changed(sketch.arguments))
