"""What a graph holds, counted by Neo4j, without placeholders.

It only reads, and needs nothing of kgguard's in the database.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from kgguard.language.print_formulas import name
from kgguard.model.reserved import GUARDED, INFERENCE_MARK, INFERRED, PLACEHOLDER, UNGUARDED_LABELS, is_reserved
from kgguard.store.database import Answer

Labels = frozenset[str]

_USERS = f"!({'|'.join(sorted({*UNGUARDED_LABELS, PLACEHOLDER}))})"
_LINKS = f"MATCH (a:{_USERS})-[r]->(b:{_USERS})"
_LONGEST_KEY = 1_000


class Holding(NamedTuple):
    """So many elements have the key with a value of this type. `owner` is their labels, or their one type."""

    owner: Labels
    key: str
    type: str
    elements: int


class Linking(NamedTuple):
    type: str
    start: Labels
    end: Labels
    relationships: int


class Degrees(NamedTuple):
    """The most distinct neighbours of one node, and the most relationships of one pair."""

    targets: int
    sources: int
    parallel: int


@dataclass(frozen=True)
class Census:
    read: Callable[[str], Answer]

    def nodes(self) -> dict[Labels, int]:
        counts: dict[Labels, int] = {}
        for labels, nodes in self._rows(f"MATCH (n:{_USERS}) RETURN labels(n), count(*)"):
            counts[_shown(labels)] = counts.get(_shown(labels), 0) + nodes
        return counts

    def node_keys(self) -> list[Holding]:
        return self._holdings(f"MATCH (n:{_USERS}) WITH n AS x, labels(n) AS owner")

    def link_keys(self) -> list[Holding]:
        return self._holdings(f"{_LINKS} WITH r AS x, [type(r)] AS owner")

    def links(self) -> list[Linking]:
        rows = self._rows(f"{_LINKS} RETURN type(r), labels(a), labels(b), count(*)")
        return [Linking(kind, _shown(start), _shown(end), links) for kind, start, end, links in rows]

    def degrees(self, relation: str) -> Degrees:
        pairs = f"MATCH (a:!{PLACEHOLDER})-[r:{name(relation)}]->(b:!{PLACEHOLDER})"
        groups = ("a, count(DISTINCT b)", "b, count(DISTINCT a)", "a, b, count(r)")
        return Degrees(*(self._rows(f"{pairs} WITH {group} AS n RETURN max(n)")[0][0] or 0 for group in groups))

    def can_be_key(self, label: str, key: str) -> bool:
        """Whether its values all differ, and are short enough for an index."""
        members, value = f"(n:{name(label)}&!{PLACEHOLDER})", f"n.{name(key)}"
        short = f"max(size(toString({value}))) <= {_LONGEST_KEY}"
        return bool(self._rows(f"MATCH {members} RETURN count(DISTINCT {value}) = count(n) AND {short}")[0][0])

    def has_inferred_facts(self) -> bool:
        marked = f"WHERE x.{INFERRED} IS NOT NULL"
        widened = f"EXISTS {{ CALL db.labels() YIELD label WHERE label STARTS WITH '{INFERENCE_MARK}' RETURN label }}"
        found = f"{widened} OR EXISTS {{ (x:{GUARDED}) {marked} }} OR EXISTS {{ ()-[x]->() {marked} }}"
        return bool(self._rows(f"RETURN {found}")[0][0])

    def _holdings(self, elements: str) -> list[Holding]:
        rows = self._rows(f"{elements} UNWIND keys(x) AS key RETURN owner, key, valueType(x[key]), count(*)")
        return [Holding(_shown(owner), key, kind, many) for owner, key, kind, many in rows if not is_reserved(key)]

    def _rows(self, text: str) -> Any:
        return self.read(f"CYPHER 5 {text}").rows


def _shown(labels: list[str]) -> Labels:
    return frozenset(label for label in labels if not is_reserved(label))
