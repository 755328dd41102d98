"""Gives the members of classes their superclasses within Neo4j, a range of stable ids at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from kgguard.language.print_formulas import name
from kgguard.model.reserved import GUARDED, ID, INFERRED
from kgguard.store.head import Run
from kgguard.store.parts import Relabelling

PAGE = 20_000
_MOST_NAMED = 30


@dataclass(frozen=True)
class Widening:
    """`above` has all that each class is below. Only nodes with every label in `required` are looked at."""

    run: Run
    above: Mapping[str, Sequence[str]]
    required: Sequence[str]
    next_id: int

    def pages(self) -> dict[int, int]:
        """How many nodes may lack a label, by the first id of their range."""
        text = f"""CYPHER 5 MATCH (n{self._named or ":_Kg"}) WHERE {self._lacking} AND 0 < n._kg < $next
        RETURN toInteger(n._kg) / {PAGE} * {PAGE} AS start, count(*) ORDER BY start"""
        return {row[0]: row[1] for row in self.run(text, {"above": self.above, "next": self.next_id}).rows}

    def widen(self, start: int, but: Sequence[int]) -> Iterator[Relabelling]:
        supers = {frozenset(each) for each in self.above.values()}
        gained = ":".join(map(name, sorted(*supers))) if len(supers) == 1 else "$(gained)"
        text = f"""CYPHER 5 MATCH (n:_Kg) USING INDEX n:_Kg(_kg)
        WHERE $start <= n._kg < $stop AND {self._lacking} {"AND NOT n._kg IN $but" * bool(but)}
        WITH labels(n) AS labels, n._kg_inferred AS listed, collect(n) AS nodes
        WITH labels, nodes, [label IN labels WHERE label IN coalesce(listed, [])] AS inferred, COLLECT {{
          UNWIND labels AS label UNWIND $above[label] AS super WITH super WHERE NOT super IN labels
          RETURN DISTINCT super
        }} AS gained WHERE gained <> []
        WITH labels, nodes, inferred, gained, [n IN nodes | properties(n)] AS properties,
          COLLECT {{ UNWIND inferred + gained AS label RETURN label ORDER BY label }} AS listed
        FOREACH (n IN nodes | SET n:{gained}, n._kg_inferred = listed)
        RETURN labels, inferred, gained, properties"""
        bounds = {"start": max(start, 1), "stop": min(start + PAGE, self.next_id)}
        for labels, inferred, new, properties in self.run(text, {**bounds, "above": self.above, "but": but}).rows:
            before = frozenset(labels) - {GUARDED}, frozenset(inferred)
            for own in properties:
                own.pop(INFERRED, None)
            ids = [int(own.pop(ID)) for own in properties]
            yield Relabelling(before, (before[0].union(new), before[1].union(new)), ids, properties)

    @property
    def _named(self) -> str:
        return f":{'|'.join(map(name, self.above))}" if len(self.above) <= _MOST_NAMED else ""

    @property
    def _lacking(self) -> str:
        supers = sorted({each for own in self.above.values() for each in own})
        conditions = [
            f"n{self._named}" if self._named else "any(label IN labels(n) WHERE $above[label] IS NOT NULL)",
            f"n:{'&'.join(map(name, (GUARDED, *self.required)))}&!_KgPlaceholder",
            *[f"NOT n:{'&'.join(map(name, supers))}"] * (len(supers) <= _MOST_NAMED),
        ]
        return " AND ".join(conditions)
