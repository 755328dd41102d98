"""Everywhere that a watch looks: the nodes of its paths, and those of the subqueries in its conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from kgguard.model import formulas as f
from kgguard.model.declarations import Watch
from kgguard.model.syntax import Syntax, children, walk

_READ_ANY_KEY = ("keys", "properties")


@dataclass(frozen=True, eq=False)
class Place:
    """A node of a pattern, and the `link` that leads to it from another place.

    Conditions are left out, so more nodes fit a place than match there. The static node has no `origin`, and
    neither has the start of a subquery that no relationship ties to it.
    """

    labels: f.LabelTest | None
    origin: "tuple[Place, f.LinkPattern] | None" = None


Scope = Mapping[str, Place]


def places_of(watch: Watch) -> list[Place]:
    """The static node's is first, and each comes after the one that it is reached from."""
    places: list[Place] = []
    scope = _match(watch.static, {}, places)
    for path in watch.paths:
        _match(f.Match((path,)), scope, places)
    return places


def unread_keys(watch: Watch) -> frozenset[str]:
    """The ignored properties that no condition can read either."""
    read: set[str] = set()
    for part in walk(watch):
        if isinstance(part, f.Index) or (isinstance(part, f.Call) and part.function.lower() in _READ_ANY_KEY):
            return frozenset()
        if isinstance(part, f.Property):
            read.add(part.key)
        elif isinstance(part, f.NodePattern | f.LinkPattern):
            read.update(key for key, _ in part.properties)
    return frozenset(watch.ignored) - read


def turned(link: f.LinkPattern) -> f.LinkPattern:
    return replace(link, direction=link.direction.reversed)


def _match(match: f.Match, outer: Scope, places: list[Place]) -> Scope:
    scope, waiting = dict(outer), list(match.paths)
    while waiting:
        path = next((path for path in waiting if any(node.variable in scope for node in path.nodes)), waiting[0])
        waiting.remove(path)
        _path(path, scope, places)
    _subqueries(match, scope, places)
    return scope


def _path(path: f.Path, scope: dict[str, Place], places: list[Place]) -> None:
    def add(node: f.NodePattern, origin: tuple[Place, f.LinkPattern] | None) -> Place:
        places.append(place := Place(node.labels, origin))
        if node.variable:
            scope.setdefault(node.variable, place)
        return place

    first = next((index for index, node in enumerate(path.nodes) if node.variable in scope), 0)
    start = scope.get(path.nodes[first].variable or "") or add(path.nodes[first], None)
    place = start
    for index in range(first, len(path.links)):
        place = add(path.nodes[index + 1], (place, path.links[index]))
    place = start
    for index in reversed(range(first)):
        place = add(path.nodes[index], (place, turned(path.links[index])))


def _subqueries(tree: Syntax, scope: Scope, places: list[Place]) -> None:
    if isinstance(tree, f.Subquery):
        for match in tree.body.matches:
            scope = _match(match, scope, places)
        for result in tree.results:
            _subqueries(result, scope, places)
        return
    if isinstance(tree, f.Iteration | f.Reduce):
        # An item of a list may be any node, whatever its name means outside.
        hidden = {tree.variable, tree.accumulator} if isinstance(tree, f.Reduce) else {tree.variable}
        scope = {name: place for name, place in scope.items() if name not in hidden}
    for child in children(tree):
        _subqueries(child, scope, places)
