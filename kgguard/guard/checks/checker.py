"""Hands each kind of obligation to its check."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice, product

from kgguard.compiler import obligations as statements
from kgguard.compiler.program import Program
from kgguard.compiler.suspects import suspect
from kgguard.guard.checks import elements
from kgguard.guard.checks.breaches import Breach
from kgguard.guard.checks.constraints import ConstraintCheck
from kgguard.guard.checks.cycles import Cycles
from kgguard.guard.checks.reader import Reader
from kgguard.guard.checks.structure import Structure
from kgguard.guard.delta import Delta
from kgguard.guard.presence import Presence
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint
from kgguard.model.formulas import Range
from kgguard.model.needs import needed
from kgguard.model.reads import Signal

_PAGE = 5_000


class Checker:
    def __init__(self, program: Program, reader: Reader) -> None:
        self._program = program
        self._reader = reader
        self._structure = Structure(program.schema, reader)

    def near(self, obligation: o.Obligation, delta: Delta) -> Iterable[Breach]:
        """Includes every breach that the change made or made worse."""
        match obligation:
            case o.EndClass():
                links = dict.fromkeys((*delta.added(obligation.relation), *self._left_without_end(obligation, delta)))
                return elements.end_class(obligation, links)
            case o.Typed() | o.Exclusive() | o.OnlyDeclared():
                return self._in_memory(obligation, delta)
            case o.Unique():
                return self._structure.unique_near(obligation, delta)
            case o.Counted():
                return self._structure.counted_near(obligation, delta)
            case o.OnePerPair(_, relation):
                return self._structure.one_per_pair_near(relation, delta)
            case o.Acyclic(_, relation):
                return self._cycles(relation).near(delta)
            case Constraint():
                return self.constraint(obligation).near(delta)

    def among(self, obligation: o.Obligation, groups: Collection[list[NodeRecord]]) -> Iterable[Breach]:
        """Includes every breach whose nodes are those of one of the groups."""
        nodes = list(dict.fromkeys(node for group in groups for node in group))
        match obligation:
            case o.Counted():
                return self._structure.counted_at(obligation, nodes)
            case o.Acyclic(_, relation):
                return self._cycles(relation).at(nodes)
            case Constraint():
                return self.constraint(obligation).at(group[0] for group in groups if group)
        pairs = (
            [] if isinstance(obligation, o.Unique) else [pair for group in groups for pair in product(group, repeat=2)]
        )
        self._reader.ledger.read_pairs(pairs)
        links = [link for start, end in pairs for link in start.links if link.start is start and link.end is end]
        return self.near(obligation, Delta.of_arrivals([*nodes, *links]))

    def anywhere(self, obligations: Mapping[str, o.Obligation]) -> Iterator[tuple[str, Breach]]:
        """The elements that several obligations concern are read once."""
        presence = Presence(self._reader.ledger, len(obligations))
        obligations = {identity: each for identity, each in obligations.items() if presence.has(self._needed(each))}
        of_nodes = {identity: each for identity, each in obligations.items() if self._classes(each) is not None}
        of_links = {identity: each for identity, each in obligations.items() if self._relations(each) is not None}
        if of_nodes:
            classes = _union(self._classes(each) or [] for each in of_nodes.values())
            members = self._reader.members(classes) if classes else None
            rows = self._reader.stream(statements.members_of(members, suspect(of_nodes.values())))
            yield from self._by_pages(of_nodes, (self._reader.node(row[0]) for row in rows))
        if of_links:
            relations = _union(self._relations(each) or [] for each in of_links.values())
            rows = self._reader.stream(statements.links_of(relations, suspect(of_links.values())))
            yield from self._by_pages(of_links, (self._reader.link(row[0]) for row in rows))
        for identity, obligation in obligations.items():
            yield from ((identity, breach) for breach in self._by_query(obligation))

    def constraint(self, constraint: Constraint) -> ConstraintCheck:
        return ConstraintCheck(self._program.constraints[constraint.name], self._program.schema, self._reader)

    def _needed(self, obligation: o.Obligation) -> Iterable[Signal]:
        """Names without which it cannot be broken."""
        match obligation:
            case o.Typed(_, owner, _, False) | o.Unique(_, owner):
                return [Signal("label", owner)]
            case o.Exclusive(_, (_, _) as classes):
                return [Signal("label", name) for name in classes]
            case o.EndClass(_, relation) | o.Acyclic(_, relation) | o.Counted(_, relation, count=Range(0)):
                return [Signal("type", relation)]
            case o.OnePerPair(_, relation):
                return [Signal("type", relation)]
            case Constraint(_, body):
                return needed(body)
        return []

    def _cycles(self, relation: str) -> Cycles:
        return Cycles(relation, self._program.schema, self._reader)

    def _in_memory(self, obligation: o.Typed | o.Exclusive | o.OnlyDeclared, delta: Delta) -> Iterable[Breach]:
        if isinstance(obligation, o.Exclusive):
            return elements.exclusive(obligation, delta)
        if isinstance(obligation, o.OnlyDeclared):
            return elements.only_declared(delta, self._program.schema)
        if obligation.on_links:
            return elements.link_attribute(obligation, delta, self._program.schema)
        return elements.node_attribute(obligation, delta)

    def _left_without_end(self, end: o.EndClass, delta: Delta) -> Iterator[LinkRecord]:
        losing = (node for name in end.classes for node in delta.losing(name))
        if unfit := [node.element for node in losing if not any(map(node.has, end.classes))]:
            rows = self._reader.rows(statements.links_at(end.relation, outgoing=end.at_start), {"elements": unfit})
            yield from (self._reader.link(row[0]) for row in rows)

    def _by_pages(
        self, obligations: Mapping[str, o.Obligation], records: Iterator[NodeRecord | LinkRecord]
    ) -> Iterator[tuple[str, Breach]]:
        while page := list(islice(records, _PAGE)):
            delta = Delta.of_arrivals(page)
            for identity in self._program.obligations_reading(delta.signals()):
                if identity in obligations:
                    yield from ((identity, breach) for breach in self.near(obligations[identity], delta))

    def _by_query(self, obligation: o.Obligation) -> Iterable[Breach]:
        match obligation:
            case o.Unique():
                return self._structure.unique_anywhere(obligation)
            case o.Counted():
                return self._structure.counted_anywhere(obligation)
            case o.OnePerPair(_, relation):
                return self._structure.one_per_pair_anywhere(relation)
            case o.Acyclic(_, relation):
                return self._cycles(relation).anywhere()
            case Constraint():
                return self.constraint(obligation).anywhere()
        return ()

    @staticmethod
    def _classes(obligation: o.Obligation) -> list[str] | None:
        """The classes whose members an in-memory check looks at. An empty list is all nodes."""
        match obligation:
            case o.Typed(_, owner, _, False):
                return [owner]
            case o.Exclusive(_, classes):
                return list(classes)
        return [] if isinstance(obligation, o.OnlyDeclared) else None

    def _relations(self, obligation: o.Obligation) -> list[str] | None:
        match obligation:
            case o.Typed(on_links=True):
                return self._program.carriers(obligation)
            case o.EndClass(_, relation):
                return [relation]
        return [] if isinstance(obligation, o.OnlyDeclared) else None


def _union(groups: Iterable[list[str]]) -> tuple[str, ...]:
    """Empty, which is everything, if any group is."""
    listed = list(groups)
    return tuple(sorted({str(name) for group in listed for name in group})) if all(listed) else ()
