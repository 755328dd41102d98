"""Belief revision by definition: a naive chase, and brute force over subsets. It imports nothing of kgguard's."""
