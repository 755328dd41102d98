"""Applies one rule once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from kgguard.compiler.probes import probes
from kgguard.compiler.rules import MATCH_PARAMETER, CompiledRule
from kgguard.guard.checks.constraints import observations
from kgguard.guard.work import Work
from kgguard.language import describe
from kgguard.language import print_formulas as show
from kgguard.model.errors import CypherError
from kgguard.model.formulas import Path
from kgguard.model.results import Violation
from kgguard.model.states import LinkImage, NodeImage
from kgguard.store import lookups
from kgguard.store.images import link_image, node_image


@dataclass
class _Touched:
    nodes_before: dict[str, NodeImage] = field(default_factory=dict)
    links_before: dict[str, LinkImage] = field(default_factory=dict)
    nodes_after: dict[str, NodeImage | None] = field(default_factory=dict)
    links_after: dict[str, LinkImage | None] = field(default_factory=dict)
    stated_labels: list[tuple[str, str]] = field(default_factory=list)
    stated_links: Sequence[str] = ()


def rewrite(
    work: Work, compiled: CompiledRule, arguments: Mapping[str, Any], match: Sequence[str] | None = None
) -> bool:
    """False if there is no match. `match` gives the element ids of one, in the order of the rule's variables."""
    text = compiled.statement(fold=work.infers, closed=work.is_closed, at_match=match is not None)
    try:
        rows = work.ledger.query(text, {**arguments, MATCH_PARAMETER: match} if match else arguments).rows
    except CypherError as error:
        error.message = f"The rule {compiled.rule.name} failed: {error.message}"
        raise
    if not rows:
        return False
    nodes_before, links_before, nodes_after, links_after, stated, pairs = rows[0]
    touched = _Touched(stated_labels=[(element, label) for element, labels in stated for label in labels])
    touched.nodes_before = {image.element: image for image in map(node_image, nodes_before)}
    directly = list(touched.nodes_before)
    for link, start, end in map(lookups.link_with_ends, links_before):
        touched.links_before[link.element] = link
        touched.nodes_before |= {start.element: start, end.element: end}
    if compiled.deletes:
        _read_again(work, touched, [*directly, *nodes_after], [*touched.links_before, *links_after])
    else:
        touched.nodes_after = {image.element: image for image in map(node_image, nodes_after)}
        touched.links_after = {image.element: image for image in map(link_image, links_after)}
    for image in (link_image(columns) for _, _, between in pairs for columns in between):
        if image.element not in touched.links_after and image.element not in work.ledger.by_element:
            # What is inferred and has no id yet, the rule's folded consequences made.
            if image.id is None and image.state.inferred:
                touched.links_after[image.element] = image
            else:
                touched.links_before[image.element] = image
    work.absorb(touched)
    for start, end, _ in pairs:
        work.ledger.note_pair_read(work.ledger.by_element[start], work.ledger.by_element[end])
    work.wrote()
    return True


def _read_again(work: Work, touched: _Touched, nodes: list[str], links: list[str]) -> None:
    run = work.ledger.run
    touched.nodes_after = dict.fromkeys(nodes) | {
        image.element: image for image in lookups.nodes_by_element(run, nodes)
    }
    touched.links_after = dict.fromkeys(links) | {
        link.element: link for link, _, _ in lookups.links_by_element(run, links)
    }


def no_match(work: Work, compiled: CompiledRule, arguments: Mapping[str, Any]) -> Violation:
    """Names the first part of the left side that nothing satisfies, and shows what came nearest."""
    name, query = compiled.rule.name, work.ledger.query
    found, nodes = "its left side has no match", []
    for probe in probes(compiled.rule):
        if query(probe.test, arguments).rows:
            continue
        part = probe.part
        found = (
            f"nothing matches {show.path(part)}" if isinstance(part, Path) else f"{show.expression(part)} is not true"
        )
        if used := [f"${key} = {describe.value(value)}" for key, value in arguments.items() if key in probe.parameters]:
            found += f" with {', '.join(used)}"
        for columns, values in query(probe.witness, arguments).rows if probe.witness else ():
            nodes = [describe.node_result(node_image(each).state, work.schema) for each in columns]
            found += f": {observations(probe.observed, values)}" if values else ""
        break
    message = f"{name} does not apply: {found}."
    return Violation(
        constraint=name, message=message, nodes=nodes, found=message, declared_at=work.current.places.get(name)
    )
