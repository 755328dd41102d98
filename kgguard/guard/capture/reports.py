"""From a rewritten statement's report to the states before and after it."""

from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from kgguard.compiler.instrument import Plan
from kgguard.guard.capture.changes import Captured
from kgguard.model.states import LinkImage, NodeImage
from kgguard.store.database import Transaction
from kgguard.store.images import link_columns, link_image, node_columns, node_image

Report = Mapping[str, Any]

# Relationships are sought all at once, for the reason given at COLLECT_MARKERS.
_LINKS = """CALL () {
  MATCH ()-[link]->() WHERE elementId(link) IN $links RETURN link
  UNION
  MATCH (node)-[link]-() WHERE elementId(node) IN $detached RETURN link
}"""
# They are sought twice: Neo4j would count a list of them against its memory once for each node that it led to.
_READ_COMMITTED = f"""CYPHER 5
CALL () {{
  UNWIND $nodes AS id MATCH (node) WHERE elementId(node) = id RETURN node
  UNION
  {_LINKS} UNWIND [startNode(link), endNode(link)] AS node RETURN node
}}
WITH collect({node_columns("node")}) AS found RETURN "nodes" AS kind, found
UNION ALL
{_LINKS}
WITH collect({link_columns("link")}) AS found RETURN "links" AS kind, found"""


def read_after(captured: Captured, report: Report) -> None:
    for columns in _images(report, "nodes"):
        captured.nodes_after[columns[0]] = node_image(columns) if len(columns) > 1 else None
    captured.links_after = dict.fromkeys(report.get("sought", ()))
    for columns in _images(report, "links"):
        captured.links_after[columns[0]] = link_image(columns) if len(columns) > 1 else None
    for entry in set(chain.from_iterable(report.get("labels", ()))):
        element, _, label = entry.partition(" ")
        image = captured.nodes_after.get(element)
        if image is not None and label in image.state.labels:
            captured.stated_labels.add((element, label))
    merged = chain.from_iterable(report.get("merged", ()))
    captured.stated_links = {element for element in merged if captured.links_after.get(element) is not None}


def read_before(
    captured: Captured, report: Report, plan: Plan, transaction: Transaction, known: Container[str]
) -> None:
    """Goes to the second connection only for what the report and the counters leave open."""
    counters = captured.answer.summary.counters
    for columns in _images(report, "before"):
        if columns[0] is not None and columns[0] not in known:
            captured.nodes_before[columns[0]] = node_image(columns)
    nodes = _not_created(captured.nodes_after, known, counters.nodes_created)
    links = _not_created(captured.links_after, known, counters.relationships_created)
    if not plan.alters:
        nodes = _take_unchanged(nodes, captured.nodes_after, captured.nodes_before, counters.nodes_created)
        links = _take_unchanged(links, captured.links_after, captured.links_before, counters.relationships_created)
    for columns in _images(report, "ends"):
        if columns[0] not in known and columns[0] not in captured.nodes_after:
            if len(columns) > 1:
                captured.nodes_before[columns[0]] = node_image(columns)
            else:
                nodes.append(columns[0])
    nodes = [element for element in nodes if element not in captured.nodes_before]
    detached = []
    if plan.deletes_alone or (plan.detaches and counters.relationships_deleted):
        detached = [element for element, image in captured.nodes_after.items() if image is None]
    if nodes or links or detached:
        _read_committed(captured, transaction, known, {"nodes": nodes, "links": links, "detached": detached})


def _images(report: Report, key: str) -> Iterator[Sequence[Any]]:
    return chain.from_iterable(report.get(key, ()))


def _not_created(after: Mapping[str, NodeImage | LinkImage | None], known: Container[str], created: int) -> list[str]:
    """Those that may have existed. What is created has no id, so if the numbers agree, nothing else lacks one."""
    unknown = [(element, image) for element, image in after.items() if element not in known]
    all_new = sum(image is None or image.id is None for _, image in unknown) == created
    return [element for element, image in unknown if not all_new or (image is not None and image.id is not None)]


def _take_unchanged(elements: list[str], after: Mapping[str, Any], before: dict[str, Any], created: int) -> list[str]:
    """Nothing that existed was altered, so whatever surely existed and still does was as it is. Returns the rest."""
    rest = []
    for element in elements:
        image = after[element]
        if image is not None and (image.id is not None or not created):
            before[element] = image
        else:
            rest.append(element)
    return rest


def _read_committed(
    captured: Captured, transaction: Transaction, known: Container[str], wanted: Mapping[str, list[str]]
) -> None:
    found = {row[0]: row[1] for row in transaction.read_committed(_READ_COMMITTED, wanted).rows}
    for columns in found["nodes"]:
        if columns[0] not in known:
            captured.nodes_before[columns[0]] = node_image(columns)
    for columns in found["links"]:
        captured.links_after.setdefault(columns[0], None)
        if columns[0] not in known:
            captured.links_before[columns[0]] = link_image(columns)


def is_complete(captured: Captured, known: Container[str]) -> bool:
    """Whether what was captured accounts for Neo4j's own count of creations and of deleted nodes."""
    counters = captured.answer.summary.counters
    new_nodes = sum(element not in known and element not in captured.nodes_before for element in captured.nodes_after)
    links = [
        image
        for element, image in captured.links_after.items()
        if element not in known and element not in captured.links_before
    ]
    # A deleted one may instead be a loose relationship that an earlier statement made.
    has_links = sum(image is not None for image in links) <= counters.relationships_created <= len(links)
    gone = sum(image is None for image in captured.nodes_after.values())
    return new_nodes == counters.nodes_created and has_links and gone >= counters.nodes_deleted
