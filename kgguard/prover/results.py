"""What the prover returns."""

from typing import Literal

from pydantic import Field, computed_field

from kgguard.model.results import Link, Node, Result, Values

Status = Literal["proved", "refuted", "unknown"]


class Picture(Result):
    """A small graph. `lines` draws it for people: a line for each node, then one for each relationship."""

    nodes: list[Node]
    relationships: list[Link]
    lines: list[str]


class Application(Result):
    """One rule applied to one match. `match` gives, for each variable, the name that the pictures use."""

    rule: str
    match: dict[str, str]


class Counterexample(Result):
    """A valid graph, built by `cypher`, on which a call with `parameters` is refused.

    `steps` are the rewrites that lead from `before` to `after`, and `match` is that of the first. With
    `every_match`, the call is refused whichever matches the engine picks; without, it is if it picks these.
    """

    cypher: str
    parameters: Values
    match: dict[str, str]
    steps: list[Application]
    every_match: bool
    before: Picture
    after: Picture


class Verdict(Result):
    """Whether a call of `rule`, which may be a strategy, can be refused under the name `constraint`.

    `suggestion` is a clause that has been proved in place of the rule's last WHERE. `reason` says why it is unknown.
    `approximated` lists what was not encoded exactly; `formula` is the correctness formula, if it was asked for.
    """

    rule: str
    constraint: str
    status: Status
    counterexample: Counterexample | None = None
    suggestion: str | None = None
    reason: str | None = None
    approximated: list[str] = Field(default_factory=list)
    formula: str | None = None


class Proofs(Result):
    """`warnings` name the proofs that hold only because they speak of nothing."""

    level: str
    results: list[Verdict]
    warnings: list[str] = Field(default_factory=list)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def ok(self) -> bool:
        return all(verdict.status == "proved" for verdict in self.results)

    @property
    def exit_code(self) -> int:
        """1 if anything is refuted, or else 4 if anything is unknown."""
        statuses = {verdict.status for verdict in self.results}
        return 1 if "refuted" in statuses else 4 if "unknown" in statuses else 0
