"""Tells reads from writes and from schema commands, and refuses what cannot be guarded."""

from kgguard.compiler.instrument import Plan, instrument
from kgguard.guard.capture.errors import explain
from kgguard.guard.capture.knowledge import StatementKind, Verdict, knowledge_of
from kgguard.language.outline.tree import Form
from kgguard.model.errors import InputError
from kgguard.store.database import Database
from kgguard.store.drivers import Driver

_IN_BATCHES = "Send its rows in batches with UNWIND $rows, or write it in a migration as CALL { } IN TRANSACTIONS."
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


def known_kind(text: str, driver: Driver, database: str | None) -> StatementKind | None:
    """What `classify` gives, unless that would have to ask Neo4j."""
    verdict = knowledge_of(driver, database).verdicts.get(text)
    if verdict is None and not _raises_questions(plan := instrument(text)):
        return StatementKind.WRITE if plan.writes else StatementKind.READ
    return verdict and verdict.kind


def judge(text: str, database: Database) -> Verdict:
    plan = instrument(text)
    if not _raises_questions(plan):
        return Verdict(StatementKind.WRITE if plan.writes else StatementKind.READ, plan.opaque)
    knowledge = knowledge_of(database.driver, database.name)
    return knowledge.verdicts.get(text) or knowledge.remember(text, _ask(text, plan, database))


def _raises_questions(plan: Plan) -> bool:
    return plan.form in (Form.UNKNOWN, Form.COMMAND) or bool(plan.procedures or plan.graphs or plan.doubtful)


def _ask(text: str, plan: Plan, database: Database) -> Verdict:
    verdict = _verdict(text, plan, database)
    if verdict.kind is StatementKind.WRITE:
        _refuse_other_graphs(plan, database)
    return verdict


def _verdict(text: str, plan: Plan, database: Database) -> Verdict:
    if plan.explained:
        return Verdict(StatementKind.READ)
    _refuse_committing(plan)
    if plan.form is Form.COMMAND:
        return Verdict(StatementKind.SCHEMA)
    if plan.form is Form.UNKNOWN:
        return Verdict(_BY_QUERY_TYPE.get(explain(database, text), StatementKind.WRITE), opaque=True)
    modes = _modes(plan, database)
    if plan.doubtful or None in modes:
        explain(database, text)
    if not modes.isdisjoint({"WRITE", None}):
        return Verdict(StatementKind.WRITE, opaque=True)
    if plan.writes:
        return Verdict(StatementKind.WRITE, plan.opaque)
    return Verdict(StatementKind.SCHEMA if "SCHEMA" in modes else StatementKind.READ)


def _modes(plan: Plan, database: Database) -> set[str | None]:
    """None stands for a procedure that Neo4j does not list."""
    if not plan.procedures:
        return set()
    knowledge = knowledge_of(database.driver, database.name)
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
    known = knowledge_of(database.driver, database.name)
    known.name = known.name or database.run("RETURN 1").summary.database
    if any(graph.lower() != (known.name or "").lower() for graph in plan.graphs):
        raise InputError(
            "unguardable",
            f"USE leaves the guarded database {known.name!r}.",
            hint="Leave out USE, and connect to the database that you mean.",
        )
