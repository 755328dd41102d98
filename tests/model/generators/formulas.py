from dataclasses import dataclass, field
from itertools import count
from random import Random

from tests.model.oracle import formulas as f

NODE_KEYS, LINK_KEY = ("x", "y"), "w"
_VALUES = (0, 1, 2, "a", "b", 1.0, True, [1])
_SIGNS = ("=", "<>", "<", "<=", ">", ">=")
_LENGTHS = ((1, None), (0, None), (1, 2), (2, 2), (0, 1), (2, 3), (2, None))


class Dice(Random):
    def chance(self, probability):
        return self.random() < probability

    def weighted(self, weights):
        return self.choices(list(weights), list(weights.values()))[0]

    def some(self, items, weights):
        """`weights` are those of none, one, two and so on."""
        size = self.choices(range(len(weights)), weights)[0]
        return tuple(sorted(self.sample(list(items), min(size, len(items)))))

    def value(self):
        return self.randrange(3) if self.chance(0.8) else self.choice(_VALUES)


@dataclass
class Scope:
    nodes: list = field(default_factory=list)
    links: list = field(default_factory=list)

    def copy(self):
        return Scope(list(self.nodes), list(self.links))


class Formulas:
    """Makes the parts of one declaration. With `positive`, there is no negation and no count."""

    def __init__(self, dice, labels, types, *, positive=False):
        self.dice, self.labels, self.types, self.positive = dice, labels, types, positive
        self._numbers = count()

    def body(self, scope, depth):
        """Adds its variables to the scope."""
        return f.Body(tuple(self._match(scope, depth) for _ in range(self.dice.weighted({1: 5, 2: 1}))))

    def condition(self, scope, depth):
        dice, node = self.dice, self.dice.choice(scope.nodes)
        weights = {"label": 3, "value": 2, "missing": 1, "different": len(scope.nodes) > 1}
        if depth:
            weights |= {"exists": 5, "both": 3} | ({} if self.positive else {"not": 2, "absent": 3, "count": 4})
        match dice.weighted(weights):
            case "label":
                return f.HasLabel(node, dice.choice(self.labels))
            case "value":
                other = self._property(scope) if dice.chance(0.3) else f.Value(dice.value())
                return f.Comparison(self._property(scope), dice.choice(_SIGNS), other)
            case "missing":
                return f.Missing(self._property(scope))
            case "different":
                return f.Different(*dice.sample(scope.nodes, 2))
            case "exists":
                return self._subquery("EXISTS", scope, depth)
            case "absent":
                return self.absence(scope, depth)
            case "not":
                return f.Not(self.condition(scope, depth - 1))
            case "count":
                return self.count(scope, depth)
        word = dice.weighted({"AND": 3, "OR": 4, "XOR": not self.positive})
        return f.Connective(self.condition(scope, depth - 1), word, self.condition(scope, depth - dice.chance(0.6)))

    def absence(self, scope, depth):
        return f.Not(self._subquery("EXISTS", scope, depth))

    def count(self, scope, depth):
        dice, counted = self.dice, self._subquery("COUNT", scope, depth)
        match dice.weighted({"constant": 8, "property": 1, "count": 1}):
            case "constant":
                other = f.Value(dice.choice((0, 1, 1, 2)))
            case "property":
                other = self._property(scope)
            case _:
                other = self._subquery("COUNT", scope, 1)
        sides = (counted, other) if dice.chance(0.85) else (other, counted)
        return f.Comparison(sides[0], dice.choice((*_SIGNS, "<=", "<=")), sides[1])

    def _subquery(self, word, scope, depth):
        return f.Subquery(word, self.body(scope.copy(), depth - 1))

    def _property(self, scope):
        if scope.links and self.dice.chance(0.5):
            return f.Property(self.dice.choice(scope.links), LINK_KEY)
        return f.Property(self.dice.choice(scope.nodes), self.dice.choice(NODE_KEYS))

    def _match(self, scope, depth):
        paths = tuple(self._path(scope) for _ in range(self.dice.weighted({1: 8, 2: 1})))
        return f.Match(paths, self.condition(scope, depth) if self.dice.chance(0.45) else None)

    def _path(self, scope):
        dice = self.dice
        joined = bool(scope.nodes) and dice.chance(0.9)
        length = dice.weighted({0: 1 if joined else 7, 1: 10, 2: 3})
        anchor = dice.randrange(length + 1)
        known = dice.choice(scope.nodes) if joined else self._name("v", scope.nodes)
        parts = [self._node(scope, known if anchor == 0 else "")]
        for position in range(1, length + 1):
            parts += self._link(scope), self._node(scope, known if anchor == position else "")
        return tuple(parts)

    def _node(self, scope, variable):
        dice = self.dice
        if not variable and dice.chance(0.7):
            variable = dice.choice(scope.nodes) if dice.chance(0.12) else self._name("v", scope.nodes)
        labels = dice.some(self.labels, (10, 8, 1))
        joint = dice.weighted({"&": 8, "|": 8 * (len(labels) > 1), "!": bool(labels) and not self.positive})
        return f.NodePattern(variable, labels, self._entries(NODE_KEYS), joint)

    def _link(self, scope):
        dice = self.dice
        length = dice.choice(_LENGTHS) if dice.chance(0.18) else None
        variable = self._name("r", scope.links) if not length and dice.chance(0.25) else ""
        direction = dice.weighted({">": 5, "<": 4, "": 2})
        return f.LinkPattern(variable, dice.some(self.types, (1, 9, 2)), direction, self._entries([LINK_KEY]), length)

    def _entries(self, keys):
        return ((self.dice.choice(keys), f.Value(self.dice.randrange(2))),) if self.dice.chance(0.06) else ()

    def _name(self, prefix, names):
        names.append(f"{prefix}{next(self._numbers)}")
        return names[-1]
