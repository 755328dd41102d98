"""What neo4j-migrations and neo4j-python-migrations have recorded. Both use one label, and kgguard only reads it."""

from dataclasses import dataclass

from kgguard.store.head import Run

# Flyway's Neo4j plugin shares the label, and keeps its failures and deletions in the chain.
_READ = """CYPHER 5 MATCH (m:__Neo4jMigration)
WHERE m.version <> 'BASELINE' AND coalesce(m.type, '') <> 'DELETE' AND coalesce(m.flyway_failed, false) <> true
  AND ($name IS NULL OR m.migrationTarget IS NULL OR toLower(toStringOrNull(m.migrationTarget)) = toLower($name))
OPTIONAL MATCH (:__Neo4jMigration)-[r:MIGRATED_TO|REPEATED]->(m)
WITH m, r, CASE WHEN r.at IS :: ZONED DATETIME THEN r.at END AS at
ORDER BY type(r), at
WITH m, last(collect({checksum: r.checksum, author: coalesce(r.by, r.connectedAs), at: at})) AS run
RETURN properties(m), run.checksum, run.author, run.at.epochSeconds * 1000000 + run.at.microsecond, run.at.timezone
ORDER BY run.at, m.version"""
_NAME = "CYPHER 5 CALL db.info() YIELD name RETURN name"


@dataclass(frozen=True)
class ForeignMigration:
    """A migration's last run. `kind` is CYPHER, PYTHON, JAVA or CATALOG."""

    tool: str
    project: str | None
    version: str
    description: str
    kind: str
    source: str
    repeatable: bool
    checksum: str | None
    author: str | None
    time: int | None


def read_foreign_migrations(run: Run, database_name: str | None) -> list[ForeignMigration]:
    """In the order in which they ran, and without those that were run on another database and recorded here."""
    rows = run(_READ, {"name": database_name}).rows
    if database_name is None and any("migrationTarget" in row[0] for row in rows):
        rows = run(_READ, {"name": run(_NAME, None).rows[0][0]}).rows
    return [
        ForeignMigration(
            # Early releases of neo4j-migrations do not say what repeats either, but all name their time zone.
            tool="neo4j-migrations" if "repeatable" in node or zone == "UTC" else "neo4j-python-migrations",
            project=_text(node.get("project")),
            version=str(node["version"]),
            description=str(node.get("description", "")),
            kind=str(node.get("type", "CYPHER")),
            source=str(node.get("source", "")),
            repeatable=node.get("repeatable") is True,
            checksum=_text(node.get("checksum") if checksum is None else checksum),
            author=_text(author),
            time=time,
        )
        for node, checksum, author, time, zone in rows
    ]


def _text(value: object) -> str | None:
    return None if value is None else str(value)
