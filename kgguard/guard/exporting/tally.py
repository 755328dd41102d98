"""What one pass over the graph has written, and what it could not."""

from collections import Counter
from dataclasses import dataclass, field

from kgguard.model.rdf_results import LeftOut

_EXAMPLES = 5


@dataclass
class Tally:
    nodes: int = 0
    relationships: int = 0
    triples: int = 0
    notes: dict[str, None] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)
    _examples: dict[str, dict[str, None]] = field(default_factory=dict)

    def leave_out(self, construct: str, example: str, *, always_listed: bool = False) -> None:
        self._counts[construct] += 1
        if len(examples := self._examples.setdefault(construct, {})) < _EXAMPLES or always_listed:
            examples[example] = None

    def note(self, text: str) -> None:
        self.notes[text] = None

    def left_out(self) -> list[LeftOut]:
        return [
            LeftOut(what=construct, count=count, examples=list(self._examples[construct]))
            for construct, count in self._counts.items()
        ]
