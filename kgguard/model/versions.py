"""What the journal holds: versions, and the changes that each made."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from kgguard.model.states import LinkState, NodeState

VersionName = int | str | datetime
"""A number, a tag or a time."""


class NodeChange(NamedTuple):
    """A node by its stable id, whole on both sides. None is absent."""

    id: int
    before: NodeState | None
    after: NodeState | None


class LinkChange(NamedTuple):
    """A relationship by its stable id. `start` and `end` are stable ids of nodes."""

    id: int
    type: str
    start: int
    end: int
    before: LinkState | None
    after: LinkState | None


class Changes(NamedTuple):
    """`context` holds the unchanged ends of the changed relationships, so that a version can be read by itself."""

    nodes: Sequence[NodeChange]
    links: Sequence[LinkChange]
    context: Mapping[int, NodeState]


class Tally(BaseModel):
    model_config = ConfigDict(frozen=True)

    added: int = 0
    removed: int = 0
    changed: int = 0


class Version(BaseModel):
    """One committed write. `time` is when it took effect, and `recorded` when it was written."""

    model_config = ConfigDict(frozen=True)

    version: int
    time: datetime
    recorded: datetime
    author: str | None
    message: str | None
    tag: str | None
    nodes: Tally
    relationships: Tally
    schema_changed: bool


def ranges_of(versions: Sequence[int]) -> Iterator[tuple[int, int]]:
    """The first and the last of each stretch of consecutive numbers."""
    for _, adjacent in groupby(enumerate(versions), lambda pair: pair[1] - pair[0]):
        numbers = [number for _, number in adjacent]
        yield numbers[0], numbers[-1]


def read_version(text: str) -> int | datetime | str:
    """A version as people name it: by its number, by a time, or else by its tag. A time without a zone is local."""
    if re.fullmatch(r"[+-]?[0-9]{1,99}", text.strip()):
        return int(text)
    try:
        return datetime.fromisoformat(text.strip()).astimezone()
    except (ValueError, OverflowError):
        return text
