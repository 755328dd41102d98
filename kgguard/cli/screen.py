"""All output goes through here, so that text from a graph or a file cannot steer the terminal."""

import json
import os
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, TextIO

import typer
from typer import Option

_STYLES: dict[str, dict[str, Any]] = {
    "good": {"fg": "green"},
    "bad": {"fg": "red"},
    "caution": {"fg": "yellow"},
    "code": {"fg": "cyan"},
    "strong": {"bold": True},
    "faint": {"dim": True},
}
_UNSEEN = ("Cc", "Cf", "Cs", "Zl", "Zp")
_JOINERS = "\u200c\u200d"
_ESCAPES = {"\n": "\\n", "\r": "\\r", "\t": "\\t"}


class Styled(NamedTuple):
    text: str
    style: str


Line = Sequence[str | Styled]
"""A string, or a list of parts."""


def visible(text: str) -> str:
    """With escapes for control characters. The joiners stay, since some scripts are spelt with them."""
    if text.isprintable():
        return text
    return "".join(
        _ESCAPES.get(letter, f"\\u{ord(letter):04x}")
        if unicodedata.category(letter) in _UNSEEN and letter not in _JOINERS
        else letter
        for letter in text
    )


@dataclass(frozen=True)
class Screen:
    json: Annotated[bool, Option("--json", help="Print one JSON document, also on failure.")] = False
    debug: Annotated[bool, Option("--debug", help="Show the traceback of a failure.")] = False

    def result(self, document: Any, lines: Iterable[Line] = (), *, failure: bool = False) -> None:
        """Prints the document, which is a map or a result, or else the lines."""
        if not self.json:
            return write(sys.stderr if failure else sys.stdout, lines)
        plain = document if isinstance(document, dict) else document.model_dump(mode="json")
        sys.stdout.write(json.dumps(plain, indent=2 if sys.stdout.isatty() else None) + "\n")

    def source(self, document: Any, text: str) -> None:
        """Text for a file is written to one as it is, in UTF-8."""
        if self.json or sys.stdout.isatty():
            return self.result(document, text.rstrip("\n").split("\n") if text else ())
        sys.stdout.flush()
        sys.stdout.buffer.write((text.rstrip("\n") + "\n").encode() if text else b"")

    def notify(self, message: str) -> None:
        write(sys.stderr, [[Styled(message, "faint")]])

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[int, int], None]]:
        """A bar on a terminal, from the first report on."""
        with ExitStack() as stack:
            bars: list[Any] = []

            def report(done: int, total: int) -> None:
                if not sys.stderr.isatty():
                    return
                if not bars:
                    from rich.console import Console
                    from rich.progress import Progress

                    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                    bars.extend((bar, bar.add_task(title)))
                bars[0].update(bars[1], completed=done, total=total)

            yield report

    @contextmanager
    def busy(self, title: str) -> Iterator[None]:
        """A spinner on a terminal, for work that cannot tell how far it is."""
        with ExitStack() as stack:
            if sys.stderr.isatty():
                from rich.console import Console

                stack.enter_context(Console(stderr=True).status(title))
            yield


def write(stream: TextIO, lines: Iterable[Line]) -> None:
    coloured = stream.isatty() and not os.environ.get("NO_COLOR")
    encoding = stream.encoding or "utf-8"

    def shown(part: str | Styled) -> str:
        if isinstance(part, str):
            return visible(part)
        return typer.style(visible(part.text), **_STYLES[part.style]) if coloured else visible(part.text)

    for line in lines:
        text = "".join(map(shown, [line] if isinstance(line, str) else line)).rstrip(" ")
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
    stream.flush()
