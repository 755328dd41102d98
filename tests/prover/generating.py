"""Random schemas, rules, strategies and graphs. A seed gives the same ones every time."""

import random
from dataclasses import replace

from kgguard.model.errors import InputError
from kgguard.prover.refuting.sketches import Sketch, SketchedLink, SketchedNode
from tests.prover.proving import schema_of

CLASSES, RELATIONS = "ABCD", "RST"
VALUES = {"k": [0, 1, 2, 3, 4, 5], "n": [0, 1, 2, 3, -1], "s": ["x", "y", "xy"], "f": [True, False], "w": [0, 1]}
TYPES = {"k": "INTEGER", "n": "INTEGER", "s": "STRING", "f": "BOOLEAN"}


def generated(seed):
    """The text of a schema with three rules and a strategy."""
    dice = random.Random(seed)
    while True:
        text = _Writer(dice).schema()
        try:
            schema_of(text)
        except InputError:
            continue
        return text


class _Writer:
    def __init__(self, dice):
        self.dice, self.pick = dice, dice.choice

    def sometimes(self, chance, text):
        return text if self.dice.random() < chance else ""

    def schema(self):
        parts = [self.a_class(index) for index in range(len(CLASSES))]
        parts.append(self.sometimes(0.4, "DISJOINT {}, {}".format(*self.dice.sample(CLASSES, 2))))
        parts += (self.relation(index) for index in range(len(RELATIONS)))
        parts.append(self.sometimes(0.1, "CLOSED"))
        parts += (self.constraint(number) for number in range(self.pick((1, 1, 2))))
        parts.append(self.sometimes(0.35, self.inference()))
        parts += (self.rule(number) for number in range(3))
        parts.append(self.strategy())
        return "".join(f"{part};\n" for part in parts if part)

    def a_class(self, index):
        parents = self.dice.sample(CLASSES[:index], min(index, self.pick((0, 0, 1, 1, 1, 2))))
        keys = self.dice.sample(sorted(TYPES), self.pick((0, 0, 1, 1, 2)))
        flags = {key: self.pick((" KEY", " UNIQUE") if key == "k" else ("", "", " NOT NULL")) for key in keys}
        attributes = ", ".join(f"{key} :: {TYPES[key]}{flags[key]}" for key in keys)
        above = f" IS {', '.join(parents)}" if parents else ""
        return f"CLASS {CLASSES[index]}{above}" + (f" {{ {attributes} }}" if keys else "")

    def relation(self, index):
        earlier = self.pick(RELATIONS[:index]) if index else None
        words = [f"RELATION {RELATIONS[index]}"]
        words.append(self.pick(("", "", f"IS {earlier}", f"INVERSE OF {earlier}")) if earlier else "")
        if self.dice.random() < 0.55:
            counts = ("", "", "", "", "0..1 ", "0..2 ", "1.. ")
            words += (f"{end} {self.pick(counts)}{self.pick(CLASSES)}" for end in ("FROM", "TO"))
        chances = {"SYMMETRIC": 0.15, "TRANSITIVE": 0.08, "ACYCLIC": 0.1, "MULTI": 0.15}
        words += (self.sometimes(chance, word) for word, chance in chances.items())
        words.append(self.sometimes(0.25, f"{{ w :: INTEGER{self.sometimes(0.3, ' NOT NULL')} }}"))
        return " ".join(filter(None, words))

    def node(self, name="", chance=0.6):
        return f"({name}{self.sometimes(chance, ':' + self.pick(CLASSES))})"

    def arrow(self, name=""):
        inside = f"[{name}:{self.pick(RELATIONS)}{self.sometimes(0.08, '|' + self.pick(RELATIONS))}]"
        return self.pick((f"-{inside}->",) * 4 + (f"<-{inside}-",) * 3 + (f"-{inside}-",))

    def condition(self, nodes, depth=1, parameter=False):
        one, other, inner = self.pick(nodes), self.pick(nodes), f"z{depth}"
        number = self.pick(("0", "1", "2", f"{other}.n", *["$v"] * parameter))
        order = self.pick(("<", "<=", "=", "<>", ">", ">="))
        around = f"({one}){self.arrow()}{self.node(chance=0.4)}"
        options = [
            f"{one}:{self.pick(CLASSES)}",
            f"NOT {one}:{self.pick(CLASSES)}",
            f"{one}.n {order} {number}",
            self.pick((f'{one}.s = "x"', f"{one}.f = true", f"{one}.{self.pick('nsk')} IS NOT NULL")),
            f"{self.pick(('', 'NOT '))}EXISTS {{ {around} }}",
            f"COUNT {{ {around} }} {self.pick(('<', '<=', '<=', '>=', '='))} {self.pick('112')}",
        ]
        if one != other:
            options += f"{one} <> {other}", f"NOT EXISTS {{ ({one}){self.arrow()}({other}) }}"
        if depth:
            left, right = (self.condition(nodes, depth - 1, parameter) for _ in range(2))
            nested = self.condition([inner, one], depth - 1, parameter)
            options.append(f"({left} {self.pick(('AND', 'OR', 'OR'))} {right})")
            options.append(f"{self.pick(('', 'NOT '))}EXISTS {{ ({one}){self.arrow()}({inner}) WHERE {nested} }}")
        if self.dice.random() < 0.04:
            return self.pick(
                (f'{one}.s STARTS WITH "x"', f"NOT EXISTS {{ ({one})-[:{self.pick(RELATIONS)}*]->({other}) }}")
            )
        return self.pick(options)

    def pattern(self, link=""):
        return self.pick(
            (
                (self.node("a", 0.9), ["a"], False),
                (f"{self.node('a')}{self.arrow(link)}{self.node('b')}", ["a", "b"], True),
            )
        )

    def constraint(self, number):
        pattern, nodes, _ = self.pattern()
        forbids = f"FORBID {pattern} WHERE {self.condition(nodes)}"
        return f"CONSTRAINT c{number} " + (
            self.sometimes(0.25, forbids) or f"FOR {pattern} REQUIRE {self.condition(nodes)}"
        )

    def inference(self):
        pattern, nodes, linked = self.pattern()
        heads = [f"(a:{self.pick(CLASSES)})", *[f"(b)-[:{self.pick(RELATIONS)}]->(a)"] * linked]
        return (
            f"INFER i FOR {pattern}{self.sometimes(0.6, ' WHERE ' + self.condition(nodes, 0))} THEN {self.pick(heads)}"
        )

    def rule(self, number):
        pattern, nodes, linked = self.pattern("r")
        if not linked and self.dice.random() < 0.6:
            pattern, nodes = f"{pattern}, {self.node('b', 0.8)}", ["a", "b"]
        conditions = [self.condition(nodes, parameter=True) for _ in range(self.pick((0, 1, 1, 2)))]
        where = f" WHERE {' AND '.join(conditions)}" if conditions else ""
        nodes, links = list(nodes), ["r"] * linked
        actions = [self.action(nodes, links, step) for step in range(self.pick((1, 1, 2, 3))) if nodes]
        contract = self.sometimes(0.08, f" {self.pick(('REQUIRES', 'ENSURES'))} {self.sentence()}")
        declared = self.pick(("$v :: INTEGER", "$v :: INTEGER", "$v"))
        return f"RULE r{number}({declared}) MATCH {pattern}{where} {' '.join(actions)}{contract}"

    def action(self, nodes, links, step):
        one, other, new = self.pick(nodes), self.pick(nodes), f"m{step}"
        made = f"-[:{self.pick(RELATIONS)}{self.sometimes(0.25, self.pick((' {w: 1}', ' {w: $v}')))}]->"
        value = self.pick(("$v", "0", "2", f"{other}.k", f"{other}.n + 1"))
        values = self.pick(("", " {k: $v}", ' {k: $v, n: 1, s: "x", f: true}'))
        options = [
            (f"CREATE ({one}){made}({other})", 5),
            (f"CREATE ({new}:{self.pick(CLASSES)}{values}){self.sometimes(0.5, f'{made}({one})')}", 2),
            (f"SET {one}:{self.pick(CLASSES)}", 2),
            (f"REMOVE {one}:{self.pick(CLASSES)}", 2),
            (f"SET {one}.{self.pick('nnk')} = {value}", 2),
            (self.pick((f'SET {one}.s = "y"', f"SET {one}.f = false", f"REMOVE {one}.{self.pick('nsk')}")), 1),
            (self.pick((f"SET {one} = {{n: $v}}", f"SET {one} += {{n: {other}.k, k: {one}.n}}")), 0.4),
            (f"{self.pick(('DETACH ', 'DETACH ', ''))}DELETE {one}", 1),
            (f"CLONE {one} AS {new}", 1),
            (f"MERGE {one} INTO {other}", 2 * (one != other)),
            ("DELETE r", 5 * len(links)),
            (self.pick(("SET r.w = $v", "REMOVE r.w")), 2 * len(links)),
        ]
        (action,) = self.dice.choices(*zip(*options, strict=True))
        if action.endswith(f"DELETE {one}") or action.startswith("MERGE"):
            nodes.remove(one)
        if "DELETE" in action or "MERGE" in action:
            links.clear()
        nodes += [new] * (new in action)
        return action

    def sentence(self):
        return self.pick(
            (
                f"{self.pick(('', 'NOT '))}EXISTS {{ {self.node('q', 1)} WHERE {self.condition(['q'], 0)} }}",
                f"COUNT {{ {self.node('', 1)} }} <= {self.pick('123')}",
            )
        )

    def step(self, depth):
        rule = f"r{self.pick('012')}{self.sometimes(0.2, '(v: 1)')}"
        if not depth:
            return rule + self.pick(("", "", "?", "!"))
        one, other = self.step(depth - 1), self.step(depth - 1)
        loop = f"({rule})*{self.sometimes(0.25, f' INVARIANT ({self.sentence()})')}"
        return self.pick(
            (
                f"({one}, {other})",
                f"({one} | {other})",
                f"({one}){{{self.pick(('2', '$t'))}}}",
                loop,
                f"({rule}, {one})*",
                one,
            )
        )

    def strategy(self):
        contract = "".join(self.sometimes(0.2, f" {word} {self.sentence()}") for word in ("REQUIRES", "ENSURES"))
        return f"STRATEGY s($v :: INTEGER, $t :: INTEGER) = {self.step(self.pick((1, 1, 2)))}{contract}"


