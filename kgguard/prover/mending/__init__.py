"""Finds a condition with which a refuted rule can be proved."""
