"""The consequences of a rule's actions that are known when it is compiled, as further actions.

They come after the rule's own, so that it reads what it would read without them. The closure would add the same
facts; this saves it the round trips.
"""

from collections.abc import Iterator, Sequence
from itertools import count

from kgguard.compiler import tree as t
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.reserved import INFERRED
from kgguard.model.schema import Schema


def consequences(actions: Sequence[r.Action], matched: Sequence[str], schema: Schema) -> list[t.Clause]:
    """None for a rule that also takes something away: whether they hold then is for the closure to say."""
    items = [item for action in actions if isinstance(action, r.Update) for item in action.items]
    if any(isinstance(item, r.RemoveLabels) for item in items):
        return []
    if not all(isinstance(action, r.Create | r.Update) for action in actions):
        return []
    paths = [path for action in actions if isinstance(action, r.Create) for path in action.paths]
    labels: dict[str, list[str]] = {}
    for node in (node for path in paths for node in path.nodes):
        labels.setdefault(node.variable or "", []).extend(f.required_labels(node.labels))
    for item in items:
        if isinstance(item, r.SetLabels):
            labels.setdefault(item.variable, []).extend(item.labels)
    clauses = [clause for name, own in labels.items() for clause in _superclasses(name, own, name in matched, schema)]
    links = list(_implied_links(paths, schema))
    return [*clauses, t.With(), *links] if links else clauses


def _superclasses(variable: str, own: list[str], exists: bool, schema: Schema) -> Iterator[t.Clause]:
    if not (implied := tuple(sorted(schema.implied_labels(own) - set(own)))):
        return
    inferred: f.Expression = t.strings(implied)
    if exists:
        absent = f.Unary("NOT", f.Binary("IN", f.Variable("_kg_label"), t.call("labels", variable)))
        fresh = f.Iteration("list", "_kg_label", inferred, absent)
        inferred = t.call(
            "nullIf", f.Binary("+", t.call("coalesce", t.key(variable, INFERRED), t.listed(())), fresh), t.listed(())
        )
    yield r.Update("SET", (r.SetProperty(variable, INFERRED, inferred), r.SetLabels(variable, implied)))


def _implied_links(paths: list[f.Path], schema: Schema) -> Iterator[t.Clause]:
    names = count(1)
    for left, link, right in (step for path in paths for step in path.steps()):
        ends = (left.variable or "", right.variable or "")
        start, end = ends if link.direction is f.Direction.RIGHT else ends[::-1]
        own = link.types[0]
        if own not in schema.set_relations:
            continue
        for relation, flipped in _implied_pairs(own, schema):
            name = f"_kg_implied_{next(names)}"
            shares = flipped and relation == schema.mirrors.get(own)
            copied = (r.SetProperties(name, t.properties(link.variable or ""), replace=True),) * shares
            pair = t.hop(end if flipped else start, f.LinkPattern(name, (relation,)), start if flipped else end)
            merge = t.Merge(pair, (*copied, r.SetProperty(name, INFERRED, f.Literal(True))))
            yield t.Subqueries(list(dict.fromkeys((start, end, *[link.variable or ""] * shares))), [[merge]])


def _implied_pairs(relation: str, schema: Schema) -> list[tuple[str, bool]]:
    """Each relation that follows for the same two nodes, and whether in the other direction."""
    found = [(relation, False)]
    for name, flipped in found:
        mirror = [(schema.mirrors[name], not flipped)] if name in schema.mirrors else []
        parents = [(parent, flipped) for parent in schema.relations[name].parents]
        found += [pair for pair in dict.fromkeys((*mirror, *parents)) if pair not in found]
    return [pair for pair in found[1:] if pair[0] in schema.set_relations]
