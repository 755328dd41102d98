"""Taking kgguard's labels, keys and nodes out of a database, in batches."""

from kgguard.store.database import Database
from kgguard.store.head import Run

_BATCHES = "IN TRANSACTIONS OF 20000 ROWS"


def close_to_writes(run: Run) -> None:
    run("CYPHER 5 MATCH (head:_KgHead) SET head._kg_adopted = false", None)


def unmark_links(database: Database, *, keep_inferred: bool) -> int:
    """Returns how many were inferred."""
    inferred = "MATCH ()-[r]->() WHERE r._kg_inferred"
    count = int(database.run(f"CYPHER 5 {inferred} RETURN count(r)").rows[0][0])
    if not keep_inferred:
        database.run(f"CYPHER 5 {inferred} CALL (r) {{ DELETE r }} {_BATCHES}")
    marked = "MATCH ()-[r]->() WHERE r._kg IS NOT NULL OR r._kg_inferred IS NOT NULL"
    database.run(f"CYPHER 5 {marked} CALL (r) {{ REMOVE r._kg, r._kg_inferred }} {_BATCHES}")
    return count


def unmark_nodes(database: Database, *, keep_inferred: bool) -> int:
    """Returns how many labels were inferred."""
    count = int(database.run("CYPHER 5 MATCH (n:_Kg) RETURN sum(size(n._kg_inferred))").rows[0][0])
    withdraw = "" if keep_inferred else "WITH n, coalesce(n._kg_inferred, []) AS inferred REMOVE n:$(inferred)"
    marked = "MATCH (n) WHERE n:_Kg OR n._kg IS NOT NULL OR n._kg_inferred IS NOT NULL"
    database.run(f"CYPHER 5 {marked} CALL (n) {{ {withdraw} REMOVE n:_Kg, n._kg, n._kg_inferred }} {_BATCHES}")
    return count


def delete_bookkeeping(database: Database) -> None:
    """The head goes last: while it is there, the database shows that it was being detached."""
    database.run("CYPHER 5 MATCH (n:_KgMeta&!_KgHead) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 1000 ROWS")
    database.run("CYPHER 5 MATCH (n:_KgHead) DETACH DELETE n")
