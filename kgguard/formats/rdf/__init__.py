"""RDF as terms and triples, its files, and how its IRIs and literals become a graph's names and values."""
