"""The nodes and relationships of a graph as triples."""

from collections.abc import Iterator, Set

from kgguard.formats.rdf.literals import is_exact_form, literals_in, plain_literals
from kgguard.formats.rdf.quads import is_absolute
from kgguard.formats.rdf.terms import BLANK, RDF, RESOURCE, TYPE, Literal, Triple, is_blank
from kgguard.formats.rdf.writing import is_writable
from kgguard.guard.exporting.naming import Naming
from kgguard.guard.exporting.tally import Tally
from kgguard.model.schema import Schema
from kgguard.model.states import Properties
from kgguard.store.streaming import GraphStream, Member, Pair


class Facts:
    """`mentioned` are the terms that the schema's triples speak of."""

    def __init__(self, schema: Schema, naming: Naming, mentioned: Set[str], tally: Tally) -> None:
        self._schema, self._naming, self._mentioned, self._tally = schema, naming, mentioned, tally

    def triples(self, stream: GraphStream) -> Iterator[Triple]:
        for each in stream.all(self._naming.keys()):
            yield from self._of_node(each) if isinstance(each, Member) else self._of_pair(each)

    def _of_node(self, member: Member) -> list[Triple]:
        naming, names, properties = self._naming, self._naming.names, member.node.properties
        subject, uri = naming.node(member.node), naming.uri(member.node)
        self._tally.nodes += 1
        is_implied = self._schema.identity or (uri is not None and names.label not in self._schema.classes)
        labels = [label for label in member.shown if not (is_implied and label == names.label)]
        found: list[Triple] = [(subject, TYPE, naming.kind(label)) for label in labels]
        if uri is None:
            found += self._plain(subject, properties)
        else:
            if not is_blank(uri) and not is_absolute(uri):
                self._tally.leave_out(f"{names.key} that is no IRI, written under the base", uri[:200])
            for key in properties:
                if key != names.key and not is_exact_form(properties, key):
                    found += self._said(subject, key, _writable(properties, key))
        return found if found or member.is_linked or subject in self._mentioned else [(subject, TYPE, RESOURCE)]

    def _of_pair(self, pair: Pair) -> Iterator[Triple]:
        """Where one triple would not say all, each relationship is also an rdf:Statement."""
        start, predicate, end = self._naming.node(pair.start), self._naming.term(pair.type), self._naming.node(pair.end)
        yield start, predicate, end
        for properties in pair.relationships:
            self._tally.relationships += 1
            if properties or len(pair.relationships) > 1:
                statement = f"{BLANK}relationship-{self._tally.relationships}"
                parts = {"type": RDF + "Statement", "subject": start, "predicate": predicate, "object": end}
                yield from ((statement, RDF + part, value) for part, value in parts.items())
                yield from self._plain(statement, properties)

    def _plain(self, subject: str, properties: Properties) -> Iterator[Triple]:
        for key, value in properties.items():
            if len(literals := plain_literals(value)) > 1:
                self._tally.leave_out("order of a list, and its repeats", key)
            yield from self._said(subject, key, literals)

    def _said(self, subject: str, key: str, literals: list[Literal]) -> list[Triple]:
        if not literals:
            self._tally.leave_out("empty list", key)
        predicate = self._naming.term(key)
        return [(subject, predicate, literal) for literal in dict.fromkeys(literals)]


def _writable(properties: Properties, key: str) -> list[Literal]:
    """Cypher can write a string that only looks as if it had a language or a datatype."""
    literals = literals_in(properties, key)
    if all(is_writable(each.datatype, each.language) for each in literals):
        return literals
    both = zip(literals, plain_literals(properties[key]), strict=True)
    return [each if is_writable(each.datatype, each.language) else plain for each, plain in both]
