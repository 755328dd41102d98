"""Reads JSON-LD, and finds what its algorithm drops without a word."""

import json
import re
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import pyoxigraph
from pyoxigraph import NamedNode, Quad, RdfFormat, parse

from kgguard.formats.rdf.quads import Parsed, is_absolute, is_tag, malformed, offset_of, place, too_new, triples_of
from kgguard.formats.rdf.terms import TYPE, Literal, Triple
from kgguard.model.errors import InputError
from kgguard.model.limits import exceeded
from kgguard.model.source import Source

_DEEPEST = 200
_TOKEN = re.compile(r'(?P<text>"(?:[^"\\]++|\\.)*+")(?P<colon>\s*+:)?|[\[\]{}]|[^\s,:"\[\]{}]++', re.DOTALL)
_KEYWORD_LIKE = re.compile(r"@[A-Za-z]+")
_KEYWORD = re.compile("@(id|type|value|language|list|set|graph|reverse|included|nest|none)")
_NO_IRI = "JSON-LD key that stands for no IRI"


def read_jsonld(source: Source, base: str | None) -> Parsed:
    document = _json(source)
    try:
        parser = parse(source.text, RdfFormat.JSON_LD, base_iri=base)
        quads = list(parser)
    except (SyntaxError, MemoryError) as failure:
        raise _refusal(failure, source, base) from None
    dropped = list(_unread(document, {}, is_top=True))
    graphs = dict.fromkeys(quad.graph_name for quad in quads if quad.graph_name != pyoxigraph.DefaultGraph())
    dropped += [("name of a graph", str(graph) if isinstance(graph, NamedNode) else "[]") for graph in graphs]
    # Without its checks, the parser gives the statements that it drops otherwise, and language tags as they are spelt.
    spelt: dict[tuple[str, str], str] = {}
    try:
        for quad in parse(source.text, RdfFormat.JSON_LD, base_iri=base, lenient=True):
            dropped += _faults(quad)
            if isinstance(quad.object, pyoxigraph.Literal) and (tag := quad.object.language):
                spelt.setdefault((quad.object.value, tag.lower()), tag)
    except SyntaxError as failure:
        dropped.append((_NO_IRI, f"one under which: {failure.msg}"))
    found = Parsed([_respelt(triple, spelt) for triple in triples_of(quads)], parser.prefixes)
    for construct, example in dropped:
        found.left_out.setdefault(construct, []).append(example[:200])
    return found


