"""What some RDF files mean for a schema and its ontology. It needs no database."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from kgguard.formats.ontology import merging
from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom
from kgguard.formats.ontology.breaches import breaches
from kgguard.formats.ontology.replacing import without_replaced
from kgguard.formats.ontology.splitting import Split, known_terms, split
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.names import split as split_iri
from kgguard.formats.rdf.reading import Document
from kgguard.formats.rdf.terms import OWL, TYPE, Graph, Literal, Term, Triple, is_blank
from kgguard.language.print_declarations import schema_text
from kgguard.model.errors import InputError
from kgguard.model.rdf_results import LeftOut, Translation
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration

DOMAINS = ("require", "infer")
_NAMED = 8


@dataclass(frozen=True)
class Intake:
    """With `declares`, terms that only the data uses are declared too. With `sync`, the files are a new release."""

    documents: Sequence[Document]
    schema: Schema
    old: Ontology
    domains: str | None = None
    declares: bool = True
    sync: bool = False
    is_used: Callable[[Declaration], bool] = lambda _: True
    typed: Callable[[list[str]], Iterable[str]] = lambda _: ()
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.domains not in (*DOMAINS, None):
            raise InputError("bad-option", f"--domains is require or infer, and not {self.domains}.")

    @cached_property
    def split(self) -> Split:
        triples = [triple for document in self.documents for triple in document.triples]
        known = known_terms(self.old.graph)
        return split(triples if len(self.documents) == 1 else list(dict.fromkeys(triples)), known, self.typed)

    @cached_property
    def merged(self) -> merging.Merged:
        old, schema, stated = self.old, self.schema, self.split.ontology
        names = old.names
        for document in self.documents:
            names = names.with_prefixes(document.prefixes)
        used = merging.used_terms(self.split.data)
        self._require_domains({iri for iri, _ in used})
        is_known = schema.identity and not stated and all(old.names.known(iri) for iri, _ in used)
        if is_known and not (self.declares and any(merging.markers(used, old, schema))):
            return merging.Merged(replace(old, names=names), None, [])
        kept = merging.without_dropped_links(old, schema) if stated else old.triples
        if self.sync:
            kept, spared = without_replaced(Graph(kept), stated)
            self.notes.extend(f"The files have too few of the terms in <{each}> to replace those." for each in spared)
        subjects = {subject for subject, _, _ in stated} if self.domains else set()
        inferring = old.inferring | subjects if self.domains == "infer" else old.inferring - subjects
        new = Ontology(names, tuple(dict.fromkeys((*kept, *stated))), frozenset(inferring))
        new = merging.named(new, schema, (iri for iri, _ in used))
        if markers := list(merging.markers(used, new, schema)) if self.declares else []:
            new = merging.with_triples(new, [*new.triples, *markers])
        return merging.merged(schema, old, new, {*stated, *markers}, is_used=self.is_used)

    def _require_domains(self, used: set[str]) -> None:
        """The option is about the terms of an ontology, and would do nothing for files that hold only data."""
        old = self.old
        ends = (iri for iri in sorted(used) if any(old.graph.objects(iri, word) for word in w.ENDS))
        other = (iri for iri in ends if (iri in old.inferring) != (self.domains == "infer"))
        if self.domains and not self.split.ontology and (iri := next(other, None)):
            message = f"{old.names.shown(iri)} was imported with other --domains, and these files hold only data."
            raise InputError("bad-option", message, hint="Import its ontology again with that option, or leave it out.")

    @property
    def individuals(self) -> list[str]:
        return [iri for axiom in self.merged.stated for iri in axiom.individuals]

    @cached_property
    def left_out(self) -> list[LeftOut]:
        names = self.merged.ontology.names
        found = unsupported(self.merged.stated, names)
        for document in self.documents:
            for construct, places in document.left_out.items():
                found.setdefault(construct, []).extend(places)
        for subject, _, value in (each for each in self.split.data if each[1] == OWL + "sameAs"):
            found.setdefault("owl:sameAs as identity", []).append(f"{names.shown(subject)}, {names.shown(value)}")
        for construct, triple in self._unfollowed():
            found.setdefault(construct, []).append(" ".join(map(names.shown, triple)))
        return listed(found)

    def _unfollowed(self) -> Iterator[tuple[str, Triple]]:
        """The literals of properties whose axioms were taken over for their relationships."""
        ontology = self.merged.ontology
        terms, related = Terms(ontology.graph, ontology.names), dict[Term, str]()
        for one, word, other in terms.using(w.BETWEEN_PROPERTIES - {*w.INVERSES}):
            if isinstance(other, str) and terms.has_links(one) and terms.has_links(other):
                related |= dict.fromkeys([one] if word == w.SUBPROPERTY else [one, other], word)
        for triple in self.split.data if related else ():
            if triple[1] in related and isinstance(triple[2], Literal):
                yield f"{ontology.names.shown(related[triple[1]])} for literal values", triple

    @property
    def renamed(self) -> dict[str, str]:
        given = self.merged.ontology.names.given.items()
        return {name: iri for iri, name in given if name != split_iri(iri)[1] and iri not in self.old.names.given}


def translation(documents: Sequence[Document], domains: str | None, *, strict: bool) -> Translation:
    intake = Intake(documents, Schema(), Ontology(), domains)
    if strict:
        refuse(intake.left_out, "Without --strict it is listed, and the rest is translated.")
    ontology, resolved, _ = intake.merged
    assert resolved
    data = intake.split.data
    individuals = {*(each[0] for each in data), *(str(each[2]) for each in data if each[1] != TYPE)}
    found = breaches(ontology, individuals, {each for triple in ontology.triples for each in triple})
    text = schema_text(resolved.schema)
    return Translation(text=text, left_out=intake.left_out, renamed=intake.renamed, breaches=found)


def unsupported(axioms: Iterable[Axiom], names: Names) -> dict[str, list[str]]:
    """For each construct, the places where it occurs."""
    found: dict[str, list[str]] = {}
    for construct, triples in dict.fromkeys((each.unsupported, each.triples) for each in axioms if each.unsupported):
        found.setdefault(construct, []).append(_place(triples, names))
    return found


def listed(found: Mapping[str, list[str]]) -> list[LeftOut]:
    return [LeftOut(what=name, count=len(places), examples=places) for name, places in sorted(found.items())]


def refuse(left_out: Sequence[LeftOut], hint: str) -> None:
    if left_out:
        parts = [f"{each.what} ({each.count:,}, as at {each.examples[0]})" for each in left_out]
        more = f"; and {len(parts) - _NAMED:,} more" if len(parts) > _NAMED else ""
        raise InputError("unsupported", f"This is not supported: {'; '.join(parts[:_NAMED])}{more}.", hint=hint)


def _place(triples: Sequence[Triple], names: Names) -> str:
    """By the first triple, and the first named term if that has none."""
    subject, _, value = first = triples[0]
    text = " ".join(map(names.shown, first))
    terms = (each for _, _, each in triples if isinstance(each, str) and not is_blank(each) and each not in w.KINDS)
    near = next(terms, None) if is_blank(subject) and is_blank(value) else None
    return f"{text} with {names.shown(near)}" if near else text
