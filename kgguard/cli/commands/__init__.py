"""The commands. A docstring here is the help text."""
