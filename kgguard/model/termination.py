"""Whether making placeholders ends, whatever the data. It does if no new node can lead to another of its own kind.

Either of two tests will do. Joint acyclicity follows each placeholder, which gains by a merge the places of another.
Weak acyclicity counts the nodes in each place, which no merge increases. Without equalities the first accepts more.
"""

from collections.abc import Collection, Iterator

from kgguard.model import formulas as f
from kgguard.model.components import cycles, shortest_cycle
from kgguard.model.errors import InputError
from kgguard.model.heads import Equality, Existence
from kgguard.model.reads import Signal
from kgguard.model.roaming import Place, Roaming, fits, places_at
from kgguard.model.schema import Schema
from kgguard.model.syntax import Syntax, children


def require_an_end(schema: Schema) -> None:
    """Raises unless every cycle passes an inference that has a DEPTH."""
    if (cycle := _cycle(Roaming(schema))) and _cycle(_ByPlaces(schema)):
        first, trail = cycle[0].origin, " -> ".join(each.origin.name for each in cycle)
        message = f"{first.name} may never end: a placeholder that it makes can call for another ({trail})."
        hint = "Bound it: THEN … DEPTH 3 makes no placeholder more than 3 steps from the real nodes."
        raise InputError("not-terminating", message, hint=hint, at=first.at)


class _ByPlaces(Roaming):
    """A variable takes its nodes from each of the places that it is in."""

    def _fits(self, body: f.Body, variable: str, places: Collection[Place]) -> bool:
        asked = set(_asked(body, variable))
        return fits(body, variable, ()) or (not asked.isdisjoint(places) and fits(body, variable, asked))

    def _merges(self) -> list[Equality]:
        return []


def _cycle(roaming: Roaming) -> list[Existence]:
    unbounded = [each for each in roaming.existences if each.origin.depth is None]
    leads_to: dict[Existence, list[Existence]] = {each: [] for each in unbounded}
    for later in unbounded:
        for earlier in (each for name in later.frontier for each in roaming.held_by(later.origin.body, name)):
            leads_to.get(earlier, []).append(later)
    return next((shortest_cycle(leads_to, min(cycle, key=unbounded.index)) for cycle in cycles(leads_to)), [])


def _asked(tree: Syntax, variable: str, *, is_own: bool = False) -> Iterator[Place]:
    """Includes every place that a match needs the variable to be in."""
    match tree:
        case f.Unary("NOT") | f.LabelOperation("!"):
            return
        case f.Label(name) if is_own:
            yield Place(Signal("label", name))
        case f.NodePattern(name) | f.HasLabels(f.Variable(name)):
            is_own = name == variable
        case f.Path():
            for left, link, right in tree.steps():
                for node, direction in ((left, link.direction), (right, link.direction.reversed)):
                    yield from places_at(link.types, direction) if node.variable == variable else ()
    for child in children(tree):
        yield from _asked(child, variable, is_own=is_own)
