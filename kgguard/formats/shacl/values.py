"""The components that look at one value and at nothing else."""

import re
from collections.abc import Sequence

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.literals import native
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.terms import BLANK, LANG_STRING, STRING, XSD, Literal, Term, is_blank, is_iri
from kgguard.formats.shacl import conditions as c
from kgguard.formats.shacl import vocabulary as sh
from kgguard.formats.shacl.conditions import Condition
from kgguard.formats.shacl.order import compared
from kgguard.formats.shacl.patterns import whole_match
from kgguard.formats.shacl.routes import Node, Test, Value
from kgguard.formats.shacl.stored import Stored
from kgguard.formats.shacl.terms import class_name
from kgguard.language.print_formulas import name, string

_NODE_KINDS = ("IRI", "BlankNode", "Literal", "BlankNodeOrIRI", "BlankNodeOrLiteral", "IRIOrLiteral")
_LANGUAGE_RANGE = re.compile(r"\*|[a-zA-Z]+(-[a-zA-Z0-9]+)*")


def iri_in(parameter: str, term: Term) -> str:
    if not (isinstance(term, str) and is_iri(term)):
        raise sh.ill_formed(parameter)
    return term


def text_in(parameter: str, term: Term) -> str:
    if not (isinstance(term, Literal) and term.datatype == STRING):
        raise sh.ill_formed(parameter)
    return term.lexical


def count_in(parameter: str, term: Term) -> int:
    number = native(term) if isinstance(term, Literal) and term.datatype != XSD + "boolean" else None
    if not isinstance(number, int) or number < 0:
        raise sh.ill_formed(parameter)
    return number


def of_class(iri: str, names: Names) -> Test:
    label = name(class_name(iri, names))
    return lambda value: c.sure(f"{value.variable}:{label}") if isinstance(value, Node) else c.FALSE


def of_datatype(iri: str) -> Test:
    return lambda value: value.has_datatype(iri) if isinstance(value, Stored) else c.FALSE


def of_kind(term: Term, names: Names) -> Test:
    if (kind := sh.local_name(term) or "") not in _NODE_KINDS:
        raise sh.ill_formed("nodeKind")

    def test(value: Value) -> Condition:
        if isinstance(value, Stored):
            return c.constant("Literal" in kind)
        if ("IRI" in kind) == ("Blank" in kind):
            return c.constant("IRI" in kind)
        return _is_named(value, names) if "IRI" in kind else c.negated(_is_named(value, names))

    return test


def one_of(terms: Sequence[Term], names: Names) -> Test:
    if any(map(is_blank, terms)):
        raise Unsupported("a blank node as a shape's value")

    def test(value: Value) -> Condition:
        if isinstance(value, Stored):
            return value.is_among(term for term in terms if isinstance(term, Literal))
        return c.among(_uri(value, names), (term for term in terms if isinstance(term, str)))

    return test


def in_range(parameter: str, bound: Term, datatype: str | None) -> Test:
    if not isinstance(bound, Literal):
        raise sh.ill_formed(parameter)
    operator = sh.RANGES[parameter]
    return lambda value: compared(value, operator, bound, datatype) if isinstance(value, Stored) else c.FALSE


def of_length(parameter: str, length: Term, datatype: str | None, names: Names) -> Test:
    comparison = f"{'>=' if parameter == 'minLength' else '<='} {count_in(parameter, length)}"
    return _of_text("size(", f") {comparison}", datatype, names)


def matching(pattern: Term, flags: Term | None, datatype: str | None, names: Names) -> Test:
    expression = whole_match(text_in("pattern", pattern), "" if flags is None else text_in("flags", flags))
    return _of_text("", f" =~ {string(expression)}", datatype, names)


def in_languages(terms: Sequence[Term]) -> Test:
    ranges = [text_in("languageIn", term) for term in terms]
    if not all(map(_LANGUAGE_RANGE.fullmatch, ranges)):
        raise sh.ill_formed("languageIn")

    def test(value: Value) -> Condition:
        if isinstance(value, Node) or not ranges:
            return c.FALSE
        wanted = c.TRUE if "*" in ranges else c.matches(value.item, f"(?is).*@({'|'.join(ranges)})(-[^@]*)?")
        return c.both(value.has_datatype(LANG_STRING), wanted)

    return test


def _of_text(before: str, after: str, datatype: str | None, names: Names) -> Test:
    def test(value: Value) -> Condition:
        if isinstance(value, Stored):
            return Condition(before + value.lexical(datatype) + after)
        return c.both(_is_named(value, names), Condition(before + _uri(value, names) + after))

    return test


def _is_named(node: Node, names: Names) -> Condition:
    """A node without an IRI, such as a placeholder, counts as blank."""
    return c.negated(c.sure(f"coalesce({_uri(node, names)} STARTS WITH {string(BLANK)}, true)"))


def _uri(node: Node, names: Names) -> str:
    return f"{node.variable}.{name(names.key)}"
