"""The matches that a rule in a loop may still have. They are searched for once, and then kept up from the changes."""

from collections import OrderedDict
from collections.abc import Sequence
from itertools import islice

from kgguard.compiler.agenda import Part, SplitRule, window_parameter
from kgguard.guard.arguments import Arguments
from kgguard.guard.seeds import seeds_of
from kgguard.guard.work import Work

_FIRST_WINDOW = 3
_GROWTH = 4


class _Candidates:
    """Includes every match of one part of the left side, in the rule's order. Some may be matches no longer."""

    def __init__(self, work: Work, part: Part, arguments: Arguments) -> None:
        self._work, self._part, self._arguments = work, part, arguments
        self.matches: OrderedDict[tuple[str, ...], None] = OrderedDict()
        self._since = work.ledger.watch()
        self._searched = False

    def catch_up(self) -> None:
        ledger, part = self._work.ledger, self._part
        seeds = seeds_of(part.gains, self._since.update(), of_new_matches=True) if self._searched else None
        self._since, self._searched = ledger.watch(), True
        if seeds is not None and not seeds:
            return
        ledger.flush()
        if seeds and not seeds.wayless:
            found = ledger.query(part.near_seeds, {**self._arguments, **seeds.parameters()}).rows
            if not (found and part.order):
                self.matches.update((tuple(row[0]), None) for row in found)
                return
        rows = ledger.query(part.everywhere(closed=self._work.is_closed), self._arguments).rows
        self.matches = OrderedDict.fromkeys(tuple(row[0]) for row in rows)


class Agenda:
    def __init__(self, work: Work, rule: SplitRule, arguments: Arguments) -> None:
        self._work, self._rule, self._arguments = work, rule, arguments
        self._parts = [_Candidates(work, part, arguments) for part in rule.parts]

    def next_match(self) -> Sequence[str] | None:
        """Looks at the first few candidates of each part, and at more only while those give no match."""
        for candidates in sorted(self._parts, key=lambda each: len(each.matches)):
            candidates.catch_up()
            if not candidates.matches:
                return None
        # The first by ORDER BY is among the first of each part only if the parts do not depend on each other.
        size = None if self._rule.compiled.rule.order and not self._rule.is_product else _FIRST_WINDOW
        while all(candidates.matches for candidates in self._parts):
            windows = [list(islice(candidates.matches, size)) for candidates in self._parts]
            complete = all(len(window) == len(each.matches) for window, each in zip(windows, self._parts, strict=True))
            parameters = {window_parameter(number): window for number, window in enumerate(windows)}
            *valid, chosen = self._work.ledger.query(self._rule.choose, {**self._arguments, **parameters}).rows[0]
            for candidates, window, still in zip(self._parts, windows, valid, strict=True):
                for match in set(window).difference(map(tuple, still)):
                    del candidates.matches[match]
            if chosen or complete:
                return next(iter(chosen), None)
            size = size and size * _GROWTH
        return None
