"""Runs a call on a graph in memory, as the guard would. It shares nothing with the encoding that it confirms."""
