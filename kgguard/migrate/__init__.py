"""Migrations: a folder of files, the record of those that have run, and what running the others would do."""
