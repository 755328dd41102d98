"""What a dry run reports."""

from pydantic import Field

from kgguard.history.results import Finding, FindingType
from kgguard.model.results import Outcome, Result, ViolationGroup
from kgguard.model.versions import Tally
from kgguard.prover.results import Verdict


class FactCount(Result):
    """Of the members of one class, or the relationships of one type.

    `added` and `removed` include the inferred ones. A fact that is `now_asserted` or `now_inferred` was the other.
    """

    added: int = 0
    removed: int = 0
    added_inferred: int = 0
    removed_inferred: int = 0
    now_asserted: int = 0
    now_inferred: int = 0


class LostProof(Verdict):
    """A verdict under the new schema. Unless it `was_proved`, the rule or the constraint is new."""

    was_proved: bool


class Impact(Result):
    """A change that is not `ok` would be refused. The rest then tells what it would do if it were not.

    Properties are counted by key, on the nodes and relationships that stay. `adopted` counts those that kgguard
    would only take into its history. `findings` are the first of IDA's, under the `watches`.
    """

    ok: bool = True
    declarations_added: list[str] = Field(default_factory=list)
    declarations_removed: list[str] = Field(default_factory=list)
    adopted: int = 0
    nodes: Tally = Tally()
    relationships: Tally = Tally()
    classes: dict[str, FactCount] = Field(default_factory=dict)
    relations: dict[str, FactCount] = Field(default_factory=dict)
    node_properties: dict[str, Tally] = Field(default_factory=dict)
    relationship_properties: dict[str, Tally] = Field(default_factory=dict)
    violations: list[ViolationGroup] = Field(default_factory=list)
    warnings: list[ViolationGroup] = Field(default_factory=list)
    tolerated: list[ViolationGroup] = Field(default_factory=list)
    watches: list[str] = Field(default_factory=list)
    findings: list[Finding] = Field(default_factory=list)
    findings_total: int = 0
    findings_by_type: dict[FindingType, int] = Field(default_factory=dict)
    lost_proofs: list[LostProof] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)


class Preview(Outcome):
    """A dry run of `apply` that would be accepted."""

    impact: Impact
