"""A whole statement: it binds some variables from a list, and returns a row for each match."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from kgguard.compiler import tree as t
from kgguard.compiler.evidence.conditions import Prober
from kgguard.compiler.evidence.probes import Probe, Scope, has_chains
from kgguard.compiler.prepare import with_indexed_classes
from kgguard.model import formulas as f
from kgguard.model.evidence import Matched
from kgguard.model.schema import Schema

GIVEN = "_kg_given"


@dataclass(frozen=True, eq=False)
class EvidenceStatement:
    """The parameter `_kg_given` holds lists of element ids, one id for each of the `given` variables.

    The body is prepared. The `context` is matched too, and is no part of the evidence. Nor are the classes that
    lead to the indexes of `indexed_by`.
    """

    body: f.Body
    given: tuple[str, ...] = ()
    context: tuple[f.Match, ...] = ()
    indexed_by: Schema | None = None

    @cached_property
    def text(self) -> str:
        item, clauses = f.Variable("_kg_item"), list[t.Clause]()
        if self.given:
            clauses.append(t.Unwind(f.Parameter(GIVEN), item.name))
            clauses += (t.seek(name, f.Index(item, f.Literal(index))) for index, name in enumerate(self.given))
            clauses.append(t.With([item.name, *dict.fromkeys(self.given)], distinct=True))
        body, probe = self._probed
        column = probe.column
        if self.indexed_by:
            body, column = with_indexed_classes(body, self.indexed_by), with_indexed_classes(column, self.indexed_by)
        around = t.listed(t.call("elementId", name) for name in self._around)
        columns = [(item if self.given else t.listed(()), "given"), (around, "around"), (column, "evidence")]
        return t.statement([*clauses, *self.context, *body.matches, t.Return(columns)])

    @cached_property
    def has_chains(self) -> bool:
        return has_chains(self.body)

    def read(self, row: Sequence[Any]) -> tuple[tuple[str, ...], Matched]:
        """The given element ids, and the evidence of one match."""
        given, around, payload = row
        matched = self._probed[1].read(payload)
        assert isinstance(matched, Matched)
        return tuple(given), Matched({**dict(zip(self._around, around, strict=True)), **matched.bindings}, matched.part)

    @cached_property
    def _probed(self) -> tuple[f.Body, Probe]:
        return Prober().body(self.body, Scope())

    @cached_property
    def _around(self) -> list[str]:
        return f.Body(self.context).node_variables()
