"""Texts, and places in them."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True)
class Source:
    """A text and the name that messages call it by."""

    name: str
    text: str = field(repr=False)

    @cached_property
    def line_ends(self) -> list[int]:
        return [found.start() for found in re.finditer("\n", self.text)]


@dataclass(frozen=True, slots=True)
class Position:
    """A place in a source. Lines and columns count from 1."""

    source: Source
    offset: int
    length: int = 1

    @property
    def line(self) -> int:
        return bisect_left(self.source.line_ends, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self._line_start + 1

    @property
    def line_text(self) -> str:
        end = self.source.text.find("\n", self.offset)
        return self.source.text[self._line_start : None if end < 0 else end].rstrip("\r")

    @property
    def _line_start(self) -> int:
        return self.source.text.rfind("\n", 0, self.offset) + 1

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"
