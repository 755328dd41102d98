"""Checks that inferences make sense, each by itself and all together."""

from collections import Counter

from kgguard.language.scopes import Scopes, Sort, Variables, refuse_reserved
from kgguard.model import formulas as f
from kgguard.model.declarations import Inference
from kgguard.model.derivations import stratify
from kgguard.model.errors import InputError, suggest
from kgguard.model.heads import existences
from kgguard.model.schema import Schema
from kgguard.model.syntax import place_of
from kgguard.model.termination import require_an_end


def check_inference(inference: Inference, scopes: Scopes) -> None:
    matched = scopes.body(inference.body, {})
    variables = dict(matched)
    for head in inference.heads:
        _check_head(head)
        scopes.bind(head, variables)
    _warn_of_misspelling(inference, matched, scopes)
    for one, other in inference.equalities:
        for name in (one, other):
            if name in variables and name not in matched:
                message = f"An equality is between nodes of FOR, and {name} is new."
                raise InputError("syntax", message, hint="Write the other node in its place.", at=place_of(name))
            scopes.variable(name, matched, Sort.NODE)
        if one == other:
            raise InputError("syntax", "This states nothing.", at=place_of(one, inference.at))
    if inference.equalities and inference.name in scopes.schema.constraints:
        message = f"{inference.name} names both a constraint and an equality, and so would their violations."
        raise InputError("duplicate", message, at=inference.at)
    if inference.depth is not None and not existences(inference):
        message = f"DEPTH bounds placeholders, and {inference.name} has no new node after THEN."
        raise InputError("syntax", message, at=inference.at)


def check_together(schema: Schema, warnings: list[InputError]) -> None:
    strata = stratify(schema)
    require_an_end(schema)
    for name in (name for stratum in strata if stratum.chased for name in stratum.chased.fragile):
        message = (
            f"{name} can tell a placeholder from the node that it is merged into, and the merge depends on it. "
            "So each write that concerns them works these inferences out over the whole graph."
        )
        hint = "Give each relationship a MATCH of its own, and ask only for classes and relationships of such a node."
        warnings.append(InputError("whole-graph", message, hint=hint, at=schema.inferences[name].at))


def _check_head(head: f.Path) -> None:
    for node in head.nodes:
        if node.properties or node.where or not f.is_label_list(node.labels):
            raise InputError("unsupported", "Only classes and relations can be inferred.", at=node.at)
        for label in f.required_labels(node.labels):
            refuse_reserved(label, node.at)
    for link in head.links:
        if len(link.types) != 1 or link.direction is f.Direction.EITHER or link.length or link.variable:
            raise InputError("syntax", "After THEN a relationship has one type, a direction and no name.", at=link.at)
        if link.properties or link.where:
            raise InputError("unsupported", "An inferred relationship has no properties.", at=link.at)
    if not head.links and head.nodes[0].labels is None:
        raise InputError("syntax", "This states nothing.", hint="Give the node a class.", at=head.at)


def _warn_of_misspelling(inference: Inference, matched: Variables, scopes: Scopes) -> None:
    """A misspelt variable would be a new node. One that is meant needs a name only to be used again."""
    uses = Counter(node.variable for head in inference.heads for node in head.nodes if node.variable)
    for name in (name for name, times in uses.items() if times == 1 and name not in matched):
        message = f"{name} is not a variable of FOR, so it is a new node: a placeholder, where no node fits."
        hint = suggest(name, matched) or "If that is meant, leave out the name."
        scopes.warnings.append(InputError("new-node", message, hint=hint, at=place_of(name, inference.at)))
