"""Who is writing."""

from kgguard.model.errors import CypherError
from kgguard.store.database import Database


def current_user(database: Database) -> str | None:
    """None on a server without logins."""
    try:
        rows = database.run("CYPHER 5 CALL dbms.showCurrentUser() YIELD username RETURN username").rows
    except CypherError:
        return None
    return next((row[0] for row in rows if row[0]), None)
