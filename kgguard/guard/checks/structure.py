"""The checks that look beyond one element: keys, counts and parallel relationships."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from kgguard.compiler import obligations as statements
from kgguard.guard.checks.breaches import Breach, arrow, literal, named
from kgguard.guard.checks.elements import members_with_news
from kgguard.guard.checks.reader import Reader
from kgguard.guard.delta import Delta
from kgguard.guard.records import NodeRecord
from kgguard.language import describe
from kgguard.model import obligations as o
from kgguard.model.schema import Schema
from kgguard.model.states import same_properties

_MANY = 2_000
"""From this many new values on, one pass over a class that is not much larger beats a seek for each."""


@dataclass(frozen=True)
class Structure:
    schema: Schema
    reader: Reader

    def unique_near(self, unique: o.Unique, delta: Delta) -> Iterator[Breach]:
        nodes = {
            node: values
            for node in members_with_news(unique.owner, unique.keys, delta)
            if (values := _values(node, unique))
        }
        if len(nodes) >= _MANY and self._is_clean_first_load(unique, nodes):
            return
        if len(nodes) >= _MANY and self.reader.count_members(unique.owner) < 5 * len(nodes):
            yield from (breach for breach in self.unique_anywhere(unique) if not nodes.keys().isdisjoint(breach.nodes))
        elif nodes:
            yield from self._duplicates(
                unique, self.reader.rows(statements.holders_of_values(unique), {"values": list(nodes.values())})
            )

    def _is_clean_first_load(self, unique: o.Unique, nodes: dict[NodeRecord, list[Any]]) -> bool:
        """Whether these are all the members, and differ in values that Python compares as Neo4j does."""
        if not all(node.stored is None and type(value) in (str, int) for node in nodes for value in nodes[node]):
            return False
        differ = len(set(map(tuple, nodes.values()))) == len(nodes)
        return differ and self.reader.count_members(unique.owner, flush=False) == 0

    def unique_anywhere(self, unique: o.Unique) -> Iterator[Breach]:
        members = self.reader.members([unique.owner])
        return self._duplicates(unique, self.reader.stream(statements.duplicates_anywhere(unique, members)))

    def _duplicates(self, unique: o.Unique, rows: Iterable[Sequence[Any]]) -> Iterator[Breach]:
        return (duplicates(unique, self.reader.nodes(row[0])) for row in rows)

    def counted_near(self, counted: o.Counted, delta: Delta) -> Iterator[Breach]:
        bounds, classes = counted.count, counted.classes
        links = [
            *(delta.added(counted.relation) if bounds.high is not None else ()),
            *(delta.removed(counted.relation) if bounds.low else ()),
        ]
        nodes = dict.fromkeys(link.start if counted.outgoing else link.end for link in links)
        nodes |= dict.fromkeys(
            node for name in classes for node in delta.gaining(name) if bounds.low or not node.created
        )
        return self.counted_at(counted, nodes)

    def counted_at(self, counted: o.Counted, nodes: Iterable[NodeRecord]) -> Iterator[Breach]:
        relation, bounds, parallel = counted.relation, counted.count, counted.relation not in self.schema.set_relations
        stored = []
        for node in nodes:
            if node.state is None or (counted.classes and node.state.labels.isdisjoint(counted.classes)):
                continue
            if not node.created:
                stored.append(node.element)
                continue
            own = (link for link in node.links if link.state and link.type == relation)
            found = len(
                {link.end for link in own if link.start is node}
                if counted.outgoing
                else {link.start for link in own if link.end is node}
            )
            if found < bounds.low or (bounds.high is not None and found > bounds.high):
                yield _miscounted(counted, node, found)
        if stored:
            text = statements.out_of_count(counted, None, parallel=parallel, everywhere=False)
            for columns, found in self.reader.rows(text, {"elements": stored}):
                yield _miscounted(counted, self.reader.node(columns), found)

    def counted_anywhere(self, counted: o.Counted) -> Iterator[Breach]:
        parallel = counted.relation not in self.schema.set_relations
        members = self.reader.members(counted.classes) if counted.classes else None
        for columns, found in self.reader.stream(
            statements.out_of_count(counted, members, parallel=parallel, everywhere=True)
        ):
            yield _miscounted(counted, self.reader.node(columns), found)

    def one_per_pair(self, relation: str, pairs: Iterable[Sequence[NodeRecord]]) -> Iterator[Breach]:
        """The pairs must have been read."""
        between, mirror = self.reader.ledger.between, self.schema.mirrors.get(relation)
        for start, end in pairs:
            own = between(start, relation, end)
            if len(own) == 1 and not mirror:
                continue
            own = [link for link in own if link.asserted]
            other = (
                [link for link in between(end, mirror, start) if link.asserted and link not in own] if mirror else []
            )
            if other and len(own) == 1 and (relation, start.id) > (mirror or "", end.id):
                continue  # It is reported from the mirror's side.
            differing = [link.state.properties for link in (*own, *other) if link.state]
            if len(own) > 1 or (own and not all(same_properties(differing[0], each) for each in differing)):
                shown = literal(", ".join(map(describe.value, differing[:3])))
                found = f"{arrow(relation)} is stated {len(differing)} times, with {shown}."
                advice = "A pair is one fact: change it with SET, or declare the relation MULTI."
                yield Breach(
                    [start, end], f"{found} {advice}", f"{start.id} {end.id}", (len(differing),), links=[*own, *other]
                )

    def one_per_pair_near(self, relation: str, delta: Delta) -> Iterator[Breach]:
        mirror = self.schema.mirrors.get(relation, "")
        pairs = dict.fromkeys((link.start, link.end) for link in delta.links.get(relation, ()) if link.state)
        pairs |= dict.fromkeys((link.end, link.start) for link in delta.links.get(mirror, ()) if link.state)
        return self.one_per_pair(relation, pairs)

    def one_per_pair_anywhere(self, relation: str) -> Iterator[Breach]:
        ledger = self.reader.ledger
        rows = self.reader.rows(statements.uneven_pairs(relation, self.schema.mirrors.get(relation)))
        pairs = [self.reader.keep(row[0]) for row in rows]
        ledger.read_pairs(pairs)
        return self.one_per_pair(relation, pairs)


def duplicates(unique: o.Unique, nodes: Sequence[NodeRecord]) -> Breach:
    nodes = sorted(nodes, key=lambda node: node.id)
    values = dict(zip(unique.keys, _values(nodes[0], unique), strict=True))
    holders = "{0} and {1}" if len(nodes) == 2 else f"{{0}}, {{1}} and {len(nodes) - 2:,} more"
    found = (
        f"{holders} have {literal(describe.value(values))}, which only one member of {named(unique.owner)} may have."
    )
    return Breach(nodes, found, repr([_comparable(value) for value in values.values()]))


def _values(node: NodeRecord, unique: o.Unique) -> list[Any]:
    """Empty unless it has them all."""
    properties = node.state.properties if node.state else {}
    return [properties[key] for key in unique.keys] if all(key in properties for key in unique.keys) else []


def _comparable(value: Any) -> Any:
    """To Neo4j, 1 and 1.0 are one value."""
    if type(value) is list:
        return [_comparable(item) for item in value]
    return int(value) if type(value) is float and value.is_integer() else value


def _miscounted(counted: o.Counted, node: NodeRecord, found: int) -> Breach:
    low, high = counted.count.low, counted.count.high
    too_few = high is None or found < low
    bound = low if high is None or too_few else high
    allowed = "must have exactly" if low == high else "must have at least" if too_few else "may have at most"
    what = f"{'target' if counted.outgoing else 'source'}{'s' * (found != 1)} of {named(counted.relation)}"
    text = f"{{0}} has {found} {what}, and {allowed} {bound}."
    return Breach([node], text, f"{node.id} {too_few}", (abs(found - bound),))
