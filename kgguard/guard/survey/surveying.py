"""Decides where each obligation is checked."""

from collections.abc import Iterable, Iterator

from kgguard.compiler.program import Program
from kgguard.evaluator import Unsupported
from kgguard.guard.audit import Findings
from kgguard.guard.checks import Breach, Checker
from kgguard.guard.checks.reader import Reader
from kgguard.guard.ledger import Ledger
from kgguard.guard.stored_schema import StoredProgram
from kgguard.guard.survey.checking import breaches_in
from kgguard.guard.survey.copies import Copy
from kgguard.guard.survey.inferring import infer
from kgguard.guard.tolerance import Baseline
from kgguard.language.draft import Resolved
from kgguard.model.derivations import Predicate
from kgguard.model.reads import ANY_NODE, Signal, lost_label
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.results import Audit
from kgguard.store.census import Census
from kgguard.store.database import Database
from kgguard.store.journal import SchemaRecord

_NO_LIMIT = 2**62


def survey(database: Database, resolved: Resolved, limit: int) -> Audit:
    stored = StoredProgram.read(SchemaRecord()).followed_by(resolved.schema)
    findings, notes = Findings(stored.program, stored.places, limit), list(map(str, resolved.warnings))
    try:
        findings.add_all(_breaches(database, stored.program, notes), Baseline())
    except Unsupported as error:
        error.message = f"{error.what} cannot be checked together with facts that are not in the graph yet."
        error.hint = "`kgguard apply --dry-run` can, with write access, and it changes nothing either."
        raise
    return findings.result(None).model_copy(update={"notes": notes})


def _breaches(database: Database, program: Program, notes: list[str]) -> Iterator[tuple[str, Breach]]:
    in_memory: list[str] = []
    if not _is_closed(database, program):
        copy = Copy(database)
        infer(copy, program)
        in_memory = program.obligations_reading(_signals(copy.differing()))
        if lacking := copy.lacking():
            notes.append(f"The graph lacks {lacking:,} of the facts that follow. They count here, and apply adds them.")
        yield from breaches_in(copy, program, in_memory)
    reader = Reader(Ledger(database.read, _NO_LIMIT, _NO_LIMIT), lambda text: database.stream(text, only_reads=True))
    yield from Checker(program, reader).anywhere(
        {identity: each for identity, each in program.obligations.items() if identity not in in_memory}
    )


def _is_closed(database: Database, program: Program) -> bool:
    """Whether the graph surely holds what follows, and nothing that followed from another schema."""
    if Census(database.read).has_inferred_facts() or program.schema.mirrors.keys() - program.schema.set_relations:
        return False
    plain = (program.derivations[each] for stratum in program.strata for each in stratum.derivations)
    lacking = (
        *(each.missing_anywhere for each in plain),
        *(each.unmet_anywhere for each in program.existences.values()),
    )
    return not any(database.read(f"{text} LIMIT 1").rows for text in lacking)


def _signals(predicates: Iterable[Predicate]) -> Iterator[Signal]:
    for kind, name in predicates:
        yield from (Signal(kind, name), Signal(kind), *([lost_label(name)] if kind == "label" else ()))
        yield from [ANY_NODE] * (name == PLACEHOLDER)
