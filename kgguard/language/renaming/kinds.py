"""What a declaration itself tells about the element that a variable or an expression stands for."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from kgguard.language.scopes import Sort
from kgguard.model import formulas as f
from kgguard.model.schema import Schema

Choice = frozenset[str]
"""Some classes or relations, of which an element has at least one."""

_PASSING_ON = ("coalesce", "head", "last", "nullif", "reverse", "tail")


class Kind(NamedTuple):
    """A list has the kind of its items. The sort ITEM is a node, a relationship or a value."""

    sort: Sort
    choices: frozenset[Choice] = frozenset()

    def with_choices(self, choices: Iterable[Choice]) -> "Kind":
        return Kind(self.sort, self.choices.union(choices))


Kinds = Mapping[str, Kind]
VALUE, NODE, LINK, ANYTHING = Kind(Sort.VALUE), Kind(Sort.NODE), Kind(Sort.LINK), Kind(Sort.ITEM)


def of_patterns(path: f.Path, kinds: Kinds, schema: Schema) -> tuple[list[Kind], list[Kind]]:
    """Of its nodes, and of its relationships."""
    links = [_known(link, LINK, kinds).with_choices(filter(None, [frozenset(link.types)])) for link in path.links]
    nodes = [_known(node, NODE, kinds).with_choices(_choices(node.labels)) for node in path.nodes]
    for index, link in enumerate(path.links):
        if link.length and link.length.low == 0:
            continue
        for at, is_left in ((index, True), (index + 1, False)):
            sides = (True, False) if link.direction is f.Direction.EITHER else (link.direction is f.Direction.RIGHT,)
            nodes[at] = nodes[at].with_choices(_ends(links[index], [side == is_left for side in sides], schema))
    return nodes, links


def bound(paths: Iterable[f.Path], outer: Kinds, schema: Schema) -> Kinds:
    kinds = dict(outer)
    for path in paths:
        nodes, links = of_patterns(path, kinds, schema)
        for name, kind in zip((each.variable for each in _patterns(path)), (*nodes, *links), strict=True):
            if name:
                kinds[name] = kind.with_choices(kinds.get(name, kind).choices)
    return kinds


def narrowed(conditions: Iterable[f.Expression], outer: Kinds) -> Kinds:
    """Where all the conditions hold."""
    kinds = dict(outer)
    for test in (each for condition in conditions for each in f.conjuncts(condition)):
        if isinstance(test, f.HasLabels) and isinstance(test.subject, f.Variable) and test.subject.name in kinds:
            kinds[test.subject.name] = kinds[test.subject.name].with_choices(_choices(test.test))
    return kinds


def after(match: f.Match, outer: Kinds, schema: Schema) -> Kinds:
    inline = (each.where for path in match.paths for each in _patterns(path))
    return narrowed(filter(None, (match.where, *inline)), bound(match.paths, outer, schema))


def kind_of(tree: f.Expression | None, kinds: Kinds, schema: Schema) -> Kind:
    def any_of(trees: Iterable[f.Expression | None]) -> Kind:
        return either(kind_of(each, kinds, schema) for each in trees)

    match tree:
        case f.Variable(name):
            return kinds.get(name, ANYTHING)
        case f.Call(function, (argument,)) if function.lower() in ("startnode", "endnode"):
            return NODE.with_choices(_ends(kind_of(argument, kinds, schema), [function.lower() == "startnode"], schema))
        case f.Call(function, arguments):
            name = function.lower()
            return any_of(arguments) if name in _PASSING_ON else {"nodes": NODE, "relationships": LINK}.get(name, VALUE)
        case f.Index(subject) | f.Slice(subject):
            return kind_of(subject, kinds, schema)
        case f.Property(subject):
            return ANYTHING if kind_of(subject, kinds, schema).sort is Sort.ITEM else VALUE
        case f.MapOf(entries):
            return VALUE if any_of(value for _, value in entries) == VALUE else ANYTHING
        case f.ListOf(items):
            return any_of(items)
        case f.Binary("+" | "||", left, right):
            return any_of((left, right))
        case f.Case(_, branches, otherwise):
            return any_of((*(result for _, result in branches), otherwise))
        case f.Iteration("list", item, source, _, result):
            return kind_of(result or f.Variable(item), {**kinds, item: kind_of(source, kinds, schema)}, schema)
        case f.Reduce(total, initial, item, source, step):
            first = kind_of(initial, kinds, schema)
            return either((first, kind_of(step, {**kinds, total: first, item: kind_of(source, kinds, schema)}, schema)))
        case f.Subquery("COLLECT", body, (result,)):
            for match in body.matches:
                kinds = after(match, kinds, schema)
            return kind_of(result, kinds, schema)
    return VALUE


def either(kinds: Iterable[Kind]) -> Kind:
    first, *others = [kind for kind in kinds if kind != VALUE] or [VALUE]
    if any(other.sort is not first.sort for other in others):
        return ANYTHING
    for other in others:
        first = Kind(first.sort, frozenset(one | two for one in first.choices for two in other.choices))
    return first


def _patterns(path: f.Path) -> list[f.NodePattern | f.LinkPattern]:
    return [*path.nodes, *path.links]


def _known(pattern: f.NodePattern | f.LinkPattern, plain: Kind, kinds: Kinds) -> Kind:
    return plain.with_choices(kinds.get(pattern.variable or "", plain).choices)


def _choices(test: f.LabelTest | None) -> Iterator[Choice]:
    if isinstance(test, f.Label):
        yield frozenset([test.name])
    elif test and test.operator == "&":
        yield from (choice for operand in test.operands for choice in _choices(operand))
    elif test and test.operator == "|":
        yield from either(NODE.with_choices(_choices(operand)) for operand in test.operands).choices


def _ends(link: Kind, at_start: list[bool], schema: Schema) -> Iterator[Choice]:
    """What FROM and TO require of a node that is at one of some ends of a relationship."""
    for types in link.choices:
        ends = (NODE.with_choices(_required(name, side, schema)) for name in types for side in at_start)
        yield from either(ends).choices


def _required(name: str, at_start: bool, schema: Schema) -> Iterator[Choice]:
    for relation, is_source in ((name, at_start), (schema.mirrors.get(name, ""), not at_start)):
        for above in filter(None, map(schema.relations.get, schema.superrelations(relation))):
            if end := above.source if is_source else above.target:
                yield frozenset(end.classes)
