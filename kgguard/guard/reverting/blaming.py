"""Finds the later versions behind a refusal. Only a refusal pays for this reading of the history."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from kgguard.guard.delta import Delta, LogEntry
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.reverting.facts import Conflict, Step, lasting
from kgguard.guard.reverting.results import Prevented
from kgguard.guard.reverting.story import Story, changes_in, declaring
from kgguard.guard.reverting.wording import Wording, numbered, titled
from kgguard.guard.stored_schema import StoredProgram
from kgguard.guard.work import Work
from kgguard.model.results import LISTED, Rejected, Violation
from kgguard.model.versions import Changes
from kgguard.store.journal import Journal

_OUTSIDE = "a write outside the guard"
_REASONS = {
    "changed": "and that would be overwritten",
    "needed": "so what it had cannot be restored",
    "attached": "and that would be lost",
    "declared": "and that needs a declaration which would go",
    "renamed": "and that uses a name which would be changed back",
}
_Blamed = tuple[Conflict, Step | None]


@dataclass(frozen=True)
class Blame:
    """`story` is that of the versions to be taken back, and `others` are all the rest since the first of those."""

    work: Work
    journal: Journal
    story: Story
    others: Sequence[int]

    def for_conflicts(self, conflicts: Iterable[Conflict], flaw: str = "") -> Prevented:
        """With a `flaw`, the conflicts are the facts that may have caused it."""
        by_fact = {each.fact: each for each in conflicts}
        later = Story.read(self.journal, self.others, lambda fact, _: fact in by_fact)
        trails = later.all_trails()
        blamed: list[_Blamed] = []
        for fact, conflict in by_fact.items():
            steps: Sequence[Step | None] = lasting(trails.get(fact, ()))
            blamed += ((conflict, step) for step in steps or [None] * (not flaw))
        blamed = blamed or [(conflict, None) for conflict in by_fact.values()]
        wording, titles = self._wording(later), self._titles(step.version for _, step in blamed if step)
        violations = []
        for (fact, reason), step in _in_turns(blamed)[:LISTED]:
            why = f"so {flaw}" if flaw else f"{_REASONS[reason]}."
            if step:
                found = f"Version {step.version} {wording.deed(fact, step)}, {why}"
            else:
                found = f"What was written to {wording.thing(fact)} is not in the history, {why}"
            name = titles[step.version] if step else _OUTSIDE
            violations.append(Violation(constraint=name, message=found, found=found, nodes=wording.nodes(fact)))
        return self._refusal(violations, len(blamed), list(titles), is_outside=not all(step for _, step in blamed))

    def for_violations(self, refusal: Rejected) -> Rejected:
        """Blames the versions that changed what the constraint reads: at the violation's nodes, or else anywhere."""
        trails = Story.read(self.journal, self.others).all_trails()
        standing = sorted({step.version for steps in trails.values() for step in lasting(steps)})
        breaches = self._breaches(refusal)
        near: dict[tuple[str, int], set[int]] = {}
        anywhere: dict[str, set[int]] = {}
        involved = {node for _, nodes in breaches.values() for node in nodes}
        for number, changes in changes_in(self.journal, standing):
            everything, by_node = _entries(changes)
            for identity in self._reading(everything):
                anywhere.setdefault(identity, set()).add(number)
            for node in involved & by_node.keys():
                for identity in self._reading(by_node[node]):
                    near.setdefault((identity, node), set()).add(number)
        declarers, redeclaring = self._declarers(standing)
        culprits: list[list[int]] = []
        for violation in refusal.violations:
            identity, nodes = breaches.get(_told(violation), ("", ()))
            found = {*declarers.get(identity, ()), *(each for node in nodes for each in near.get((identity, node), ()))}
            culprits.append(sorted(found or anywhere.get(identity) or (redeclaring if identity else ())))
        # An axiom that is only about to come back cannot be dropped.
        present = {each.name for each in self.work.initial.program.obligations.values()}
        refusal.violations = [
            each if each.constraint in present else each.model_copy(update={"ways_out": None})
            for each in refusal.violations
        ]
        if not (titles := self._titles(number for each in culprits for number in each)):
            return refusal
        violations = [
            violation.model_copy(update={"message": _with_cause(violation, [titles[each] for each in numbers])})
            for violation, numbers in zip(refusal.violations, culprits, strict=True)
        ]
        return self._refusal(violations, refusal.total, list(titles), is_outside=False)

    def _breaches(self, refusal: Rejected) -> dict[object, tuple[str, list[int]]]:
        """The obligation and the ids of the nodes, which a violation does not have."""
        work, listed = self.work, set(map(_told, refusal.violations))
        names = {violation.constraint for violation in refusal.violations}
        broken = {identity: each for identity, each in work.program.obligations.items() if each.name in names}
        found = (
            (_told(breach.violation(broken[identity].name, None, work.schema)), identity, breach)
            for identity, breach in work.checker().anywhere(broken)
        )
        return {
            told: (identity, [node.id for node in breach.nodes]) for told, identity, breach in found if told in listed
        }

    def _reading(self, entries: list[LogEntry]) -> list[str]:
        return self.work.program.obligations_reading(Delta(entries, 0).update().signals())

    def _declarers(self, standing: Sequence[int]) -> tuple[dict[str, list[int]], list[int]]:
        """The version that brought each obligation in, and all that changed the schema."""
        declarers: dict[str, list[int]] = {}
        numbers = declaring(self.journal, standing)
        for number in numbers:
            old, new = (StoredProgram.read(self.journal.schema(each)).program for each in (number - 1, number))
            declarers |= {identity: [number] for identity in new.obligations.keys() - old.obligations.keys()}
        return declarers, numbers

    def _wording(self, later: Story) -> Wording:
        records = self.work.ledger.by_element.values()
        portraits = {**self.story.portraits, **later.portraits}
        portraits |= {
            each.id: state
            for each in records
            if isinstance(each, NodeRecord) and (state := each.original or each.state)
        }
        links = {each.id: (each.type, each.start, each.end) for each in (self.story.links | later.links).values()}
        links |= {each.id: (each.type, each.start.id, each.end.id) for each in records if isinstance(each, LinkRecord)}
        return Wording(self.work.initial.schema, portraits, links)

    def _titles(self, versions: Iterable[int]) -> dict[int, str]:
        wanted = set(versions)
        found = self.journal.versions(min(wanted), max(wanted)) if wanted else ()
        return {each.version: titled(each) for each in found if each.version in wanted}

    def _refusal(self, violations: list[Violation], total: int, versions: list[int], *, is_outside: bool) -> Prevented:
        refusal = Prevented(violations, total)
        refusal.versions = versions
        causes = " and ".join([*([f"later {numbered(versions)}"] if versions else ()), *[_OUTSIDE] * is_outside])
        refusal.hint = f"In the way: {causes}. Nothing was changed."
        return refusal


