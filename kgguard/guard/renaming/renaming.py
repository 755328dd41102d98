"""One RENAME from end to end: the schema, the data, and all else that goes by the name."""

from dataclasses import replace

from kgguard.guard.renaming import refusals
from kgguard.guard.renaming.carrying import carry_over
from kgguard.guard.renaming.elements import Moves, holders_of
from kgguard.guard.renaming.terms import renamed_terms
from kgguard.guard.work import Work
from kgguard.language.print_formulas import name
from kgguard.language.renaming import is_of_links, renamed
from kgguard.model.statements import Rename

_LEFT = "Neo4j's own index or constraint {} is still on {}. Drop it, and create it for the new name."


def says_is_left(note: str, index: str) -> bool:
    return note.startswith(_LEFT.rpartition("{}")[0].format(name(index)))


def run_rename(work: Work, rename: Rename) -> None:
    # Even at the level exact: the members of a class are found by its label.
    work.settle()
    before, run = work.current, work.ledger.query
    if (on_links := is_of_links(work.schema, rename)) is None:
        on_links = refusals.is_type_in_data(run, rename)
    if on_links is None:
        refusals.refuse_unknown(work, rename, on_links=False)
        return
    terms = renamed_terms(work, rename, on_links=on_links)
    after = renamed(work.schema, rename, on_links=on_links, given=terms.declarations)
    holders = holders_of(rename, after, on_links=on_links)
    if not (after.is_declared or holders.exist(run)):
        refusals.refuse_unknown(work, rename, on_links=on_links)
        return
    terms.check(run, rename, after)
    moves, translated = Moves(work.ledger, rename.old, str(rename.new)), terms.declarations.values()
    refusals.check_data(run, rename, after, holders)
    work.notes += (_LEFT.format(name(index), name(rename.old)) for index in holders.users_indexes(run))
    moves.make(rename.kind, holders)
    for role in terms.other_roles:
        on_links = role.kind == "RELATION"
        after = renamed(after.schema, role, on_links=on_links, given={each: each for each in translated})
        refusals.check_data(run, role, after, holders := holders_of(role, after, on_links=on_links))
        moves.make(role.kind, holders)
    work.change_schema(after.schema)
    work.current = replace(work.current, ontology=terms.ontology)
    carry_over(work, before, moves)
    work.settle(deny=False)
