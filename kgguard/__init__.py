"""kgguard keeps a changing Neo4j knowledge graph consistent."""
