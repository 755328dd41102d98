"""What a refusal knows of its violations, by the name that they have."""

from dataclasses import dataclass, field

from kgguard.guard.reporting import Clash, ClashKind
from kgguard.guard.revising.troubles import Trouble
from kgguard.model import obligations as o
from kgguard.model.declarations import Class, Inference, Relation
from kgguard.model.schema import Schema

Origin = Class | Relation | Inference
"""The part of a declaration by which one fact follows from others."""

_TRACED = 1_000
"""So many violations of one refusal are followed back to the axioms behind their facts."""


def sayings(origin: Origin, schema: Schema) -> list[Origin]:
    """The origin, and the parts of the schema that say the same: each of two inverses may name the other."""
    if not (isinstance(origin, Relation) and (origin.inverse or origin.symmetric)):
        return [origin]
    both = [schema.relations[name] for name in sorted({origin.name, schema.mirrors[origin.name]})]
    inverses = (Relation(each.name, inverse=each.inverse) for each in both if each.inverse)
    return [*inverses, *(Relation(each.name, symmetric=True) for each in both if each.symmetric)]


@dataclass
class Conflict:
    """One name can stand for two `obligations`. It `is_whole` if each of its violations is among the `troubles`."""

    obligations: list[o.Obligation] = field(default_factory=list)
    clashes: dict[ClashKind, Origin] = field(default_factory=dict)
    troubles: list[Trouble] = field(default_factory=list)
    is_whole: bool = True


@dataclass
class Conflicts:
    by_name: dict[str, Conflict] = field(default_factory=dict)
    _traced: int = 0

    def add_breach(self, obligation: o.Obligation, trouble: Trouble) -> None:
        conflict = self._add(obligation.name, trouble)
        if not any(each is obligation for each in conflict.obligations):
            conflict.obligations.append(obligation)

    def add_clash(self, clash: Clash) -> None:
        if clash.derivation:
            conflict = self._add(clash.name, clash.fact and Trouble.of_removed(clash.fact))
            conflict.clashes.setdefault(clash.kind, clash.derivation.origin)

    def _add(self, name: str, trouble: Trouble | None) -> Conflict:
        conflict = self.by_name.get(name) or self.by_name.setdefault(name, Conflict())
        if trouble and self._traced < _TRACED:
            conflict.troubles.append(trouble)
            self._traced += 1
        else:
            conflict.is_whole = False
        return conflict
