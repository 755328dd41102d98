"""Text to model and back: lexer, parser, name resolution and printer."""
