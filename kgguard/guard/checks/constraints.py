"""The check of a named constraint."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kgguard.compiler import inferences
from kgguard.compiler.constraints import CompiledConstraint
from kgguard.guard.checks.breaches import Breach, literal
from kgguard.guard.checks.reader import Reader
from kgguard.guard.delta import Delta
from kgguard.guard.records import NodeRecord
from kgguard.guard.seeds import seeds_of
from kgguard.language import describe
from kgguard.language import print_formulas as show
from kgguard.model.errors import CypherError, InputError
from kgguard.model.formulas import Binary, Expression, Literal, Subquery, Variable
from kgguard.model.reserved import is_reserved
from kgguard.model.schema import Schema
from kgguard.store import lookups
from kgguard.store.database import Parameters
from kgguard.store.images import link_image

_BOUNDS = {"<=": "at most ", "<": "less than ", ">=": "at least ", ">": "more than ", "=": "", "<>": "other than "}


@dataclass(frozen=True)
class ConstraintCheck:
    compiled: CompiledConstraint
    schema: Schema
    reader: Reader

    def near(self, delta: Delta) -> Iterator[Breach]:
        if not self.compiled.own_keys <= delta.keys:
            return
        seeds = seeds_of(self.compiled.gains, delta, of_new_matches=True)
        if seeds.wayless:
            yield from self.anywhere()
        elif seeds:
            self.reader.ledger.flush()
            yield from self._breaches(self.compiled.near_seeds, seeds.parameters())

    def at(self, nodes: Iterable[NodeRecord]) -> Iterator[Breach]:
        """Where the pattern's first node is one of these."""
        return self._breaches(self.compiled.at_first_nodes, {"elements": [node.element for node in nodes]})

    def anywhere(self) -> Iterator[Breach]:
        return self._breaches(self.compiled.anywhere, None)

    def eased(self, delta: Delta) -> set[int] | None:
        """The ids of the first nodes of the breaches that the change may have ended or eased. None is any."""
        seeds, ledger = seeds_of(self.compiled.losses, delta, of_new_matches=False), self.reader.ledger
        if seeds.wayless or not seeds:
            return None if seeds else set()
        ledger.flush()
        elements = [row[0] for row in self.reader.rows(inferences.reached(self.compiled.losses), seeds.parameters())]
        return {ledger.peek(image).id for image in lookups.nodes_by_element(ledger.run, elements)}

    def _breaches(self, text: str, parameters: Parameters | None) -> Iterator[Breach]:
        constraint, seen = self.compiled.constraint, set()
        try:
            for row in self.reader.stream(text) if parameters is None else self.reader.rows(text, parameters):
                nodes, links = self.reader.nodes(row[0]), [link_image(columns) for columns in row[1]]
                # Paths of variable length can give one violation many rows.
                if (elements := (*(node.element for node in nodes), *(link.element for link in links))) not in seen:
                    seen.add(elements)
                    known = self.reader.ledger.by_element
                    link_ids = (known[link.element].id if link.element in known else link.id for link in links)
                    yield self.breach(nodes, " ".join(map(str, (*(node.id for node in nodes), *link_ids))), *row[2:])
        except CypherError as error:
            raise InputError(
                "evaluation", f"{constraint.name} cannot be evaluated: {error.message}", at=constraint.at
            ) from error

    def breach(
        self, nodes: list[NodeRecord], key: str, parts: list[Any], observed: list[Any], gauges: list[Any]
    ) -> Breach:
        by_variable = dict(zip(self.compiled.violating.node_variables(), nodes, strict=True))
        named = [f"{name} = {self._name(node)}" for name, node in by_variable.items() if not name.startswith("_kg")]
        subject = ", ".join(named or dict.fromkeys(map(self._name, nodes)))
        found = f"For {subject}: {self._against(observed)}"
        distances = tuple(
            _distance(gauge.bad_result, *sides) for gauge, sides in zip(self.compiled.gauges, gauges, strict=True)
        )
        return Breach(nodes, literal(f"{found}."), key, distances, self._message(by_variable, parts))

    def _against(self, observed: list[Any]) -> str:
        """What was found, against what is allowed."""
        constraint, expressions = self.compiled.constraint, self.compiled.observed
        require, facts = constraint.require, observations(expressions, observed)
        if require is None:
            return f"{show.body(constraint.body)} matches, which is forbidden" + _counted(expressions, observed)
        match require:
            case Binary(operator, left, Literal(bound)) if operator in _BOUNDS and expressions == [left]:
                return f"{facts}, and must be {_BOUNDS[operator]}{describe.value(bound)}"
        return f"{show.expression(require)} is not true" + _counted(expressions, observed)

    def _message(self, nodes: dict[str, NodeRecord], parts: list[Any]) -> str | None:
        if (message := self.compiled.constraint.message) is None:
            return None
        values, text = iter(parts), ""
        for part in message.parts:
            value = part if isinstance(part, str) else next(values)
            if isinstance(part, Variable) and part.name in nodes:
                value = self._name(nodes[part.name])
            text += value if isinstance(value, str) else describe.value(_unmarked(value))
        return text

    def _name(self, node: NodeRecord) -> str:
        return describe.node(node.state, self.schema) if node.state else "()"


def observations(expressions: Sequence[Expression], values: Sequence[Any]) -> str:
    return ", ".join(
        f"{show.expression(each)} is {describe.value(value)}" for each, value in zip(expressions, values, strict=True)
    )


def _counted(expressions: Sequence[Expression], values: Sequence[Any]) -> str:
    """Follows the text of the condition, so it does not spell out the counts again."""
    counts = [each for each in expressions if isinstance(each, Subquery)]
    names = {each: f"count {number}" if counts[1:] else "the count" for number, each in enumerate(counts, 1)}
    parts = [
        f"{names[each] if isinstance(each, Subquery) else show.expression(each)} is {describe.value(value)}"
        for each, value in zip(expressions, values, strict=True)
    ]
    return f" ({', '.join(parts)})" if parts else ""


def _unmarked(value: Any) -> Any:
    """A relationship, or a node within a list, comes with kgguard's keys."""
    if isinstance(value, Mapping):
        return {key: item for key, item in value.items() if not is_reserved(key)}
    return list(map(_unmarked, value)) if isinstance(value, list) else value


def _distance(bad_result: bool, result: Any, left: Any, right: Any) -> float:
    if result is (not bad_result):
        return 0
    return 1 + (abs(left - right) if isinstance(left, int | float) and isinstance(right, int | float) else 0)
