"""The graph as a script that rebuilds it.

A script is one transaction, so it cannot make an index to find the ends of its relationships. Each node gets a number,
under a key that the last statement removes, and each batch of relationships finds all its ends in one scan. The schema
comes last: all is then inferred once, and what stands before it is plain Cypher.
"""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from kgguard.guard.exporting.tally import Tally
from kgguard.language.print_formulas import name, string
from kgguard.model.states import Properties
from kgguard.store.printing import as_cypher, expressible
from kgguard.store.streaming import GraphStream

SCHEMA_BEGINS = "// The schema. All above is plain Cypher."

_BATCH = 200_000
"""Characters. A statement has at most a batch and one more row, and escapes make a piece at most six times as long."""

_PIECE = 100_000


class Script:
    def __init__(self, stream: GraphStream, tally: Tally) -> None:
        self._stream, self._tally = stream, tally
        taken = stream.tokens()
        self._mark = next(key for key in (f"exported{number or ''}" for number in count()) if key not in taken)

    def pieces(self, schema: str) -> Iterator[str]:
        yield "// Rebuilds a graph in an empty database: kgguard run -f FILE\n"
        yield from self._nodes()
        yield from self._relationships()
        if self._tally.nodes:
            yield f"\nMATCH (n) WHERE n.{self._mark} IS NOT NULL REMOVE n.{self._mark};\n"
        elif not schema:
            yield "\nRETURN 0 AS nodes;\n"
        if schema:
            yield f"\n{SCHEMA_BEGINS}\n{schema}"

    def _nodes(self) -> Iterator[str]:
        rows: list[str] = []
        size = 0
        for node, labels, _ in self._stream.members():
            self._tally.nodes += 1
            inline, apart = self._split(node.properties)
            rows.append(f"[{node.number}, {as_cypher(labels)}, {inline}]")
            size += len(rows[-1])
            if size > _BATCH or apart:
                yield self._create_nodes(rows)
                yield from _assignments(f"MATCH (x {{{self._mark}: {node.number}}})", apart)
                rows, size = [], 0
        if rows:
            yield self._create_nodes(rows)

    def _relationships(self) -> Iterator[str]:
        rows: list[tuple[int, int, str]] = []
        size = 0
        for start, kind, end, relationships in self._stream.pairs():
            for properties in relationships:
                self._tally.relationships += 1
                inline, apart = self._split(properties, marked=True)
                rows.append((start.number, end.number, f"{string(kind)}, {inline}"))
                size += len(rows[-1][2]) + 20
                if size > _BATCH or apart:
                    yield self._create_relationships(rows)
                    rows, size = [], 0
                if apart:
                    finding = f"MATCH ()-[x {{{self._mark}: true}}]->()"
                    yield from _assignments(finding, apart)
                    yield f"\n{finding} REMOVE x.{self._mark};\n"
        if rows:
            yield self._create_relationships(rows)

    def _create_nodes(self, rows: list[str]) -> str:
        return f"\n{_unwound(rows)}\nCREATE (n:$(row[1]) {{{self._mark}: row[0]}}) SET n += row[2];\n"

    def _create_relationships(self, rows: list[tuple[int, int, str]]) -> str:
        ends = sorted({number for row in rows for number in row[:2]})
        place = {number: position for position, number in enumerate(ends)}
        return (
            f"\nMATCH (n) WHERE n.{self._mark} IN {as_cypher(ends)}\n"
            f"WITH n ORDER BY n.{self._mark} WITH collect(n) AS ends\n"
            f"{_unwound([f'[{place[start]}, {place[end]}, {rest}]' for start, end, rest in rows])}\n"
            "WITH ends[row[0]] AS a, ends[row[1]] AS b, row\n"
            "CREATE (a)-[r:$(row[2])]->(b) SET r += row[3];\n"
        )

    def _split(self, properties: Properties, *, marked: bool = False) -> tuple[str, dict[str, Any]]:
        """A map to write in a row, and the properties that are too long for one, or whose keys are not names."""
        entries, apart, room = [], {}, _BATCH
        for key, stored in properties.items():
            if (value := expressible(stored)) is not stored:
                self._tally.leave_out("type of bytes or a vector, written as a list of numbers", key)
            text = as_cypher(value)
            if len(key) + len(text) > room or "\\" in key or "\0" in key:
                apart[key] = value
            else:
                entries.append(f"{name(key)}: {text}")
                room -= len(entries[-1])
        if apart and marked:
            entries.append(f"{self._mark}: true")
        return f"{{{', '.join(entries)}}}", apart


def _unwound(rows: list[str]) -> str:
    return "UNWIND [\n  " + ",\n  ".join(rows) + "\n] AS row"


def _assignments(finding: str, properties: Mapping[str, Any]) -> Iterator[str]:
    for key, value in properties.items():
        held = f"x[{string(key)}]"
        for piece in _grown(held, value):
            yield f"\n{finding} SET {held} = {piece};\n"


def _grown(held: str, value: Any) -> Iterator[str]:
    """Expressions that, assigned in turn, make the value."""
    if isinstance(value, str):
        yield string(value[:_PIECE])
        yield from (f"{held} + {piece}" for piece in _rest(value))
    elif isinstance(value, list):
        before, items, size = "", [], 0
        for item in value:
            is_long = isinstance(item, str) and len(item) > _PIECE
            items.append(as_cypher(item[:_PIECE] if is_long else item))
            size += len(items[-1]) + 2
            if is_long or size > _BATCH:
                yield f"{before}[{', '.join(items)}]"
                yield from (f"{held}[..-1] + [{held}[-1] + {piece}]" for piece in (_rest(item) if is_long else ()))
                before, items, size = f"{held} + ", [], 0
        yield f"{before}[{', '.join(items)}]"
    else:
        yield as_cypher(value)


def _rest(text: str) -> Iterator[str]:
    return (string(text[start : start + _PIECE]) for start in range(_PIECE, len(text), _PIECE))
