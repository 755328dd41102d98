"""What `log`, `diff` and `ida` return. With `truncated`, a list is shorter than its total."""

from typing import Literal

from kgguard.model.errors import InputError
from kgguard.model.results import Fact, Link, Node, Result, Value
from kgguard.model.versions import Version

FindingType = Literal["DD", "DI", "AI", "UI"]


class Log(Result):
    """Newest first."""

    versions: list[Version]
    total: int
    truncated: bool


class Diff(Result):
    """A removed fact shows its nodes as they were in version `before`, and an added one as they were in `after`."""

    before: int
    after: int
    added: list[Fact]
    removed: list[Fact]
    added_total: int
    removed_total: int
    truncated: bool


class PropertyUpdate(Result):
    """None is absent."""

    property: str
    before: Value
    after: Value


class NodeUpdate(Result):
    """`properties` leaves out those that the watch ignores."""

    before: Node
    after: Node
    added_labels: list[str]
    removed_labels: list[str]
    properties: list[PropertyUpdate]


class LinkUpdate(Result):
    before: Link
    after: Link
    properties: list[PropertyUpdate]


class Finding(Result):
    """One static node under one watch. What is added or removed entered or left its relevant subgraph."""

    watch: str
    node: Node
    types: list[FindingType]
    added_nodes: list[Node]
    removed_nodes: list[Node]
    updated_nodes: list[NodeUpdate]
    added_relationships: list[Link]
    removed_relationships: list[Link]
    updated_relationships: list[LinkUpdate]


class Findings(Result):
    """`watches` are those that were evaluated. `totals` counts the findings of each type, listed or not."""

    before: int
    after: int
    watches: list[str]
    findings: list[Finding]
    total: int
    totals: dict[FindingType, int]
    truncated: bool


def check_limit(limit: int | None) -> None:
    if limit is not None and (type(limit) is not int or limit < 0):
        raise InputError("bad-limit", f"A limit is a whole number, 0 or more, and not {limit!r}.")
