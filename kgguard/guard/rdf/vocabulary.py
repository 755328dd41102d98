"""The stored ontology, as a transaction reads and replaces it."""

from dataclasses import replace
from functools import lru_cache

from kgguard.formats.ontology.merging import Merged
from kgguard.formats.ontology.stored import Ontology
from kgguard.guard.statements import use_schema
from kgguard.guard.stored_schema import StoredProgram
from kgguard.guard.work import Work
from kgguard.model.declarations import Identity
from kgguard.store.head import Run
from kgguard.store.resources import neosemantics_prefixes


def ontology_of(stored: StoredProgram, run: Run) -> Ontology:
    return _unpacked(stored.ontology, stored.schema.identity, tuple(sorted(neosemantics_prefixes(run).items())))


def may_declare(work: Work) -> bool:
    """Whether the terms that only data uses are declared on the way."""
    return work.options.level == "admin" or (not work.schema.closed and work.recorder.permissions.is_admin())


def use_merged(work: Work, old: Ontology, merged: Merged) -> None:
    permissions = work.recorder.permissions
    is_admin = permissions.is_admin()
    if merged.resolved:
        before = work.current
        use_schema(work, merged.resolved)
        if not is_admin and (before.missing_from(work.current) or work.current.missing_from(before)):
            permissions.require_admin("change the schema")
    if not merged.ontology.same_as(old):
        if not is_admin and set(merged.ontology.triples) != set(old.triples):
            permissions.require_admin("change the ontology")
        work.current = replace(work.current, ontology=merged.ontology.pack())


@lru_cache(maxsize=4)
def _unpacked(packed: bytes, identity: Identity | None, foreign: tuple[tuple[str, str], ...]) -> Ontology:
    ontology = Ontology.unpack(packed)
    names = replace(ontology.names, prefixes=dict(foreign), shortened=frozenset(each for _, each in foreign))
    names = names.with_prefixes(ontology.names.prefixes)
    return replace(ontology, names=replace(names, label=identity.label, key=identity.key) if identity else names)
