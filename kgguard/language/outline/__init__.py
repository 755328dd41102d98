"""The structure of plain Cypher, as far as kgguard needs it to rewrite a statement.

Neo4j stays the judge of what is valid. The outline accepts some statements that Neo4j refuses, and may fail on one that
Neo4j accepts; it then says so, and never guesses.
"""

from kgguard.language.outline.statements import outline

__all__ = ["outline"]
