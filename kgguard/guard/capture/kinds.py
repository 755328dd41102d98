"""Tells reads from writes and from schema commands, and refuses what cannot be guarded."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple
from weakref import WeakKeyDictionary

from kgguard.compiler.instrument import Plan, instrument
from kgguard.guard.capture.errors import explain
from kgguard.language.outline.tree import Form
from kgguard.model.errors import InputError
from kgguard.store.database import Database


class StatementKind(Enum):
    """SCHEMA is for Neo4j's own schema and administration commands. SHOW and EXPLAIN are reads."""

    READ = "read"
    WRITE = "write"
    SCHEMA = "schema"


class Verdict(NamedTuple):
    """The writes of an `opaque` statement can only be found by comparing the whole graph."""

    kind: StatementKind
    opaque: bool = False


_IN_BATCHES = "Run the inner statement itself, or send its rows in batches, each with UNWIND $rows."
_IMPORTING = "Use kgguard's own import, or LOAD CSV."
_OUTSIDE = "Run it without the guard, and then `kgguard adopt`."
_COMMITTING = {
    "apoc.periodic.": _IN_BATCHES,
    "apoc.cypher.runmany": "Run the statements one by one.",
    "apoc.cypher.runfile": "Run the file with kgguard.",
    "apoc.nodes.delete": "Use DETACH DELETE.",
    "apoc.refactor.rename.": "Use RENAME, or SET and REMOVE.",
    "apoc.refactor.categorize": "Use MERGE and REMOVE.",
    "apoc.trigger.": "Declare an INFER rule or a CONSTRAINT.",
    "apoc.import.": _IMPORTING,
    "n10s.rdf.import.": _IMPORTING,
    "n10s.onto.import.": _IMPORTING,
    "n10s.skos.import.": _IMPORTING,
    "n10s.rdf.delete.": _OUTSIDE,
}
_HARMLESS = ("apoc.periodic.list", "apoc.trigger.list", "apoc.trigger.show", "apoc.cypher.runmanyreadonly")
_BY_QUERY_TYPE = {"r": StatementKind.READ, "s": StatementKind.SCHEMA}
_MOST_VERDICTS = 2048


@dataclass
class _Knowledge:
    """What Neo4j has said about one database. None of it changes while a server runs."""

    name: str | None
    modes: dict[str, str] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)


_knowledge: WeakKeyDictionary[object, dict[str | None, _Knowledge]] = WeakKeyDictionary()


def classify(text: str, database: Database) -> StatementKind:
    """Asks Neo4j, once, only about a procedure's mode, the target of USE, or a text that may be invalid."""
    return judge(text, database).kind


def judge(text: str, database: Database) -> Verdict:
    plan = instrument(text)
    if plan.explained:
        return Verdict(StatementKind.READ)
    if not (plan.procedures or plan.graphs or plan.doubtful or plan.form is Form.UNKNOWN):
        return _from_text(plan)
    known = _knowledge.setdefault(database.driver, {}).setdefault(database.name, _Knowledge(database.name))
    verdict = known.verdicts.get(text)
    if verdict is None:
        verdict = _ask(text, plan, database, known)
        if len(known.verdicts) >= _MOST_VERDICTS:
            known.verdicts.clear()
        known.verdicts[text] = verdict
    return verdict


def _from_text(plan: Plan) -> Verdict:
    if plan.form is Form.COMMAND:
        return Verdict(StatementKind.SCHEMA)
    return Verdict(StatementKind.WRITE if plan.writes else StatementKind.READ, plan.opaque)


def _ask(text: str, plan: Plan, database: Database, known: _Knowledge) -> Verdict:
    _refuse_committing(plan)
    _refuse_other_graphs(plan, database, known)
    if plan.form is Form.UNKNOWN:
        kind = _BY_QUERY_TYPE.get(explain(database, text) or "", StatementKind.WRITE)
        return Verdict(kind, opaque=True)
    if any(name not in known.modes for name in plan.procedures):
        known.modes = {row[0]: row[1] for row in database.run("SHOW PROCEDURES YIELD name, mode").rows}
    modes = {known.modes.get(name) for name in plan.procedures}
    if plan.doubtful or None in modes:
        explain(database, text)
    if not modes.isdisjoint({"WRITE", None}):
        return Verdict(StatementKind.WRITE, opaque=True)
    if "SCHEMA" in modes and not plan.writes:
        return Verdict(StatementKind.SCHEMA)
    return _from_text(plan)


def _refuse_committing(plan: Plan) -> None:
    for procedure in plan.procedures:
        name = procedure.lower()
        hint = next((hint for prefix, hint in _COMMITTING.items() if name.startswith(prefix)), None)
        if name.startswith("gds.") and name.rpartition(".")[2].startswith("write"):
            hint = "Use its stream mode, and SET the results."
        if hint is not None and name not in _HARMLESS:
            raise InputError("unguardable", f"{procedure} commits by itself, so it cannot be guarded.", hint=hint)


def _refuse_other_graphs(plan: Plan, database: Database, known: _Knowledge) -> None:
    if not plan.graphs:
        return
    known.name = known.name or database.run("RETURN 1").summary.database
    if any(graph.lower() != (known.name or "").lower() for graph in plan.graphs):
        raise InputError(
            "unguardable",
            f"USE leaves the guarded database {known.name!r}.",
            hint="Leave out USE, and connect to the database that you mean.",
        )
