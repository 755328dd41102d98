"""Folders of migrations for tests, and databases as the other tools left them."""

import json
from pathlib import Path

TAKEN = Path(__file__).with_name("taken")
"""What neo4j-migrations 2.19.2 and neo4j-python-migrations 0.1.5 stored when they ran the files beside it."""


def write_files(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def restore(database, case, *, with_schema=False):
    """Stores the other tool's chain, and returns the files that it ran."""
    stored = json.loads((TAKEN / f"{case}.json").read_text(encoding="utf-8"))
    for command in stored["schema"] if with_schema else ():
        database.run(command)
    database.run(
        """UNWIND $nodes AS properties CREATE (m:__Neo4jMigration) SET m = properties
        WITH collect(m) AS nodes UNWIND $links AS link
        WITH link, nodes[link.from] AS start, nodes[link.to] AS end
        CREATE (start)-[r:$(link.type)]->(end)
        SET r = link.properties, r.at = datetime(r.at), r.in = duration(r.in)""",
        stored,
    )
    return stored["files"]
