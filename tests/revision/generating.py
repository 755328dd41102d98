"""Small random schemas, facts and patterns, over so few names that they often meet."""

from dataclasses import dataclass
from itertools import count
from random import Random

from tests.revision.oracle import declarations as d
from tests.revision.oracle import patterns as p
from tests.revision.oracle.chase import is_weakly_acyclic
from tests.revision.oracle.facts import Label, Link, Value

NODES, NEW_NODE = "abc", "d"
CLASSES, RELATIONS = "ABCD", "RST"
NEGATED = "Z"
"""The class that a rule with a negation infers. Only constraints read it."""


@dataclass(frozen=True)
class Features:
    """Without `demands` and `negation` a schema is monotone: more facts never mend a violation.

    With `placeholders`, patterns keep to what does not depend on the choice of them: no counting, and no `<>`.
    `conditions` also brings paths, alternatives of types, and properties.
    """

    conditions: bool = False
    placeholders: bool = False
    equalities: bool = False
    counts: bool = False
    demands: bool = False
    negation: bool = False


MONOTONE = {
    "plain": Features(counts=True),
    "conditions": Features(conditions=True, counts=True),
    "placeholders": Features(placeholders=True),
    "equalities": Features(placeholders=True, equalities=True),
}
DEMANDING = {
    "demands": Features(counts=True, demands=True),
    "negation": Features(conditions=True, demands=True, negation=True),
}


