"""How a statement returns a node or a relationship whole. The store reads these lists as images."""

from kgguard.compiler.tree import call, listed, properties
from kgguard.model.formulas import Expression


def node(subject: Expression | str) -> Expression:
    return listed((call("elementId", subject), call("labels", subject), properties(subject)))


def link(subject: Expression | str) -> Expression:
    ends = (call("elementId", call(end, subject)) for end in ("startNode", "endNode"))
    return listed((call("elementId", subject), call("type", subject), *ends, properties(subject)))


def link_with_ends(subject: Expression | str) -> Expression:
    return listed((link(subject), node(call("startNode", subject)), node(call("endNode", subject))))
