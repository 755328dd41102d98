"""What a run of updating clauses touched, and the two ways of reporting it.

Variables never change, and an element id can be read even after a delete, so one report after the run covers all of it.

Either way the client gets one map:
- `nodes`, `links`: lists of lists of images. An image of one column is the id of a deleted element.
- `ends`: the same, of nodes at the ends of those relationships. `before`: the same, as they were before the run.
- `labels`: lists of "element-id label". `merged`: lists of the ids of merged relationships.
- `sought`: ids of relationships. Those without an image are deleted.
- `markers`, `surplus`: how many nodes were created, and properties set, for the bookkeeping alone.
- `rows`: the user's result, if the statement returns the report in its place.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from kgguard.compiler.instrument.fragments import MARKER, MEMBER, VALUE
from kgguard.compiler.instrument.scope import Holds

Names = dict[str, None]
"""An ordered set, so that one statement always gives one text."""


def node_image(variable: str) -> str:
    return f"[elementId({variable}), labels({variable}), properties(coalesce({variable}))]"


def _link_image(variable: str) -> str:
    ends = f"elementId(startNode({variable})), elementId(endNode({variable}))"
    return f"[elementId({variable}), type({variable}), {ends}, properties(coalesce({variable}))]"


@dataclass(slots=True)
class Notes:
    """Everything here is a Cypher expression. `unknown` values may be nodes, relationships or paths."""

    created_nodes: Names = field(default_factory=dict)
    created_links: Names = field(default_factory=dict)
    nodes: Names = field(default_factory=dict)
    links: Names = field(default_factory=dict)
    unknown: Names = field(default_factory=dict)
    ends: Names = field(default_factory=dict)
    merged: Names = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    surplus: list[str] = field(default_factory=list)
    volatile: bool = False
    """Some entry is only right until rows are multiplied or elements deleted."""

    def touch(self, variable: str, holds: Holds) -> None:
        if variable in self.created_nodes or variable in self.created_links:
            return
        if holds is Holds.LINK and variable not in self.merged:
            self.ends |= dict.fromkeys((f"startNode({variable})", f"endNode({variable})"))
        {Holds.NODE: self.nodes, Holds.LINK: self.links}.get(holds, self.unknown)[variable] = None

    def state_labels(self, variable: str, names: str, condition: str = "") -> None:
        """`names` gives a list. What is not a string in it has already made the statement fail, if it was used."""
        wanted = f"{variable} IS NOT NULL AND {MEMBER} IS :: STRING NOT NULL{condition and f' AND {condition}'}"
        self.labels.append(f"[{MEMBER} IN {names} WHERE {wanted} | elementId({variable}) + ' ' + {MEMBER}]")

    def marker(self) -> str:
        """The clause that records the notes, or nothing if there are none."""
        nodes = _ids([*self.created_nodes, *self.nodes])
        links = _ids([*self.created_links, *self.links])
        if self.unknown:
            nodes.append(self._unknown_ids("NODE", "nodes"))
            links.append(self._unknown_ids("RELATIONSHIP", "relationships"))
        entries = {"nodes": nodes, "links": links, "merged": _ids(self.merged)}
        entries |= {"labels": self.labels, "surplus": self.surplus}
        properties = ", ".join(f"_kg_{key}: {_sum(parts)}" for key, parts in entries.items() if parts)
        return f" CREATE (:{MARKER} {{{properties}}})" if properties else ""

    def _unknown_ids(self, kind: str, members: str) -> str:
        inside = f"WHEN {VALUE} IS :: PATH THEN [{MEMBER} IN {members}({VALUE}) | elementId({MEMBER})]"
        itself = f"WHEN {VALUE} IS :: {kind} THEN [elementId({VALUE})]"
        one = f"CASE WHEN {VALUE} IS NULL THEN [] {itself} {inside} ELSE [] END"
        return f"reduce({MEMBER}s = [], {VALUE} IN [{', '.join(self.unknown)}, 0] | {MEMBER}s + {one})"

    def report(self, *, deleted: bool, extra: dict[str, str]) -> str:
        """The clause that returns the report. If `deleted`, all that was touched is gone."""
        node, link = (f"[elementId({VALUE})]",) * 2 if deleted else (node_image(VALUE), _link_image(VALUE))
        entries = {
            "nodes": _images(self.created_nodes, self.nodes, node),
            "links": _images(self.created_links, self.links, link),
            "ends": "" if deleted else _images({}, (end for end in self.ends if end not in self.nodes), node),
            "merged": f"collect({_sum(_ids(self.merged))})" if self.merged else "",
            "labels": f"collect({_sum(self.labels)})" if self.labels else "",
            "surplus": f"sum({_sum(self.surplus)})" if self.surplus else "",
        }
        return f" RETURN {{{', '.join(f'{key}: {value}' for key, value in (entries | extra).items() if value)}}}"


def _ids(variables: Iterable[str]) -> list[str]:
    listed = ", ".join(variables)
    return [f"[{VALUE} IN [{listed}] WHERE {VALUE} IS NOT NULL | elementId({VALUE})]"] if listed else []


def _sum(parts: Sequence[str]) -> str:
    """Balanced, because Neo4j recurses over a chain of additions."""
    if len(parts) <= 8:
        return " + ".join(parts)
    middle = len(parts) // 2
    return f"({_sum(parts[:middle])}) + ({_sum(parts[middle:])})"


def _images(created: Names, others: Iterable[str], image: str) -> str:
    """Read after the aggregation, and so after the last row's writes."""
    groups = [f"collect([{', '.join(created)}])"] if created else []
    if distinct := ", ".join(f"collect(DISTINCT {other})" for other in others):
        groups.append(f"[{distinct}]")
    return " + ".join(f"[{MEMBER} IN {group} | [{VALUE} IN {MEMBER} | {image}]]" for group in groups)


# While few relationships are committed, Neo4j plans a scan in place of a seek by id. One for each id would be quadratic
# in a first import, so all are sought at once.
COLLECT_MARKERS = f"""CYPHER 5
MATCH (marker:{MARKER}) WITH marker, properties(marker) AS noted DELETE marker
WITH count(*) AS markers, sum(size(keys(noted)) + coalesce(noted._kg_surplus, 0)) AS surplus,
  collect(noted._kg_nodes) AS node_ids, collect(noted._kg_links) AS link_ids,
  collect(noted._kg_labels) AS labels, collect(noted._kg_merged) AS merged
CALL (link_ids) {{ UNWIND link_ids AS ids UNWIND ids AS id RETURN collect(DISTINCT id) AS wanted }}
CALL (wanted) {{
  MATCH ()-[link]->() WHERE elementId(link) IN wanted RETURN collect({_link_image("link")}) AS links
}}
CALL (node_ids, links) {{
  CALL (node_ids, links) {{
    UNWIND node_ids AS ids UNWIND ids AS id RETURN id, 1 AS touched
    UNION ALL
    UNWIND links AS link UNWIND link[2..4] AS id RETURN id, 0 AS touched
  }}
  WITH id, max(touched) AS touched
  OPTIONAL MATCH (node) WHERE elementId(node) = id
  WITH touched, CASE WHEN node IS NULL THEN [id] ELSE {node_image("node")} END AS image
  RETURN collect(CASE touched WHEN 1 THEN image END) AS nodes, collect(CASE touched WHEN 0 THEN image END) AS ends
}}
RETURN {{
  markers: markers, surplus: surplus, labels: labels, merged: merged, nodes: [nodes], links: [links], ends: [ends],
  sought: CASE WHEN size(links) < size(wanted) THEN wanted ELSE [] END
}}"""
