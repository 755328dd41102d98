"""Frozen values: schema, formulas, rules, facts, changes and errors. No I/O."""
