"""What the grants allow the user of a transaction.

Neo4j is asked who that is within the transaction itself, so the answer holds under any login and impersonation. It is
asked only where the grants refuse somebody. A server without logins has no users, and so caps nobody.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from kgguard.language.draft import Resolved
from kgguard.language.print_declarations import declaration
from kgguard.language.print_formulas import name
from kgguard.model.declarations import Grant
from kgguard.model.errors import InputError
from kgguard.model.results import Rejected, Violation
from kgguard.model.schema import LEVELS, Schema

_WITHOUT_GRANT = "infer"
_GRANTS = "grants"


@dataclass(frozen=True)
class Permissions:
    """The `grants` are those that the transaction found: what it grants itself counts from its commit."""

    grants: Mapping[str, Grant]
    ask_user: Callable[[], str | None]

    def require_level(self, level: str) -> None:
        self._require(level, f"this write asks for the level {level}")

    def require_admin(self, action: str) -> None:
        self._require("admin", f"only admin may {action}")

    def is_admin(self) -> bool:
        return not self.grants or self.ask_user() in (None, *_admins(self.grants))

    def remarks_on(self, granted: Mapping[str, Grant]) -> list[str]:
        """On the grants that the transaction will leave. Refuses those that nobody could change again."""
        if not granted or granted == self.grants:
            return []
        if not (admins := _admins(granted)):
            found = "Once there are grants, one of them must be admin, and this would leave none."
            raise _refusal(_GRANTS, found, "Grant admin to somebody in the same write, or drop all grants.")
        if (user := self.ask_user()) is None:
            return ["This server has no logins, so grants cap nobody."]
        return [] if user in admins else [f"{user} is not admin, so from now on only {_either(admins)} may declare."]

    def _require(self, level: str, demand: str) -> None:
        caps = (_WITHOUT_GRANT, *(grant.level for grant in self.grants.values()))
        if not self.grants or all(_allows(cap, level) for cap in caps) or (user := self.ask_user()) is None:
            return
        grant = self.grants.get(user)
        cap = grant.level if grant else _WITHOUT_GRANT
        if not _allows(cap, level):
            found = f"{user} {'is' if grant else 'has no grant, and so is'} capped at {cap}, and {demand}."
            hint = f"{_either(_admins(self.grants))} can allow it: GRANT {level} TO {_written(user)}"
            raise _refusal(declaration(grant) if grant else _GRANTS, found, hint)


def with_grants_of(stored: Schema, applied: Resolved) -> Resolved:
    """`apply` leaves grants alone, so that an old copy of a schema cannot bring back one that was dropped."""
    ignored = [
        InputError(
            "grant-ignored",
            f"{declaration(grant)} is not in force, because apply leaves grants alone.",
            hint="Give it with `kgguard run`.",
            at=grant.at,
        )
        for user, grant in applied.schema.grants.items()
        if stored.grants.get(user) != grant
    ]
    return Resolved(replace(applied.schema, grants=stored.grants), [*applied.warnings, *ignored])


def _allows(cap: str, level: str) -> bool:
    return LEVELS.index(level) <= LEVELS.index(cap)


def _admins(grants: Mapping[str, Grant]) -> list[str]:
    return sorted(user for user, grant in grants.items() if grant.level == "admin")


def _either(users: list[str]) -> str:
    return " or ".join(users)


def _written(user: str) -> str:
    """A login from a directory may hold a backslash, which no name in the language can."""
    return user if "\\" in user else name(user)


def _refusal(constraint: str, found: str, hint: str) -> Rejected:
    refusal = Rejected([Violation(constraint=constraint, message=found, found=found, nodes=[])])
    refusal.hint = hint
    return refusal
