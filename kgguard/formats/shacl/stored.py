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

_INTEGER, _BOOLEAN, _DATE_TIME = XSD + "integer", XSD + "boolean", XSD + "dateTime"
_TYPES = {
    _BOOLEAN: ("BOOLEAN",),
    XSD + "date": ("DATE",),
    XSD + "time": ("LOCAL TIME", "ZONED TIME"),
    _DATE_TIME: ("LOCAL DATETIME", "ZONED DATETIME"),
    XSD + "duration": ("DURATION",),
    "http://www.opengis.net/ont/geosparql#wktLiteral": ("POINT",),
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
        is_float = self.is_a("FLOAT")
        is_kin = c.either(
            c.both(self.is_a("INTEGER"), c.matches(self.exact, _ANY_INTEGER)),
            c.both(is_float, c.matches(self.exact, _BINARY)),
        )
        kinds = [
            (is_kin, f'last(split({self.exact}, ":"))'),
            (c.both(is_float, self._is_plain_float), '"decimal"'),
            (is_float, '"double"'),
        ]
        kind = c.cases(kinds, f'replace(toLower(split(valueType({self.item}), " ")[-3]), "datetime", "dateTime")')
        usual = c.cases([(is_float, self._float_text)], f"toString({self.item})")
        return c.cases(
            [(self.is_a("STRING"), self.item), (self._fits(None), self.exact)], f'{usual} + "^^xsd:" + {kind}'
        )

    def is_a(self, kind: str) -> Condition:
        return c.sure(f"{self.item} IS :: {kind}")

    def _is_native(self, datatype: str) -> Condition:
        is_named = Condition(f"{self.exact} ENDS WITH {string(ending(datatype))}")
        if datatype in INTEGERS:
            low, high = INTEGERS[datatype]
            bounds = [f"{self.item} >= {low}"] * (low is not None and low > -(2**63))
            bounds += [f"{self.item} <= {high}"] * (high is not None and high < 2**63 - 1)
            is_own = c.negated(c.matches(self.exact, _NARROW_INTEGER)) if datatype == _INTEGER else is_named
            # In a list with floats, an integer is stored as one.
            return c.either(
                c.both(self.is_a("INTEGER"), is_own, *map(Condition, bounds)), c.both(self._fits(DECIMAL), is_named)
            )
        if datatype not in FLOATS:
            return c.some(map(self.is_a, _TYPES.get(datatype, ())))
        is_usual = c.FALSE
        if datatype == DECIMAL:
            is_usual = c.both(self._is_plain_float, c.negated(c.matches(self.exact, _BINARY)))
        elif datatype == DOUBLE:
            is_usual = c.both(c.negated(self._is_plain_float), c.negated(c.matches(self.exact, ".*float")))
        otherwise = is_usual if datatype == DECIMAL else c.either(is_named, is_usual)
        is_own = Condition(c.cases([(self._fits(DECIMAL), is_named.text)], otherwise.text))
        return c.both(self.is_a("FLOAT"), is_own)

    def _native_lexical(self, datatype: str | None) -> str:
        fits = self._fits(datatype)
        branches = [(fits, before_type(self.exact))] * (fits != c.FALSE)
        branches += [(self.is_a("FLOAT"), self._float_text)] * (datatype is None or datatype in FLOATS)
        return c.cases(branches, f"toString({self.item})")

    def _fits(self, datatype: str | None) -> Condition:
        """Whether the item is still the value of its exact form. Right for items of the datatype, or else for any."""
        item, exact, written = self.item, self.exact, before_type(self.exact)
        as_float = c.both(self.is_a("FLOAT"), Condition(f"toFloat({written}) = {item}"))
        as_integer = c.both(Condition(f"toIntegerOrNull({written}) = {item}"), c.matches(exact, _ANY_INTEGER))
        as_boolean = Condition(f'[{item}, {exact}] IN [[true, "1^^xsd:boolean"], [false, "0^^xsd:boolean"]]')
        to_the_second = f'left(toString({item}), size(split({exact}, ":")[0]) + 6)'
        as_time = c.both(Condition(f'toString({item}) CONTAINS ":"'), Condition(f"{exact} STARTS WITH {to_the_second}"))
        if datatype is None:
            return c.either(as_float, as_integer, as_boolean, as_time)
        if datatype in INTEGERS or datatype in FLOATS:
            return as_integer if datatype in INTEGERS else as_float
        return {_BOOLEAN: as_boolean, XSD + "time": as_time, _DATE_TIME: as_time}.get(datatype, c.FALSE)

    @property
    def _is_plain_float(self) -> Condition:
        """Whether Python writes it without an exponent, which makes it a decimal."""
        return c.either(Condition(f"{self.item} = 0"), self._is_between("0.0001", "1e16"))

    @property
    def _float_text(self) -> str:
        """As Python writes it. Neo4j turns to an exponent sooner, and spells that differently."""
        text, whole = f"toString({self.item})", f"toString(toInteger({self.item}))"
        digits = f'split({text}, "E")[0]'
        large = f'{whole} + "." + coalesce(nullIf(substring({digits}, size({whole}) + 1), ""), "0")'
        small = f'replace("0.000" + rtrim(replace({digits}, ".", ""), "0"), "0.000-", "-0.000")'
        minus = f'CASE WHEN abs({self.item}) < 1e-9 THEN "e-" ELSE "e-0" END'
        other = f'replace(replace(replace(replace({text}, ".0E", "E"), "E-", {minus}), "E", "e+"), "Infinity", "INF")'
        return c.cases([(self._is_between("1e7", "1e16"), large), (self._is_between("0.0001", "0.001"), small)], other)

    def _is_between(self, low: str, high: str) -> Condition:
        size = f"abs(toFloatOrNull({self.item}))"
        return c.both(Condition(f"{size} >= {low}"), Condition(f"{size} < {high}"))
