"""Belief revision within a transaction: the level force, `keep`, `revise`, `repair`, and the causes of a violation."""
