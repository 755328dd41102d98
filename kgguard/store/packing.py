"""The changes of one version as bytes: compressed JSON, laid out as docs/format.md describes."""

import json
import zlib
from collections.abc import Sequence
from typing import Any

from kgguard.model.states import LinkState, NodeState, Properties
from kgguard.model.versions import Changes, LinkChange, NodeChange
from kgguard.store.values import from_journal, to_journal

_JSON_TYPES = frozenset({str, int, float, bool})


def pack(changes: Changes) -> bytes:
    label_sets: dict[tuple[frozenset[str], frozenset[str]], int] = {}

    def node(state: NodeState | None) -> tuple[int, Properties] | None:
        return state and (label_sets.setdefault(state[:2], len(label_sets)), _packed(state.properties))

    def link(state: LinkState | None) -> tuple[bool, Properties] | None:
        return state and (state.inferred, _packed(state.properties))

    document = {
        "nodes": [(identity, node(before), node(after)) for identity, before, after in changes.nodes],
        "links": [(*change[:4], link(change.before), link(change.after)) for change in changes.links],
        "context": [(identity, node(state)) for identity, state in changes.context.items()],
    }
    labels = [(sorted(shown), sorted(inferred)) for shown, inferred in label_sets]
    return zlib.compress(
        json.dumps({**document, "labels": labels}, separators=(",", ":"), check_circular=False).encode(), 1
    )


def unpack(packed: bytes) -> Changes:
    document = json.loads(zlib.decompress(packed))
    label_sets = [(frozenset(shown), frozenset(inferred)) for shown, inferred in document["labels"]]

    def node(entry: Sequence[Any]) -> NodeState:
        shown, inferred = label_sets[entry[0]]
        return NodeState(shown, inferred, _unpacked(entry[1]))

    def link(entry: Sequence[Any] | None) -> LinkState | None:
        return LinkState(entry[0], _unpacked(entry[1])) if entry else None

    return Changes(
        [NodeChange(identity, old and node(old), new and node(new)) for identity, old, new in document["nodes"]],
        [
            LinkChange(own, kind, start, end, link(old), link(new))
            for own, kind, start, end, old, new in document["links"]
        ],
        {identity: node(entry) for identity, entry in document["context"]},
    )


def _packed(properties: Properties) -> Properties:
    if _JSON_TYPES.issuperset(map(type, properties.values())):
        return properties
    return {key: _packed_value(key, value) for key, value in properties.items()}


def _packed_value(key: str, value: Any) -> Any:
    if type(value) is list:
        return [_packed_value(key, item) for item in value]
    return value if type(value) in _JSON_TYPES else to_journal(key, value)


def _unpacked(properties: dict[str, Any]) -> Properties:
    if _JSON_TYPES.issuperset(map(type, properties.values())):
        return properties
    return {key: _unpacked_value(value) for key, value in properties.items()}


def _unpacked_value(value: Any) -> Any:
    if type(value) is list:
        return [_unpacked_value(item) for item in value]
    return from_journal(value) if type(value) is dict else value
