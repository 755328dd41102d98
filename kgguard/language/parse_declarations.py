"""Parses classes, relations, constraints, inferences and watches."""

from typing import Any

from kgguard.language.cursor import Cursor
from kgguard.language.lexer import Kind, tokenize
from kgguard.language.parse_formulas import FormulaParser
from kgguard.language.parse_values import ordered, value_type, whole_number
from kgguard.model import declarations as d
from kgguard.model.errors import InputError
from kgguard.model.formulas import Expression, Path, Range
from kgguard.model.source import Position, Source

DECLARATION_KEYWORDS = (
    "CLASS",
    "DISJOINT",
    "RELATION",
    "CONSTRAINT",
    "INFER",
    "RULE",
    "STRATEGY",
    "WATCH",
    "CLOSED",
    "IDENTITY",
)
_TRAITS = ("SYMMETRIC", "TRANSITIVE", "ACYCLIC", "MULTI")
_BRACES = "Write {{ and }} for a brace that is text."


class DeclarationParser:
    def __init__(self, formulas: FormulaParser) -> None:
        self.formulas = formulas
        self.cursor = formulas.cursor

    def names(self, what: str, separator: str = ",") -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.cursor.separated(lambda: self.cursor.name(what), separator)))

    def class_(self) -> d.Class:
        name = self.cursor.name("the class's name")
        attributes = self._attributes()
        parents = self.names("a class") if self.cursor.take("IS") else ()
        return d.Class(name, parents, attributes or self._attributes(), at=name.at)

    def identity(self) -> d.Identity:
        label = self.cursor.name("a label")
        if not self.cursor.take("."):
            self.cursor.fail("'.' and a key", hint="Write it as IDENTITY Resource.uri.")
        return d.Identity(label, self.cursor.name("a key"), at=label.at)

    def disjoint(self) -> d.Disjoint:
        place, classes = self.cursor.place, self.names("a class")
        if len(classes) < 2:
            raise InputError("syntax", "DISJOINT needs two or more different classes.", at=place)
        return d.Disjoint(classes, at=place)

    def relation(self) -> d.Relation:
        cursor = self.cursor
        name = cursor.name("the relation's name")
        parts: dict[str, Any] = {}
        while True:
            place, written = cursor.place, cursor.peek().value
            if (part := self._relation_part()) is None:
                return d.Relation(name, **parts, at=name.at)
            if part[0] in parts:
                raise InputError("syntax", f"'{written}' is given twice for {name}.", at=place)
            parts[part[0]] = part[1]

    def constraint(self) -> d.Constraint:
        cursor = self.cursor
        if cursor.sees("FOR", "(") or cursor.sees("FORBID", "("):
            cursor.fail("the constraint's name")
        name, require = cursor.name("the constraint's name"), None
        forbids = cursor.take("FORBID")
        if not forbids and not cursor.take("FOR"):
            cursor.fail("FOR or FORBID")
        body = self.formulas.body()
        if not forbids:
            cursor.expect("REQUIRE")
            require = self.formulas.expression()
        warn = cursor.take("WARN")
        message = self._message() if cursor.take("MESSAGE") else None
        return d.Constraint(name, body, require, message, warn or cursor.take("WARN"), at=name.at)

    def inference(self) -> d.Inference:
        cursor = self.cursor
        name = cursor.name("the inference's name")
        cursor.expect("FOR")
        body = self.formulas.body()
        cursor.expect("THEN")
        parts = cursor.separated(self._head)
        heads = tuple(part for part in parts if isinstance(part, Path))
        equalities = tuple(part for part in parts if not isinstance(part, Path))
        return d.Inference(name, body, heads, equalities, self._depth() if cursor.take("DEPTH") else None, at=name.at)

    def watch(self) -> d.Watch:
        cursor = self.cursor
        name = cursor.name("the watch's name")
        cursor.expect("FOR")
        static = self.formulas.match()
        cursor.expect("PATH")
        paths = [self.formulas.path()]
        while cursor.take("PATH"):
            paths.append(self.formulas.path())
        if cursor.sees("WHERE"):
            cursor.refuse("WHERE after a PATH", "Put it inside the node that it is about: (d:Code WHERE d.billable).")
        ignored = self.names("a property") if cursor.take("IGNORE") else ()
        return d.Watch(name, static, tuple(paths), ignored, at=name.at)

    def _head(self) -> Path | tuple[str, str]:
        cursor = self.cursor
        if not (cursor.peek().is_name and cursor.peek(1).word == "="):
            return self.formulas.path()
        one = cursor.name("a variable")
        cursor.expect("=")
        other = cursor.name("a variable")
        if cursor.sees("."):
            cursor.refuse("An equality of values after THEN", "State it as a constraint: REQUIRE a.key = b.key.")
        return one, other

    def _depth(self) -> int:
        place = self.cursor.place
        if (depth := whole_number(self.cursor)) is None:
            self.cursor.fail("a whole number")
        if depth < 1:
            raise InputError("bad-range", "DEPTH is at least 1.", at=place)
        return depth

    def _relation_part(self) -> tuple[str, Any] | None:
        cursor = self.cursor
        if cursor.take("IS"):
            return "parents", self.names("a relation")
        if cursor.take("INVERSE"):
            cursor.expect("OF")
            return "inverse", cursor.name("a relation")
        if cursor.take("FROM"):
            return "source", self._end()
        if cursor.take("TO"):
            return "target", self._end()
        if cursor.sees("{"):
            return "attributes", self._attributes()
        return next(((trait.lower(), True) for trait in _TRAITS if cursor.take(trait)), None)

    def _end(self) -> d.End:
        cursor, place, count = self.cursor, self.cursor.place, None
        if (low := whole_number(cursor)) is not None:
            high = (None if cursor.take("*") else whole_number(cursor)) if cursor.take("..") else low
            count = None if (low, high) == (0, None) else ordered(Range(low, high, at=place))
        return d.End(self.names("a class", "|"), count, at=place)

    def _attributes(self) -> tuple[d.Attribute, ...]:
        attributes = self.cursor.enclosed("{", self._attribute) if self.cursor.sees("{") else ()
        seen = set()
        for attribute in attributes:
            if attribute.name in seen:
                raise InputError("duplicate", f"The attribute {attribute.name} is declared twice.", at=attribute.at)
            seen.add(attribute.name)
        return attributes

    def _attribute(self) -> d.Attribute:
        cursor = self.cursor
        name = cursor.name("an attribute")
        if not cursor.take("::"):
            cursor.fail("'::' and a type", hint=f"Write it as {name} :: STRING.")
        kind, flags = value_type(cursor), set()
        while flag := next((flag for flag in ("NOT NULL", "UNIQUE", "KEY") if cursor.take(*flag.split())), None):
            flags.add(flag)
        return d.Attribute(name, kind, "NOT NULL" in flags, "UNIQUE" in flags, "KEY" in flags, at=name.at)

    def _message(self) -> d.Message:
        place = self.cursor.place
        if self.cursor.peek().kind is not Kind.STRING:
            self.cursor.fail("the message as a string")
        text = self.cursor.advance().value
        return d.Message(text, _message_parts(text, place), at=place)


