"""The users' graph as a stream, of which only a batch is held at a time. It needs read access only."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from kgguard.language.print_formulas import name
from kgguard.model.reserved import GUARDED, ID, INFERRED, PLACEHOLDER, UNGUARDED_LABELS, inference_mark, is_reserved
from kgguard.model.states import Properties
from kgguard.store.database import Database
from kgguard.store.values import to_journal

_PLAIN = frozenset({str, int, float, bool})


class Seen(NamedTuple):
    """A node. `number` is Neo4j's own and holds only for now; `id` is the stable one, if it has one."""

    number: int
    id: int | None
    labels: Sequence[str]
    properties: Properties


class Member(NamedTuple):
    """`shown` are the labels that were asked for."""

    node: Seen
    shown: list[str]
    is_linked: bool


class Pair(NamedTuple):
    """All relationships of one type from one node to another. Of the ends' properties it has only the `keys`."""

    start: Seen
    type: str
    end: Seen
    relationships: list[Properties]


class GraphStream(NamedTuple):
    """Without `inferred` it gives only asserted facts."""

    database: Database
    inferred: bool
    placeholders: bool

    def members(self) -> Iterator[Member]:
        text = f"MATCH (n:{self._users}) RETURN {self._member}"
        return (self._as_member(row) for (row,) in self._rows(text, ()))

    def pairs(self) -> Iterator[Pair]:
        text = f"MATCH (n:{self._users}) CALL (n) {{ {self._pair} AS row }} RETURN row"
        return (_as_pair(row, ()) for (row,) in self._rows(text, ()))

    def all(self, keys: Sequence[str]) -> Iterator[Member | Pair]:
        """As far as Neo4j keeps the order, each node is followed by the pairs that start at it."""
        either = f"RETURN {self._member} AS row UNION ALL {self._pair} AS row"
        for (row,) in self._rows(f"MATCH (n:{self._users}) CALL (n) {{ {either} }} RETURN row", keys):
            yield _as_pair(row, keys) if isinstance(row[1], str) else self._as_member(row)

    def sharing(self, label: str, keys: Sequence[str]) -> list[int]:
        """The numbers of the members of a class whose values for the keys are also another's."""
        grouped = f"MATCH (n:{name(label)}) WITH [key IN $keys | n[key]] AS values, collect(id(n)) AS numbers"
        rows = self._rows(f"{grouped} WHERE size(numbers) > 1 UNWIND numbers AS number RETURN number", keys)
        return [number for (number,) in rows]

    def tokens(self) -> set[str]:
        """Every property key that the database has ever had."""
        return {key for (key,) in self._rows("CALL db.propertyKeys()", ())}

    @property
    def _users(self) -> str:
        return f"!({'|'.join(sorted(UNGUARDED_LABELS | (set() if self.placeholders else {PLACEHOLDER})))})"

    @property
    def _wanted(self) -> str:
        return "" if self.inferred else f"WHERE r.{INFERRED} IS NULL"

    @property
    def _member(self) -> str:
        return f"[{_columns('n', 'properties(n)')}, EXISTS {{ (n)-[r]-(:{self._users}) {self._wanted} }}]"

    @property
    def _pair(self) -> str:
        start, end = (_columns(each, f"[key IN $keys | {each}[key]]") for each in "nm")
        grouped = "WITH type(r) AS kind, m, collect(properties(r)) AS found"
        return f"MATCH (n)-[r]->(m:{self._users}) {self._wanted} {grouped} RETURN [{start}, kind, {end}, found]"

    def _rows(self, text: str, keys: Sequence[str]) -> Iterator[Sequence[Any]]:
        rows = self.database.stream(f"CYPHER 5 {text}", {"keys": list(keys)}, only_reads=True)
        # A record's own iterator raises at a value that the driver could not convert, without saying which.
        return (tuple(tuple.__iter__(row)) for row in rows)  # type: ignore[arg-type]

    def _as_member(self, row: Sequence[Any]) -> Member:
        (number, identity, labels, properties), is_linked = row
        hidden = () if self.inferred or type(listed := properties.get(INFERRED)) is not list else listed
        hidden = hidden if self.inferred else [*hidden, *(label for label in labels if inference_mark(label) in labels)]
        shown = sorted(label for label in labels if label not in hidden and not is_reserved(label))
        return Member(Seen(number, identity, labels, _users_own(properties)), shown, is_linked)


def _columns(node: str, properties: str) -> str:
    identity = f"CASE WHEN {node}:{GUARDED} AND {node}.{ID} IS :: INTEGER THEN {node}.{ID} END"
    return f"[id({node}), {identity}, labels({node}), {properties}]"


def _as_pair(row: Sequence[Any], keys: Sequence[str]) -> Pair:
    def seen(number: int, identity: int | None, labels: list[str], values: list[Any]) -> Seen:
        held = {key: value for key, value in zip(keys, values, strict=True) if value is not None}
        return Seen(number, identity, labels, _users_own(held))

    start, kind, end, found = row
    return Pair(seen(*start), kind, seen(*end), list(map(_users_own, found)))


def _users_own(properties: dict[str, Any]) -> Properties:
    for key, value in properties.items():
        for item in value if type(value) is list else (value,):
            if type(item) not in _PLAIN:
                # This refuses, with its key, a value that the driver could not convert.
                to_journal(key, item)
    return {key: properties[key] for key in sorted(properties) if not is_reserved(key)}
