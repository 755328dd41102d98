"""Keeps kgguard's indexes and its constraint out of SHOW INDEXES and SHOW CONSTRAINTS.

A tool that drops whatever they list would otherwise be refused.
"""

from collections.abc import Sequence

from kgguard.compiler.instrument.fragments import OWN_VARIABLE, is_reserved, quoted
from kgguard.language.lexer import Kind, Token

_LISTED = frozenset({"INDEX", "INDEXES", "CONSTRAINT", "CONSTRAINTS"})
_AFTER_ITEMS = frozenset({"ORDER", "SKIP", "OFFSET", "LIMIT", "WHERE", "RETURN"})
_OWN_NAME = f"{OWN_VARIABLE}name"
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


def without_own(text: str, tokens: Sequence[Token]) -> str:
    """Any other SHOW command stays as it is, and so does one that asks for a reserved name."""
    outer = _outermost(tokens)
    words = [token.word for token in outer]
    show = words.index("SHOW")
    if _LISTED.isdisjoint(words[show + 1 : show + 5]) or "_kg" in text.lower():
        return text

    def find(word: str, start: int) -> int:
        return words.index(word, start) if word in words[start:] else len(words)

    yielding, name, added = find("YIELD", show), "name", ""
    stop = next((at for at in range(yielding + 2, len(words)) if _ends_items(words, at)), len(words))
    items = _items(outer[yielding + 1 : stop])
    if items and "*" not in words[yielding:stop]:
        name = quoted(items.get("name", _OWN_NAME))
        added = "" if "name" in items else f", name AS {_OWN_NAME}"
    start = stop if items else show
    where, returning = find("WHERE", start), find("RETURN", start)
    hidden, end = f"NOT {is_reserved(name)}", outer[returning - 1].end
    edits = [(outer[stop - 1].end, 0, added)]
    if where < returning:
        edits += [(outer[where].end, 0, f" {hidden} AND ("), (end, 0, ")")]
    else:
        edits.append((end, 0, f" WHERE {hidden}"))
    if added and returning == len(words):
        edits.append((end, 0, f" RETURN {', '.join(map(quoted, items.values()))}"))
    elif added and (star := returning + 1 + (words[returning + 1 : returning + 2] == ["DISTINCT"])) == find("*", star):
        edits += [(token.start, 1, f" {', '.join(map(quoted, items.values()))} ") for token in outer[star : star + 1]]
    for offset, length, new in reversed(edits):
        text = text[:offset] + new + text[offset + length :]
    return text


def _ends_items(words: Sequence[str], position: int) -> bool:
    return words[position] in _AFTER_ITEMS and words[position - 1] not in ("AS", ",")


def _items(tokens: Sequence[Token]) -> dict[str, str]:
    """The variable of each yielded column."""
    groups: list[list[str]] = [[]]
    for token in tokens:
        if token.word == ",":
            groups.append([])
        else:
            groups[-1].append(token.value)
    return {group[0]: group[-1] for group in groups if group}


def _outermost(tokens: Sequence[Token]) -> list[Token]:
    """Without what is inside brackets, and without the end."""
    depth, outer = 0, []
    for token in tokens:
        depth += _DEPTH.get(token.word, 0)
        if not depth and token.kind is not Kind.END and token.word != ";":
            outer.append(token)
    return outer
