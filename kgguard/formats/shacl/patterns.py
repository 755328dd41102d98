"""XPath's regular expressions, which search, as Java's, which Cypher matches against the whole text."""

import re

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.shacl.vocabulary import ill_formed

_ANYTHING = "(?s:.*)"
_NAME_START = (
    r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}"
    r"\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}"
)
_NAME = _NAME_START + r"\-.0-9\xB7\x{300}-\x{36F}\x{203F}\x{2040}"
_SETS = {
    "d": r"\p{Nd}",
    "D": r"\P{Nd}",
    "s": r"[ \t\n\r]",
    "S": r"[^ \t\n\r]",
    "w": r"[^\p{P}\p{Z}\p{C}]",
    "W": r"[\p{P}\p{Z}\p{C}]",
    "i": f"[{_NAME_START}]",
    "I": f"[^{_NAME_START}]",
    "c": f"[{_NAME}]",
    "C": f"[^{_NAME}]",
}
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_CATEGORY = re.compile(r"L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?")
_BLOCK = re.compile(
    "Is(BasicLatin|Latin-1Supplement|LatinExtended-[AB]|Greek|Cyrillic|Hebrew|Arabic|Devanagari|Thai|Hiragana|Katakana"
    "|HangulSyllables|CJKUnifiedIdeographs)"
)
_QUANTIFIER = re.compile(r"(?:[*+?]|\{([0-9]{1,9})(?:,([0-9]{0,9}))?\})\??")
_OPENING = re.compile(r"\((\?[:=!])?")
_SPACE_OUTSIDE_CLASSES = re.compile(r"(\[(?:\\.|[^\\\]])*\]|\\\S)|[ \t\n\r]", re.DOTALL)
_DEEPEST = 100


def whole_match(pattern: str, flags: str) -> str:
    if set(flags) - set("smixq"):
        raise ill_formed("flags")
    case = "(?iu)" * ("i" in flags)
    if "q" in flags:
        return case + _ANYTHING + "".join(map(_escaped, pattern)) + _ANYTHING
    if "x" in flags:
        pattern = _SPACE_OUTSIDE_CLASSES.sub(lambda found: found[1] or "", pattern)
    reader = _Reader(pattern, flags)
    pieces = reader.branches(0)
    if reader.at < len(pattern):
        raise ill_formed("pattern")
    if "|" in pieces:
        pieces = ["(?:", *pieces, ")"]
    pieces = pieces[1:] if pieces[:1] == ["^"] else [_ANYTHING, *pieces]
    pieces = pieces[:-1] if pieces[-1:] == [r"\z"] else [*pieces, _ANYTHING]
    return case + "".join(pieces)


class _Reader:
    def __init__(self, pattern: str, flags: str) -> None:
        self._text, self.at, self._groups = pattern, 0, 0
        by_line = "m" in flags
        self._signs = {
            ".": "(?s:.)" if "s" in flags else r"[^\n\r]",
            "^": r"(?:^|(?<=\n)(?!\z))" if by_line else "^",
            "$": r"(?![^\n])" if by_line else r"\z",
        }

    def branches(self, depth: int) -> list[str]:
        pieces = []
        while self._next not in ("", ")"):
            pieces.append("|" if self._takes("|") else self._atom(depth) + self._quantifier())
        return pieces

    def _atom(self, depth: int) -> str:
        if depth > _DEEPEST:
            raise ill_formed("pattern")
        if opening := _OPENING.match(self._text, self.at):
            self.at = opening.end()
            self._groups += not opening[1]
            inside = "".join(self.branches(depth + 1))
            if not self._takes(")"):
                raise ill_formed("pattern")
            return f"{opening[0]}{inside})"
        letter = self._advance()
        if letter in "*+?{":
            raise ill_formed("pattern")
        if letter == "[":
            return self._class(depth)
        if letter != "\\":
            return self._signs.get(letter) or _escaped(letter)
        if "1" <= self._next <= str(min(self._groups, 9)):
            return "\\" + self._advance()
        return _escaped(found) if len(found := self._escape()) == 1 else found

    def _quantifier(self) -> str:
        if not (found := _QUANTIFIER.match(self._text, self.at)):
            return ""
        if found[2] and int(found[2]) < int(found[1]):
            raise ill_formed("pattern")
        self.at = found.end()
        return found[0]

    def _class(self, depth: int) -> str:
        own, members = "[^" if self._takes("^") else "[", ""
        while not members or not self._takes("]"):
            if members and depth < _DEEPEST and self._takes("-["):
                without = self._class(depth + 1)
                if not self._takes("]"):
                    raise ill_formed("pattern")
                return f"(?:(?!{without}){own}{members}])"
            if self._next == "]":
                raise ill_formed("pattern")
            low = self._member()
            members += _escaped(low) if len(low) == 1 else low
            if len(low) == 1 and not self._text.startswith(("-]", "-["), self.at) and self._takes("-"):
                if len(high := self._member()) > 1 or high < low:
                    raise ill_formed("pattern")
                members += f"-{_escaped(high)}"
        return f"{own}{members}]"

    def _member(self) -> str:
        return self._escape() if self._takes("\\") else self._advance()

    def _escape(self) -> str:
        """One character as it is, or a set of them as Java writes it."""
        letter = self._advance()
        if letter in "pP" and self._takes("{"):
            name = "".join(iter(self._advance, "}"))
            if block := _BLOCK.fullmatch(name):
                return rf"\{letter}{{In{block[1]}}}"
            if not _CATEGORY.fullmatch(name):
                raise Unsupported(rf"sh:pattern with \{letter}{{{name}}}")
            return rf"\{letter}{{{name}}}"
        if letter.isalnum() and letter not in _SETS | _CONTROLS:
            raise ill_formed("pattern")
        return (_SETS | _CONTROLS).get(letter, letter)

    @property
    def _next(self) -> str:
        return self._text[self.at : self.at + 1]

    def _advance(self) -> str:
        if not (letter := self._next):
            raise ill_formed("pattern")
        self.at += 1
        return letter

    def _takes(self, text: str) -> bool:
        is_there = self._text.startswith(text, self.at)
        self.at += len(text) * is_there
        return is_there


def _escaped(letter: str) -> str:
    return "\\" + letter if letter in r"\.[]{}()*+?^$|&-" else letter
