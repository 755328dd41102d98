"""The only code that imports the Neo4j driver: connection, lock, identity and journal."""
