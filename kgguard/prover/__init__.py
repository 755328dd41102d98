"""Proves that rules and strategies keep a schema's constraints, or shows a graph on which they do not."""

from kgguard.prover.proofs import prove
from kgguard.prover.results import Application, Counterexample, Picture, Proofs, Verdict

__all__ = ["Application", "Counterexample", "Picture", "Proofs", "Verdict", "prove"]
