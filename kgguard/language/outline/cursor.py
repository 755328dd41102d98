"""Moving through tokens, with the brackets paired in advance so that looking ahead never has to parse."""

from collections.abc import Callable
from typing import TypeVar

from kgguard.language.lexer import Kind, Token
from kgguard.model import limits
from kgguard.model.source import Position, Source

T = TypeVar("T")

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_LOOKAHEAD = 8


class NotUnderstood(Exception):
    """The tokens are not Cypher that the outline knows."""


class Cursor:
    def __init__(self, source: Source, tokens: list[Token]) -> None:
        self.source = source
        self.tokens = tokens + tokens[-1:] * _LOOKAHEAD
        self.words = [token.word for token in self.tokens]
        self.index = 0
        self._depth = 0
        self._partner: dict[int, int] = {}
        self._last_bars: set[int] = set()
        self._pair_brackets()

    def _pair_brackets(self) -> None:
        opened: list[int] = []
        bars: dict[int, int] = {}
        for index, word in enumerate(self.words):
            if word in _CLOSER:
                opened.append(index)
                if len(opened) > limits.NESTING:
                    raise self._too_deep(index)
            elif word == "|" and opened:
                bars[opened[-1]] = index
            elif word in (")", "]", "}"):
                if not opened or _CLOSER[self.words[opened[-1]]] != word:
                    raise NotUnderstood
                self._partner[opened.pop()] = index
        if opened:
            raise NotUnderstood
        self._last_bars = set(bars.values())

    def _too_deep(self, index: int) -> Exception:
        return limits.exceeded("levels of nesting", limits.NESTING, at=Position(self.source, self.tokens[index].start))

    def descend(self) -> None:
        """Counts a level of the parse, because CASE nests without brackets."""
        self._depth += 1
        if self._depth > limits.NESTING:
            raise self._too_deep(self.index)

    def ascend(self) -> None:
        self._depth -= 1

    @property
    def token(self) -> Token:
        return self.tokens[self.index]

    @property
    def word(self) -> str:
        return self.words[self.index]

    @property
    def start(self) -> int:
        return self.tokens[self.index].start

    @property
    def end(self) -> int:
        """Where the last token taken ends."""
        return self.tokens[self.index - 1].end

    def ahead(self, distance: int = 1) -> str:
        return self.words[self.index + distance]

    def after_brackets(self, index: int) -> int:
        return self._partner[index] + 1

    def at_last_bar(self) -> bool:
        """Whether this is the last `|` directly inside its brackets."""
        return self.index in self._last_bars

    def take(self) -> Token:
        token = self.tokens[self.index]
        if token.kind is Kind.END:
            raise NotUnderstood
        self.index += 1
        return token

    def accept(self, *words: str) -> bool:
        """Takes the words if all of them come next."""
        if self.words[self.index] != words[0] or tuple(self.words[self.index : self.index + len(words)]) != words:
            return False
        self.index += len(words)
        return True

    def accept_any(self, *words: str) -> bool:
        if self.words[self.index] not in words:
            return False
        self.index += 1
        return True

    def expect(self, *words: str) -> None:
        if not self.accept(*words):
            raise NotUnderstood

    def name(self) -> Token:
        if not self.token.is_name:
            raise NotUnderstood
        return self.take()

    def dotted_name(self) -> str:
        return ".".join(token.value for token in self.separated(self.name, "."))

    def separated(self, one: Callable[[], T], separator: str = ",") -> list[T]:
        found = [one()]
        while self.accept(separator):
            found.append(one())
        return found
