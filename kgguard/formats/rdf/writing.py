"""Triples as Turtle, N-Triples or JSON-LD, piece by piece. Every literal is written exactly as it is."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from kgguard.formats.rdf.names import split
from kgguard.formats.rdf.quads import is_absolute, is_tag
from kgguard.formats.rdf.terms import BLANK, LANG_STRING, RDF, STRING, TYPE, XSD, Literal, Term, Triple, is_blank

_Statements = dict[str, list[Term]]

_MOST_TOGETHER = 1_000
_UNSEEN = "\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff"
_IN_TURTLE, _IN_JSON = re.compile(f'["\\\\{_UNSEEN}]'), re.compile(f"[{_UNSEEN}]")
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_PREFIX, _LOCAL = re.compile(r"([A-Za-z][A-Za-z0-9_-]*)?"), re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_BARE = {XSD + "integer": re.compile(r"0|-?[1-9][0-9]*"), XSD + "boolean": re.compile("true|false")}


def ntriples(triples: Iterable[Triple]) -> Iterator[str]:
    for subject, predicate, value in triples:
        yield f"{_in_full(subject)} <{predicate}> {_in_full(value)} .\n"


def turtle(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> Iterator[str]:
    usable = {
        namespace: prefix
        for prefix, namespace in prefixes.items()
        if _PREFIX.fullmatch(prefix) and is_absolute(namespace)
    }

    def written(term: Term) -> str:
        if not isinstance(term, Literal):
            namespace, local = split(term)
            is_short = namespace in usable and _LOCAL.fullmatch(local) and not is_blank(term)
            return f"{usable[namespace]}:{local}" if is_short else _in_full(term)
        if term.datatype in _BARE and _BARE[term.datatype].fullmatch(term.lexical):
            return term.lexical
        is_plain = term.language or term.datatype == STRING
        return _in_full(term) if is_plain else f"{_quoted(term.lexical)}^^{written(term.datatype)}"

    for namespace, prefix in usable.items():
        yield f"@prefix {prefix}: <{namespace}> .\n"
    for subject, statements in _by_subject(triples):
        said = (
            f"{'a' if predicate == TYPE else written(predicate)} {', '.join(map(written, values))}"
            for predicate, values in statements.items()
        )
        yield f"\n{written(subject)} " + " ;\n    ".join(said) + " .\n"


def jsonld(triples: Iterable[Triple]) -> Iterator[str]:
    """Without a context: a prefix in one would change the meaning of every IRI whose scheme is spelt like it."""
    yield '{"@graph": ['
    before = "\n"
    for subject, statements in _by_subject(triples):
        node: dict[str, object] = {"@id": _id(subject)}
        for predicate, values in statements.items():
            if predicate == TYPE and all(isinstance(value, str) for value in values):
                node["@type"] = [_id(str(value)) for value in values]
            else:
                node[predicate] = list(map(_json_value, values))
        yield before + _IN_JSON.sub(_escape, json.dumps(node, ensure_ascii=False))
        before = ",\n"
    yield "\n]}\n"


@lru_cache(maxsize=1024)
def is_writable(datatype: str, language: str) -> bool:
    """Whether RDF has literals of this kind."""
    if language:
        return is_tag(language)
    return is_absolute(datatype) and datatype not in (LANG_STRING, RDF + "dirLangString")


def _by_subject(triples: Iterable[Triple]) -> Iterator[tuple[str, _Statements]]:
    """Those that follow one another, and only so many, since a subject may have millions."""
    current, size = "", 0
    statements: _Statements = {}
    for subject, predicate, value in triples:
        if statements and (subject != current or size == _MOST_TOGETHER):
            yield current, statements
            statements, size = {}, 0
        current, size = subject, size + 1
        statements.setdefault(predicate, []).append(value)
    if statements:
        yield current, statements


def _in_full(term: Term) -> str:
    if not isinstance(term, Literal):
        return _id(term) if term.startswith(BLANK) else f"<{term}>"
    kind = f"@{term.language}" if term.language else "" if term.datatype == STRING else f"^^<{term.datatype}>"
    return _quoted(term.lexical) + kind


def _id(term: str) -> str:
    """A blank node's label has only letters and digits, which is all that every reader takes."""
    if not term.startswith(BLANK):
        return term
    return "_:b" + re.sub(r"[^A-Za-y0-9]", _spelt_out, term.removeprefix(BLANK))


def _spelt_out(found: re.Match[str]) -> str:
    return "zz" if found[0] == "-" else f"z{ord(found[0]):x}z"


def _json_value(term: Term) -> object:
    if not isinstance(term, Literal):
        return {"@id": _id(term)}
    if term.language:
        return {"@value": term.lexical, "@language": term.language}
    return term.lexical if term.datatype == STRING else {"@value": term.lexical, "@type": term.datatype}


def _quoted(text: str) -> str:
    return f'"{_IN_TURTLE.sub(_escape, text)}"'


def _escape(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04X}"
