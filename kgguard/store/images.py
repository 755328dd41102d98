"""Reading nodes and relationships whole: the Cypher that returns one, and the image that it becomes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from kgguard.compiler import columns as columns_of
from kgguard.language.print_formulas import expression
from kgguard.model.reserved import GUARDED, ID, INFERRED
from kgguard.model.states import LinkImage, LinkState, NodeImage, NodeState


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
    shown, inferred = _label_sets(tuple(labels), tuple(inferred) if type(inferred) is list else ())
    return NodeImage(element, identity, NodeState(shown, inferred, properties))


def link_image(columns: Sequence[Any]) -> LinkImage:
    element, link_type, start, end, properties = columns
    identity, inferred = properties.pop(ID, None), properties.pop(INFERRED, None) is True
    identity = identity if type(identity) is int else None
    return LinkImage(element, identity, link_type, start, end, LinkState(inferred, properties))


@lru_cache(maxsize=4096)
def _label_sets(labels: tuple[str, ...], inferred: tuple[str, ...]) -> tuple[frozenset[str], frozenset[str]]:
    """Shared between nodes: a graph has far fewer combinations of labels than nodes."""
    shown = frozenset(labels) - {GUARDED}
    return shown, shown & frozenset(inferred)
