"""Statements that return, for each match of a pattern, the evidence that it rests on."""

from kgguard.compiler.evidence.statements import EvidenceStatement

__all__ = ["EvidenceStatement"]