def _in_turns(blamed: list[_Blamed]) -> list[_Blamed]:
    """The first of each version, then the second, so that a list that is cut short still names them all."""
    seen: Counter[int] = Counter()

    def turn(each: _Blamed) -> tuple[int, int]:
        version = each[1].version if each[1] else 0
        seen[version] += 1
        return seen[version], version

    return sorted(blamed, key=turn)


def _told(violation: Violation) -> object:
    return violation.constraint, frozenset(node.name for node in violation.nodes)


def _with_cause(violation: Violation, titles: list[str]) -> str:
    cause = numbered([title.removeprefix("version ") for title in titles]) if titles else ""
    return f"{violation.message.removesuffix('.')}. That would follow from {cause}." if cause else violation.message


def _entries(changes: Changes) -> tuple[list[LogEntry], dict[int, list[LogEntry]]]:
    """As a ledger would have logged them: all, and those at each node."""
    everything: list[LogEntry] = []
    by_node: dict[int, list[LogEntry]] = {}
    for identity, before, after in changes.nodes:
        everything.append((NodeRecord(identity, "", before, after, after, True, False), before, after))
        by_node[identity] = everything[-1:]
    for identity, link_type, start, end, old, new in changes.links:
        ends = (NodeRecord(each, "", None, None, None, True, False) for each in (start, end))
        everything.append(
            (LinkRecord(identity, "", link_type, next(ends), next(ends), old, new, new, True, False), old, new)
        )
        for node in {start, end}:
            by_node.setdefault(node, []).append(everything[-1])
    return everything, by_node
