"""What all parts of a rewrite share: the text, the way to splice it, and what has been learnt so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from kgguard.compiler.instrument.fragments import OWN_VARIABLE, quoted, reserved_name
from kgguard.compiler.instrument.scope import Holds, Scope
from kgguard.language.outline.tree import Part, Statement, Variable
from kgguard.model.reserved import is_reserved
from kgguard.model.source import Position, Source


class Edit(NamedTuple):
    start: int
    end: int
    text: str


class Rewritten(NamedTuple):
    text: str
    holds: Holds


@dataclass(slots=True)
class Findings:
    """See `Plan` for those that it takes over."""

    procedures: list[str] = field(default_factory=list)
    written_maps: list[str] = field(default_factory=list)
    doubtful: bool = False
    opaque: bool = False
    marks: bool = False
    alters: bool = False
    detaches: bool = False
    deletes_alone: bool = False
    rewrites_own_keys: bool = False
    merges_unlabelled: bool = False
    aggregates: bool = False


def replace(part: Part, text: str) -> Edit:
    return Edit(part.start, part.end, text)


def insert(offset: int, text: str) -> Edit:
    return Edit(offset, offset, text)


class Rewriter:
    def __init__(self, source: Source, statement: Statement, *, borrows_label: bool) -> None:
        self.source = source
        self.statement = statement
        self.borrows_label = borrows_label
        self.found = Findings()
        self._names = 0

    def original(self, part: Part) -> str:
        return self.source.text[part.start : part.end]

    def spelled(self, variable: Variable) -> str:
        """In backticks, because a keyword that is a name in the user's text might be none in a fragment."""
        return quoted(variable.name)

    def splice(self, part: Part, edits: Iterable[Edit]) -> str:
        """The text of `part` with the edits, which do not overlap. Insertions at one offset keep their order."""
        text, done = self.source.text, part.start
        pieces: list[str] = []
        for start, end, new in sorted(edits, key=lambda edit: edit[:2]):
            pieces += text[done:start], new
            done = end
        pieces.append(text[done : part.end])
        return "".join(pieces)

    def new_variable(self, scope: Scope | None = None) -> str:
        """With a `scope`, the variable stays in it after its clause."""
        if scope is not None:
            scope.cluttered = True
        self._names += 1
        return f"{OWN_VARIABLE}{self._names}"

    def refuse_reserved(self, name: str, offset: int) -> None:
        if is_reserved(name):
            raise reserved_name(name, Position(self.source, offset))
