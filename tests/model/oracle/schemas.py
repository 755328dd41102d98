"""Declarations, and what it means to add one to a schema or to drop one."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

from tests.model.oracle.formulas import Body


def _line(*parts):
    return " ".join(str(part) for part in parts if part)


@dataclass(frozen=True)
class Attribute:
    name: str
    type: str
    mark: str = ""

    def __str__(self):
        return _line(self.name, "::", self.type, self.mark)


@dataclass(frozen=True)
class Class:
    name: str
    parents: tuple = ()
    attributes: tuple = ()

    def __str__(self):
        return _line("CLASS", self.name, _parents(self), _attributes(self))


@dataclass(frozen=True)
class End:
    classes: tuple
    count: tuple | None = None

    def __str__(self):
        least, most = self.count or (None, None)
        count = self.count and (str(least) if least == most else f"{least}..{'' if most is None else most}")
        return _line(count, " | ".join(self.classes))


@dataclass(frozen=True)
class Relation:
    name: str
    parents: tuple = ()
    attributes: tuple = ()
    inverse: str = ""
    source: End | None = None
    target: End | None = None
    symmetric: bool = False
    transitive: bool = False
    acyclic: bool = False
    multi: bool = False

    def __str__(self):
        flags = (flag.upper() for flag in ("symmetric", "transitive", "acyclic", "multi") if getattr(self, flag))
        ends = self.source and f"FROM {self.source}", self.target and f"TO {self.target}"
        inverse = self.inverse and f"INVERSE OF {self.inverse}"
        return _line("RELATION", self.name, _parents(self), inverse, *ends, *flags, _attributes(self))


@dataclass(frozen=True)
class Disjoint:
    classes: tuple

    @property
    def name(self):
        return ", ".join(self.classes)

    def __str__(self):
        return f"DISJOINT {self.name}"


@dataclass(frozen=True)
class Closed:
    name = ""

    def __str__(self):
        return "CLOSED"


@dataclass(frozen=True)
class Constraint:
    """Without `require`, its pattern is forbidden."""

    name: str
    body: Body
    require: object = None
    warn: bool = False

    def __str__(self):
        demand = f"FOR {self.body} REQUIRE {self.require}" if self.require else f"FORBID {self.body}"
        return _line("CONSTRAINT", self.name, demand, self.warn and "WARN")


@dataclass(frozen=True)
class Infer:
    """A head is (label, variable) or (type, variable, variable)."""

    name: str
    body: Body
    heads: tuple

    def __str__(self):
        heads = (("({1}:{0})" if len(head) == 2 else "({1})-[:{0}]->({2})").format(*head) for head in self.heads)
        return f"INFER {self.name} FOR {self.body} THEN {', '.join(heads)}"


@dataclass(frozen=True)
class Rule:
    name: str
    parameters: tuple
    body: Body
    actions: tuple

    def __str__(self):
        order = ", ".join(f"{variable}.n" for variable in self.body.variables())
        left = self.body.matches and f"MATCH {self.body} ORDER BY {order}"
        return _line(f"RULE {self.name}({', '.join('$' + name for name in self.parameters)})", left, *self.actions)


@dataclass(frozen=True)
class Drop:
    """With a `parent`, only that link of the hierarchy goes."""

    kind: type
    name: str
    parent: str = ""

    def __str__(self):
        return _line("DROP", self.kind.__name__.upper(), self.name, self.parent and f"IS {self.parent}")


@dataclass(frozen=True)
class Schema:
    declarations: tuple = ()

    def __str__(self):
        return ";\n".join(map(str, self.declarations))

    def all(self, kind):
        return self._by_kind.get(kind, {})

    @cached_property
    def _by_kind(self):
        kinds = set(map(type, self.declarations))
        return {kind: {each.name: each for each in self.declarations if type(each) is kind} for kind in kinds}

    def above(self, kind, name):
        """Its declaration and those of all its ancestors."""
        declared = self.all(kind).get(name)
        return [declared, *(up for parent in declared.parents for up in self.above(kind, parent))] if declared else []

    def mirror(self, name):
        for relation in self.all(Relation).values():
            if relation.name == name and (relation.symmetric or relation.inverse):
                return relation.inverse or name
            if relation.inverse == name:
                return relation.name
        return None

    def is_set(self, name):
        relations = self.all(Relation)
        return name in relations and not (relations[name].multi or relations[self.mirror(name) or name].multi)

    def changed_by(self, change):
        old = self.all(change.kind if isinstance(change, Drop) else type(change)).get(change.name)
        if isinstance(change, Drop):
            new = change.parent and replace(old, parents=tuple(name for name in old.parents if name != change.parent))
        elif old and isinstance(change, Class | Relation):
            parts = {part.name: getattr(change, part.name) or getattr(old, part.name) for part in fields(old)}
            parts["parents"] = tuple(dict.fromkeys(old.parents + change.parents))
            parts["attributes"] = tuple({each.name: each for each in old.attributes + change.attributes}.values())
            new = replace(old, **parts)
        else:
            new = change
        return Schema(tuple(each for each in (*self.declarations, new) if each and each is not old))


def _parents(declared):
    return declared.parents and f"IS {', '.join(declared.parents)}"


def _attributes(declared):
    return declared.attributes and f"{{ {', '.join(map(str, declared.attributes))} }}"
