"""`--sync`: takes away what the files no longer say of the individuals that are theirs."""

from collections.abc import Iterable

from kgguard.formats.rdf.literals import literals_in
from kgguard.formats.rdf.names import split
from kgguard.formats.rdf.terms import BLANK, OWL, is_blank
from kgguard.guard.rdf.resources import Resources, Statements
from kgguard.guard.records import NodeRecord
from kgguard.guard.work import Work
from kgguard.model.reserved import EXACT
from kgguard.store import lookups, resources


def remove_unstated(work: Work, found: Resources, stated: Statements, needed: Iterable[str]) -> None:
    """Theirs are those that they describe, and those of the same namespace and of a class that they give.

    Nodes that the schema has `needed` stay.
    """
    found.look_up(stated.iris)
    ledger, mirrors, arcs = work.ledger, work.schema.mirrors, set(stated.arcs)
    nodes, mentioned = _theirs(work, found, stated), {*stated.iris, *needed}
    ledger.links(lookups.links_around(ledger.run, [node.element for node in nodes]))
    # A blank node to which something leads belongs to that.
    nodes = {node: iri for node, iri in nodes.items() if iri in mentioned or not (is_blank(iri) and _is_led_to(node))}
    gone, loosened = Statements((), found.names), []
    for node, iri in nodes.items():
        assert node.state
        gone.labels[iri] = _asserted(node, found) - stated.labels.get(iri, set())
        kept, properties = stated.values.get(iri, {}), node.state.properties
        keys = (key for key in properties if key != found.names.key and not key.endswith(EXACT))
        gone.values[iri] = {
            key: [each for each in literals_in(properties, key) if each not in kept.get(key, ())] for key in keys
        }
        for link in (link for link in node.links if link.start is node and link.asserted):
            end = found.iri_of(link.end)
            if (iri, link.type, end) not in arcs and (end, mirrors.get(link.type), iri) not in arcs:
                ledger.change(link, None)
                loosened.append(link.end)
    found.remove(gone)
    doomed = [node for node, iri in nodes.items() if iri not in mentioned]
    while doomed or loosened:
        ledger.delete_nodes(doomed)
        loosened += (link.end for node in doomed for link in node.links if link.start is node)
        unmentioned = [node for node in dict.fromkeys(loosened) if node.state and found.iri_of(node) not in mentioned]
        ledger.links(lookups.links_around(ledger.run, [node.element for node in unmentioned]))
        doomed, loosened = [node for node in unmentioned if _is_left_over(node, found)], []


def _theirs(work: Work, found: Resources, stated: Statements) -> dict[NodeRecord, str]:
    subjects = {*stated.labels, *stated.values, *(start for start, _, _ in stated.arcs)}
    led_to = {end for _, _, end in stated.arcs}
    of_all = {found.names.known(OWL + word) for word in ("Thing", "NamedIndividual")}
    classes: dict[str, set[str]] = {}
    for iri in (each for each in subjects if not (is_blank(each) and each in led_to)):
        classes.setdefault(_namespace(iri), set()).update(stated.labels.get(iri, set()) - of_all)
    theirs = {node: iri for iri in sorted(subjects) if (node := found.node(iri))}
    for namespace, given in classes.items():
        images = resources.within(work.ledger.query, found.names.label, found.names.key, namespace) if given else ()
        for node in found.enter(
            each for each in images if not given.isdisjoint(each.state.labels - each.state.inferred)
        ):
            if (own := found.iri_of(node)) and _namespace(own) == namespace:
                theirs[node] = own
    return theirs


def _namespace(iri: str) -> str:
    return BLANK if is_blank(iri) else split(iri)[0]


def _asserted(node: NodeRecord, found: Resources) -> set[str]:
    return set(node.state.labels - node.state.inferred - {found.names.label}) if node.state else set()


def _is_led_to(node: NodeRecord) -> bool:
    return any(link.asserted and link.end is node for link in node.links)


def _is_left_over(node: NodeRecord, found: Resources) -> bool:
    """A blank node to which nothing leads any more, or a resource of which nothing is said."""
    if (iri := found.iri_of(node)) is None or node.state is None:
        return False
    if is_blank(iri):
        return not _is_led_to(node)
    return not (_asserted(node, found) or len(node.state.properties) > 1 or any(link.asserted for link in node.links))
