"""Graphs, conditions, actions and side effects as terms."""
