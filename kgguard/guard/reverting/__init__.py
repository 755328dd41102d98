"""Takes versions back with a new one: a three-way merge, fact by fact, of what they found, left, and what is now.

Only what was asserted is restored. All that is inferred, placeholders too, follows from that as in any write.
"""

from kgguard.guard.reverting.results import Prevented
from kgguard.guard.reverting.taking_back import take_back

__all__ = ["Prevented", "take_back"]
