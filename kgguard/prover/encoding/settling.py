"""The end of a statement: its side effects, and the ways in which the guard refuses them."""

from collections.abc import Iterator
from itertools import combinations

from kgguard.model.derivations import Derivation, Implication
from kgguard.prover.encoding.closure import Closer, stored, subjects
from kgguard.prover.encoding.pairing import Pairing
from kgguard.prover.encoding.states import MAIN, State, same_properties
from kgguard.prover.encoding.vocabulary import Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import exists
from kgguard.prover.logic.terms import Sort, Term


class Settling:
    """`written` is what some actions made of `before`, and `state` is that with its side effects."""

    def __init__(self, vocabulary: Vocabulary, closer: Closer, before: State, written: State) -> None:
        self._vocabulary, self._closer, self._before, self._written = vocabulary, closer, before, written
        self._pairing = Pairing(vocabulary, before, written)
        self.state = closer.close(self._pairing.state, self._pairing.stated)

    def torn(self, relation: str) -> Term:
        return self._pairing.torn(relation)

    def denied(self, derivation: Derivation) -> Term:
        """Whether a fact was removed that still follows in this way."""
        nodes, head = subjects(derivation.head), derivation.head
        removed = t.but_not(stored(self._before, head, nodes), stored(self._pairing.state, head, nodes))
        if removed is t.FALSE or _only_gains(
            stored(self._before, head, nodes), stored(self._pairing.state, head, nodes)
        ):
            return t.FALSE
        return exists(nodes, t.both(removed, self._closer.supports(derivation, nodes, self.state)))

    def unmet(self, derivation: Derivation) -> Term:
        """Whether it has a side effect: a fact to add, one to withdraw, or a mirror to bring up to date."""
        nodes, head, supports = subjects(derivation.head), derivation.head, self._closer.supports
        was, written, settled = (stored(state, head, nodes) for state in (self._before, self._written, self.state))
        gave, gives = supports(derivation, nodes, self._before), supports(derivation, nodes, self.state)
        found = (
            list(self._stale_mirrors(head.name)) if isinstance(derivation, Implication) and derivation.flipped else []
        )
        if not (was is written is settled and gave is gives):
            found += exists(nodes, t.but_not(gives, written)), exists(nodes, t.both(gave, t.but_not(written, settled)))
        return t.any_of(found)

    def repeated(self) -> Term:
        """Whether a pair has two relationships, of which the guard will drop one."""
        ends, found = (t.variable(Sort.NODE), t.variable(Sort.NODE)), []
        for relation in self._vocabulary.schema.relations:
            is_set = relation in self._vocabulary.schema.set_relations
            for one, other in combinations(
                () if self._pairing.is_untouched(relation) else self._written.layers(relation), 2
            ):
                here, there = (*ends, *one.slots()), (*ends, *other.slots())
                is_dropped = t.TRUE if is_set else t.negation(t.both(one.asserted(here), other.asserted(there)))
                found.append(exists([*here, *there[2:]], t.both(one.present(here), other.present(there), is_dropped)))
        return t.any_of(found)

    def _stale_mirrors(self, relation: str) -> Iterator[Term]:
        if self._pairing.is_untouched(relation):
            return
        if relation not in self._vocabulary.schema.set_relations:
            # Which parallel relationships are twins is not followed, so nothing can be ruled out.
            yield t.TRUE
            return
        written, settled = (
            next(each for each in state.layers(relation) if each.origin == MAIN)
            for state in (self._written, self.state)
        )
        place = written.anywhere()
        is_alone = t.all_of(
            t.negation(each.present(place))
            for each in self._written.layers(relation)
            if each.origin != MAIN and not each.parallel
        )
        remains = t.both(written.present(place), settled.present(place), is_alone)
        yield exists(
            place, t.but_not(remains, same_properties(self._vocabulary.link_keys, written, place, settled, place))
        )


def _only_gains(before: Term, after: Term) -> bool:
    return after.operator == "or" and set(before.arguments if before.operator == "or" else (before,)) <= set(
        after.arguments
    )
