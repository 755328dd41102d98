"""Strongly connected components, for strata and for cycles. Iterative, since data can be deeper than the stack."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def components(successors: Mapping[Vertex, Iterable[Vertex]]) -> list[list[Vertex]]:
    """Tarjan's algorithm. A component comes after all those that it leads to."""
    number: dict[Vertex, int] = {}
    lowest: dict[Vertex, int] = {}
    open_vertices: list[Vertex] = []
    found: list[list[Vertex]] = []
    for root in successors:
        if root in number:
            continue
        number[root] = lowest[root] = len(number)
        trail = [(root, iter(successors[root]), len(open_vertices))]
        open_vertices.append(root)
        while trail:
            vertex, remaining, depth = trail[-1]
            for other in remaining:
                if other not in number:
                    number[other] = lowest[other] = len(number)
                    trail.append((other, iter(successors.get(other, ())), len(open_vertices)))
                    open_vertices.append(other)
                    break
                if other in lowest:
                    lowest[vertex] = min(lowest[vertex], number[other])
            else:
                trail.pop()
                if lowest[vertex] < number[vertex]:
                    lowest[trail[-1][0]] = min(lowest[trail[-1][0]], lowest[vertex])
                    continue
                found.append(open_vertices[depth:])
                del open_vertices[depth:]
                for member in found[-1]:
                    del lowest[member]
    return found


def cycles(successors: Mapping[Vertex, Iterable[Vertex]]) -> list[list[Vertex]]:
    """The components that hold a cycle."""
    return [part for part in components(successors) if len(part) > 1 or part[0] in successors.get(part[0], ())]


def shortest_cycle(successors: Mapping[Vertex, Iterable[Vertex]], start: Vertex) -> list[Vertex]:
    """From `start` back to it, both included. `start` must lie on a cycle."""
    came_from: dict[Vertex, Vertex] = {}
    queue = [start]
    for vertex in queue:
        fresh = [other for other in successors.get(vertex, ()) if other not in came_from]
        came_from.update(dict.fromkeys(fresh, vertex))
        if start in came_from:
            break
        queue += fresh
    trail = [start, came_from[start]]
    while trail[-1] != start:
        trail.append(came_from[trail[-1]])
    return trail[::-1]
