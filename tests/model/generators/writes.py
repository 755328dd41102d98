"""Writes that fit the graph at hand. Of several, one is kept for what the model says it does."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import count

from tests.model.generators.formulas import NODE_KEYS, Dice, Formulas, Scope
from tests.model.generators.schemas import CLASSES, RELATIONS, Declarations, action, in_order, link_pattern
from tests.model.oracle import actions as a
from tests.model.oracle import formulas as f
from tests.model.oracle.graph import Undetermined
from tests.model.oracle.schemas import Rule
from tests.model.oracle.transactions import FOLLOWS, NO_MATCH, Refused, World, Write, transact

_LABELS, _TYPES = (*CLASSES * 5, "Z"), (*RELATIONS * 5, "Q")
_MOST_NODES, _TRIES = 7, 12


def history(seed, length):
    """A schema, perhaps after some data, and then writes."""
    return list(_Writes(Dice(seed)).history(length))


class _Writes:
    def __init__(self, dice):
        self.dice, self.declarations, self.world, self.fresh = dice, Declarations(dice), World(), count(1)
        self.refusals = Counter()

    def history(self, length):
        dice = self.dice
        if dice.chance(0.4):
            yield self._kept(lambda: Write((self._population(),)), "accepted")
        yield self._kept(lambda: Write(self.declarations.schema().declarations, whole=True, baseline=True), "accepted")
        for _ in range(length):
            goal = dice.weighted({"accepted": 4, "adds": 3, "withdraws": 4, "warns": 2, "refused": 5, "anything": 2})
            kind = dice.weighted({self._data: 17, self._exact: 2, self._declaring: 1.5, self._applying: 0.7})
            if len(self.world.graph.nodes) < 3:
                goal, kind = "accepted", lambda: Write((self._population(),))
            yield self._kept(kind, goal)

    def _kept(self, make, goal):
        chosen = None
        for attempt in count():
            write = (make if attempt < 5 * _TRIES else self._data)()
            with suppress(Undetermined):
                try:
                    after = transact(self.world, write)
                except Refused as refusal:
                    after, met = self.world, goal == "refused" and self._is_telling(refusal.names)
                else:
                    met = self._meets(goal, after)
                    chosen = chosen if chosen and chosen[1] is not self.world and not met else (write, after)
                if met or goal == "anything" or chosen is None:
                    chosen = write, after
                if met or goal == "anything" or attempt >= _TRIES:
                    break
        write, after = chosen
        if self.world.schema.declarations and self.dice.chance(0.05):
            return replace(write, dry_run=True)
        self.world = after
        return write

    def _is_telling(self, names):
        """One demand alone refuses, and it is one that has not refused much yet."""
        kinds = {name.split(" at ")[0] for name in names}
        if len(kinds) > 1:
            return False
        (kind,) = kinds
        self.refusals[kind] += 1
        plain = kind in (NO_MATCH, FOLLOWS, "CLOSED") or kind.count(" ") == 1
        return self.dice.chance(0.15 if plain else 3 / self.refusals[kind])

    def _meets(self, goal, after):
        def inferred(graph):
            labels = {(label, n) for n, node in graph.nodes.items() for label in node.inferred}
            return labels | {link.pair for link in graph.links if link.inferred}

        old, new = self.world.graph, after.graph
        return {
            "accepted": old.lines() != new.lines() or self.world.schema != after.schema,
            "adds": inferred(new) - old.facts(),
            "withdraws": {fact for fact in inferred(old) - new.facts() if set(fact[1:]) <= set(new.nodes)},
            "warns": after.warned.keys() - self.world.warned.keys() or self.world.tolerated != after.tolerated,
        }.get(goal)

    def _data(self):
        return Write(tuple(self._statement() for _ in range(self.dice.weighted({1: 10, 2: 3, 3: 1, 5: 1}))))

    def _exact(self):
        """Often with the consequences written out, as that level asks."""
        write = replace(self._data(), exact=True)
        with suppress(Refused, Undetermined):
            graph = transact(self.world, replace(write, exact=False)).graph
            inferred = [(label, n) for n, node in graph.nodes.items() for label in sorted(node.inferred)]
            old = self.world.graph.facts()
            added = [_on(n, a.SetLabel("a", label)) for label, n in inferred if (label, n) not in old]
            for link in (link for link in graph.links if link.inferred and link.pair not in old):
                entries = tuple((key, f.Value(value)) for key, value in link.properties.items())
                made = a.CreateLink("a", f.LinkPattern("", (link.type,), ">", entries), "b")
                added.append(a.Cypher(_given(link.start, link.end), (made,)))
            for fact in sorted(old - graph.facts(), key=str):
                body = _given(*fact[1:], link_type=fact[0] if len(fact) == 3 else None)
                added.append(a.Cypher(body, (a.DeleteLink("r") if len(fact) == 3 else a.RemoveLabel("a", fact[0]),)))
            if len(added) < 6 and self.dice.chance(0.8):
                return replace(write, statements=(*write.statements, *added))
        return write

    def _declaring(self):
        dice = self.dice
        changes = self.declarations.varied(self.world.schema, dice.weighted({1: 3, 2: 1}))[1]
        before, after = ([self._cypher() for _ in range(dice.weighted({0: 3, 1: 1}))] for _ in range(2))
        if not (before or after) and dice.chance(0.1):
            return Write(tuple(changes), exact=True)
        return Write((*before, *changes, *after))

    def _applying(self):
        dice = self.dice
        varied = self.declarations.varied(self.world.schema, dice.randint(1, 3))[0]
        schema = varied if dice.chance(0.6) else self.declarations.schema()
        shuffled = dice.sample(schema.declarations, len(schema.declarations))
        return Write(tuple(shuffled), whole=True, baseline=dice.chance(0.6))

    def _statement(self):
        rules = list(self.world.schema.all(Rule).values())
        if not rules or self.dice.chance(0.7):
            return self._cypher()
        rule = self.dice.choice(rules)
        return a.Call(rule.name, tuple((p, next(self.fresh) if p == "fresh" else self._n()) for p in rule.parameters))

    def _n(self):
        return self.dice.choice(list(self.world.graph.nodes) or [0])

    def _cypher(self):
        dice, graph = self.dice, self.world.graph
        weights = {"nodes": 7, "link": 6 * bool(graph.links), "pattern": 2, "new": 3 * (len(graph.nodes) < _MOST_NODES)}
        weights["sibling"] = bool(graph.links) * (12 if self.declarations.theme == "ends" else 1)
        match dice.weighted(weights):
            case "sibling":
                link = dice.choice(graph.links)
                ends = dice.choice(((link.start, self._n()), (self._n(), link.end)))
                return a.Cypher(_given(*ends), (a.CreateLink("a", link_pattern(dice, [link.type]), "b"),))
            case "nodes":
                scope, body = Scope(["a", "b"]), _given(self._n(), self._n())
            case "link":
                link = dice.choice(graph.links)
                scope, body = Scope(["a", "b"], ["r"]), _given(link.start, link.end, link_type=link.type)
            case "pattern":
                scope = Scope()
                body = Formulas(dice, CLASSES, RELATIONS).body(scope, 1)
            case _:
                links = [self._link(*dice.sample(["a", "v"], 2)) for _ in range(dice.randint(0, 2))]
                return _on(self._n(), self._node("v"), *links)
        size = dice.weighted({1: 6, 2: 3, 4: 1})
        words = ("CREATE", "CREATE", "MERGE")
        return a.Cypher(body, in_order(action(dice, scope, _LABELS, _TYPES, words) for _ in range(size)))

    def _population(self):
        names = [f"v{number}" for number in range(self.dice.randint(1, 5))]
        pairs = (self.dice.choices(names, k=2) for _ in range(self.dice.randint(0, 2 * len(names) - 2)))
        return a.Cypher(f.Body(), (*map(self._node, names), *(self._link(*pair) for pair in pairs)))

    def _link(self, start, end):
        return a.CreateLink(start, link_pattern(self.dice, _TYPES), end)

    def _node(self, variable):
        dice = self.dice
        entries = [(key, f.Value(dice.value())) for key in NODE_KEYS if dice.chance(0.65)]
        labels = tuple(dict.fromkeys(dice.some(_LABELS, (1, 6, 3))))
        return a.CreateNode(f.NodePattern(variable, labels, (("n", f.Value(next(self.fresh))), *entries)))


def _given(*numbers, link_type=None):
    nodes = [f.NodePattern(name, (), (("n", f.Value(n)),)) for name, n in zip("ab", numbers, strict=False)]
    paths = [(nodes[0], f.LinkPattern("r", (link_type,)), nodes[1])] if link_type else [(node,) for node in nodes]
    return f.Body((f.Match(tuple(paths)),))


def _on(n, *actions):
    return a.Cypher(_given(n), actions)
