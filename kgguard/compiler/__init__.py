"""Model to parameterised Cypher."""
