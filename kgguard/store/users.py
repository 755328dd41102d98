"""Who is writing."""

from kgguard.model.errors import CypherError
from kgguard.store.database import Database
from kgguard.store.head import Run


def current_user(database: Database) -> str | None:
    """None on a server without logins, and on one that does not tell."""
    try:
        return user_of(database.run)
    except CypherError:
        return None


def user_of(run: Run) -> str | None:
    """Whom Neo4j runs these statements as. None on a server without logins."""
    rows = run("CYPHER 5 CALL dbms.showCurrentUser() YIELD username RETURN username", None).rows
    return next((row[0] for row in rows if row[0]), None)
