"""Strings that a regular expression matches."""

import re
from itertools import product

_TOKEN = re.compile(r"\(\?[a-z]*\)|\(\?:|\[\^?\]?(?:\\.|[^\]])*\]|\\.|\{\d+(?:,\d*)?\}[?+]?|[*+?][?+]?|.", re.DOTALL)
_LETTERS = "abc123ABC" + "".join(map(chr, range(32, 127)))


def matching(pattern: str) -> list[str]:
    """A few, from the first branch of every choice. Some patterns get none."""
    found = []
    for variant, extra in product(range(3), (0, 1)):
        try:
            text = _example(list(reversed(_TOKEN.findall(pattern))), variant, extra)
            found += [text] * bool(re.fullmatch(pattern, text))
        except re.error:
            return []
    return list(dict.fromkeys(found))


def _example(tokens: list[str], variant: int, extra: int) -> str:
    """Takes tokens from the end of the list, up to the one that closes the group."""
    parts: list[str] = []
    while tokens and (token := tokens.pop()) != ")":
        if token == "|":
            _example(tokens, variant, extra)
            break
        if token in ("(", "(?:"):
            parts.append(_example(tokens, variant, extra))
        elif parts and (token[0] in "*+?" or (token[0] == "{" and len(token) > 1)):
            parts[-1] *= int(re.split("[{,}]", token)[1]) if token[0] == "{" else 1 if token[0] == "+" else extra
        elif token not in ("^", "$") and not token.startswith("(?"):
            letters = [letter for letter in dict.fromkeys(_LETTERS) if re.fullmatch(token, letter)] or [token]
            parts.append(letters[variant % len(letters)])
    return "".join(parts)
