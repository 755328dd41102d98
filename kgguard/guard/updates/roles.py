"""Keeps kgguard's own statements from making one IRI two of class, property and individual, or no Resource.

Only an RDF update takes the old role away. In a statement the clash is more likely a slip, and is refused.
"""

from functools import lru_cache
from typing import NoReturn

from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.rdf.names import Names
from kgguard.guard.delta import Delta
from kgguard.guard.updates.steps import refusal
from kgguard.guard.work import Work
from kgguard.model.schema import Schema
from kgguard.store import resources

_WORDS = {4: "a class and a property", 5: "a class and an individual", 6: "a property and an individual"}


def check_declared(work: Work, before: Schema) -> None:
    """Clashes that were there `before` are left, as in a published ontology."""
    if not (before.identity and (identity := work.schema.identity)):
        return
    names = _names(work.current.ontology)
    classes, properties = _roles(work.schema, names)
    old_classes, old_properties = _roles(before, names)
    for name in sorted(classes & properties - (old_classes & old_properties)):
        _refuse(4, name)
    new = {names.iri_of(name): 5 for name in classes - old_classes}
    new |= {names.iri_of(name): 6 for name in properties - old_properties}
    for image in resources.with_iris(work.ledger.query, identity.label, identity.key, sorted(new)):
        iri = image.state.properties[identity.key]
        _refuse(new[iri], names.shown(iri))


def check_written(work: Work, written: Delta) -> None:
    if not (identity := work.schema.identity):
        return
    names, key = _names(work.current.ontology), identity.key
    for node, before in written.update().nodes.items():
        iri = node.state.properties.get(key) if node.state else None
        if not (node.state and isinstance(iri, str)):
            continue
        if before and identity.label in before.labels - node.state.labels:
            hint = "Nothing was changed. To remove an individual, delete its node."
            raise refusal(13, f"The label {identity.label} of {names.shown(iri)} cannot be removed.", hint)
        if not (before and before.properties.get(key) == iri) and (name := names.known(iri)):
            for constraint, taken in zip((5, 6), _roles(work.schema, names), strict=True):
                if name in taken:
                    _refuse(constraint, names.shown(iri))


def _roles(schema: Schema, names: Names) -> tuple[set[str], set[str]]:
    return set(schema.classes), {*schema.relations, *schema.attribute_names.intersection(names.given.values())}


def _refuse(constraint: int, term: str) -> NoReturn:
    hint = "Nothing was changed. Delete the one that is there first, or use an RDF update, which does that itself."
    raise refusal(constraint, f"{term} would be both {_WORDS[constraint]}.", hint)


@lru_cache(maxsize=4)
def _names(packed: bytes) -> Names:
    return Ontology.unpack(packed).names
