"""Finding the members of a class by their keys, with no more of each than an import compares."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from kgguard.language.print_formulas import name, string
from kgguard.model.reserved import INFERRED, PLACEHOLDER, inference_mark
from kgguard.store.head import Run

Key = tuple[Any, ...]
"""The values of a key, with tuples for lists."""

_BATCH = 50_000
_SCAN_UP_TO = 4
"""Reading a class whole is faster than seeking in it, unless it has this many times more members than are sought."""


class Member(NamedTuple):
    """`label` is true if the class is asserted, false if it is inferred, and None if the node is not of it.

    `targets` has for each relation a list of the nodes that it leads to: the element id, and whether it is stated.
    """

    element: str
    key: list[Any]
    label: bool | None
    values: list[Any]
    targets: list[list[list[Any]]]


def as_key(values: Sequence[Any]) -> Key:
    if list not in map(type, values):
        return tuple(values)
    return tuple(tuple(value) if type(value) is list else value for value in values)


@dataclass(frozen=True)
class Search:
    """`owner` is the class that declares the `key`. Each of the `relations` comes with its mirror, if it has one."""

    owner: str
    key: Sequence[str]
    label: str | None = None
    properties: Sequence[str] = ()
    relations: Sequence[tuple[str, str | None]] = ()

    def find(self, run: Run, keys: Collection[Key]) -> Iterator[Member]:
        """The nodes with these keys, and perhaps others."""
        nodes = f"(n:{name(self.owner)})"
        size = run(f"CYPHER 5 MATCH {nodes} RETURN count(n)", None).rows[0][0] if keys else 0
        returned = f"RETURN collect({self._columns()})"
        if size <= _SCAN_UP_TO * len(keys):
            yield from map(Member._make, run(f"CYPHER 5 MATCH {nodes} {returned}", None).rows[0][0] if size else ())
            return
        same = " AND ".join(f"n.{name(part)} = key[{at}]" for at, part in enumerate(self.key))
        text, listed = f"CYPHER 5 UNWIND $keys AS key MATCH {nodes} WHERE {same} {returned}", list(keys)
        for start in range(0, len(listed), _BATCH):
            yield from map(Member._make, run(text, {"keys": listed[start : start + _BATCH]}).rows[0][0])

    def _columns(self) -> str:
        label = self.label or self.owner
        inferred = f"{string(label)} IN coalesce(n.{INFERRED}, []) OR n:{name(inference_mark(label))}"
        asserted = f"CASE WHEN n:{name(label)} THEN NOT ({inferred}) END"
        key, values = (", ".join(f"n.{name(each)}" for each in names) for names in (self.key, self.properties))
        targets = ", ".join(_targets(relation, mirror) for relation, mirror in self.relations)
        return f"[elementId(n), [{key}], {asserted}, [{values}], [{targets}]]"


def all_members(run: Run, label: str) -> list[str]:
    """Without placeholders."""
    return list(run(f"CYPHER 5 MATCH (n:{name(label)}&!{PLACEHOLDER}) RETURN collect(elementId(n))", None).rows[0][0])


def _targets(relation: str, mirror: str | None) -> str:
    stated = f"r.{INFERRED} IS NULL"
    if mirror:
        stated += f" OR EXISTS {{ (t)-[m:{name(mirror)}]->(n) WHERE m.{INFERRED} IS NULL }}"
    return f"[(n)-[r:{name(relation)}]->(t) | [elementId(t), {stated}]]"