def arguments(callee, dice):
    untyped = [0, 1, 2, None, "x"]
    return {str(each.name): dice.choice([0, 1, 2] if each.type else untyped) for each in callee.parameters}


def valid_graph(simulator, dice):
    """Grows by a few facts at a time, and keeps those after which it is still valid."""
    sketch, schema = Sketch({}, (), {}, ()), simulator.schema
    for _ in range(dice.choice((10, 25, 40))):
        nodes, links = dict(sketch.nodes), list(sketch.links)
        for _ in range(dice.choice((1, 1, 2, 3))):
            if not nodes or (len(nodes) < 5 and dice.random() < 0.35):
                labels = tuple(dice.sample(CLASSES, dice.choice((0, 1, 1, 1, 2))))
                declared = {key for label in labels for key in schema.attributes(label)}
                keys = [key for key in TYPES if dice.random() < (0.9 if key in declared else 0.3)]
                nodes[len(nodes)] = SketchedNode(labels, {key: dice.choice(VALUES[key]) for key in keys})
            elif len(links) < 7:
                values = dice.choice(({}, {}, {"w": 0}, {"w": 1}))
                links.append(
                    SketchedLink(dice.choice(list(nodes)), dice.choice(RELATIONS), dice.choice(list(nodes)), values)
                )
        larger = replace(sketch, nodes=nodes, links=tuple(links))
        sketch = larger if simulator.admitted(larger.built()[0]) else sketch
    return sketch
