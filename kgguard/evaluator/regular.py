"""The regular expressions that mean the same in Java and, after translation, in Python."""

import re
from collections.abc import Iterator
from functools import lru_cache

from kgguard.evaluator.errors import Unsupported

_ESCAPE = r"\\[dDwWsStnr]|\\[!-/:-@\[-`{-~ ]"
_MEMBER = rf"(?:{_ESCAPE}|[^\\\[\]&|~])"
_PIECE = re.compile(
    rf"""{_ESCAPE}
    | \[ (?!.*--) (?!\^\]) {_MEMBER}+ \]
    | \( (?: \?[:=!] | \?s: | (?![?*]) )
    | (?: [*+?] | \{{ \d+ (?:,\d*)? \}} ) \?? (?![*+?{{])
    | [^\\\[\](*+?{{}}]""".replace("\n    ", "").replace("~ ]", r"~\ ]"),
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_TRANSLATED = {".": r"[^\n\r\x85\u2028\u2029]", "$": r"(?=(?:\r\n|(?<!\r)\n|[\r\x85\u2028\u2029])?\Z)"}


@lru_cache(maxsize=256)
def compiled(pattern: str) -> re.Pattern[str]:
    leading = re.match(r"\(\?(is?|si?)\)", pattern)
    letters, rest = (leading[1], pattern[leading.end() :]) if leading else ("", pattern)
    pieces = _PIECE.findall(rest)
    hint = "Keep to characters, simple classes, groups, alternatives, quantifiers and a leading (?i) or (?s)."
    refusal = Unsupported(f"The regular expression {pattern!r}", hint=hint)
    if "".join(pieces) != rest:
        raise refusal
    try:
        flags = re.ASCII | re.DOTALL | (re.IGNORECASE if "i" in letters else 0)
        return re.compile("".join(_translated(pieces, "s" in letters)), flags)
    except (re.error, OverflowError) as failure:
        raise refusal from failure


def _translated(pieces: list[str], dot_is_any: bool) -> Iterator[str]:
    groups = [dot_is_any]
    for piece in pieces:
        if piece.startswith("("):
            groups.append(groups[-1] or piece == "(?s:")
        elif piece == ")" and len(groups) > 1:
            groups.pop()
        yield piece if piece == "." and groups[-1] else _TRANSLATED.get(piece, piece)
