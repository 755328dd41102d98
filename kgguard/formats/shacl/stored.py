"""Reads a literal back from a property's item, in Cypher, as Note [Literals] in `rdf/literals.py` has stored it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from kgguard.formats.rdf.literals import DECIMAL, DOUBLE, FLOATS, INTEGERS, TAGGED, TYPED, as_text, native
from kgguard.formats.rdf.terms import LANG_STRING, STRING, XSD, Literal
from kgguard.formats.shacl import conditions as c
from kgguard.formats.shacl.conditions import Condition
from kgguard.formats.shacl.datatypes import well_formed
from kgguard.language.print_formulas import string

_TYPES = {
    XSD + "integer": "INTEGER",
    DECIMAL: "FLOAT",
    XSD + "boolean": "BOOLEAN",
    XSD + "date": "DATE",
    XSD + "time": "LOCAL TIME | ZONED TIME",
    XSD + "dateTime": "LOCAL DATETIME | ZONED DATETIME",
    XSD + "duration": "DURATION",
    "http://www.opengis.net/ont/geosparql#wktLiteral": "POINT",
}
_MARKED = f"{TAGGED}|{TYPED.removeprefix('(?s)')}"
_IN_A_LANGUAGE = rf"{TAGGED}|.*\^\^@[a-zA-Z]+(-[a-zA-Z0-9]+)*"
_NARROW_INTEGER = ".*(Integer|[iI]nt|[lL]ong|[sS]hort|[bB]yte)"
_ANY_INTEGER = ".*([iI]nt(eger)?|[lL]ong|[sS]hort|[bB]yte)"
_AMBIGUOUS = "text@en"
_BINARY = ".*(double|float)"


def ending(datatype: str) -> str:
    """Of a string that names its datatype."""
    return as_text(Literal(_AMBIGUOUS, datatype)).removeprefix(_AMBIGUOUS)


def before_type(text: str) -> str:
    """For a datatype whose texts hold no `^`."""
    return f'split({text}, "^")[0]'


def typed(datatype: str, form: str) -> str:
    return f"({form}){re.escape(ending(datatype))}"


@dataclass(frozen=True)
class Stored:
    """`item` is a variable, and `exact` its exact form or null. Variables up to `depth` are in use."""

    item: str
    exact: str
    depth: int

    def has_datatype(self, datatype: str) -> Condition:
        if datatype == LANG_STRING:
            return c.matches(self.item, _IN_A_LANGUAGE)
        as_string = Condition(f"{self.item} ENDS WITH {string(ending(datatype))}")
        if datatype == STRING:
            is_plain = c.both(self.is_a("STRING"), c.negated(c.sure(c.matches(self.item, _MARKED).text)))
            return c.either(is_plain, as_string)
        if form := well_formed(datatype):
            as_string = c.matches(self.item, typed(datatype, form))
        return c.either(self._is_native(datatype), as_string)

    def language(self) -> str:
        """Right only for a literal that has one."""
        return f'toLower(last(split({self.item}, "@")))'

    def is_among(self, literals: Iterable[Literal]) -> Condition:
        natives: dict[str, list[str]] = {}
        for literal in (literals := list(literals)):
            if native(literal) is not None or literal.datatype == XSD + "duration":
                natives.setdefault(literal.datatype, []).append(literal.lexical)
        as_values = (
            c.both(self._is_native(datatype), c.among(self._native_lexical(datatype), texts))
            for datatype, texts in natives.items()
        )
        return c.either(c.among(self.item, map(as_text, literals)), *as_values)

    def lexical(self, datatype: str | None = None) -> str:
        """With a datatype, it is right only for literals of that."""
        item = self.item
        if datatype == STRING:
            marked = Condition(f"{item} ENDS WITH {string(ending(STRING))}")
            return c.cases([(marked, f"left({item}, size({item}) - {len(ending(STRING))})")], f"toString({item})")
        marks = [
            (
                c.matches(item, form),
                f'left({item}, size({item}) - size(last(split({item}, "{mark[0]}"))) - {len(mark)})',
            )
            for form, mark in ((TYPED, "^^"), (TAGGED, "@"))
        ]
        return c.cases(marks, self._native_lexical(datatype))

    def text(self) -> str:
        """Equal for two literals just if they are the same term."""
        is_kin = c.either(
            c.both(self.is_a("INTEGER"), c.matches(self.exact, _ANY_INTEGER)),
            c.both(self.is_a("FLOAT"), c.matches(self.exact, _BINARY)),
        )
        endings = [
            (c.either(is_kin, self._fits(DECIMAL)), f'"^^" + last(split({self.exact}, "^"))'),
            (c.both(self.is_a("FLOAT"), c.negated(self._is_plain_float)), string(ending(DOUBLE))),
            *((self.is_a(kind), string(ending(datatype))) for datatype, kind in _TYPES.items()),
        ]
        return c.cases([(self.is_a("STRING"), self.item)], f"{self._native_lexical(None)} + {c.cases(endings, 'null')}")

    def is_a(self, kind: str) -> Condition:
        return c.sure(f"({self.item} IS :: {kind})")

    def _is_native(self, datatype: str) -> Condition:
        is_named = Condition(f"{self.exact} ENDS WITH {string(ending(datatype))}")
        if datatype in INTEGERS:
            low, high = INTEGERS[datatype]
            bounds = [f"{self.item} >= {low}"] * (low is not None and low > -(2**63))
            bounds += [f"{self.item} <= {high}"] * (high is not None and high < 2**63 - 1)
            is_own = c.negated(c.matches(self.exact, _NARROW_INTEGER)) if datatype == XSD + "integer" else is_named
            # In a list with floats, an integer is stored as one.
            return c.either(
                c.both(self.is_a("INTEGER"), is_own, *map(Condition, bounds)), c.both(self._fits(DECIMAL), is_named)
            )
        if datatype in FLOATS:
            is_usual = {
                DECIMAL: c.both(self._is_plain_float, c.negated(c.matches(self.exact, _BINARY))),
                DOUBLE: c.both(c.negated(self._is_plain_float), c.negated(c.matches(self.exact, ".*float"))),
            }.get(datatype, c.FALSE)
            is_kept = c.both(is_named, self._fits(DECIMAL)) if datatype == DECIMAL else is_named
            return c.both(self.is_a("FLOAT"), c.either(is_kept, c.both(is_usual, c.negated(self._fits(DECIMAL)))))
        return self.is_a(_TYPES[datatype]) if datatype in _TYPES else c.FALSE

    def _native_lexical(self, datatype: str | None) -> str:
        usual = XSD + "integer" if datatype in INTEGERS else DECIMAL if datatype in FLOATS else datatype
        kin = list(_TYPES) if usual is None else [usual, DECIMAL] if datatype in INTEGERS else [usual]
        fits = c.some(map(self._fits, kin))
        branches = [(fits, before_type(self.exact))] * (fits != c.FALSE)
        branches += [(self.is_a("FLOAT"), self._float_text)] * (usual in (None, DECIMAL))
        return c.cases(branches, f"toString({self.item})")

    def _fits(self, datatype: str) -> Condition:
        """Whether the item has this datatype's type, and is still the value of its exact form."""
        item, exact, written = self.item, self.exact, before_type(self.exact)
        tests = {
            XSD + "integer": f"toIntegerOrNull({written}) = {item} AND {c.matches(exact, _ANY_INTEGER).text}",
            DECIMAL: f"toFloat({written}) = {item}",
            XSD + "boolean": f'{exact} = toString(toInteger({item})) + "^^xsd:boolean"',
            XSD + "time": f"{exact} STARTS WITH left(toString({item}), 8)",
            XSD + "dateTime": f"{exact} STARTS WITH left(toString({item}), 19)",
        }
        return c.both(self.is_a(_TYPES[datatype]), Condition(tests[datatype])) if datatype in tests else c.FALSE

    @property
    def _is_plain_float(self) -> Condition:
        """Whether Python writes it without an exponent, which makes it a decimal."""
        size = f"abs(toFloatOrNull({self.item}))"
        return c.either(Condition(f"{self.item} = 0"), Condition(f"0.0001 <= {size} < 1e16"))

    @property
    def _float_text(self) -> str:
        """As Python writes it. Neo4j turns to an exponent sooner, and spells that differently."""
        digits, power = 'replace(parts[0], ".", "")', "toInteger(parts[1])"
        point = f"{power} + size(parts[0]) - size(last(split(parts[0], '.'))) - 1"
        padded = f'{digits} + "0000000000000000"'
        fraction = f'coalesce(nullIf(rtrim(substring({padded}, {point}), "0"), ""), "0")'
        exponent = (
            f'CASE WHEN {power} > 0 THEN "e+" WHEN {power} > -10 THEN "e-0" ELSE "e-" END + toString(abs({power}))'
        )
        sign = f'CASE WHEN {self.item} < 0 THEN "-" ELSE "" END'
        forms = [
            (c.sure("size(parts) = 1"), 'replace(parts[0], "Infinity", "INF")'),
            (c.sure(f"{power} = -4"), f'{sign} + "0.000" + rtrim(replace({digits}, "-", ""), "0")'),
            (c.sure(f"0 < {power} < 16"), f'left({padded}, {point}) + "." + {fraction}'),
        ]
        whole = c.cases(forms, f'rtrim(rtrim(parts[0], "0"), ".") + {exponent}')
        return f'head([parts IN [split(toString({self.item}), "E")] | {whole}])'
