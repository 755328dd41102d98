"""RENAME on a graph of RDF: an IRI stays what it is, and gets the new name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.rdf.names import BASE
from kgguard.guard.work import Work
from kgguard.language.renaming import Renamed
from kgguard.model.declarations import Constraint, Inference
from kgguard.model.errors import InputError
from kgguard.model.statements import Declaration, Rename
from kgguard.model.syntax import place_of
from kgguard.store.head import Run
from kgguard.store.holders import Holders


@dataclass(frozen=True)
class Terms:
    """The packed `ontology` after the rename, and what the `declarations` that come from it become.

    `iri` is the one that the old name stands for, and `taken` the one that the new name does. An IRI has one name,
    so the `other_roles` rename it wherever else it is a class, a relation or a key.
    """

    ontology: bytes
    declarations: Mapping[Declaration, Declaration] = field(default_factory=dict)
    iri: str | None = None
    taken: str | None = None
    other_roles: tuple[Rename, ...] = ()

    def check(self, run: Run, rename: Rename, after: Renamed) -> None:
        if self.taken:
            message = f"{rename.new} is the name of <{self.taken}> already."
            raise InputError("duplicate", message, hint="Choose another name.", at=place_of(rename.new, rename.at))
        others = Holders(False, key=rename.old, without=after.family)
        if self.iri and after.family and (rename.old in after.schema.attribute_names or others.exist(run)):
            message = f"{rename.old} stands for <{self.iri}>, which is also used where this would not rename it."
            hint = "An IRI has one name. Name a class that is above all that have the property."
            raise InputError("ambiguous", message, hint=hint, at=place_of(rename.old, rename.at))


def renamed_terms(work: Work, rename: Rename, *, on_links: bool) -> Terms:
    if not (identity := work.schema.identity) or (on_links and rename.kind == "PROPERTY"):
        return Terms(work.current.ontology)
    # Importing RDF runs statements, and most graphs need none of it.
    from kgguard.guard.rdf.vocabulary import ontology_of

    old = ontology_of(work.current, work.ledger.query)
    names, terms = old.names, {term for triple in old.triples for term in triple}
    iri, rival = (
        found if not (found := names.iri_of(name)).startswith(BASE) or found in terms else None
        for name in (rename.old, rename.new)
    )
    if (rename.kind, rename.old) == ("CLASS", identity.label):
        names, iri = replace(names, label=str(rename.new)), None
    elif (rename.kind, rename.owner, rename.old) == ("PROPERTY", identity.label, identity.key):
        names, iri = replace(names, key=str(rename.new)), None
    elif iri:
        names = replace(names, given={**names.given, iri: str(rename.new)})
    else:
        return Terms(work.current.ontology)
    new = replace(old, names=names)
    packed = new.pack() if iri else work.current.ontology
    owners = {"CLASS": "", "RELATION": "", "PROPERTY": identity.label} if iri else {}
    roles = tuple(replace(rename, kind=kind, owner=owner) for kind, owner in owners.items() if kind != rename.kind)
    return Terms(packed, dict(_translated(old, new)), iri, rival if rival != iri else None, roles)


def _translated(old: Ontology, new: Ontology) -> Iterator[tuple[Declaration, Declaration]]:
    """These have names in their titles and in strings, and must stay equal to what the triples say."""
    from kgguard.formats.ontology.translation import translate

    for was, now in zip(translate(old), translate(new), strict=False):
        if was.triples == now.triples and len(was.parts) == len(now.parts):
            pairs = zip(was.parts, now.parts, strict=True)
            yield from (pair for pair in pairs if isinstance(pair[0], Constraint | Inference))
