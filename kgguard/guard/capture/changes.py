"""What a statement changed."""

from dataclasses import dataclass, field

from kgguard.compiler.instrument.fragments import reserved_name
from kgguard.model.reserved import META
from kgguard.model.states import LinkImage, NodeImage
from kgguard.store.database import Answer


@dataclass
class Captured:
    """Elements go by their element ids. `known` are those whose present state the caller already tracks."""

    answer: Answer
    """As the bare driver would give it on the same graph without the bookkeeping."""

    nodes_after: dict[str, NodeImage | None] = field(default_factory=dict)
    """Every node that the statement may have created, changed or deleted. None means that it is gone."""

    links_after: dict[str, LinkImage | None] = field(default_factory=dict)
    """The same. Of those that DETACH DELETE removed, it may lack the ones created earlier in the transaction."""

    nodes_before: dict[str, NodeImage] = field(default_factory=dict)
    """The state at the start of the transaction of each node in `nodes_after`, and of each end of a relationship in
    `links_after`, unless it is known. A node that is neither known nor here was created by the statement."""

    links_before: dict[str, LinkImage] = field(default_factory=dict)

    stated_labels: set[tuple[str, str]] = field(default_factory=set)
    """The labels that SET or MERGE stated, whether or not the node had them, and that it still has."""

    stated_links: set[str] = field(default_factory=set)
    """The relationships that MERGE matched or created, and that still exist."""


def refuse_bookkeeping_nodes(captured: Captured) -> None:
    for images in (captured.nodes_before, captured.nodes_after):
        if any(image is not None and META in image.state.labels for image in images.values()):
            raise reserved_name(META)


def forget_loose_links(captured: Captured) -> None:
    """A relationship whose end is deleted never commits: a later statement deletes it, or Neo4j refuses."""
    for element, link in captured.links_after.items():
        if link is not None and any(captured.nodes_after.get(end, link) is None for end in (link.start, link.end)):
            captured.links_after[element] = None
            captured.stated_links.discard(element)
