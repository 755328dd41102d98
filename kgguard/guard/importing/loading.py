"""Makes the graph say what some entries say, by the fewest changes. Only the nodes that differ are read whole."""

from collections.abc import Collection, Iterable, Sequence

from kgguard.guard.importing.entries import Entry, Reference, Roster
from kgguard.guard.records import NodeRecord
from kgguard.guard.work import Work
from kgguard.language import describe
from kgguard.model.errors import InputError
from kgguard.model.states import LinkState, NodeState, Properties, same_value
from kgguard.store import lookups
from kgguard.store.members import Key, Member, Search, all_members, as_key

Named = tuple[str, Key]
"""A class that declares a key, and the values of that key."""

Handle = str | NodeRecord
"""The element id of a node that exists, or the record of a new one."""

Arc = tuple[Handle, str, Handle]
_STATED = LinkState(inferred=False, properties={})


class Loading:
    """One transaction of an import."""

    def __init__(self, work: Work, roster: Roster, *, sync: bool) -> None:
        self._work, self._ledger, self._roster, self._sync = work, work.ledger, roster, sync
        self._owner = roster.owner.name
        self._members: dict[Named, Member] = {}
        self._looked_up: set[Key] = set()
        self._ambiguous: set[Named] = set()
        self._created: dict[Named, NodeRecord] = {}

    def look_up(self, entries: Iterable[Entry]) -> None:
        """Finds the nodes of the entries, and those that they refer to."""
        roster, schema = self._roster, self._roster.schema
        sought: dict[str, set[Key]] = {self._owner: set()}
        for entry in (entry for entry in entries if entry.key not in self._looked_up):
            self._looked_up.add(entry.key)
            sought[self._owner].add(entry.key)
            for reference in entry.references:
                for owner, key in reference.keys:
                    sought.setdefault(owner, set()).add(key)
        relations = [(name, schema.mirrors.get(name)) for name in roster.relations]
        for owner, keys in sought.items():
            compared = (list(roster.properties), relations) if owner == self._owner else ((), ())
            search = Search(owner, schema.classes[owner].key, roster.label, *compared)
            for member in search.find(self._ledger.query, keys):
                if self._members.setdefault(named := (owner, as_key(member.key)), member).element != member.element:
                    self._ambiguous.add(named)

    def target(self, entry: Entry, reference: Reference) -> Named:
        found = [named for named in reference.keys if self._will_exist(named)]
        nodes = {self._members[named].element if named in self._members else named for named in found}
        if len(nodes) == 1 and self._ambiguous.isdisjoint(found):
            return found[0]
        cell = f"{describe.value(reference.keys[0][1][0])} in the column {describe.name(reference.column)}"
        classes = " or ".join(owner for owner, _ in reference.keys)
        if found:
            raise entry.table.error(entry.line, f"{cell} is the key of more than one {classes}.")
        if any(named in self._members for named in reference.keys):
            message = f"{cell} names a {self._roster.label} that has no row, and that --sync would delete."
            raise entry.table.error(entry.line, message)
        raise entry.table.error(entry.line, f"{cell} links to nothing: no {classes} has that key.")

    def write_nodes(self, entries: Sequence[Entry]) -> None:
        labels, nothing, differing = frozenset([self._roster.label]), frozenset[str](), {}
        for entry in entries:
            if (named := (self._owner, entry.key)) in self._ambiguous:
                message = f"More than one {self._owner} in the graph has the key {self._roster.shown(entry.key)}."
                raise entry.table.error(entry.line, message, "`kgguard check` lists them.")
            if (member := self._members.get(named)) is None:
                self._created[named] = self._ledger.create_node(NodeState(labels, nothing, _present(entry.values)))
            elif not (member.label and self._has_values(member, entry)):
                differing[member.element] = entry
            if member and self._work.options.forces:
                self._work.intent.labels.add((member.element, self._roster.label))
        for node in self._records(differing).values():
            assert node.state
            values = _present({**node.state.properties, **differing[node.element].values})
            self._ledger.change(node, NodeState(node.state.labels | labels, node.state.inferred - labels, values))

    def write_links(self, links: Iterable[tuple[Entry, Reference]]) -> None:
        missing: dict[Arc, None] = {}
        ends: dict[Reference, Handle] = {}
        for entry, reference in links:
            source, relation = (self._owner, entry.key), reference.relation
            if (end := ends.get(reference)) is None:
                end = ends[reference] = self._handle(self.target(entry, reference))
            member = self._members.get(source)
            linked = member.targets[self._roster.relations.index(relation)] if member else ()
            if [end, True] not in linked:
                missing[self._handle(source), relation, end] = None
            elif self._work.options.forces:
                self._work.intent.pairs.add((self._handle(source), relation, end))
        for start, relation, end in self._pairs(missing):
            self._ledger.create_link(start, relation, end, _STATED)

    def delete_other_links(self, entries: Sequence[Entry]) -> None:
        """Those that lead from the entries' nodes, and that no row states in either direction."""
        unlisted: list[tuple[str, str, str]] = []
        for entry in entries:
            if member := self._members.get((self._owner, entry.key)):
                own = self._stated_by(entry)
                for relation, targets in zip(self._roster.relations, member.targets, strict=True):
                    ends = (end for end, stated in targets if stated and (relation, end) not in own)
                    unlisted += ((member.element, relation, end) for end in ends)
        stale = self._unless_mirrored(unlisted)
        for start, relation, end_record in self._pairs(stale):
            for link in self._ledger.between(start, relation, end_record):
                if link.state:
                    self._ledger.change(link, None)

    def delete_other_members(self) -> None:
        """All entries must have been looked up."""
        roster = self._roster
        listed = {member.element for key in roster.entries if (member := self._members.get((self._owner, key)))}
        others = [element for element in all_members(self._ledger.run, roster.label) if element not in listed]
        if others and not roster.entries:
            message = f"There are no rows, so --sync would delete all {len(others):,} members of {roster.label}."
            raise InputError("empty-file", message, hint="If that is meant, delete them with `kgguard run`.")
        self._ledger.delete_nodes(list(self._records(others).values()))

    def _unless_mirrored(self, arcs: list[tuple[str, str, str]]) -> list[Arc]:
        mirrors, entries = self._roster.schema.mirrors, self._roster.entries
        ends = self._records({end for _, relation, end in arcs if mirrors.get(relation) in self._roster.relations})
        rows = {end: entry for end in ends if (entry := entries.get(self._key_at(end)))}
        self.look_up(rows.values())
        stated = {(start, relation, end) for end, entry in rows.items() for relation, start in self._stated_by(entry)}
        return [
            (start, relation, end) for start, relation, end in arcs if (start, mirrors.get(relation), end) not in stated
        ]

    def _will_exist(self, named: Named) -> bool:
        if named[0] == self._owner and named[1] in self._roster.entries:
            return True
        member = self._members.get(named)
        if member and self._sync and member.label is not None and named[0] != self._owner:
            return self._key_at(member.element) in self._roster.entries
        return member is not None and not (self._sync and member.label is not None)

    def _key_at(self, element: str) -> Key:
        state = self._records([element])[element].state
        return as_key([state and state.properties.get(part) for part in self._roster.owner.key])

    def _stated_by(self, entry: Entry) -> set[tuple[str, str]]:
        found = ((each.relation, self._members.get(named)) for each in entry.references for named in each.keys)
        return {(relation, member.element) for relation, member in found if member}

    def _has_values(self, member: Member, entry: Entry) -> bool:
        values = entry.values
        return all(
            name not in values or same_value(stored, values[name])
            for name, stored in zip(self._roster.properties, member.values, strict=True)
        )

    def _handle(self, named: Named) -> Handle:
        return self._created.get(named) or self._members[named].element

    def _pairs(self, arcs: Collection[Arc]) -> list[tuple[NodeRecord, str, NodeRecord]]:
        """With all that already links their ends read."""
        records = self._records({end for arc in arcs for end in arc[::2] if isinstance(end, str)})

        def record(node: Handle) -> NodeRecord:
            return records[node] if isinstance(node, str) else node

        pairs = [(record(start), relation, record(end)) for start, relation, end in arcs]
        self._ledger.read_pairs((start, end) for start, _, end in pairs)
        return pairs

    def _records(self, elements: Collection[str]) -> dict[str, NodeRecord]:
        known = self._ledger.by_element
        for image in lookups.nodes_by_element(self._ledger.run, [each for each in elements if each not in known]):
            self._ledger.node(image)
        return {element: known[element] for element in elements}


def _present(values: Properties) -> Properties:
    return {name: value for name, value in values.items() if value is not None} if None in values.values() else values
