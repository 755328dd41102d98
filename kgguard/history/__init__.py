"""What the journal can tell: the versions, the differences between two, and the static nodes that those affect.

Everything here only reads, and takes no lock. `past.py` explains why that is right while others write.
"""

from kgguard.history.differences import diff
from kgguard.history.impact import ida
from kgguard.history.listing import log
from kgguard.history.results import Diff, Finding, Findings, LinkUpdate, Log, NodeUpdate, PropertyUpdate

__all__ = ["Diff", "Finding", "Findings", "LinkUpdate", "Log", "NodeUpdate", "PropertyUpdate", "diff", "ida", "log"]
