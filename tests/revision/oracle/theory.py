"""What follows from a set of asserted facts, and the searches over all its subsets."""

from itertools import combinations

from tests.revision.oracle.chase import chase
from tests.revision.oracle.declarations import Mirror
from tests.revision.oracle.facts import Link, Value, ordered


def subsets(facts):
    """The smallest first."""
    facts = ordered(facts)
    return (frozenset(some) for size in range(len(facts) + 1) for some in combinations(facts, size))


def minimal_subsets(facts, is_enough):
    found = set()
    for some in subsets(facts):
        if not any(known <= some for known in found) and is_enough(some):
            found.add(some)
    return found


def least_cost(kernels, removable, cost):
    """Of a set that meets every kernel. None if there is no such set."""
    candidates = subsets(removable & frozenset().union(*kernels))
    return min((sum(map(cost, cut)) for cut in candidates if all(cut & kernel for kernel in kernels)), default=None)


class Theory:
    def __init__(self, declarations):
        self.declarations = declarations
        mirrors = [(each.one, each.other) for each in declarations if isinstance(each, Mirror)]
        self._mirrors = dict(mirrors) | {other: one for one, other in mirrors}
        self._closures = {}

    def forms(self, fact):
        """A link and its mirror are one fact."""
        match fact:
            case Link(start, name, end) if name in self._mirrors:
                return [fact, Link(end, self._mirrors[name], start)]
            case Value(Link() as link, value):
                return [Value(form, value) for form in self.forms(link)]
        return [fact]

    def facts(self, written):
        return frozenset(ordered(self.forms(fact))[0] for fact in written)

    def closure(self, facts):
        """A link's property counts only with the asserted link, because an inferred one has none."""
        if (facts := frozenset(facts)) not in self._closures:
            stated = {form for fact in facts for form in self.forms(fact)}
            orphans = {fact for fact in stated if type(fact[0]) is Link and fact[0] not in stated}
            self._closures[facts] = chase(self.declarations, stated - orphans)
        return self._closures[facts]

    def violations(self, facts):
        graph = self.closure(facts)
        return {violation for each in self.declarations for violation in each.violations(graph)}

    def entails(self, facts, pattern):
        return bool(pattern.matches(self.closure(facts)))

    def offends(self, facts, unwanted):
        return bool(self.violations(facts)) or any(self.entails(facts, pattern) for pattern in unwanted)

    def kernels_of(self, facts, pattern):
        return minimal_subsets(facts, lambda some: self.entails(some, pattern))

    def offending_kernels(self, facts, unwanted):
        return minimal_subsets(facts, lambda some: self.offends(some, unwanted))

    def completions(self, facts, tolerated=frozenset()):
        """The facts, and each way to go on adding a label that a violation asks for."""
        found = [facts]
        for known in found:
            yield known
            wanted = {label for violation in self.violations(known) - tolerated for label in violation.wanted}
            found += [more for label in ordered(wanted) if (more := known | {label}) not in found]
