"""The regular expressions that mean the same in Java and, after translation, in Python."""

import re
from functools import lru_cache

from kgguard.evaluator.errors import Unsupported

_ESCAPE = r"\\[dDwWsStnr]|\\[!-/:-@\[-`{-~ ]"
_MEMBER = rf"(?:{_ESCAPE}|[^\\\[\]&|~])"
_PIECE = re.compile(
    rf"""{_ESCAPE}
    | \[ (?!.*--) (?!\^\]) {_MEMBER}+ \]
    | \( (?: \?[:=!] | (?![?*]) )
    | (?: [*+?] | \{{ \d+ (?:,\d*)? \}} ) \?? (?![*+?{{])
    | [^\\\[\](*+?{{}}]""".replace("\n    ", "").replace("~ ]", r"~\ ]"),
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_TRANSLATED = {".": r"[^\n\r\x85\u2028\u2029]", "$": r"(?=(?:\r\n|(?<!\r)\n|[\r\x85\u2028\u2029])?\Z)"}


@lru_cache(maxsize=256)
def compiled(pattern: str) -> re.Pattern[str]:
    rest = pattern.removeprefix("(?i)")
    pieces = _PIECE.findall(rest)
    hint = "Keep to characters, simple classes, groups, alternatives, quantifiers and a leading (?i)."
    refusal = Unsupported(f"The regular expression {pattern!r}", hint=hint)
    if "".join(pieces) != rest:
        raise refusal
    try:
        flags = re.ASCII if rest == pattern else re.ASCII | re.IGNORECASE
        return re.compile("".join(_TRANSLATED.get(piece, piece) for piece in pieces), flags)
    except (re.error, OverflowError) as failure:
        raise refusal from failure
