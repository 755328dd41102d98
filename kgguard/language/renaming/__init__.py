"""RENAME in a schema. The data is left to the guard."""

from kgguard.language.renaming.properties import Reading, unclear
from kgguard.language.renaming.schemas import Renamed, is_of_links, renamed, two_owners

__all__ = ["Reading", "Renamed", "is_of_links", "renamed", "two_owners", "unclear"]
