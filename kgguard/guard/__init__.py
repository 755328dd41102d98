"""The guarded transaction: capture, closure, checks and schema changes."""
