"""One export, of one version.

Neo4j has no snapshots. So the text goes to a temporary file, and counts only if the head was the same after the reading
as before it: see Note [Reading without the lock]. If a write got in between, it is read again under the lock.
"""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

from kgguard.formats.ontology.describing import schema_triples
from kgguard.formats.output import Draft, drafted
from kgguard.formats.rdf import writing
from kgguard.formats.rdf.kinds import extension_of
from kgguard.formats.rdf.names import BASE
from kgguard.formats.rdf.quads import is_absolute
from kgguard.formats.rdf.terms import PREFIXES, Triple, is_blank
from kgguard.formats.text import File
from kgguard.guard.engine import Engine
from kgguard.guard.exporting.facts import Facts
from kgguard.guard.exporting.naming import Naming
from kgguard.guard.exporting.results import Exported
from kgguard.guard.exporting.script import Script
from kgguard.guard.exporting.tally import Tally
from kgguard.guard.options import WriteOptions
from kgguard.guard.rdf.vocabulary import ontology_of
from kgguard.guard.stored_schema import StoredProgram
from kgguard.model.errors import CypherError, InputError, Interrupted, Unavailable, suggest
from kgguard.store.baseline import read_tolerated
from kgguard.store.head import Head, read_head
from kgguard.store.placeholders import has_placeholders
from kgguard.store.streaming import GraphStream

_FORMATS = {
    "turtle": (".ttl", ".turtle", ".n3"),
    "nt": (".nt",),
    "jsonld": (".jsonld", ".json"),
    "cypher": (".cypher", ".cql", ".kg"),
}
_NOT_WRITTEN = (".rdf", ".rdfs", ".owl", ".xml", ".trig", ".nq", ".csv", ".graphml")
_LOOK_EVERY = 20_000


class _Overtaken(Exception):
    """A write committed during the reading."""


def export(
    engine: Engine, target: File | IO[bytes] | None, format: str | None, inferred: bool, base: str | None
) -> Exported:
    file = os.fspath(target) if isinstance(target, str | os.PathLike) else None
    format, memory = _format(format, file), io.BytesIO()
    request = _Export(engine, format, inferred, _base(base, format))
    with drafted(memory if target is None else target) as draft:
        version, tally = engine.retrying(lambda: request.write(draft))
    return Exported(
        format=format,
        file=file,
        version=version,
        inferred=inferred,
        nodes=tally.nodes,
        relationships=tally.relationships,
        triples=None if format == "cypher" else tally.triples,
        left_out=tally.left_out(),
        notes=list(tally.notes),
        text=memory.getvalue().decode() if target is None else None,
    )


@dataclass(frozen=True)
class _Export:
    engine: Engine
    format: str
    inferred: bool
    base: str

    def write(self, draft: Draft) -> tuple[int, Tally]:
        try:
            return self._attempt(draft)
        except _Overtaken:
            self.engine.settings.notify("The graph changed meanwhile. It is read again, and other writes wait.")
        with self.engine.locked(WriteOptions(dry_run=True), capped=False):
            try:
                return self._attempt(draft)
            except _Overtaken:
                raise Interrupted("interrupted", "The export lost its lock, and the graph changed.") from None

    def _attempt(self, draft: Draft) -> tuple[int, Tally]:
        (head, stored), tally = self.engine.current_program(), Tally()
        pieces = self._script(head, stored, tally) if self.format == "cypher" else self._rdf(head, stored, tally)
        try:
            draft.write(self._watched(pieces, head))
        except (CypherError, Unavailable):
            # Neo4j may fail a statement from under which a commit deletes something.
            self._require(head)
            raise
        return head.version, tally

    def _watched(self, pieces: Iterator[str], head: Head) -> Iterator[str]:
        for number, piece in enumerate(pieces, 1):
            if number % _LOOK_EVERY == 0:
                self._require(head)
            yield piece
        self._require(head)

    def _require(self, head: Head) -> None:
        if replace(read_head(self.engine.database.run), now=head.now) != head:
            raise _Overtaken

    def _script(self, head: Head, stored: StoredProgram, tally: Tally) -> Iterator[str]:
        database = self.engine.database
        if stored.ontology or ontology_of(stored, database.run).names.shortened:
            tally.note(
                "The script has neither the IRIs of classes and properties nor the imported ontology's own triples. "
                "An export as RDF has both."
            )
        if self.inferred and has_placeholders(database.read):
            tally.note("A script cannot write placeholders. The schema makes them again.")
        if head.baseline_mark and read_tolerated(database.run):
            tally.note(
                "The graph has tolerated violations, for which the script will be refused. "
                "Run the part before the schema, and give the rest to `kgguard apply --baseline`."
            )
        yield from Script(GraphStream(database, self.inferred, False), tally).statements(stored.record().text)

    def _rdf(self, head: Head, stored: StoredProgram, tally: Tally) -> Iterator[str]:
        database, schema = self.engine.database, stored.schema
        stream, ontology = GraphStream(database, self.inferred, self.inferred), ontology_of(stored, database.run)
        keyed = [each for each in schema.classes.values() if each.key] if head.baseline_mark else []
        twins = {number for each in keyed for number in stream.sharing(each.name, each.key)}
        naming = Naming(ontology.names, schema, self.base, twins)
        incomplete = self.inferred and has_placeholders(database.read)
        described = schema_triples(ontology, schema, naming.term, inferred=self.inferred, placeholders=incomplete)
        for construct, text in described.left_out:
            tally.leave_out(construct, text, always_listed=True)
        mentioned = {term for triple in described.triples for term in triple if isinstance(term, str)}

        def triples() -> Iterator[Triple]:
            for part in (described.triples, Facts(schema, naming, mentioned, tally).triples(stream)):
                for triple in part:
                    tally.triples += 1
                    yield triple

        if self.format == "turtle":
            yield from writing.turtle(triples(), {"": self.base, **PREFIXES, **ontology.names.prefixes})
        else:
            yield from (writing.ntriples if self.format == "nt" else writing.jsonld)(triples())


def _format(given: str | None, file: str | None) -> str:
    choices = f"The formats are {', '.join(_FORMATS)}."
    if given is not None:
        if given not in _FORMATS:
            hint = "Did you mean turtle?" if given == "ttl" else suggest(given, _FORMATS)
            raise InputError("bad-option", f"There is no export as {given}.", hint=hint or choices)
        return given
    if (extension := extension_of(file or "")) in _NOT_WRITTEN:
        raise InputError("bad-option", f"There is no export as {extension}.", hint=f"{choices} --format names one.")
    return next((format for format, extensions in _FORMATS.items() if extension in extensions), "turtle")


def _base(given: str | None, format: str) -> str:
    """A name is appended to it, so it ends in a separator."""
    if given is None:
        return BASE
    if format == "cypher":
        raise InputError("bad-option", "A base IRI is for RDF, and a script has no use for one.")
    base = given if given.endswith(("/", "#", ":")) else f"{given}/"
    if not is_absolute(base + "a") or is_blank(base):
        raise InputError("bad-option", f"The base {given} is no absolute IRI.", hint="Try https://example.org/.")
    return base
