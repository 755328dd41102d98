"""Finding RDF's resources by their IRIs."""

from collections.abc import Iterator, Sequence

from kgguard.language.print_formulas import name
from kgguard.model.reserved import INFERRED, PLACEHOLDER, inference_mark
from kgguard.model.states import NodeImage
from kgguard.store.head import Run
from kgguard.store.images import node_columns, node_image

_BATCH = 50_000


def with_iris(run: Run, label: str, key: str, iris: Sequence[str]) -> Iterator[NodeImage]:
    # Unlike UNWIND, IN takes one pass where the index is not there yet.
    for start in range(0, len(iris), _BATCH):
        yield from _nodes(run, f"(n:{name(label)}) WHERE n.{name(key)} IN $value", iris[start : start + _BATCH])


def within(run: Run, label: str, key: str, namespace: str) -> Iterator[NodeImage]:
    return _nodes(run, f"(n:{name(label)}) WHERE n.{name(key)} STARTS WITH $value", namespace)


def members(run: Run, label: str) -> Iterator[NodeImage]:
    return _nodes(run, f"(n:{name(label)}&!{PLACEHOLDER})", None)


def holders(run: Run, label: str, key: str) -> Iterator[NodeImage]:
    return _nodes(run, f"(n:{name(label)}) WHERE n.{name(key)} IS NOT NULL", None)


def pairs(run: Run, label: str, key: str, relation: str) -> list[list[str]]:
    """The IRIs at the ends of each relationship."""
    found = f"MATCH (a:{name(label)})-[:{name(relation)}]->(b:{name(label)}&!{PLACEHOLDER})"
    return list(run(f"CYPHER 5 {found} RETURN collect([a.{name(key)}, b.{name(key)}])", None).rows[0][0])


def is_asserted(run: Run, used: str, *, is_label: bool) -> bool:
    """Whether a label, or a type, is asserted anywhere."""
    of_label = f"(n:{name(used)}&!{name(inference_mark(used))}) WHERE NOT $name IN coalesce(n.{INFERRED}, [])"
    pattern = of_label if is_label else f"()-[r:{name(used)}]->() WHERE r.{INFERRED} IS NULL"
    return bool(run(f"CYPHER 5 RETURN EXISTS {{ MATCH {pattern} }}", {"name": str(used)}).rows[0][0])


def neosemantics_prefixes(run: Run) -> dict[str, str]:
    found = run("CYPHER 5 MATCH (n:_NsPrefDef) RETURN properties(n)", None).rows
    return {prefix: namespace for row in found for prefix, namespace in row[0].items() if isinstance(namespace, str)}


def _nodes(run: Run, pattern: str, value: object) -> Iterator[NodeImage]:
    text = f"CYPHER 5 MATCH {pattern} RETURN collect({node_columns('n')})"
    return map(node_image, run(text, {"value": value}).rows[0][0])
