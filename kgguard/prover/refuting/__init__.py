"""Finds, shrinks and draws counterexamples."""
