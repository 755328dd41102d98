"""The graph as a script that rebuilds it.

A script is one transaction, so it cannot make an index to find the ends of its relationships. Each node gets a number,
under a key that the last statement removes, and each batch of relationships finds all its ends in one scan. The schema
comes last: all is then inferred once, and what stands before it is plain Cypher.
"""

from collections.abc import Iterator, Sequence
from itertools import count

from kgguard.guard.exporting.tables import FULL, VALUE, Table, cell, pieces
from kgguard.guard.exporting.tally import Tally
from kgguard.model.states import Properties
from kgguard.store.printing import expressible
from kgguard.store.streaming import GraphStream

SCHEMA_BEGINS = "// The schema. All above is plain Cypher."

_OPENING = """// Rebuilds a graph in an empty database: kgguard run -f FILE
// A node is NUMBER,LABEL,...|KEY,KIND,VALUE|... A relationship begins with START,END,TYPE, by places in `numbers`.
"""
_SET = f"FOREACH (property IN properties | SET x[property[0]] = {VALUE});\n"
_MOST_ENDS = 20_000


class Script:
    def __init__(self, stream: GraphStream, tally: Tally) -> None:
        self._stream, self._tally, self._table = stream, tally, Table()
        taken = stream.tokens()
        self._mark = next(key for key in (f"exported{number or ''}" for number in count()) if key not in taken)

    def statements(self, schema: str) -> Iterator[str]:
        yield _OPENING
        yield from self._nodes()
        yield from self._relationships()
        yield f"\nMATCH (n) WHERE n.{self._mark} IS NOT NULL REMOVE n.{self._mark};\n"
        if schema:
            yield f"\n{SCHEMA_BEGINS}\n{schema}"

    def _nodes(self) -> Iterator[str]:
        def created() -> str:
            return f"\n{self._table.unwound()}CREATE (x:$(head[1..]) {{{self._mark}: toInteger(head[0])}})\n{_SET}"

        for node, labels, _ in self._stream.members():
            self._tally.nodes += 1
            cells, long = self._cells(node.properties)
            self._table.add([cell((str(node.number), *labels)), *cells])
            if self._table.size > FULL or long:
                yield created()
                yield from self._in_pieces(f"(x {{{self._mark}: {node.number}}})", long)
        if self._table.lines:
            yield created()

    def _relationships(self) -> Iterator[str]:
        ends: dict[int, int] = {}
        for start, kind, end, relationships in self._stream.pairs():
            for properties in relationships:
                self._tally.relationships += 1
                cells, long = self._cells(properties)
                places = (str(ends.setdefault(each.number, len(ends))) for each in (start, end))
                cells += [self._table.property(self._mark, True)] if long else []
                self._table.add([cell((*places, kind)), *cells])
                if self._table.size > FULL or len(ends) > _MOST_ENDS or long:
                    yield self._linked(list(ends))
                    ends = {}
                if long:
                    marked = f"()-[x {{{self._mark}: true}}]->()"
                    yield from self._in_pieces(marked, long)
                    yield f"\nMATCH {marked} REMOVE x.{self._mark};\n"
        if ends:
            yield self._linked(list(ends))

    def _linked(self, ends: Sequence[int]) -> str:
        """Grouping joins the numbers to the nodes in linear time, whatever plan Neo4j chooses."""
        return (
            f'\nCALL () {{\n  WITH split("{" ".join(map(str, ends))}", " ") AS numbers\n'
            "  UNWIND range(0, size(numbers) - 1) AS place\n"
            "  RETURN toInteger(numbers[place]) AS number, place, null AS n\n"
            f"  UNION ALL MATCH (n) RETURN n.{self._mark} AS number, null AS place, n\n}}\n"
            "WITH number, max(place) AS place, collect(n)[0] AS n WHERE place IS NOT NULL\n"
            "WITH n ORDER BY place WITH collect(n) AS ends\n"
            f"{self._table.unwound('ends')}"
            "WITH ends[toInteger(head[0])] AS a, ends[toInteger(head[1])] AS b, head, properties\n"
            f"CREATE (a)-[x:$(head[2])]->(b)\n{_SET}"
        )

    def _cells(self, properties: Properties) -> tuple[list[str], Properties]:
        """Also gives the properties for which the row has no room."""
        cells, long, room = [], {}, FULL
        for key, stored in properties.items():
            if (value := expressible(stored)) is not stored:
                self._tally.leave_out("type of bytes or a vector, written as a list of numbers", key)
            if len(written := self._table.property(key, value)) < room:
                cells.append(written)
                room -= len(written) + 1
            else:
                long[key] = value
        return cells, long

    def _in_pieces(self, pattern: str, properties: Properties) -> Iterator[str]:
        for key, value in properties.items():
            for piece, joined in pieces(value, "x[property[0]]"):
                self._table.add(["more", self._table.property(key, piece)])
                setting = f"FOREACH (property IN properties | SET x[property[0]] = {joined})"
                yield f"\n{self._table.unwound()}MATCH {pattern}\n{setting};\n"
