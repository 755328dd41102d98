"""Tells reads from writes and from schema commands, and refuses what cannot be guarded."""

from enum import Enum
from typing import NamedTuple

from kgguard.compiler.instrument import Plan, instrument
from kgguard.guard.capture.errors import explain
from kgguard.guard.capture.knowledge import knowledge_of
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
_BY_QUERY_TYPE: dict[str | None, StatementKind] = {"r": StatementKind.READ, "s": StatementKind.SCHEMA}


def classify(text: str, database: Database) -> StatementKind:
    """Asks Neo4j, once, only about a procedure's mode, the target of USE, or a text that may be invalid."""
    return judge(text, database).kind


def judge(text: str, database: Database) -> Verdict:
    plan = instrument(text)
    if plan.explained:
        return Verdict(StatementKind.READ)
    _refuse_committing(plan)
    _refuse_other_graphs(plan, database)
    if plan.form is Form.COMMAND:
        return Verdict(StatementKind.SCHEMA)
    if plan.form is Form.UNKNOWN:
        return Verdict(_BY_QUERY_TYPE.get(_validate(text, database), StatementKind.WRITE), opaque=True)
    modes = _modes(plan, database)
    if plan.doubtful or None in modes:
        _validate(text, database)
    if not modes.isdisjoint({"WRITE", None}):
        return Verdict(StatementKind.WRITE, opaque=True)
    if plan.writes:
        return Verdict(StatementKind.WRITE, plan.opaque)
    return Verdict(StatementKind.SCHEMA if "SCHEMA" in modes else StatementKind.READ)


def _validate(text: str, database: Database) -> str | None:
    knowledge = knowledge_of(database)
    query_type = knowledge.query_types.get(text) or explain(database, text)
    knowledge.remember_query_type(text, query_type)
    return query_type


def _modes(plan: Plan, database: Database) -> set[str | None]:
    """None stands for a procedure that Neo4j does not list."""
    if not plan.procedures:
        return set()
    knowledge = knowledge_of(database)
    if any(name not in knowledge.procedure_modes for name in plan.procedures):
        knowledge.procedure_modes = {row[0]: row[1] for row in database.run("SHOW PROCEDURES YIELD name, mode").rows}
    return {knowledge.procedure_modes.get(name) for name in plan.procedures}


def _refuse_committing(plan: Plan) -> None:
    for procedure in plan.procedures:
        name = procedure.lower()
        hint = next((hint for prefix, hint in _COMMITTING.items() if name.startswith(prefix)), None)
        if name.startswith("gds.") and name.rpartition(".")[2].startswith("write"):
            hint = "Use its stream mode, and SET the results."
        if hint is not None and name not in _HARMLESS:
            raise InputError("unguardable", f"{procedure} commits by itself, so it cannot be guarded.", hint=hint)


def _refuse_other_graphs(plan: Plan, database: Database) -> None:
    if not plan.graphs:
        return
    known = knowledge_of(database)
    known.name = known.name or database.run("RETURN 1").summary.database
    if any(graph.lower() != (known.name or "").lower() for graph in plan.graphs):
        raise InputError(
            "unguardable",
            f"USE leaves the guarded database {known.name!r}.",
            hint="Leave out USE, and connect to the database that you mean.",
        )
