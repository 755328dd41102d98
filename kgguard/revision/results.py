"""What `why` and `repair` return."""

from kgguard.model.results import Fact, Outcome, Result, Violation


class Step(Result):
    """One line of a derivation. Its premises are the lines after it that are one deeper.

    It is a `fact`, which is asserted unless it has a `rule`, or else an absence or an equality, which are only `text`.
    A fact that was derived further up is `repeated`, and has no premises here.
    """

    depth: int
    text: str
    fact: Fact | None = None
    rule: str | None = None
    absent: bool = False
    repeated: bool = False


class Explanation(Result):
    """`derivations` and `absences` have one entry for each of the `kernels`.

    Unless it is `complete`, there may be more kernels: the limit `truncated` them, or the budget `stopped` the search.
    """

    holds: bool
    kernels: list[list[Fact]]
    derivations: list[list[Step]]
    absences: list[list[str]]
    complete: bool
    truncated: bool
    stopped: bool
    bound_reached: bool = False
    notes: list[str]


class Mend(Result):
    remove: list[Fact]
    add: list[Fact]
    cost: float


class RepairStep(Mend):
    """Violations that share facts, the cheapest way to end them, and some others."""

    violations: list[Violation]
    alternatives: list[Mend]


class Repair(Outcome):
    """`left` are the violations that only a person can mend. It is `ok` if there are none."""

    applied: bool
    steps: list[RepairStep]
    left: list[Violation]
    steps_total: int
    left_total: int
    truncated: bool

    def limited(self, most: int) -> "Repair":
        truncated = self.truncated or max(self.steps_total, self.left_total) > most
        return self.model_copy(update={"steps": self.steps[:most], "left": self.left[:most], "truncated": truncated})