def _json(source: Source) -> Any:
    depth = 0
    for token in _TOKEN.finditer(source.text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if depth > _DEEPEST:
            raise exceeded("levels of nesting", _DEEPEST, at=place(source, token.start()))
        if token["text"] == '"@direction"' and not re.match(r"\s*null", source.text[token.end() : token.end() + 80]):
            raise too_new("The direction of a text", place(source, token.start(), len(token["text"])))

    def checked(members: dict[str, Any]) -> dict[str, Any]:
        if any(map(_is_chained, _contexts_of(members))):
            at = place(source, max(source.text.find('"@context"'), 0))
            raise exceeded("terms that are defined by one another", _DEEPEST, at=at)
        return members

    try:
        return json.loads(source.text, parse_int=str, parse_float=str, object_hook=checked)
    except json.JSONDecodeError as failure:
        reason = failure.msg.removesuffix(" at").removesuffix(" starting")
        raise malformed(f"This is not JSON: {reason[0].lower()}{reason[1:]}", place(source, failure.pos)) from None


def _contexts_of(node: dict[str, Any]) -> list[dict[str, Any]]:
    given = node.get("@context")
    return [each for each in (given if isinstance(given, list) else [given]) if isinstance(each, dict)]


def _is_chained(context: dict[str, Any]) -> bool:
    """The parser follows such a chain by recursion, and a long one would end the process."""

    def needs(term: str) -> set[str]:
        meaning = context[term]
        used = [term, *(meaning.values() if isinstance(meaning, dict) else [meaning])]
        return {name for each in used if isinstance(each, str) for name in (each, each.partition(":")[0])} - {term}

    needed = set(context)
    for _ in range(_DEEPEST):
        before, needed = needed, {other for term in needed for other in needs(term) if other in context}
        if needed == before:
            break
    # What is left lies on a cycle, or at the end of a long chain.
    return len(needed) > _DEEPEST or needed != before


def _faults(quad: Quad) -> Iterator[tuple[str, str]]:
    if not is_absolute(quad.predicate.value):
        yield _NO_IRI, quad.predicate.value
        return
    value = quad.object.datatype if isinstance(quad.object, pyoxigraph.Literal) else quad.object
    for term in (quad.subject, value, quad.graph_name):
        if isinstance(term, NamedNode) and not is_absolute(term.value):
            kind = "type" if term is value and quad.predicate.value == TYPE else "id"
            yield f"JSON-LD {kind} that is no IRI", term.value
    if isinstance(quad.object, pyoxigraph.Literal) and (tag := quad.object.language) and not is_tag(tag):
        yield "JSON-LD value with an ill-formed language tag", tag


def _unread(value: Any, terms: dict[str, Any], *, is_top: bool) -> Iterator[tuple[str, str]]:
    """What leaves no trace even without the parser's checks. `terms` are those of the contexts around the value."""
    if isinstance(value, list):
        for item in value:
            yield from _unread(item, terms, is_top=is_top)
    elif not isinstance(value, dict) or "@value" in value or (is_top and value.keys() - {"@context"} == {"@id"}):
        if is_top and value is not None:
            yield "JSON-LD value or node that is in no statement", json.dumps(value, ensure_ascii=False)
    else:
        for context in _contexts_of(value):
            terms = terms | context
        for key, inner in value.items():
            meaning = given if isinstance(given := terms.get(key, {}), dict) else {"@id": given}
            if key == "@context" or meaning.get("@type") == "@json":
                continue
            if meaning.get("@id", key) is None or (_KEYWORD_LIKE.fullmatch(key) and not _KEYWORD.fullmatch(key)):
                yield _NO_IRI, key
            else:
                yield from _unread(inner, terms, is_top=key == "@graph" or (is_top and key in ("@list", "@set")))


def _respelt(triple: Triple, spelt: dict[tuple[str, str], str]) -> Triple:
    subject, predicate, value = triple
    if isinstance(value, Literal) and (tag := spelt.get((value.lexical, value.language))):
        return subject, predicate, value._replace(language=tag)
    return triple


def _refusal(failure: SyntaxError | MemoryError, source: Source, base: str | None) -> InputError:
    if isinstance(failure, SyntaxError) and failure.lineno:
        return malformed(failure.msg, place(source, offset_of(source.text, failure.lineno, failure.offset or 1)))
    culprit = _culprit(source.text, str(failure), base)
    at = place(source, culprit.start(), len(culprit[0]))
    if "LoadDocumentCallback" not in str(failure):
        return malformed(str(failure), at)
    hint = 'Download it, and put its content in the file as the value of "@context".'
    if "schema.org" in culprit[0]:
        hint += ' For schema.org, {"@vocab": "https://schema.org/"} often does.'
    message = f"The context {culprit[0][:200]} is in another document, and kgguard fetches nothing."
    return InputError("unsupported", message, hint=hint, at=at)


def _culprit(text: str, reason: str, base: str | None) -> re.Match[str]:
    """The parser gives no place for an error of JSON-LD. It is the end of the shortest beginning that fails alike."""
    ends: list[tuple[re.Match[str], str]] = []
    closing = ""
    for token in _TOKEN.finditer(text):
        if token[0] in ("[", "{"):
            closing = ("]" if token[0] == "[" else "}") + closing
        elif token[0] in ("]", "}"):
            closing = closing[1:]
        if not token["colon"]:
            ends.append((token, closing))

    def fails(end: tuple[re.Match[str], str]) -> bool:
        try:
            list(parse(text[: end[0].end()] + end[1], RdfFormat.JSON_LD, base_iri=base))
        except (SyntaxError, MemoryError) as failure:
            return str(failure) == reason
        return False

    return ends[bisect_left(ends, True, hi=len(ends) - 1, key=fails)][0]
