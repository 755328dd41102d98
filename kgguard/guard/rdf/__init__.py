"""RDF into and out of the guarded graph."""
