"""Carries over to the new name what the guard keeps under the old: tolerances, placeholders, and its own notes."""

from dataclasses import replace

from kgguard.compiler.program import Program
from kgguard.guard.ledger import Ledger
from kgguard.guard.records import Fact, LinkRecord
from kgguard.guard.renaming.elements import Moves
from kgguard.guard.side_effects import fact_of
from kgguard.guard.stored_schema import StoredProgram
from kgguard.guard.tolerance import Baseline
from kgguard.guard.work import Work
from kgguard.model import obligations as o
from kgguard.model.heads import existences
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.schema import Schema
from kgguard.store.baseline import Tolerated
from kgguard.store.holders import Holders


def carry_over(work: Work, before: StoredProgram, moves: Moves) -> None:
    """After the data and the schema have changed, and before anything is inferred from that."""
    work.current = work.current.with_places_of(before)
    if work.baseline.entries:
        work.baseline = _baseline(work.baseline, before.program, work.program, moves)
    _placeholders(work.ledger, before.schema, work.schema)
    _effects(work, moves)
    _intent(work, moves)


def _baseline(baseline: Baseline, old: Program, new: Program, moves: Moves) -> Baseline:
    """The obligations of the two programs are in the same order. A key is made of ids, but for three kinds."""
    identities = dict(zip(old.obligations, new.obligations, strict=True))
    ids = {str(link.id): str(successor.id) for link, successor in moves.successors.items()}
    rekeyed = {str(record.id) for record in moves.rekeyed}

    def key(entry: Tolerated) -> str:
        first, _, rest = entry.key.partition(" ")
        match old.obligations.get(entry.obligation):
            case o.Unique():
                return entry.key
            case o.Exclusive(_, classes):
                pair = next(((a, b) for a in classes if rest.startswith(a) for b in classes if rest == f"{a} {b}"), ())
                return " ".join((first, *sorted(moves.name("CLASS", each) for each in pair)))
            case o.OnlyDeclared() if rest.startswith(":"):
                return f"{first} :{moves.name('CLASS', rest[1:])}"
            case o.OnlyDeclared() if rest:
                return f"{ids.get(first, first)} .{moves.key(rest[1:]) if first in rekeyed else rest[1:]}"
        return " ".join(ids.get(each, each) for each in entry.key.split(" "))

    return Baseline(
        each._replace(obligation=identities.get(each.obligation, each.obligation), key=key(each))
        for each in baseline.entries
    )


def _placeholders(ledger: Ledger, old: Schema, new: Schema) -> None:
    """Each holds a hash of the head that it was made for, and that has the names in it."""
    heads = {
        was.key: now.key
        for inferences in zip(old.inferences.values(), new.inferences.values(), strict=True)
        for was, now in zip(*map(existences, inferences), strict=False)
        if was.key != now.key
    }
    for image in Holders(False, [[PLACEHOLDER]]).nodes(ledger.query) if heads else ():
        node = ledger.node(image)
        if node.state and (origin := node.state.origin) and origin.head in heads:
            node.marked = False
            ledger.change(node, node.state._replace(origin=origin._replace(head=heads[origin.head])))


def _effects(work: Work, moves: Moves) -> None:
    """A fact that only has a new name is no side effect."""
    effects, whole = work.effects, work.whole.update()
    work.widened.hand_over(whole)
    members = (node for node in whole.losing(moves.old) if "CLASS" in moves.kinds and node.has(moves.new))
    effects.renamed = {
        *map(moves.fact, effects.renamed),
        *(fact_of((node, moves.new)) for node in members),
        *(fact_of(successor) for link, successor in moves.successors.items() if link.original),
    }
    effects.added |= {moves.fact(fact): cause for fact, cause in effects.added.items()}
    effects.withdrawn = {fact: cause for fact, cause in effects.withdrawn.items() if not _has_moved(fact, moves)}
    effects.deleted_links = {link: None for link in effects.deleted_links if link not in moves.successors}
    effects.denied = {moves.fact(fact): cause for fact, cause in effects.denied.items()}
    effects.kept = dict.fromkeys(map(moves.fact, effects.kept))


def _has_moved(fact: Fact, moves: Moves) -> bool:
    """A label that was withdrawn and came back is still noted, and now it is missing under its old name."""
    (kind, name), nodes = fact
    return kind == "label" and moves.name("CLASS", name) != name and nodes[0].has(moves.new)


def _intent(work: Work, moves: Moves) -> None:
    intent, successors = work.intent, moves.successors
    work.intent = replace(
        intent,
        labels={(node, moves.name("CLASS", label)) for node, label in intent.labels},
        pairs={(start, moves.name("RELATION", name), end) for start, name, end in intent.pairs},
        links={successors.get(link, link) for link in intent.links},
        values={
            (
                successors.get(holder, holder) if isinstance(holder, LinkRecord) else holder,
                moves.key(key) if holder in moves.rekeyed else key,
            )
            for holder, key in intent.values
        },
        removed=dict.fromkeys(map(moves.fact, intent.removed)),
    )
