"""Random schemas and writes. Few names and few values, so that things meet."""
