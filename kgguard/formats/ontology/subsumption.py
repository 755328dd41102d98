"""What follows between class expressions from their form and the stated hierarchies, as in OWL 2 RL.

In an open world a Margherita has a topping of cheese before any is stated, and so is what that suffices for.
"""

from collections.abc import Iterable

from kgguard.formats.ontology import concepts as c
from kgguard.formats.ontology.conditions import rests_on_absence
from kgguard.formats.ontology.terms import Terms


class Subsumption:
    def __init__(self, inclusions: Iterable[tuple[c.Concept, c.Concept]], terms: Terms) -> None:
        self._terms = terms
        self._parents: dict[c.Concept, list[c.Concept]] = {}
        self._restricted: list[tuple[c.Named, c.Concept]] = []
        for narrow, wide in inclusions:
            if isinstance(narrow, c.Named) and isinstance(wide, c.Named):
                self._parents.setdefault(narrow, []).append(wide)
            elif isinstance(narrow, c.Named) and isinstance(wide, c.Only | c.Counting):
                self._restricted.append((narrow, wide))

    def by_classes(self, concept: c.Concept, goal: c.Concept) -> c.Concept | None:
        """The concept, where each restriction is also met by the classes that imply it. None if that adds nothing."""
        found: list[c.Named] = []
        widened = self._widened(concept, goal, found)
        return widened if found and not rests_on_absence(widened) else None

    def _widened(self, concept: c.Concept, goal: c.Concept, found: list[c.Named]) -> c.Concept:
        if isinstance(concept, c.Joined):
            return c.Joined(concept.operator, tuple(self._widened(each, goal, found) for each in concept.operands))
        if not isinstance(concept, c.Only | c.Counting):
            return concept
        implying = {named for named, wide in self._restricted if named != goal and self._is_below(wide, concept)}
        found += implying
        own = [] if rests_on_absence(concept) else [concept]
        if isinstance(concept, c.Counting) and own:
            own = [c.Counting(concept.role, self._widened(concept.filler, goal, found))]
        ways = (*own, *sorted(implying, key=lambda each: each.iri))
        return ways[0] if len(ways) == 1 else c.Joined("OR", ways) if ways else concept

    def _is_below(self, narrow: c.Concept, wide: c.Concept) -> bool:
        match narrow, wide:
            case _ if wide in (narrow, c.ANYTHING):
                return True
            case c.Named(), c.Named():
                above: list[c.Concept] = [narrow]
                for each in above:
                    above += (parent for parent in self._parents.get(each, ()) if parent not in above)
                return wide in above
            case _, c.Joined("OR", operands):
                return any(self._is_below(narrow, each) for each in operands)
            case c.Joined("AND", operands), _:
                return any(self._is_below(each, wide) for each in operands)
            case c.Only(role, filler), c.Only(other, its):
                return self._is_subrole(other, role) and self._is_below(filler, its)
            case c.Counting(role, filler) as one, c.Counting(other, its) as two if one.is_some and two.is_some:
                return self._is_subrole(role, other) and self._is_below(filler, its)
        return False

    def _is_subrole(self, narrow: c.Role, wide: c.Role) -> bool:
        return narrow.backward == wide.backward and narrow.iri in self._terms.below(wide.iri)
