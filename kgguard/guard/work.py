"""The state of one guarded transaction under the lock. Writes go in here, and are closed under inference."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from kgguard.compiler import obligations as statements
from kgguard.compiler.program import Program
from kgguard.guard.absorbing import Touched, absorb
from kgguard.guard.checks import Checker
from kgguard.guard.checks.reader import Reader
from kgguard.guard.closure import Closure
from kgguard.guard.effects import Effects
from kgguard.guard.facts import Facts
from kgguard.guard.ledger import Ledger
from kgguard.guard.options import WriteOptions
from kgguard.guard.recording import Recorder
from kgguard.guard.records import LinkRecord
from kgguard.guard.revising.intent import Intent, removed_facts
from kgguard.guard.revising.keeping import keep_lost
from kgguard.guard.revising.mending import Mending
from kgguard.guard.stored_schema import StoredProgram
from kgguard.guard.tolerance import Baseline
from kgguard.guard.widening import Widened
from kgguard.model.derivations import Implication, Predicate
from kgguard.model.limits import Limits
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.schema import Schema
from kgguard.store import lookups
from kgguard.store.database import Transaction
from kgguard.store.placeholders import bound_notes


@dataclass(frozen=True)
class Settings:
    limits: Limits
    notify: Callable[[str], None]


class Work:
    """`initial` is the schema that the transaction found, and `current` the one that it will leave."""

    def __init__(
        self,
        transaction: Transaction,
        recorder: Recorder,
        stored: StoredProgram,
        baseline: Baseline,
        settings: Settings,
    ) -> None:
        self.transaction = transaction
        self.recorder = recorder
        self.initial = self.current = stored
        self.initial_baseline = self.baseline = baseline
        self.settings = settings
        self.ledger = Ledger(transaction.run, recorder.head.next_id, settings.limits.elements)
        self.effects = Effects()
        self.notes: list[str] = []
        self.whole = self.ledger.watch()
        self._unsettled = self.ledger.watch()
        self._stated: list[LinkRecord] = []
        self._anew: set[Predicate] = set()
        self._growing: set[Predicate] = set()
        self._widening: dict[str, set[str]] = {}
        self.widened = Widened(transaction, self.ledger)
        self.intent = Intent()
        self.mending = Mending(self)

    @property
    def options(self) -> WriteOptions:
        return self.recorder.options

    @property
    def program(self) -> Program:
        return self.current.program

    @property
    def schema(self) -> Schema:
        return self.current.schema

    @property
    def infers(self) -> bool:
        return self.options.level != "exact"

    @property
    def is_closed(self) -> bool:
        """Whether all that follows from the writes so far has been inferred."""
        unsettled = self._unsettled.update()
        return not (unsettled.nodes or unsettled.links or self._stated or self._anew)

    def checker(self) -> Checker:
        return Checker(self.program, Reader(self.ledger, self.transaction.stream))

    def absorb(self, touched: Touched) -> None:
        for image in self.widened.amended(touched.nodes_before.values()):
            self.ledger.node(image)
        self._stated += absorb(self.ledger, touched)
        if self.options.forces:
            self.intent.labels.update(touched.stated_labels)

    def wrote(self) -> None:
        """Ends a statement. At the level exact nothing may be inferred, so the closure waits, and only judges."""
        if self.infers:
            self.settle()
        if self.options.forces:
            self.mending.cut_supports()

    def settle(self, *, deny: bool = True) -> None:
        """Without `deny` the changes are nobody's request, and a removed fact that still follows is just put back."""
        if self.is_closed:
            return
        delta = self._unsettled
        if deny and self.options.forces:
            self.intent.note(delta, self._stated)
        removed = dict.fromkeys(removed_facts(delta)) if self.options.keep else {}
        self._close(deny=deny)
        facts = Facts(self.ledger, self.schema)
        while self.options.keep and (
            kept := keep_lost(facts, delta, removed if deny else {*removed, *self.mending.taken_away()})
        ):
            self.effects.kept |= dict.fromkeys(kept)
            self._close(deny=False)
        following = (fact for fact in removed if deny and facts.is_inferred(fact))
        self.effects.denied |= {fact: cause for fact in following if (cause := self.effects.added.get(fact))}

    def rewind(self, position: int) -> None:
        """To a position in the ledger's log at which the graph was closed."""
        arrivals = self.ledger.rewind(position)
        self._unsettled = self.ledger.watch()
        for record in arrivals:
            self.ledger.revisit(record)
        self.settle(deny=False)

    def _widen(self) -> None:
        """See Note [Widened nodes]. The other levels, and IDA in a dry run, need every change in the ledger."""
        classes, self._widening, options = self._widening, {}, self.options
        is_watched = options.dry_run and (self.schema.watches or self.initial.schema.watches)
        if options.level != "infer" or options.keep or is_watched:
            return
        self.widened.widen(classes, self.schema, self.settings.limits.members_in_memory)
        signals = self.widened.signals()
        for stratum in (self.program.strata[number] for number in self.program.strata_reading(signals)):
            if stratum.chased or not all(isinstance(each, Implication) for each in stratum.reading(signals)):
                self._anew |= stratum.predicates
                self._growing -= stratum.predicates

    def _close(self, *, deny: bool) -> None:
        if self._widening:
            self._widen()
        closure = Closure(self.program, self.ledger, self.effects, self.settings.limits.inference_rounds)
        growing, self._growing = self._growing & self.widened.signals(), set()
        closure.close(
            self._unsettled.update(), stated=self._stated, anew=sorted(self._anew), growing=growing, deny=deny
        )
        if self.schema.identity and self.infers:
            self._assert_identity(self.schema.identity.label)
        self._unsettled, self._stated, self._anew = self.ledger.watch(), [], set()
        self.notes += (note for note in bound_notes(closure.stopped, self.program) if note not in self.notes)

    def _assert_identity(self, label: str) -> None:
        """An individual does not cease to be one with its last class."""
        for node in list(self._unsettled.update().gaining(label)):
            if node.state and label in node.state.inferred and not node.has(PLACEHOLDER):
                self.ledger.change(node, node.state._replace(inferred=node.state.inferred - {label}))

    def start_afresh(self) -> None:
        """What has been logged so far is in a version of its own, and is nothing that this write must answer for."""
        for record, _, _ in self.ledger.log:
            record.original = record.state
        self.ledger.log.clear()
        self.whole, self._unsettled = self.ledger.watch(), self.ledger.watch()

    def follow(self, baseline: Baseline) -> None:
        """After `start_afresh`, in a dry run: goes on as the next transaction would."""
        self.initial = self.current
        self.widened.start_afresh()
        self.initial_baseline = self.baseline = baseline
        self.effects, self.notes, self.intent, self.mending = Effects(), [], Intent(), Mending(self)

    def change_schema(self, schema: Schema, *, infer: bool = True) -> None:
        """Without `infer`, the caller sees to it that every element is looked at."""
        old, self.current = self.program, self.current.followed_by(schema)
        if not infer:
            return
        before, after = old.sources_by_predicate(), self.program.sources_by_predicate()
        changed = {each for each in before.keys() | after.keys() if before.get(each) != after.get(each)}
        self._growing = {each for each in changed - self._anew if before.get(each, set()) < after.get(each, set())}
        self._anew |= changed
        self._widening |= {
            name: set(old.schema.superclasses(name))
            for name, declared in schema.classes.items()
            if declared.parents and not set(old.schema.superclasses(name)).issuperset(declared.parents)
        }
        self._revisit(
            [
                name
                for name in (*old.schema.mirrors, *schema.mirrors)
                if _pairing(old.schema, name) != _pairing(schema, name)
            ]
        )

    def infer_all_anew(self, also: Collection[Predicate] = ()) -> None:
        """For when the graph may have been written outside the guard."""
        self._anew |= {*self.program.stratum_of, *also}
        self._growing = set()
        for relation, mirror in self.schema.mirrors.items():
            reader = Reader(self.ledger, self.transaction.stream)
            pairs = [reader.keep(row[0]) for row in reader.rows(statements.uneven_pairs(relation, mirror))]
            self.ledger.read_pairs(pairs)
            for link in (
                link for start, end in pairs for link in self.ledger.between(start, relation, end) if link.state
            ):
                self.ledger.revisit(link)

    def _revisit(self, relations: list[str]) -> None:
        if relations:
            rows = self.ledger.query(statements.links_of(tuple(sorted(set(relations))))).rows
            for link in self.ledger.links(lookups.link_with_ends(row[0]) for row in rows):
                self.ledger.revisit(link)


def _pairing(schema: Schema, relation: str) -> tuple[str | None, bool]:
    return schema.mirrors.get(relation), relation in schema.set_relations
