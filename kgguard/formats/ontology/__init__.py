"""RDFS, OWL and SHACL to declarations, and back."""
