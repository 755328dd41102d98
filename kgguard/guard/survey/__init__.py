"""`check --schema`: what a schema would be refused for, found with read access only.

Constraints are meant with the inferred facts, which such a graph may lack and which cannot be written to it. If it
lacks any, they are inferred in a copy in memory, and the constraints that read them are checked there. Neo4j checks
all others.
"""

from kgguard.guard.survey.surveying import survey

__all__ = ["survey"]
