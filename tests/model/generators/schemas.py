from contextlib import suppress
from dataclasses import replace
from itertools import count

from tests.model.generators.formulas import LINK_KEY, NODE_KEYS, Formulas, Scope
from tests.model.oracle import actions as a
from tests.model.oracle import formulas as f
from tests.model.oracle.graph import Graph, Link, Node, Undetermined
from tests.model.oracle.inference import Unstratified, strata
from tests.model.oracle.schemas import (
    Attribute,
    Class,
    Closed,
    Constraint,
    Disjoint,
    Drop,
    End,
    Infer,
    Relation,
    Rule,
    Schema,
)
from tests.model.oracle.violations import violations

CLASSES, RELATIONS = ("A", "B", "C", "D"), ("R", "S", "T")
_NAMES = CLASSES, RELATIONS
_COUNTS = (*[(0, 1)] * 7, (0, 2), (1, None), (1, 1), (1, 2))
_THEMES = {
    "classes": {"class": 9, "relation": 1, "disjoint": 2, "constraint": 1, "infer": 1, "rule": 1, "closed": 0.8},
    "ends": {"class": 2, "relation": 9, "infer": 1, "rule": 1, "closed": 0.4},
    "pairs": {"relation": 8, "constraint": 1, "infer": 2, "rule": 2},
    "constraints": {"class": 1, "relation": 1, "constraint": 8, "infer": 1, "rule": 1},
    "recursion": {"relation": 4, "infer": 3, "constraint": 1},
    "inference": {"class": 1, "relation": 2, "constraint": 1, "infer": 8, "rule": 1},
}


class Declarations:
    """A theme keeps most demands of other kinds away, which would refuse a write before it gets interesting."""

    def __init__(self, dice):
        self.dice, self.theme = dice, dice.choice(list(_THEMES))
        self._samples = [_sample(dice, size) for size in (2, 3, 3, 4, 4, 5)]

    def schema(self):
        schema = Schema((*(Class(name) for name in CLASSES), *(Relation(name) for name in RELATIONS)))
        return self.varied(schema, self.dice.randint(4, 9), drops=0)[0]

    def varied(self, schema, changes, *, drops=0.35):
        """The new schema, and the statements that lead to it. No two of them concern one declaration."""
        statements = []
        while len(statements) < changes:
            change = self._drop(schema) if self.dice.chance(drops) else self._declaration(schema)
            if drops and any(change.name == earlier.name for earlier in statements):
                continue
            if is_valid(changed := schema.changed_by(change)):
                schema, statements = changed, [*statements, change]
        return schema, statements

    def _drop(self, schema):
        declared = self.dice.choice(schema.declarations)
        return Drop(type(declared), declared.name, self.dice.choice(getattr(declared, "parents", ()) or ("",)))

    def _declaration(self, schema):
        dice, number = self.dice, self.dice.randrange(6)
        match dice.weighted(_THEMES[self.theme]):
            case "class":
                return self._class()
            case "relation":
                return self._relation()
            case "disjoint":
                return Disjoint(dice.some(CLASSES, (0, 0, 3, 1)))
            case "closed":
                return Closed()
            case "constraint":
                return self._lively(lambda: self._constraint(f"c{number}"))
            case "infer":
                return self._lively(lambda: self._infer(f"i{number}"))
        return self._rule(f"rule{number}")

    def _lively(self, make):
        """Most random patterns match always or never. This keeps one that matches in some graphs and not in others."""
        while True:
            declared = make()
            with suppress(Undetermined):
                if isinstance(declared, Infer):
                    matching = [bool(declared.body.rows(graph, {})) for graph in self._samples]
                else:
                    matching = [any(violations(Schema((declared,)), graph)) for graph in self._samples]
                if 0 < sum(matching) < len(matching) - 1:
                    return declared

    def _attribute(self, name, marks):
        types = {"INTEGER": 12, "STRING": 1, "FLOAT": 1, "BOOLEAN": 0.5, "LIST<INTEGER>": 0.5}
        return Attribute(name, self.dice.weighted(types), self.dice.choice(marks))

    def _class(self):
        dice, name = self.dice, self.dice.choice(CLASSES)
        if self.theme != "classes" or dice.chance(0.3):
            return Class(name, dice.some(CLASSES, (0, 4, 1)))
        if dice.chance(0.2):
            return Class(name, attributes=tuple(self._attribute(key, ["KEY"]) for key in NODE_KEYS))
        marks = ("", "KEY", "UNIQUE", "UNIQUE", "NOT NULL")
        return Class(name, attributes=(self._attribute(dice.choice(NODE_KEYS), marks), Attribute("n", "INTEGER")))

    def _end(self):
        return End(
            self.dice.some(CLASSES, (0, 1, 2, 3, 5)), self.dice.choice(_COUNTS) if self.dice.chance(0.6) else None
        )

    def _relation(self):
        dice, relation = self.dice, Relation(self.dice.choice(RELATIONS))
        weights = {"parents": 3, "inverse": 2, "symmetric": 2, "transitive": 2, "multi": 1.5, "acyclic": 1}
        weights |= {"ends": 12, "attributes": 2} if self.theme == "ends" else {"attributes": 0.3}
        weights |= {"transitive": 8, "acyclic": 2} if self.theme == "recursion" else {}
        match part := dice.weighted(weights):
            case "parents":
                return replace(relation, parents=dice.some(RELATIONS, (0, 5, 1)))
            case "inverse":
                return replace(relation, inverse=dice.choice([name for name in RELATIONS if name != relation.name]))
            case "ends":
                return replace(relation, **{side: self._end() for side in dice.some(("source", "target"), (0, 1, 2))})
            case "attributes":
                return replace(relation, attributes=(self._attribute(LINK_KEY, ("", "NOT NULL")),))
        return replace(relation, **{part: True})

    def _constraint(self, name):
        dice, scope, formulas = self.dice, Scope(), Formulas(self.dice, CLASSES, RELATIONS)
        forbids, warns = dice.chance(0.25), dice.chance(0.45)
        body = formulas.body(scope, 2 if forbids else dice.weighted({0: 3, 1: 1}))
        require = formulas.count(scope, 2) if dice.chance(0.25) else formulas.condition(scope, dice.randint(1, 3))
        return Constraint(name, body, None if forbids else require, warns)

    def _infer(self, name):
        dice, scope = self.dice, Scope()
        positive = dice.chance(0.8 if self.theme == "recursion" else 0.25)
        # What a rule with negation infers, it does not read: few such rules would be stratified by chance.
        label, link_type = dice.choice(CLASSES), dice.choice(RELATIONS)
        readable = ([each for each in names if positive or each not in (label, link_type)] for names in _NAMES)
        formulas = Formulas(dice, *readable, positive=positive)
        body = formulas.body(scope, dice.randint(0, 2))
        if not positive and body.matches[-1].where is None:
            where = dice.choice((formulas.absence, formulas.count))(scope, dice.randint(1, 2))
            body = f.Body((*body.matches[:-1], replace(body.matches[-1], where=where)))
        heads = [(label, dice.choice(scope.nodes))]
        heads.append((link_type, *(dice.sample(scope.nodes, 2) if scope.nodes[1:] else scope.nodes * 2)))
        kept = dice.weighted({(0,): 5, (1,): 5 if scope.nodes[1:] else 1, (0, 1): 1})
        return Infer(name, body, tuple(heads[index] for index in kept))

    def _rule(self, name):
        dice, scope = self.dice, Scope(["a", "b"])
        given = (f.NodePattern(variable, (), (("n", f.Parameter(variable)),)) for variable in scope.nodes)
        matches = (f.Match(tuple((node,) for node in given)),)
        if dice.chance(0.5):
            matches += Formulas(dice, CLASSES, RELATIONS).body(scope, 1).matches
        actions = [action(dice, scope, CLASSES, RELATIONS, ("CREATE",)) for _ in range(dice.randint(1, 3))]
        if dice.chance(0.25):
            made = f.NodePattern("made", dice.some(CLASSES, (1, 4, 1)), (("n", f.Parameter("fresh")),))
            link = a.CreateLink("made", f.LinkPattern(types=(dice.choice(RELATIONS),)), "a")
            return Rule(name, ("a", "b", "fresh"), f.Body(matches), (a.CreateNode(made), link))
        return Rule(name, ("a", "b"), f.Body(matches), in_order(actions))


