"""Recognises what was deleted and made again, such as a catalogue that was emptied and reloaded."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

from kgguard.evaluator.comparison import distinct_key
from kgguard.model.schema import Schema
from kgguard.model.states import LinkState, NodeState
from kgguard.model.versions import Changes, LinkChange, NodeChange


class Identities:
    """Of the `schemas`, the first that gives a class a key, or that declares a relation, decides."""

    def __init__(self, schemas: Sequence[Schema]) -> None:
        self._keys = {name: each.key for schema in schemas[::-1] for name, each in schema.classes.items() if each.key}
        self._is_set = {name: name in schema.set_relations for schema in schemas[::-1] for name in schema.relations}

    def unite(self, changes: Changes) -> Changes:
        """Turns the deletion and the creation of one individual into one change, with the id of the creation."""
        successors = self._successors(changes.nodes)
        earlier = {successors[node.id]: node.before for node in changes.nodes if node.id in successors}
        nodes = [
            NodeChange(node.id, earlier[node.id], node.after) if node.id in earlier else node
            for node in changes.nodes
            if node.id not in successors
        ]
        return Changes(nodes, list(self._links(changes.links, successors)), changes.context)

    def _successors(self, nodes: Sequence[NodeChange]) -> dict[int, int]:
        """A key that was not enforced, or a node with two keys, can fit several nodes. Then none is chosen."""
        deleted = defaultdict(list)
        for identity, before, after in nodes:
            if before and not after:
                for key in self._keys_of(before):
                    deleted[key].append(identity)
        made = defaultdict(list)
        for identity, before, after in nodes if deleted else ():
            if after and not before:
                for key in self._keys_of(after):
                    made[key].append(identity)
        shared = [(olds, made[key]) for key, olds in deleted.items() if key in made]
        unclear = {node for olds, news in shared if len(olds) + len(news) > 2 for node in (*olds, *news)}
        pairs = {(olds[0], news[0]) for olds, news in shared}
        uses = Counter(node for pair in pairs for node in pair)
        return {old: new for old, new in pairs if uses[old] == uses[new] == 1 and unclear.isdisjoint((old, new))}

    def _keys_of(self, node: NodeState) -> Iterator[Hashable]:
        for label in node.labels:
            if (key := self._keys.get(label)) and all(part in node.properties for part in key):
                yield label, *(distinct_key(node.properties[part]) for part in key)

    def _links(self, links: Sequence[LinkChange], successors: Mapping[int, int]) -> Iterator[LinkChange]:
        deleted = defaultdict(list)
        for link in links:
            if not link.after:
                start, end = successors.get(link.start, link.start), successors.get(link.end, link.end)
                deleted[link.type, start, end].append(LinkChange(link.id, link.type, start, end, link.before, None))
        made = defaultdict(list)
        for link in links:
            if not link.before and link[1:4] in deleted:
                made[link[1:4]].append(link)
            elif link.after:
                yield link
        for place, olds in deleted.items():
            yield from _parallel(olds, made.get(place, []), is_set=self._is_set.get(place[0], False))


def _parallel(olds: list[LinkChange], news: list[LinkChange], *, is_set: bool) -> Iterator[LinkChange]:
    """Of one type and pair. Two that nothing but their ids tells apart are one, whatever the relation."""
    if not (is_set and len(olds) == len(news) == 1):
        waiting = defaultdict(list)
        for old in reversed(olds):
            waiting[_content(old.before)].append(old)
        unpaired = []
        for new in news:
            if alike := waiting.get(_content(new.after)):
                yield new._replace(before=alike.pop().before)
            else:
                unpaired.append(new)
        olds, news = [old for alike in waiting.values() for old in alike], unpaired
    if is_set and len(olds) == len(news) == 1:
        yield news[0]._replace(before=olds[0].before)
    else:
        yield from (*olds, *news)


def _content(state: LinkState | None) -> Hashable:
    """Equal exactly where `same_properties` holds."""
    return state and frozenset((key, repr(value)) for key, value in state.properties.items())
