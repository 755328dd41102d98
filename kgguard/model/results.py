"""What the library returns. `model_dump(mode="json")` of a result is what `--json` prints."""

import base64
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

from kgguard.model.errors import Error
from kgguard.model.states import NodeState

if TYPE_CHECKING:
    from kgguard.migrate.impact.results import Impact

LISTED = 10_000
"""Side effects and violations are listed up to this many, and counted beyond."""

EXAMPLES = 5
"""How many violations stand for those of one constraint."""


def json_value(value: Any) -> Any:
    """Times and durations become ISO 8601, points maps, bytes base64, and NaN and the infinities their names."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}[repr(value)]
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, Mapping):
        return {key: json_value(item) for key, item in value.items()}
    if isinstance(value, bytes | bytearray):
        return base64.b64encode(value).decode()
    if hasattr(value, "srid"):
        return {"srid": value.srid, **dict(zip("xyz", map(json_value, value), strict=False))}
    if to_text := getattr(value, "iso_format", None) or getattr(value, "isoformat", None):
        return to_text()
    if hasattr(value, "to_native"):
        return json_value(value.to_native())
    return [json_value(item) for item in value] if isinstance(value, list | tuple) else str(value)


Value = Annotated[Any, PlainSerializer(json_value, when_used="json")]
Values = Annotated[dict[str, Any], PlainSerializer(json_value, when_used="json")]


class Result(BaseModel):
    model_config = ConfigDict(frozen=True)


class _HasProperties(Result):
    def __getitem__(self, key: str) -> Any:
        return self.__dict__["properties"][key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.__dict__["properties"].get(key, default)


class Node(_HasProperties):
    """`node["name"]` reads a property. `name` says which node it is, by class and key; it is not in the JSON."""

    labels: list[str]
    properties: Values
    name: str = Field(default="", exclude=True, repr=False)

    @classmethod
    def of(cls, state: NodeState, name: str = "") -> "Node":
        return cls(labels=sorted(state.labels), properties=dict(state.properties), name=name)


class _Fact(Result):
    """As a side effect of a write that forces or keeps, it has a `reason`."""

    reason: str | None = Field(default=None, exclude_if=lambda reason: reason is None, repr=False)


class Link(_HasProperties, _Fact):
    type: str
    start: Node
    end: Node
    properties: Values


class Path(Result):
    nodes: list[Node]
    relationships: list[Link]


class NodeFact(_Fact):
    node: Node


class LabelFact(_Fact):
    label: str
    node: Node


class NodePropertyFact(_Fact):
    property: str
    value: Value
    node: Node


class LinkPropertyFact(_Fact):
    property: str
    value: Value
    relationship: Link


class DeclarationFact(_Fact):
    declaration: str


Fact = NodeFact | LabelFact | Link | NodePropertyFact | LinkPropertyFact | DeclarationFact


class WaysOut(Result):
    """How to `change_data`, in words, or else statements that `change_schema`.

    Any one entry of those ends all the violations of the constraint. The first drops the constraint itself.
    """

    change_data: str
    change_schema: list[str]
    notes: list[str] = []


class Violation(Result):
    """`found` says what was found against what is allowed. `message` is the constraint's own, or else the same.

    `because` are asserted facts behind the inferred ones in it. In a refusal by an axiom, it has `ways_out`.
    """

    constraint: str
    message: str
    nodes: list[Node]
    found: str = ""
    declared_at: str | None = None
    because: list[Fact] = []
    ways_out: WaysOut | None = Field(default=None, exclude_if=lambda ways: ways is None, repr=False)


class ViolationGroup(Result):
    """The violations of one constraint."""

    constraint: str
    total: int
    examples: list[Violation]

    @classmethod
    def of_all(cls, violations: Sequence[Violation], totals: Mapping[str, int] | None = None) -> "list[ViolationGroup]":
        """`totals` also count those that are not among the violations."""
        found: dict[str, list[Violation]] = {}
        for violation in violations:
            found.setdefault(violation.constraint, []).append(violation)
        return [
            cls(constraint=name, total=totals[name] if totals else len(own), examples=own[:EXAMPLES])
            for name, own in found.items()
        ]


class SideEffects(Result):
    """What the guard added to a write. With `truncated`, the lists are shorter than their totals.

    `kept` are facts that lost their support and stay, as asserted.
    """

    added: list[Fact] = []
    removed: list[Fact] = []
    kept: list[Fact] = []
    added_total: int = 0
    removed_total: int = 0
    kept_total: int = 0
    truncated: bool = False

    @classmethod
    def of_all(cls, parts: Sequence["SideEffects"]) -> "SideEffects":
        added, removed = sum(part.added_total for part in parts), sum(part.removed_total for part in parts)
        kept = sum(part.kept_total for part in parts)
        return cls.model_construct(
            added=[fact for part in parts for fact in part.added][:LISTED],
            removed=[fact for part in parts for fact in part.removed][:LISTED],
            kept=[fact for part in parts for fact in part.kept][:LISTED],
            kept_total=kept,
            added_total=added,
            removed_total=removed,
            truncated=max(added, removed, kept) > LISTED,
        )


class Rows(Result):
    """Iterating over it gives the rows. With `bound_reached`, a DEPTH stopped an inference, so rows may be lacking."""

    rows: list[Values] = []
    columns: list[str] = []
    bound_reached: bool = False
    notes: list[str] = []

    def __iter__(self) -> Iterator[dict[str, Any]]:  # type: ignore[override]
        return iter(self.rows)


class Summary(Result):
    """How much a write changed, its side effects included."""

    nodes_added: int = 0
    nodes_removed: int = 0
    nodes_changed: int = 0
    relationships_added: int = 0
    relationships_removed: int = 0
    relationships_changed: int = 0
    declarations_added: list[str] = []
    declarations_removed: list[str] = []
    tolerated: int = 0

    @classmethod
    def of_all(cls, summaries: Sequence["Summary"]) -> "Summary":
        """Of writes that were made one after another."""
        totals = {
            name: sum((getattr(each, name) for each in summaries), field.default)
            for name, field in cls.model_fields.items()
        }
        return cls(**{**totals, "tolerated": summaries[-1].tolerated})


class Outcome(Result):
    """A write that was accepted.

    `version` is the graph's version after it: a new one if `changed`, unless it was a `dry_run`. `rows` are those
    of the last statement that has columns. `warnings` are the violations of constraints that only warn, and
    `notes` remarks on the declarations.
    """

    ok: bool = True
    version: int
    changed: bool
    dry_run: bool = False
    rows: list[Values] = []
    columns: list[str] = []
    side_effects: SideEffects = SideEffects()
    summary: Summary = Summary()
    warnings: list[Violation] = []
    warnings_total: int = 0
    notes: list[str] = []

    @classmethod
    def of_all(cls, outcomes: Sequence["Outcome"]) -> "Outcome":
        """Of writes that were made one after another."""
        whole = {
            "changed": any(each.changed for each in outcomes),
            "side_effects": SideEffects.of_all([each.side_effects for each in outcomes]),
            "summary": Summary.of_all([each.summary for each in outcomes]),
            "warnings": [warning for each in outcomes for warning in each.warnings][:LISTED],
            "warnings_total": sum(each.warnings_total for each in outcomes),
            "notes": [note for each in outcomes for note in each.notes],
        }
        return outcomes[-1].model_copy(update=whole)


class Audit(Result):
    """What `check` found.

    `violations` are broken constraints, stale inferences (constraint `inference`) and writes that bypassed the
    guard (constraint `history`). Those in `tolerated` and `warnings` leave it `ok`.
    """

    ok: bool
    version: int | None
    violations: list[Violation]
    tolerated: list[Violation]
    warnings: list[Violation]
    violations_total: int
    tolerated_total: int
    warnings_total: int
    truncated: bool
    notes: list[str] = []


class Detached(Result):
    """What `detach` found: the versions that it deleted, and the inferred facts, which it `kept` or removed."""

    ok: bool = True
    versions: int
    inferred_labels: int
    inferred_relationships: int
    kept: bool
    dry_run: bool = False


class StoredSchema(Result):
    text: str
    version: int


class Rejected(Error):
    """The guard refused a write. Nothing was changed. `total` also counts the violations that are not listed.

    `groups` count them by constraint, and `warning_groups` the warnings. A dry run of a schema change has an `impact`.
    """

    exit_code = 1

    def __init__(self, violations: list[Violation], total: int | None = None) -> None:
        self.violations = violations
        self.total = len(violations) if total is None else total
        self.groups = ViolationGroup.of_all(violations)
        self.warning_groups: list[ViolationGroup] = []
        self.impact: Impact | None = None
        more = f" (and {self.total - 1:,} more)" if self.total > 1 else ""
        super().__init__("rejected", f"Refused by {violations[0].constraint}: {violations[0].message}{more}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.violations, self.total), self.__dict__
