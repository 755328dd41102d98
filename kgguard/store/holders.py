"""Finding the nodes and relationships that have a label, a type or a key."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from kgguard.language.print_formulas import name
from kgguard.model.states import NodeImage
from kgguard.store import lookups
from kgguard.store.head import Run


@dataclass(frozen=True)
class Holders:
    """The user's nodes, or relationships, with one name of each of the `choices`, none of `without`, and the `key`."""

    on_links: bool
    choices: Collection[Collection[str]] = ()
    key: str | None = None
    without: Collection[str] = ()

    def exist(self, run: Run) -> bool:
        return bool(run(f"CYPHER 5 RETURN EXISTS {{ {self._matching} }}", None).rows[0][0])

    def count(self, run: Run) -> int:
        return int(run(f"CYPHER 5 {self._matching} RETURN count(x)", None).rows[0][0])

    def nodes(self, run: Run) -> Iterator[NodeImage]:
        return lookups.nodes_by_element(run, self._elements(run))

    def links(self, run: Run) -> Iterator[lookups.LinkWithEnds]:
        return lookups.links_by_element(run, self._elements(run))

    def users_indexes(self, run: Run) -> list[str]:
        """The names of those on the first choice, and on the key. A uniqueness constraint has one of its name."""
        text = "SHOW INDEXES YIELD name, entityType, labelsOrTypes, properties WHERE NOT name STARTS WITH '_kg_'"
        owners = set(next(iter(self.choices)))
        return sorted(
            index
            for index, entity, names, keys in run(text, None).rows
            if (entity == "NODE") != self.on_links and owners & {*(names or ())} and self.key in (None, *keys)
        )

    def _elements(self, run: Run) -> list[str]:
        return list(run(f"CYPHER 5 {self._matching} RETURN collect(elementId(x))", None).rows[0][0])

    @property
    def _matching(self) -> str:
        pattern = (
            f"(:{lookups.USERS_LABELS})-[x]->(:{lookups.USERS_LABELS})"
            if self.on_links
            else f"(x:{lookups.USERS_LABELS})"
        )
        tests = [
            *(f"x:{_any_of(choice)}" for choice in self.choices),
            *([f"NOT x:{_any_of(self.without)}"] if self.without else []),
            *([f"x.{name(self.key)} IS NOT NULL"] if self.key is not None else []),
        ]
        return f"MATCH {pattern} WHERE {' AND '.join(f'({test})' for test in tests) or 'true'}"


def _any_of(names: Iterable[str]) -> str:
    return "|".join(map(name, sorted(names)))