class Generator:
    def __init__(self, random: Random, features: Features):
        self.random, self.features = random, features
        self._numbers = count()

    def schema(self, *, constraints):
        while True:
            declared = [*self._hierarchies(), *(self._rule() for _ in range(self.random.randint(0, 3)))]
            if self.features.placeholders:
                declared += self._existentials()
            if not self.features.placeholders or is_weakly_acyclic(declared):
                return tuple(dict.fromkeys([*declared, *(self._constraints() if constraints else ())]))

    def facts(self, most, nodes=NODES):
        found = {}
        for _ in range(most):
            one, other = self.random.sample(nodes, 2)
            if self.features.conditions and self._sometimes(0.2):
                found[one] = Value(one, self.random.randint(1, 2))
            else:
                link = Link(one, self._relation(), one if self._sometimes(0.1) else other)
                fact = Label(one, self._class()) if self._sometimes(0.45) else link
                found[fact] = fact
        return tuple(found.values())

    def question(self):
        pattern = self._pattern(self.random.randint(1, 3), rich=self.features.conditions or self.features.placeholders)
        named = [p.Named(each, self.random.choice(NODES)) for each in _variables(pattern.atoms) if self._sometimes(0.3)]
        return p.Pattern((*named, *pattern.atoms), pattern.conditions, pattern.together)

    def _sometimes(self, chance):
        return self.random.random() < chance

    def _class(self):
        return self.random.choice(CLASSES)

    def _relation(self):
        return self.random.choice(RELATIONS)

    def _name(self, kind):
        return f"{kind}{next(self._numbers)}"

    def _hierarchies(self):
        for _ in range(self.random.randint(0, 3)):
            yield d.Subclass(*sorted(self.random.sample(CLASSES, 2)))
        if self._sometimes(0.4):
            yield d.Subrelation(*sorted(self.random.sample(RELATIONS, 2)))
        if self._sometimes(0.45):
            yield d.Mirror(self._relation(), self._relation())
        if self._sometimes(0.35):
            yield d.Transitive(self._relation())

    def _edge(self, known, other, *, rich=False):
        start, end = (known, other) if self._sometimes(0.6) else (other, known)
        if not rich or self._sometimes(0.6):
            return p.Edge(start, self._relation(), end)
        names = "|".join(self.random.sample(RELATIONS, self.random.choice((1, 1, 2))))
        longest = self.random.choice((1, 2, 2, 3, None))
        return p.Edge(start, names, end, longest, directed=longest != 1)

    def _pattern(self, size, *, rich):
        """Connected, and with the variable x."""
        atoms = []
        for _ in range(size):
            known = _variables(atoms) or ["x"]
            unused = [each for each in "yz" if each not in known]
            other = unused[0] if unused and self._sometimes(0.8) else self.random.choice(known)
            at = self.random.choice(known)
            atoms.append(p.Has(at, self._class()) if self._sometimes(0.45) else self._edge(at, other, rich=rich))
        conditions = (self._condition(_variables(atoms)),) if rich and self._sometimes(0.6) else ()
        short = all(atom.longest == 1 for atom in atoms if isinstance(atom, p.Edge))
        together = short and not self.features.placeholders and self._sometimes(0.5)
        return p.Pattern(tuple(dict.fromkeys(atoms)), conditions, together)

    def _neighbour(self, variable):
        other = self._name("v")
        label = (p.Has(other, self._class()),) if self._sometimes(0.4) else ()
        return p.Pattern((self._edge(variable, other), *label))

    def _condition(self, variables, *, nested=False):
        variable = self.random.choice(variables)
        options = [p.AtLeast(1, self._neighbour(variable)), p.Has(variable, self._class())]
        if not self.features.placeholders:
            options += [p.Above(variable, self.random.randint(0, 1))] * 2
            options += [p.AtLeast(2, self._neighbour(variable))]
            options += [p.Differ(*self.random.sample(variables, 2))] if len(variables) > 1 else []
        if not nested:
            options += [p.Either(*(self._condition(variables, nested=True) for _ in range(2)))] * 2
        return self.random.choice(options)

    def _rule(self):
        """Inference may not recur through a count, so one that has a COUNT is drawn again."""
        while "COUNT" in str(body := self._pattern(self.random.randint(1, 2), rich=self.features.conditions)):
            pass
        variables = _variables(body.atoms)
        if len(variables) > 1 and self._sometimes(0.5):
            head = self._edge(*self.random.sample(variables, 2))
        else:
            head = p.Has(self.random.choice(variables), self._class())
        return d.Infer(self._name("rule"), body, (head,))

    def _existentials(self):
        for _ in range(self.random.randint(1, 2)):
            body = self._pattern(self.random.choice((1, 1, 2)), rich=False)
            edges = [
                self._edge(each, d.UNKNOWN) for each in _variables(body.atoms) if each == "x" or self._sometimes(0.3)
            ]
            label = (p.Has(d.UNKNOWN, self._class()),) if self._sometimes(0.7) else ()
            yield d.Infer(self._name("some"), body, (*edges, *label))
            if self.features.equalities:
                name, forward = edges[0].name, edges[0].start == "x"
                second = name if self._sometimes(0.7) else self._relation()
                pair = ((name, "y"), (second, "z"))
                atoms = (p.Edge("x", each, end) if forward else p.Edge(end, each, "x") for each, end in pair)
                yield d.Equate(self._name("same"), p.Pattern(tuple(atoms)))

    def _constraints(self):
        features, random = self.features, self.random
        for _ in range(random.randint(0, 2)):
            yield d.Disjoint(*sorted(random.sample(CLASSES, 2)))
        for _ in range(random.randint(0, 2)):
            yield d.Forbid(self._name("never"), self._pattern(random.randint(2, 3), rich=features.conditions))
        if features.counts and self._sometimes(0.25):
            yield d.Acyclic(self._relation())
        for name in RELATIONS:
            most = 1 if features.counts and self._sometimes(0.3) else None
            sizes = [random.choice((0, 0, 0, 1, 1, 2)) * features.demands for _ in range(2)]
            sources, targets = (tuple(random.sample(CLASSES, size)) for size in sizes)
            least = int(features.counts and len(sources) == 1 and self._sometimes(0.2))
            if most or sources or targets:
                yield d.Ends(name, sources, targets, least, most)
        if features.demands and self._sometimes(0.6):
            one, other = (p.Has("x", name) for name in random.sample(CLASSES, 2))
            condition = random.choice((one, one, p.Either(one, other), p.AtLeast(1, self._neighbour("x"))))
            yield d.Require(self._name("needs"), self._pattern(random.randint(1, 2), rich=False), condition)
        if features.negation:
            lacking = p.Pattern((p.Has("x", self._class()),), (p.Absent(self._neighbour("x")),))
            yield d.Infer(self._name("lacks"), lacking, (p.Has("x", NEGATED),))
            yield d.Forbid(self._name("never"), p.Pattern((p.Has("x", NEGATED), *self._pattern(1, rich=False).atoms)))


def _variables(atoms):
    pairs = ((atom.start, atom.end) if isinstance(atom, p.Edge) else (atom.variable,) for atom in atoms)
    return sorted({variable for pair in pairs for variable in pair})