def _sample(dice, size):
    nodes = {
        n: Node(set(dice.some(CLASSES, (1, 4, 3))), {key: dice.value() for key in dice.some(NODE_KEYS, (1, 2, 2))})
        for n in range(size)
    }
    pairs = (dice.choices(range(size), k=2) for _ in range(2 * size - 2))
    marks = ({LINK_KEY: dice.value()} if dice.chance(0.4) else {} for _ in count())
    return Graph(nodes, [Link(dice.choice(RELATIONS), *pair, next(marks)) for pair in pairs])


def link_pattern(dice, types):
    return f.LinkPattern("", (dice.choice(types),), ">", ((LINK_KEY, f.Value(dice.value())),) * dice.chance(0.35))


def action(dice, scope, labels, types, words):
    node, linked = dice.choice(scope.nodes), bool(scope.links)
    weights = {"link": 6, "label": 3, "unlabel": 3, "set": 3, "delete": 0.5, "unlink": 9 * linked, "mark": 4 * linked}
    value = f.Value(dice.value()) if dice.chance(0.8) else None
    match dice.weighted(weights):
        case "link":
            return a.CreateLink(node, link_pattern(dice, types), dice.choice(scope.nodes), dice.choice(words))
        case "label":
            return a.SetLabel(node, dice.choice(labels))
        case "unlabel":
            return a.RemoveLabel(node, dice.choice(labels))
        case "set":
            return a.SetProperty(node, dice.choice(NODE_KEYS), value)
        case "mark":
            return a.SetProperty(dice.choice(scope.links), LINK_KEY, value)
        case "unlink":
            return a.DeleteLink(dice.choice(scope.links))
    return a.DeleteNode(node)


def in_order(actions):
    """Deletions come last, since Neo4j fails a statement that writes to what it has deleted."""
    distinct = {
        str(each) if isinstance(each, a.DeleteNode | a.DeleteLink) else id(each): each for each in list(actions)
    }
    return tuple(
        sorted(distinct.values(), key=lambda each: (isinstance(each, a.DeleteNode), isinstance(each, a.DeleteLink)))
    )


def is_valid(schema):
    classes, relations = schema.all(Class), schema.all(Relation)
    words = {word for each in schema.declarations for word in "".join(map(_letter, str(each))).split()}
    if words & {*CLASSES, *RELATIONS} - {*classes, *relations}:
        return False
    for members in (classes, relations):
        remaining = dict(members)
        while roots := [name for name, each in remaining.items() if not set(each.parents) & set(remaining)]:
            remaining = {name: each for name, each in remaining.items() if name not in roots}
        if remaining:
            return False
    mirrors = {(name, name) for name, each in relations.items() if each.symmetric}
    for name, each in relations.items():
        mirrors |= {(name, each.inverse), (each.inverse, name)} if each.inverse else set()
        ends = each.source, each.target
        if None in ends and any(end and end.count and end.count[0] for end in ends):
            return False
    try:
        strata(schema)
    except Unstratified:
        return False
    return len(mirrors) == len(dict(mirrors))


def _letter(character):
    return character if character.isalnum() else " "
