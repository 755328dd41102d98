"""Random rule sets and writes. An atom is a class or a relation with its variables."""

import random
from dataclasses import dataclass, field

import kgguard

CLASSES, RELATIONS, NODES = "ABCD", "RST", range(5)
NEVER_INFERRED, LAST = "E", "Z"
"""Negation reads the first anywhere. Only the second is inferred from another negation, and nothing reads it."""


@dataclass(frozen=True)
class Rule:
    """`absent` is a class that x, a real node, must lack. With `together` the body is one MATCH."""

    name: str
    body: tuple
    head: tuple = ()
    equal: tuple = ()
    absent: str | None = None
    depth: int | None = None
    together: bool = False

    @property
    def new(self):
        return variables(self.head) - variables(self.body)

    def __str__(self):
        body = (", " if self.together else " MATCH ").join(map(_pattern, self.body))
        conditions = [f"NOT x:{self.absent} AND NOT x:_KgPlaceholder"] * bool(self.absent)
        conditions += [" <> ".join(self.equal)] * bool(self.equal and self.together)
        head = ", ".join(map(_pattern, self.head)) or " = ".join(self.equal)
        where = f" WHERE {' AND '.join(conditions)}" if conditions else ""
        return f"INFER {self.name} FOR {body}{where} THEN {head}" + (f" DEPTH {self.depth}" if self.depth else "")


@dataclass
class Ontology:
    below: dict = field(default_factory=dict)
    mirrors: dict = field(default_factory=dict)
    transitive: set = field(default_factory=set)
    rules: list = field(default_factory=list)

    def __str__(self):
        def above(name):
            return f" IS {self.below[name]}" if name in self.below else ""

        def traits(name):
            mirror = {None: "", name: " SYMMETRIC"}.get(self.mirrors.get(name), f" INVERSE OF {self.mirrors.get(name)}")
            return above(name) + mirror + " TRANSITIVE" * (name in self.transitive)

        classes = (f"CLASS {name}{above(name)}" for name in (*CLASSES, NEVER_INFERRED, LAST))
        return ";\n".join((*classes, *(f"RELATION {name}{traits(name)}" for name in RELATIONS), *map(str, self.rules)))


def variables(atoms):
    return {name for atom in atoms for name in atom[1:]}


