"""Reads scenarios: this project's own, and the openCypher TCK's.

In a file of the project's, paragraphs are separated by blank lines, and lines that start with `#` are comments.
`GIVEN` starts a paragraph that builds the graph for the ones after it, and `PARAMETERS` one with their parameters, as
JSON. Any other paragraph is a statement. It has to succeed on the bare driver, unless it starts with `FAILS`. `SLOW`
says that the whole graph is compared, and `AND THEN` on a line of its own starts the transaction's next statement.
"""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

STATEMENTS = Path(__file__).parent / "statements"


@dataclass(frozen=True)
class Scenario:
    """`fails` is None if the source does not say what Neo4j does. A `literal` parameter is given as Cypher."""

    name: str
    setup: tuple[str, ...]
    statements: tuple[str, ...]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    literals: Mapping[str, str] = field(default_factory=dict)
    fails: bool | None = False
    slow: bool = False


def own_scenarios(path: Path) -> Iterator[Scenario]:
    setup: tuple[str, ...] = ()
    parameters: Mapping[str, Any] = {}
    for found in re.finditer(r"(?:^(?!#).+\n)+", (text := path.read_text(encoding="utf-8")), re.MULTILINE):
        paragraph = found.group().rstrip("\n")
        word, _, rest = paragraph.partition(" ")
        if word == "GIVEN":
            setup = (rest,)
        elif word == "PARAMETERS":
            parameters = json.loads(rest)
        else:
            statements = tuple((rest if word in ("FAILS", "SLOW") else paragraph).split("\nAND THEN\n"))
            name = f"{path.stem}:{text.count(chr(10), 0, found.start()) + 1}"
            yield Scenario(name, setup, statements, parameters, fails=word == "FAILS", slow=word == "SLOW")


def tck_scenarios(path: Path) -> Iterator[Scenario]:
    for block in re.split(r"^\s*Scenario(?: Outline)?:", path.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]:
        body, _, examples = block.partition("Examples:")
        names, *rows = _table(examples) or [[], []]
        for row in rows:
            filled = body
            for name, value in zip(names, row, strict=True):
                filled = filled.replace(f"<{name}>", value)
            given = re.search(r"parameters are:\n((?:\s*\|.*\n)+)", filled)
            yield Scenario(
                f"{path.stem} {filled.splitlines()[0].strip()}",
                _quoted("having executed", filled),
                _quoted("executing query", filled),
                literals=dict(_table(given[1])) if given else {},
                fails=None,
            )


def _quoted(step: str, block: str) -> tuple[str, ...]:
    return tuple(textwrap.dedent(text).strip() for text in re.findall(rf'{step}:\s*"""\n(.*?)"""', block, re.DOTALL))


def _table(text: str) -> list[list[str]]:
    lines = [line.strip() for line in text.splitlines()]
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines if line.startswith("|")]
