"""Brings a schema in line with an ontology that has changed, and leaves the rest of the schema alone."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom
from kgguard.formats.ontology.parts import Held, changed, is_bare
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.ontology.translation import fallen_triples, translate
from kgguard.formats.rdf.terms import RESOURCE, TYPE, Literal, Triple, is_iri
from kgguard.language.draft import Draft, Resolved
from kgguard.model.declarations import Identity
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration


class Merged(NamedTuple):
    """`resolved` is None if the schema stays as it is. `stated` are the axioms of the triples that were stated."""

    ontology: Ontology
    resolved: Resolved | None
    stated: list[Axiom]


def named(ontology: Ontology, schema: Schema, data: Iterable[str] = ()) -> Ontology:
    """With a name for each of its terms, and for the IRIs that `data` uses as classes and predicates."""
    terms = Terms(ontology.graph, ontology.names)
    defined = [each for each in (*terms.classes, *terms.properties) if ontology.graph.about(each)]
    wanted = [*sorted((*terms.classes, *terms.properties)), *data]
    declared = {*schema.classes, *schema.relations}
    while True:
        result = replace(ontology, names=ontology.names.with_names(wanted, declared, defined))
        translate(result)
        if not result.names.asked:
            return result
        wanted += result.names.asked


def merged(
    schema: Schema,
    old: Ontology,
    new: Ontology,
    stated: Collection[Triple],
    *,
    is_used: Callable[[Declaration], bool] = lambda _: True,
) -> Merged:
    """Only the difference is applied, and what is `stated` anew: so a declaration that the user dropped stays away.

    A class or a relation that the ontology has lost stays if it `is_used`.
    """
    before, after = translate(old), translate(new)
    had, has = ({part for axiom in axioms for part in axiom.parts} for axioms in (before, after))
    restated = [axiom for axiom in after if any(triple in stated for triple in axiom.triples)]
    fresh = [*restated, *(axiom for axiom in after if not had.issuperset(axiom.parts))]
    added = dict.fromkeys(part for axiom in fresh for part in axiom.parts)
    removed = {part for part in had - has if not (is_bare(part) and is_used(part))}
    if schema.identity and not removed and had.issuperset(added) and Held(schema).has_all(added):
        return Merged(new, None, restated)
    draft, identity = Draft(Schema()), schema.identity or Identity(new.names.label, new.names.key)
    for declaration in changed(schema, removed, [identity, *added], identity.label):
        draft.put(declaration)
    return Merged(new, draft.finish(), restated)


def without_dropped_links(ontology: Ontology, schema: Schema) -> list[Triple]:
    """A link of a hierarchy that a statement has dropped must not count toward a cycle."""
    links = (each for each in translate(ontology) if len(each.triples) == 1)
    fallen = fallen_triples((each for each in links if each.triples[0][1] in (w.SUBCLASS, w.SUBPROPERTY)), Held(schema))
    return [triple for triple in ontology.triples if triple not in fallen]


def used_terms(data: Iterable[Triple]) -> dict[tuple[str, str], None]:
    """Each class and predicate, with the kind of marker for the way in which it is used."""
    return dict.fromkeys(
        (str(value), w.USED_CLASS)
        if predicate == TYPE and is_iri(value)
        else (predicate, w.USED_KEY if isinstance(value, Literal) else w.USED_RELATION)
        for _, predicate, value in data
    )


def markers(used: Iterable[tuple[str, str]], ontology: Ontology, schema: Schema) -> Iterator[Triple]:
    """For the terms that neither the ontology nor the schema declares in the way in which they are used."""
    terms, names = Terms(ontology.graph, ontology.names), ontology.names
    for iri, kind in used:
        name = names.known(iri)
        if kind == w.USED_CLASS:
            is_declared = iri == RESOURCE or iri in terms.classes or name in schema.classes
        elif kind == w.USED_RELATION:
            is_declared = name in schema.relations or (iri in terms.properties and terms.has_links(iri))
        else:
            is_declared = name in schema.attribute_names or (iri in terms.properties and terms.has_values(iri))
        if not is_declared:
            yield iri, TYPE, kind


def with_triples(ontology: Ontology, triples: Sequence[Triple]) -> Ontology:
    return Ontology(ontology.names, tuple(dict.fromkeys(triples)), ontology.inferring)
