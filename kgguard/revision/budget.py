"""A bound on the work of one search."""

from dataclasses import dataclass

from kgguard.model.errors import BudgetExceeded


@dataclass
class Budget:
    """It `fell_short` if anything was left undone for its sake."""

    total: int
    spent: int = 0
    fell_short: bool = False

    @property
    def is_spent(self) -> bool:
        """To be asked when there is work left."""
        self.fell_short |= self.spent > self.total
        return self.spent > self.total

    def spend(self, steps: int = 1) -> None:
        self.spent += steps

    def require_enough(self, what: str) -> None:
        if self.fell_short:
            message = f"The budget of {self.total:,} steps ran out while {what}. Nothing was changed."
            raise BudgetExceeded("budget", message, hint="Raise it with --budget, or Limits.reasoning_steps.")
