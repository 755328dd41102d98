"""IDA as Schmickl's article gives it, with its errata, on whole copies of the graph. It imports nothing of kgguard.

A copy is taken with the bare driver while its version is the live graph, and Neo4j itself finds the relevant subgraph
of every static node. The journal plays no part.
"""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Watch:
    """`static` binds `c`. A path is its first node and then its steps, each a relationship and a node."""

    name: str
    static: str
    paths: tuple[tuple[str, ...], ...]
    ignored: tuple[str, ...] = ()

    def declaration(self):
        paths = " ".join("PATH " + "".join(path) for path in self.paths)
        ignore = f" IGNORE {', '.join(self.ignored)}" if self.ignored else ""
        return f"WATCH {self.name} FOR {self.static} {paths}{ignore};"


@dataclass
class Copy:
    """By stable id: nodes as (labels, properties), and relationships as (type, start, end, properties)."""

    nodes: dict = field(default_factory=dict)
    links: dict = field(default_factory=dict)
    subgraphs: dict = field(default_factory=dict)


def take_copy(driver, watches):
    def rows(text):
        return driver.execute_query(f"CYPHER 5 {text}").records

    def shown(properties):
        return {key: value for key, value in properties.items() if not key.startswith("_kg")}

    copy = Copy()
    for node, labels, properties in rows("MATCH (n:_Kg) RETURN collect([n._kg, labels(n), properties(n)])")[0][0]:
        copy.nodes[node] = sorted(set(labels) - {"_Kg"}), shown(properties)
    for link, *place, properties in rows(
        "MATCH (a)-[r]->(b) RETURN collect([r._kg, type(r), a._kg, b._kg, properties(r)])"
    )[0][0]:
        copy.links[link] = *place, shown(properties)
    for watch in watches:
        found = {row[0]: ({row[0]}, set()) for row in rows(f"MATCH {watch.static} WITH c WHERE c:_Kg RETURN c._kg")}
        for prefix in {"".join(path[:length]) for path in watch.paths for length in range(2, len(path) + 1)}:
            text = f"""MATCH {watch.static} WITH c WHERE c:_Kg MATCH p = {prefix}
            UNWIND relationships(p) AS r WITH c, collect(DISTINCT r._kg) AS links RETURN collect([c._kg, links])"""
            for static, links in rows(text)[0][0]:
                found[static][0].update(end for link in links for end in copy.links[link][1:3])
                found[static][1].update(links)
        copy.subgraphs[watch.name] = found
    return copy