def _message_parts(text: str, place: Position) -> tuple[str | Expression, ...]:
    parts: list[str | Expression] = []
    plain, index = "", 0
    while index < len(text):
        if text[index] != "{":
            plain += text[index]
            index += 2 if text.startswith("}}", index) else 1
        elif text.startswith("{{", index):
            plain, index = plain + "{", index + 2
        else:
            end = _closing_brace(text, index, place)
            parts += plain, _embedded_expression(text[index + 1 : end], place)
            plain, index = "", end + 1
    return tuple(part for part in (*parts, plain) if part != "")


def _closing_brace(text: str, start: int, place: Position) -> int:
    depth = 0
    for index in range(start, len(text)):
        depth += (text[index] == "{") - (text[index] == "}")
        if depth == 0:
            return index
    raise InputError("syntax", "A '{' in this message is never closed.", hint=_BRACES, at=place)


def _embedded_expression(text: str, place: Position) -> Expression:
    source = Source(place.source.name, text)
    try:
        cursor = Cursor(source, tokenize(source), fixed_place=place)
        expression = FormulaParser(cursor).expression()
        if not cursor.finished:
            cursor.fail("'}'")
    except InputError as error:
        raise InputError(
            error.code, f"In {{{text}}} of this message: {error.message}", hint=_BRACES, at=place
        ) from None
    return expression
