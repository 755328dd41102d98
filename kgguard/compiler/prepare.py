"""Makes a declaration's patterns fit to run: names their parts, and keeps bookkeeping out of their sight."""

from dataclasses import replace
from itertools import count
from typing import Any

from kgguard.model import formulas as f
from kgguard.model.reserved import PLACEHOLDER, PREFIXES, UNGUARDED_LABELS
from kgguard.model.schema import Schema
from kgguard.model.syntax import AnySyntax, rewrite, walk

USERS_NODE = f.LabelOperation("!", (f.LabelOperation("|", tuple(map(f.Label, sorted(UNGUARDED_LABELS)))),))


def prepared(body: f.Body) -> f.Body:
    """Any of the result's variables can be bound before it without changing what it means."""
    return _named(_unshadowed(shielded(body)))


def flattened(body: f.Body) -> f.Body:
    """Each EXISTS that a match needs becomes further MATCH clauses, so that a change inside it can be a seed.

    The old variables match as before, but more than once.
    """
    matches, numbers = list(body.matches), count(1)
    for index, match in enumerate(matches):
        outer, kept = set(f.Body(tuple(matches[: index + 1])).variables()), []
        for condition in f.conjuncts(match.where):
            if isinstance(condition, f.Subquery) and condition.kind == "EXISTS" and not condition.results:
                prefix = f"_kg_lifted_{next(numbers)}_"
                inner = renamed(
                    condition.body, {name: prefix + name for name in set(condition.body.variables()) - outer}
                )
                matches[index + 1 : index + 1] = _named(inner, f"{prefix}_kg_").matches
            else:
                kept.append(condition)
        matches[index] = replace(match, where=f.all_of(*kept))
    return _unshadowed(f.Body(tuple(matches)))


def name_parts(path: f.Path, names: "count[int]", prefix: str) -> f.Path:
    nodes = tuple(node if node.variable else replace(node, variable=f"{prefix}{next(names)}") for node in path.nodes)
    links = tuple(
        link if link.variable or link.length else replace(link, variable=f"{prefix}{next(names)}")
        for link in path.links
    )
    return replace(path, nodes=nodes, links=links)


def shielded(tree: AnySyntax) -> AnySyntax:
    return rewrite(tree, _shield)


def with_indexed_classes(body: AnySyntax, schema: Schema) -> AnySyntax:
    """An index on Person(id) does not serve (:Girl {id: …}), so this adds the class that declares the key.

    It is right only on a graph whose inferences are complete.
    """
    compared = {(part.subject, part.key) for part in walk(body) if isinstance(part, f.Property)}

    def widen(node: Any) -> Any:
        if not isinstance(node, f.NodePattern) or node.labels is None:
            return node
        own = f.required_labels(node.labels)
        keys = {key for key, _ in node.properties} | {
            key for of, key in compared if of == f.Variable(node.variable or "")
        }
        owners = [
            f.Label(above)
            for above in sorted(schema.implied_labels(own) - set(own))
            if any((each.key or each.unique) and each.name in keys for each in schema.classes[above].attributes)
        ]
        return replace(node, labels=f.LabelOperation("&", (node.labels, *owners))) if owners else node

    return rewrite(body, widen)


def _shield(tree: Any) -> Any:
    if isinstance(tree, f.Call) and tree.function.lower() in ("labels", "keys"):
        name = f.Variable("_kg_name")
        reserved = f.Junction("OR", tuple(f.Binary("STARTS WITH", name, f.Literal(prefix)) for prefix in PREFIXES))
        shown: f.Expression = f.Unary("NOT", reserved)
        if tree.function.lower() == "labels":
            shown = f.Junction("OR", (shown, f.Binary("=", name, f.Literal(PLACEHOLDER))))
        return f.Iteration("list", name.name, tree, shown)
    if not isinstance(tree, f.Path) or any(f.required_labels(node.labels) for node in tree.nodes):
        return tree
    if any(link.types and (link.length is None or link.length.low > 0) for link in tree.links):
        return tree
    # Bookkeeping is never linked to the user's nodes, so one test covers the whole path.
    first = tree.nodes[0]
    labels = f.LabelOperation("&", (first.labels, USERS_NODE)) if first.labels else USERS_NODE
    return replace(tree, nodes=(replace(first, labels=labels), *tree.nodes[1:]))


def _unshadowed(body: f.Body) -> f.Body:
    """A subquery may use a name that a later MATCH gives to something else."""
    matches = []
    for index, match in enumerate(body.matches):
        later = set(body.variables()) - set(f.Body(body.matches[: index + 1]).variables())
        matches.append(renamed(match, {name: f"_kg_inner_{name}" for name in later}) if later else match)
    return replace(body, matches=tuple(matches))


def renamed(tree: AnySyntax, names: dict[str, str]) -> AnySyntax:
    def rename(part: Any) -> Any:
        fields = ("name",) if isinstance(part, f.Variable) else ("variable", "accumulator")
        changed = {field: names[getattr(part, field)] for field in fields if getattr(part, field, None) in names}
        return replace(part, **changed) if changed else part

    return rewrite(tree, rename)


def _named(body: f.Body, prefix: str = "_kg_") -> f.Body:
    names = count(1)
    matches = (
        replace(match, paths=tuple(name_parts(path, names, prefix) for path in match.paths)) for match in body.matches
    )
    return replace(body, matches=tuple(matches))
