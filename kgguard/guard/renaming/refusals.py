"""What the data can have against a RENAME."""

from dataclasses import replace

from kgguard.guard.work import Work
from kgguard.language.renaming import Renamed, two_owners, unclear
from kgguard.model.errors import InputError, suggest
from kgguard.model.statements import Rename
from kgguard.model.syntax import place_of
from kgguard.store import lookups
from kgguard.store.head import Run
from kgguard.store.holders import Holders

_SIGNALS = {"CLASS": "label", "RELATION": "type", "PROPERTY": "key"}


def is_type_in_data(run: Run, rename: Rename) -> bool | None:
    """For the owner of a property that the schema does not declare. None if nothing has the property."""
    on_nodes, on_links = (Holders(each, [[rename.owner]], rename.old).exist(run) for each in (False, True))
    if on_nodes and on_links:
        raise two_owners(rename)
    return on_links if on_nodes or on_links else None


def refuse_unknown(work: Work, rename: Rename, *, on_links: bool) -> None:
    if rename.if_exists:
        return
    schema, used = work.schema, lookups.names_in_use(work.ledger.query)
    missing, known = rename.old, {name for kind, name in used if kind == _SIGNALS[rename.kind]}
    owners = {*schema.classes, *schema.relations, *(name for kind, name in used if kind != "key")}
    if rename.kind != "PROPERTY":
        known.update(schema.relations if on_links else schema.classes)
    elif rename.owner in owners:
        known.update(schema.link_attributes(rename.owner) if on_links else schema.attributes(rename.owner))
    else:
        missing, known = rename.owner, owners
    name = ".".join(filter(None, (rename.owner, rename.old)))
    message = f"Neither the schema nor the data has the {rename.kind.lower()} {name}."
    hint = suggest(missing, known - {missing, rename.new}) or "If that is as it should be, add IF EXISTS."
    raise InputError("unknown-name", message, hint=hint, at=place_of(missing, rename.at))


def check_data(run: Run, rename: Rename, after: Renamed, holders: Holders) -> None:
    """The new name must be free, and each mention of a key must mean what it was taken to mean."""
    is_key, things = rename.kind == "PROPERTY", "relationships" if holders.on_links else "nodes"
    rivals = replace(holders, key=rename.new) if is_key else replace(holders, choices=[[rename.new]])
    if rivals.exist(run):
        what = f"the property {rename.new}" if is_key else f"the {_SIGNALS[rename.kind]} {rename.new}"
        message = f"Some {things}{f' of {rename.owner}' * is_key} have {what} already."
        hint = "RENAME never merges two. Remove it first, or merge them with Cypher."
        raise InputError("duplicate", message, hint=hint, at=place_of(rename.new, rename.at))
    for reading in {(each.choices, each.is_renamed): each for each in reversed(after.readings)}.values():
        if reading.is_renamed:
            against = replace(holders, choices=reading.choices, without=after.family)
            reason = f"it also reads {things} that have the key and are not of {rename.owner}"
        else:
            against = replace(holders, choices=[after.family, *reading.choices])
            others = " and ".join(sorted("|".join(sorted(choice)) for choice in reading.choices))
            reason = f"some {things} with the key are both {rename.owner} and {others}"
        if against.exist(run):
            raise unclear(rename, reading.declaration, reading.at, reason)
