"""A place in a list of tokens, and the errors of a parser that reads them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn, TypeVar

from kgguard.language.lexer import Kind, Token
from kgguard.model import limits
from kgguard.model.errors import InputError, suggest
from kgguard.model.source import Position, Source
from kgguard.model.syntax import Name

Item = TypeVar("Item")
_CLOSER = {"(": ")", "[": "]", "{": "}"}


class Cursor:
    """Reads the tokens of one statement. The last token stands for its end and is never passed."""

    def __init__(self, source: Source, tokens: list[Token], *, fixed_place: Position | None = None) -> None:
        self.source = source
        self.tokens = tokens
        self.index = 0
        self._fixed_place = fixed_place
        self._depth = 0
        self._partners = _pair_brackets(tokens)
        self._tried: list[str] = []

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    @property
    def finished(self) -> bool:
        return self.index >= len(self.tokens) - 1

    @property
    def place(self) -> Position:
        token = self.peek()
        return self._fixed_place or Position(self.source, token.start, max(1, token.end - token.start))

    def partner(self, ahead: int = 0) -> int | None:
        """How far ahead the bracket that closes this one is."""
        closing = self._partners.get(self.index + ahead)
        return None if closing is None else closing - self.index

    def advance(self) -> Token:
        token = self.peek()
        self.index = min(self.index + 1, len(self.tokens) - 1)
        self._tried.clear()
        return token

    def sees(self, *words: str) -> bool:
        return all(self.peek(ahead).word == word for ahead, word in enumerate(words))

    def take(self, *words: str) -> bool:
        if not self.sees(*words):
            if words[0].isalpha():
                self._tried.append(" ".join(words))
            return False
        for _ in words:
            self.advance()
        return True

    def expect(self, *words: str) -> None:
        for word in words:
            if not self.take(word):
                self.fail(word if word.isalpha() else f"'{word}'")

    def name(self, what: str) -> Name:
        if not self.peek().is_name:
            self.fail(what)
        return self._name()

    def parameter(self) -> Name:
        if self.peek().kind is not Kind.PARAMETER:
            self.fail("a parameter such as $name")
        return self._name()

    def separated(self, item: Callable[[], Item], separator: str = ",") -> tuple[Item, ...]:
        items = [item()]
        while self.take(separator):
            items.append(item())
        return tuple(items)

    def enclosed(self, opening: str, item: Callable[[], Item]) -> tuple[Item, ...]:
        """Items in brackets, separated by commas. There may be none."""
        self.expect(opening)
        items = () if self.sees(_CLOSER[opening]) else self.separated(item)
        if not self.take(_CLOSER[opening]):
            self.fail(f"',' or '{_CLOSER[opening]}'")
        return items

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise limits.exceeded("levels of nesting", limits.NESTING, at=self.place)
        yield
        self._depth -= 1

    def fail(self, expected: str, *, hint: str | None = None) -> NoReturn:
        token = self.peek()
        written = self.source.text[token.start : token.end]
        found = "the end of the statement" if self.finished else repr(written[:40])
        if hint is None and token.kind is Kind.WORD:
            hint = suggest(token.value, [tried for tried in self._tried if tried != token.word])
        raise InputError("syntax", f"Expected {expected}, found {found}.", hint=hint, at=self.place)

    def refuse(self, what: str, hint: str | None = None) -> NoReturn:
        raise InputError("unsupported", f"{what} is not supported.", hint=hint, at=self.place)

    def _name(self) -> Name:
        place, text = self.place, self.advance().value
        if not text or "\\" in text or "\0" in text:
            raise InputError("bad-name", "A name cannot be empty, nor hold a backslash or NUL.", at=place)
        if len(text) > limits.NAME_CHARACTERS:
            raise limits.exceeded("characters in a name", limits.NAME_CHARACTERS, at=place)
        return Name.written(text, place)


def _pair_brackets(tokens: list[Token]) -> dict[int, int]:
    partners, stack = {}, []
    for index, token in enumerate(tokens):
        if token.word in _CLOSER:
            stack.append(index)
        elif stack and token.word == _CLOSER[tokens[stack[-1]].word]:
            partners[stack.pop()] = index
    return partners
