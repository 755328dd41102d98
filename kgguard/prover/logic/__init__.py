"""First-order logic with counting, and the two ways in which z3 is asked about it."""
