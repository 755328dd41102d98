"""What a change would do to the live data, told from within the transaction that tries it."""

from kgguard.migrate.impact.assessing import assess, preview
from kgguard.migrate.impact.proving import with_proofs
from kgguard.migrate.impact.results import Impact, Preview

__all__ = ["Impact", "Preview", "assess", "preview", "with_proofs"]
