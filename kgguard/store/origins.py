"""Which version asserted a fact that holds now.

Ids are given out in order, so the versions' ranges of ids tell which one made an element. Only the versions that
changed existing elements in that range have to be unpacked.
"""

from bisect import bisect_left
from collections.abc import Collection
from itertools import accumulate
from typing import NamedTuple

from kgguard.model.states import LinkState, NodeState, same_value
from kgguard.model.versions import LinkChange, NodeChange
from kgguard.store.head import Run
from kgguard.store.journal import Journal

_HEADERS = """CYPHER 5 MATCH (v:_KgVersion) WHERE v._kg_highest_id >= $lowest WITH v ORDER BY v._kg_version
RETURN collect([v._kg_version, v._kg_author, v._kg_lowest_id, v._kg_highest_id, v._kg_counts[2] + v._kg_counts[5]])"""


class Sought(NamedTuple):
    """By the stable id of its element: a label, a property, or with neither, a relationship."""

    id: int
    label: str | None = None
    key: str | None = None


class Origin(NamedTuple):
    version: int
    author: str | None


def origins(run: Run, facts: Collection[Sought]) -> dict[Sought, Origin]:
    if not facts:
        return {}
    ids = sorted({fact.id for fact in facts})
    headers = run(_HEADERS, {"lowest": ids[0]}).rows[0][0]
    reach = list(accumulate((highest for *_, highest, _ in headers), max))
    makers = ((fact, bisect_left(reach, fact.id)) for fact in facts)
    found = {fact: Origin(*headers[position][:2]) for fact, position in makers if position < len(headers)}
    by_id: dict[int, list[Sought]] = {}
    for fact in found:
        by_id.setdefault(fact.id, []).append(fact)
    for version, author, lowest, highest, edits in reversed(headers):
        within = ids[bisect_left(ids, lowest) : bisect_left(ids, highest + 1)] if edits else []
        if any(found[fact].version < version for each in within for fact in by_id.get(each, ())):
            ((_, changes),) = Journal(run).changes(version, version, widened=False)
            changed: list[NodeChange | LinkChange] = [*changes.nodes, *changes.links]
            for change in changed:
                for fact in by_id.get(change.id, ()):
                    if found[fact].version < version and asserts(fact, change.before, change.after):
                        found[fact] = Origin(version, author)
    return found


def asserts(fact: Sought, before: NodeState | LinkState | None, after: NodeState | LinkState | None) -> bool:
    """Whether going from one state to the other wrote the fact."""
    if after is None or before is None:
        return after is not None
    if fact.key is not None:
        return not same_value(before.properties.get(fact.key), after.properties.get(fact.key))
    if isinstance(before, NodeState) and isinstance(after, NodeState):
        return fact.label in after.labels - after.inferred and fact.label not in before.labels - before.inferred
    return bool(before.inferred and not after.inferred)
