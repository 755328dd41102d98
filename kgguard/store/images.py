"""Reading nodes and relationships whole: the Cypher that returns one, and the image that it becomes."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from kgguard.compiler import columns as columns_of
from kgguard.language.print_formulas import expression
from kgguard.model.reserved import GUARDED, ID, INFERRED, PLACEHOLDER, inference_mark, origin_prefix, without_marks
from kgguard.model.states import LinkImage, LinkState, NodeImage, NodeState, Origin

_ORIGIN = re.compile(origin_prefix(r"(\w+)") + r"([0-9]{1,19}(?: [0-9]{1,19})+)")


def node_columns(variable: str) -> str:
    return expression(columns_of.node(variable))


def link_columns(variable: str) -> str:
    return expression(columns_of.link(variable))


def node_image(columns: Sequence[Any]) -> NodeImage:
    """Takes over the properties in `columns`. Reserved names other than the usual three stay, to be noticed."""
    element, labels, properties = columns
    identity, inferred = properties.pop(ID, None), properties.pop(INFERRED, ())
    if type(identity) is not int or GUARDED not in labels:
        identity = None
    listed, origin = tuple(inferred) if type(inferred) is list else (), None
    if listed and type(listed[-1]) is str and (found := _ORIGIN.fullmatch(listed[-1])):
        position, depth, *frontier = map(int, found[2].split())
        listed, origin = listed[:-1], Origin(found[1], tuple(frontier), position, depth)
    shown, inferred = _label_sets(tuple(labels), listed)
    return NodeImage(
        element, identity, NodeState(shown, inferred, properties, origin if PLACEHOLDER in shown else None)
    )


def inferred_list(state: NodeState) -> list[str]:
    """What a node holds under the key INFERRED. A placeholder's origin is the last item, and is hidden with it."""
    if (origin := state.origin) is None:
        return sorted(state.inferred)
    numbers = " ".join(map(str, (origin.position, origin.depth, *origin.frontier)))
    return [*sorted(state.inferred), origin_prefix(origin.head) + numbers]


def link_image(columns: Sequence[Any]) -> LinkImage:
    element, link_type, start, end, properties = columns
    identity, inferred = properties.pop(ID, None), properties.pop(INFERRED, None) is True
    identity = identity if type(identity) is int else None
    return LinkImage(element, identity, link_type, start, end, LinkState(inferred, properties))


@lru_cache(maxsize=4096)
def _label_sets(labels: tuple[str, ...], inferred: tuple[str, ...]) -> tuple[frozenset[str], frozenset[str]]:
    """Shared between nodes: a graph has far fewer combinations of labels than nodes."""
    shown = without_marks(labels)
    return shown, frozenset(label for label in shown if label in inferred or inference_mark(label) in labels)
