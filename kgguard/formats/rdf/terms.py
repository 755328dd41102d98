"""Terms and triples. An IRI is a plain string, and so is a blank node, which begins with `bnode://`."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SH = "http://www.w3.org/ns/shacl#"
SCHEMA_ORG = ("https://schema.org/", "http://schema.org/")
PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "sh": SH}

TYPE = RDF + "type"
RESOURCE = RDFS + "Resource"
STRING = XSD + "string"
LANG_STRING = RDF + "langString"
BLANK = "bnode://"


class Literal(NamedTuple):
    """With a `language`, the datatype is `rdf:langString`."""

    lexical: str
    datatype: str = STRING
    language: str = ""


Term = str | Literal
Triple = tuple[str, str, Term]


def is_blank(term: Term | None) -> bool:
    return isinstance(term, str) and term.startswith(BLANK)


def is_iri(term: Term | None) -> bool:
    return isinstance(term, str) and not term.startswith(BLANK)


def blanks_led_to(triples: Iterable[Triple]) -> set[Term]:
    return {value for _, _, value in triples if is_blank(value)}


class Graph:
    """A set of triples, in the order in which they came."""

    def __init__(self, triples: Iterable[Triple] = ()) -> None:
        self.triples = dict.fromkeys(triples)
        self._by_subject: dict[str, dict[str, list[Term]]] = {}
        self._by_predicate: dict[str, list[Triple]] = {}
        for triple in self.triples:
            subject, predicate, value = triple
            self._by_subject.setdefault(subject, {}).setdefault(predicate, []).append(value)
            self._by_predicate.setdefault(predicate, []).append(triple)

    def __iter__(self) -> Iterator[Triple]:
        return iter(self.triples)

    def __contains__(self, triple: Triple) -> bool:
        return triple in self.triples

    def objects(self, subject: Term, predicate: str) -> Sequence[Term]:
        return self._by_subject.get(subject, {}).get(predicate, ()) if isinstance(subject, str) else ()

    def value(self, subject: Term, predicate: str) -> Term | None:
        """The first, if there are several."""
        return next(iter(self.objects(subject, predicate)), None)

    def using(self, predicate: str) -> Sequence[Triple]:
        return self._by_predicate.get(predicate, ())

    def subjects(self, predicate: str, value: Term) -> list[str]:
        return [subject for subject, _, other in self.using(predicate) if other == value]

    def about(self, subject: Term) -> list[Triple]:
        if not isinstance(subject, str):
            return []
        return [
            (subject, each, value) for each, values in self._by_subject.get(subject, {}).items() for value in values
        ]

    def items(self, head: Term) -> list[Term] | None:
        """The members of a list, or None if it is not a well-formed one."""
        found, seen = [], set()
        while head != RDF + "nil":
            first, rest = self.objects(head, RDF + "first"), self.objects(head, RDF + "rest")
            if len(first) != 1 or len(rest) != 1 or head in seen:
                return None
            seen.add(head)
            found.append(first[0])
            head = rest[0]
        return found

    def with_blanks(self, triples: Iterable[Triple]) -> list[Triple]:
        """The triples, and all that is said of the blank nodes that they lead to."""
        found, seen = list(triples), set()
        for _, _, value in found:
            if is_blank(value) and value not in seen:
                seen.add(value)
                found += self.about(value)
        return list(dict.fromkeys(found))