class Pair:
    """Two copies, with the second's ids replaced so that an individual has the same id in both.

    `keys` gives each keyed class its key, and `sets` are the relations that have one relationship per pair.
    """

    def __init__(self, before, after, keys, sets):
        def named(copy, other):
            return {
                (label, properties[keys[label]]): node
                for node, (labels, properties) in copy.nodes.items()
                for label in labels
                if node not in other.nodes and label in keys
            }

        deleted = named(before, after)
        node_id = {node: node for node in after.nodes}
        node_id |= {node: deleted[name] for name, node in named(after, before).items() if name in deleted}

        def told_by(kind, start, end, properties):
            return kind, start, end, None if kind in sets else exact(properties)

        spare = {}
        for link in before.links.keys() - after.links.keys():
            spare.setdefault(told_by(*before.links[link]), []).append(link)
        self.before, self.after, link_id = before, Copy(), {}
        for link, (kind, start, end, properties) in after.links.items():
            moved = kind, node_id[start], node_id[end], properties
            link_id[link] = link if link in before.links else (spare.get(told_by(*moved)) or [link]).pop()
            self.after.links[link_id[link]] = moved
        self.after.nodes = {node_id[node]: state for node, state in after.nodes.items()}
        for name, subgraphs in after.subgraphs.items():
            self.after.subgraphs[name] = {
                node_id[static]: ({node_id[node] for node in nodes}, {link_id[link] for link in links})
                for static, (nodes, links) in subgraphs.items()
            }

    def findings(self, watch):
        """In the form of `comparable`."""
        old, new = self.before, self.after
        static = old.subgraphs[watch.name].keys() & new.subgraphs[watch.name].keys()

        def counted(properties):
            return exact({key: value for key, value in properties.items() if key not in watch.ignored})

        found = Counter()
        for n in static:
            (nodes_before, links_before), (nodes_after, links_after) = (c.subgraphs[watch.name][n] for c in (old, new))
            removed_arcs, added_arcs = links_before - links_after, links_after - links_before
            removed, added = nodes_before - nodes_after, nodes_after - nodes_before
            updated = {
                v
                for v in nodes_before & nodes_after
                if v not in static
                and (old.nodes[v][0], counted(old.nodes[v][1])) != (new.nodes[v][0], counted(new.nodes[v][1]))
            }
            updated_arcs = {
                a for a in links_before & links_after if counted(old.links[a][3]) != counted(new.links[a][3])
            }
            arcs = [old.links[a][1:3] for a in links_before]
            adjacent = ({j for i, j in arcs if i == n} | {i for i, j in arcs if j == n}) - {n}
            gone = [old.links[a][1:3] for a in removed_arcs]
            types = []
            if removed & adjacent or any(n in ends for ends in gone):
                types.append("DD")
            if (
                removed - adjacent
                or any(v != n and v not in adjacent for ends in gone for v in ends)
                or any(all(v in adjacent and v not in removed for v in ends) for ends in gone)
            ):
                types.append("DI")
            if added or added_arcs:
                types.append("AI")
            if updated or updated_arcs:
                types.append("UI")
            if removed_arcs or added_arcs or removed or added or updated or updated_arcs:
                evidence = (
                    [node_text(new, v) for v in added],
                    [node_text(old, v) for v in removed],
                    [f"{node_text(old, v)} to {node_text(new, v)}" for v in updated],
                    [link_text(new, a) for a in added_arcs],
                    [link_text(old, a) for a in removed_arcs],
                    [f"{link_text(old, a)} to {link_text(new, a)}" for a in updated_arcs],
                )
                found[watch.name, node_text(new, n), tuple(types), *(tuple(sorted(part)) for part in evidence)] += 1
        return found

    def facts(self):
        """Those added and those removed, in the form of `comparable_facts`."""
        return _facts_only_in(self.after, self.before), _facts_only_in(self.before, self.after)


def _facts_only_in(own, other):
    def lacking(properties, others):
        return [f"{key}={value!r}" for key, value in properties.items() if repr(value) != repr(others.get(key))]

    facts = Counter()
    for node, (labels, properties) in own.nodes.items():
        if node not in other.nodes:
            facts[node_text(own, node)] += 1
        elif repr(own.nodes[node]) != repr(other.nodes[node]):
            parts = [*(set(labels) - set(other.nodes[node][0])), *lacking(properties, other.nodes[node][1])]
            facts.update(f"{part} of {node_text(own, node)}" for part in parts)
    for link, (*_, properties) in own.links.items():
        if link not in other.links:
            facts[link_text(own, link)] += 1
        else:
            facts.update(f"{part} of {link_text(own, link)}" for part in lacking(properties, other.links[link][3]))
    return facts


def exact(properties):
    return repr(sorted(properties.items()))


def node_text(copy, node):
    labels, properties = copy.nodes[node]
    return f"{labels}{exact(properties)}"


def link_text(copy, link):
    kind, start, end, properties = copy.links[link]
    return f"{node_text(copy, start)}-{kind}{exact(properties)}->{node_text(copy, end)}"


def _text(result):
    if hasattr(result, "before"):
        return f"{_text(result.before)} to {_text(result.after)}"
    if hasattr(result, "type"):
        return f"{_text(result.start)}-{result.type}{exact(result.properties)}->{_text(result.end)}"
    return f"{result.labels}{exact(result.properties)}"


def comparable(findings):
    """kgguard's findings as plain text."""
    parts = [f"{what}_{kind}" for kind in ("nodes", "relationships") for what in ("added", "removed", "updated")]
    return Counter(
        (each.watch, _text(each.node), tuple(each.types), *(tuple(sorted(map(_text, getattr(each, p)))) for p in parts))
        for each in findings
    )


def comparable_facts(facts):
    """kgguard's facts as plain text, without the declarations."""

    def text(fact):
        subject = getattr(fact, "node", None) or getattr(fact, "relationship", fact)
        if hasattr(fact, "value"):
            return f"{fact.property}={fact.value!r} of {_text(subject)}"
        return f"{fact.label} of {_text(subject)}" if hasattr(fact, "label") else _text(subject)

    return Counter(text(fact) for fact in facts if not hasattr(fact, "declaration"))
