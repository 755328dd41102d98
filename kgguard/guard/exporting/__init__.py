"""`export`: the graph and its schema as RDF, or as a script."""
