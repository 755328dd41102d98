"""SetUp (Chabin et al., 2020): updates of a schema and its data, with the side effects that RDF/S calls for."""
