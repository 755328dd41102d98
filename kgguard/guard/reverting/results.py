"""The refusal to take a version back."""

from collections.abc import Sequence

from kgguard.model.results import Rejected


class Prevented(Rejected):
    """Because of the later `versions`, or of writes that bypassed the guard."""

    versions: Sequence[int] = ()