class Generator:
    """With `unusual`, rules may have a DEPTH and may tell a placeholder from what it is merged into."""

    def __init__(self, seed, *, equalities, unusual=False):
        self._random, self._equalities, self._unusual = random.Random(seed), equalities, unusual
        self._rules, self._last_head = 0, ()

    def ontology(self):
        return next(filter(_is_accepted, iter(self.draft, None)))

    def draft(self):
        """It may be one that never ends."""
        pick = self._random
        made = Ontology()
        for names in (CLASSES, RELATIONS):
            made.below |= {
                name: pick.choice(names[at + 1 :]) for at, name in enumerate(names[:-1]) if pick.random() < 0.25
            }
        made.mirrors = pick.choice([{}, {}, {"R": "R"}, {"T": "T"}, {"R": "S", "S": "R"}])
        made.transitive = {name for name in RELATIONS if pick.random() < 0.12}
        kinds = ["new"] * pick.randint(1, 3) + ["plain"] * pick.randint(0, 3) + ["last"] * pick.randint(0, 1)
        made.rules = [self._rule(kind) for kind in kinds + ["equal"] * self._equalities * pick.randint(1, 2)]
        return made

    def changed(self, ontology):
        """With a rule more, or one less."""
        rules = list(ontology.rules)
        if rules and self._random.random() < 0.5:
            rules.remove(self._random.choice(rules))
        else:
            rules.append(self._rule(self._random.choice(["new", "plain", *["equal"] * self._equalities])))
        made = Ontology(ontology.below, ontology.mirrors, ontology.transitive, rules)
        return made if _is_accepted(made) else self.changed(ontology)

    def changes(self, ontology, asserted):
        """Of one transaction: each is +, - with a fact, or x with a node, which is deleted and made again bare."""
        pick, found = self._random, []
        for _ in range(pick.choice([1, 1, 2, 3])):
            if (chance := pick.random()) < 0.06:
                found.append(("x", pick.choice(NODES)))
            elif asserted and chance < 0.1 + len(asserted) / 25:
                found.append(("-", pick.choice(sorted(asserted, key=str))))
            elif ontology.rules and pick.random() < 0.7:
                found += (("+", fact) for fact in self._instance(pick.choice(ontology.rules)))
            elif pick.random() < 0.5:
                found.append(("+", (pick.choice(CLASSES + NEVER_INFERRED), pick.choice(NODES))))
            else:
                found.append(("+", (pick.choice(RELATIONS), pick.choice(NODES), pick.choice(NODES))))
        return list({subject: (sign, subject) for sign, subject in found}.values())

    def _instance(self, rule):
        """Facts that make a rule fire, that meet its head, or that wait for a placeholder to be merged."""
        pick = self._random
        atoms = rule.body[1:] if rule.equal else rule.head if rule.new and pick.random() < 0.35 else rule.body
        nodes = {name: pick.choice(NODES[:3] if name == "x" else NODES) for name in sorted(variables(atoms))}
        return [(name, *map(nodes.get, terms)) for name, *terms in atoms]

    def _rule(self, kind):
        pick = self._random
        self._rules += 1
        name, together = f"{kind}_{self._rules}", self._unusual and pick.random() < 0.4
        if kind == "equal":
            # Mostly y is where a head has put a new node.
            ways = [(atom[0], 1 if atom[2] in "uv" else -1) for atom in self._last_head if len(atom) == 3]
            one, way = pick.choice([*ways * 4, (pick.choice(RELATIONS), pick.choice([1, -1]))])
            other = pick.choice([one, *RELATIONS])
            body = [(one, *("x", "y")[::way]), (other, *("x", "z")[::way])]
            body += [(pick.choice(CLASSES), pick.choice("xyz"))] * (pick.random() < 0.4)
            # With a <> b, one MATCH says the same as two.
            return Rule(name, tuple(body), equal=("y", "z"), together=pick.random() < 0.5)
        body = self._atoms(["x"], ["y", "z"], pick.choice([1, 1, 2, 3]))
        if kind == "last":
            return Rule(name, body, ((LAST, "x"),), absent=pick.choice(CLASSES))
        matched, absent = sorted(variables(body)), NEVER_INFERRED if pick.random() < 0.15 else None
        if kind == "plain":
            return Rule(name, body, self._atoms(matched, [], 1), absent=absent, together=together)
        head = self._last_head = self._atoms(["u"], ["v", *matched], pick.choice([1, 2, 3]), eager=matched)
        depth = pick.randint(1, 3) if self._unusual and pick.random() < 0.5 else None
        return Rule(name, body, head, absent=absent, depth=depth, together=together)

    def _atoms(self, known, others, many, eager=()):
        """They hang together. The first is likely to link to one of `eager`."""
        pick, known, atoms = self._random, list(known), []
        for _ in range(many):
            is_eager = eager and not atoms and pick.random() < 0.85
            if not is_eager and pick.random() < 0.5:
                atoms.append((pick.choice(CLASSES), pick.choice(known)))
                continue
            ends = [pick.choice(known), pick.choice(eager if is_eager else [*others, *others, *known])]
            known.append(ends[1])
            pick.shuffle(ends)
            atoms.append((pick.choice(RELATIONS), *ends))
        return tuple(dict.fromkeys(atoms))


def cypher(changes):
    statements = []
    for sign, subject in changes:
        if sign == "x":
            statements.append(f"MATCH (a {{id: {subject}}}) DETACH DELETE a CREATE ({{id: {subject}}})")
        elif len(subject) == 2:
            statements.append(f"MATCH (a {{id: {subject[1]}}}) {'SET' if sign == '+' else 'REMOVE'} a:{subject[0]}")
        else:
            link = f"(a)-[r:{subject[0]}]->(b)"
            action = f"MERGE {link}" if sign == "+" else f"MATCH {link} DELETE r"
            statements.append(f"MATCH (a {{id: {subject[1]}}}), (b {{id: {subject[2]}}}) {action}")
    return ";\n".join(statements)


def _pattern(atom):
    return ("({1}:{0})" if len(atom) == 2 else "({1})-[:{0}]->({2})").format(*atom)


def _is_accepted(ontology):
    try:
        kgguard.compile(text=str(ontology))
    except kgguard.InputError as error:
        if error.code not in ("not-terminating", "not-stratified"):
            raise
        return False
    return True
