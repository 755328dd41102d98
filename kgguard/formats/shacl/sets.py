"""The components that look at all the values of a path together."""

from collections.abc import Iterable

from kgguard.formats.ontology import words as w
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import LANG_STRING, TYPE, Term, is_iri
from kgguard.formats.shacl import conditions as c
from kgguard.formats.shacl.conditions import Condition
from kgguard.formats.shacl.order import comparable
from kgguard.formats.shacl.paths import STAY, Chain, Choice, Path, Step, chained
from kgguard.formats.shacl.routes import Node, Test, Value, counted, for_some, gathered, identity, routes
from kgguard.formats.shacl.stored import Stored
from kgguard.formats.shacl.values import of_class, one_of
from kgguard.language.print_formulas import string
from kgguard.model.reserved import EXACT

_TO_CLASSES = (Step((TYPE,)), Choice((STAY, Step((w.SUBCLASS,), repeated=True))))


def has_count(path: Path, focus: Value, test: Test, low: int, high: int | None, names: Names) -> Condition:
    """Of the values that pass the test."""
    ways = routes(path, focus, names)
    if low == 0 and high is None:
        return c.TRUE
    if (has_any := for_some(ways, test)) == c.FALSE:
        return c.constant(low == 0)
    if high == 0:
        return c.both(c.negated(has_any), c.constant(low == 0))
    if low == 1 and high is None:
        return has_any
    if isinstance(path, Step) and not path.repeated:
        count = counted(ways, test)
    else:
        # Counting stops past the bounds, so that a long list is not searched for each of its items.
        values = gathered(ways, lambda value: _only_if(test(value), identity(value)))
        is_idle = f"item IS NULL OR size(seen) > {max(low, high or 0)} OR item IN seen"
        count = f"size(reduce(seen = [], item IN ({values}) | CASE WHEN {is_idle} THEN seen ELSE seen + [item] END))"
    if high is None or low in (0, high):
        return c.sure(f"{count} >= {low}" if high is None else f"{count} {'=' if low else '<='} {high}")
    return c.sure(f"{count} >= {low} AND {count} <= {high}")


def has_value(path: Path, focus: Value, term: Term, names: Names) -> Condition:
    """A path that ends at a node's classes asks for a label."""
    parts = path.parts if isinstance(path, Chain) else (path,)
    for tail in (_TO_CLASSES, _TO_CLASSES[:1]):
        if parts[-len(tail) :] == tail and is_iri(term):
            return for_some(routes(chained(*parts[: -len(tail)]), focus, names), of_class(str(term), names))
    return for_some(routes(path, focus, names), one_of([term], names))


def compares(parameter: str, path: Path, other: str, focus: Value, names: Names) -> Condition:
    result = identity if parameter in ("equals", "disjoint") else _comparable
    own, others = (gathered(routes(each, focus, names), result) for each in (path, Step((other,))))
    test = {
        "equals": "all(a IN own WHERE a IN others) AND all(b IN others WHERE b IN own)",
        "disjoint": "none(a IN own WHERE a IN others)",
        "lessThan": "all(a IN own WHERE all(b IN others WHERE coalesce(a < b, false)))",
        "lessThanOrEquals": "all(a IN own WHERE all(b IN others WHERE coalesce(a <= b, false)))",
    }[parameter]
    return c.sure(f"all(own IN [({own})] WHERE all(others IN [({others})] WHERE {test}))")


def has_unique_languages(path: Path, focus: Value, names: Names) -> Condition:
    texts = gathered(routes(path, focus, names), lambda value: value.item if isinstance(value, Stored) else None)
    if texts == "[]":
        return c.TRUE
    one, other = Stored("a", "null", 0), Stored("b", "null", 0)
    tagged = f"[a IN ({texts}) WHERE ({one.has_datatype(LANG_STRING).text})]"
    clash = f"a <> b AND {one.language()} = {other.language()}"
    return c.sure(f"all(tagged IN [{tagged}] WHERE none(a IN tagged WHERE any(b IN tagged WHERE {clash})))")


def has_only(predicates: Iterable[str], names: Names) -> Test:
    predicates = sorted(predicates)
    allowed = [names.of(each) for each in predicates if each != TYPE]

    def test(value: Value) -> Condition:
        if not isinstance(value, Node):
            return c.TRUE
        node, link = value.variable, f"r{value.depth or ''}"
        is_allowed = c.either(c.among("key", [names.key, *allowed]), c.sure(f"key ENDS WITH {string(EXACT)}"))
        is_other = c.negated(c.sure(c.among(f"type({link})", allowed).text))
        return c.both(
            c.sure(f"all(key IN keys({node}) WHERE {is_allowed.text} OR {node}[key] = [])"),
            c.negated(c.sure(f"EXISTS {{ ({node})-[{link}]->() WHERE {is_other.text} }}")),
            c.TRUE
            if TYPE in predicates
            else c.sure(f"all(label IN labels({node}) WHERE label = {string(names.label)})"),
        )

    return test


def _only_if(condition: Condition, result: str) -> str | None:
    if condition in (c.TRUE, c.FALSE):
        return result if condition == c.TRUE else None
    return f"CASE WHEN {condition.text} THEN {result} END"


def _comparable(value: Value) -> str:
    return comparable(value) if isinstance(value, Stored) else "null"
