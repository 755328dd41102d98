"""A schema made ready to enforce. Statements are compiled when first needed, and found by the names that changed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from kgguard.compiler.agenda import SplitRule
from kgguard.compiler.chasing import CompiledEquality, CompiledExistence
from kgguard.compiler.constraints import CompiledConstraint
from kgguard.compiler.inferences import CompiledDerivation
from kgguard.compiler.rules import CompiledRule
from kgguard.language.obligations import constraints, obligations
from kgguard.language.print_declarations import declaration
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint, Inference
from kgguard.model.derivations import Chased, Derivation, Implication, Predicate, Stratum, stratify
from kgguard.model.heads import Equality
from kgguard.model.reads import ANY_NODE, Signal, lost_label, member_key
from kgguard.model.schema import Schema


class Program:
    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.rules = {name: CompiledRule(rule, schema) for name, rule in schema.rules.items()}
        self.constraints = {each.name: CompiledConstraint(each, schema) for each in constraints(schema)}

    @cached_property
    def split_rules(self) -> dict[str, SplitRule]:
        return {name: SplitRule(compiled) for name, compiled in self.rules.items()}

    @cached_property
    def strata(self) -> list[Stratum]:
        return stratify(self.schema)

    @cached_property
    def stratum_of(self) -> dict[Predicate, int]:
        return {predicate: number for number, stratum in enumerate(self.strata) for predicate in stratum.predicates}

    @cached_property
    def derivations(self) -> dict[Derivation, CompiledDerivation]:
        """With the claims of the heads that have new nodes."""
        claims = (claim for _, chased in self._chased for claims in chased.claims.values() for claim in claims)
        plain = (each for stratum in self.strata for each in stratum.derivations)
        return {each: CompiledDerivation(each) for each in (*plain, *claims)}

    @cached_property
    def existences(self) -> dict[str, CompiledExistence]:
        """By their keys."""
        return {
            existence.key: CompiledExistence(existence, claims, number)
            for number, chased in self._chased
            for existence, claims in chased.claims.items()
        }

    @cached_property
    def equalities(self) -> dict[Equality, CompiledEquality]:
        """Those that can merge a placeholder."""
        return {each: CompiledEquality(each) for _, chased in self._chased for each in chased.equalities}

    @cached_property
    def obligations(self) -> dict[str, o.Obligation]:
        """By a text that is the same exactly when the demand is."""
        return {self._identity(obligation): obligation for obligation in obligations(self.schema)}

    @cached_property
    def paired_relations(self) -> frozenset[str]:
        """The relations for which it matters what else links the same two nodes."""
        premises = (each.premise for each in self.derivations if isinstance(each, Implication))
        return self.schema.set_relations | {name for kind, name in (*premises, *self.stratum_of) if kind == "type"}

    def strata_reading(self, signals: Iterable[Signal]) -> set[int]:
        return {number for signal in signals for number in self._strata_by_signal.get(signal, ())}

    def obligations_reading(self, signals: Iterable[Signal]) -> list[str]:
        found = {entry for signal in signals for entry in self._obligations_by_signal.get(signal, ())}
        return [identity for _, identity in sorted(found)]

    def sources_by_predicate(self) -> dict[Predicate, set[str]]:
        """What derives each predicate, in a form that can be compared between schemas."""
        found: dict[Predicate, set[str]] = {}
        for derivation in self.derivations:
            found.setdefault(derivation.head, set()).add(declaration(derivation.origin))
        for number, chased in self._chased:
            for predicate in self.strata[number].predicates:
                found[predicate].update(declaration(each.origin) for each in chased.equalities)
        return found

    @cached_property
    def _chased(self) -> list[tuple[int, Chased]]:
        return [(number, stratum.chased) for number, stratum in enumerate(self.strata) if stratum.chased]

    @cached_property
    def _strata_by_signal(self) -> dict[Signal, set[int]]:
        index: dict[Signal, set[int]] = {}
        for derivation, compiled in self.derivations.items():
            read = {derivation.premise} if isinstance(derivation, Implication) else compiled.reads.signals()
            for signal in read:
                index.setdefault(signal, set()).add(self.stratum_of[derivation.head])
        for number, chased in self._chased:
            for signal in (signal for each in chased.equalities for signal in self.equalities[each].signals):
                index.setdefault(signal, set()).add(number)
        return index

    @cached_property
    def _obligations_by_signal(self) -> dict[Signal, list[tuple[int, str]]]:
        index: dict[Signal, list[tuple[int, str]]] = {}
        for entry in enumerate(self.obligations):
            for signal in self._signals(self.obligations[entry[1]]):
                index.setdefault(signal, []).append(entry)
        return index

    def carriers(self, typed: o.Typed) -> list[str]:
        """The relations whose relationships may carry an attribute of a relation."""
        return [name for name in self.schema.relations if typed.owner in self.schema.attribute_owners(name)]

    def _signals(self, obligation: o.Obligation) -> Iterator[Signal]:
        match obligation:
            case o.Typed(on_links=True):
                yield from (Signal("type", name) for name in self.carriers(obligation))
            case o.Typed(_, owner, attribute):
                yield from [Signal("label", owner), member_key(owner, attribute.name)]
            case o.Unique(_, owner, keys):
                yield from [Signal("label", owner), *(member_key(owner, key) for key in keys)]
            case o.Exclusive(_, classes):
                yield from (Signal("label", name) for name in classes)
            case o.EndClass(_, relation, _, classes):
                yield from [Signal("type", relation), *map(lost_label, classes)]
            case o.Counted(_, relation, _, classes):
                yield from [Signal("type", relation), *(Signal("label", name) for name in classes)]
            case o.Acyclic(_, relation):
                yield Signal("type", relation)
            case o.OnePerPair(_, relation):
                yield from (Signal("type", name) for name in {relation, self.schema.mirrors.get(relation, relation)})
            case o.OnlyDeclared():
                yield from [ANY_NODE, Signal("label"), Signal("type"), Signal("key")]
            case Constraint(name):
                yield from self.constraints[name].reads.signals()

    def _identity(self, obligation: o.Obligation) -> str:
        match obligation:
            case Constraint():
                return declaration(replace(obligation, message=None))
            case o.Counted():
                return f"{obligation.name} FOR {' | '.join(obligation.classes)}"
            case _:
                return f"{obligation.name} ({type(obligation).__name__})"


def origin_name(derivation: Derivation) -> str:
    """The name under which a write is refused for going against a derivation."""
    origin = derivation.origin
    return origin.name if isinstance(origin, Inference) else declaration(origin)
