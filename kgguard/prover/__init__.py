"""Proves that rules and strategies keep a schema's constraints, or shows a graph on which they do not."""

from typing import TYPE_CHECKING, Any

from kgguard.prover.results import Application, Counterexample, Picture, Proofs, Verdict

if TYPE_CHECKING:
    from kgguard.prover.proofs import prove

__all__ = ["Application", "Counterexample", "Picture", "Proofs", "Verdict", "prove"]


def __getattr__(name: str) -> Any:
    """Other results hold verdicts, and must not load z3 for that."""
    if name != "prove":
        raise AttributeError(f"module 'kgguard.prover' has no attribute {name!r}")
    from kgguard.prover.proofs import prove

    return prove
