"""CLONE and MERGE … INTO as Cypher. Both carry over asserted facts only: the closure adds what follows."""

from kgguard.compiler import tree as t
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.formulas import Direction
from kgguard.model.reserved import GUARDED, ID, INFERENCE_MARK, INFERRED
from kgguard.model.schema import Schema

_NOTHING = t.listed(())


def clone(action: r.Clone, made: str, schema: Schema) -> list[t.Clause]:
    """Binds the copy, and `made` to the element ids of the new relationships."""
    original, copy = action.original, action.copy
    owners: dict[str, list[str]] = {}
    for declared in schema.classes.values():
        for key in declared.key:
            owners.setdefault(key, []).extend(schema.subclasses(declared.name))
    cleared: list[r.Item] = [r.SetProperties(copy, t.properties(original), replace=True), *_unmarked(copy)]
    for key, classes in owners.items():
        is_key = f.HasLabels(f.Variable(original), f.LabelOperation("|", tuple(map(f.Label, dict.fromkeys(classes)))))
        cleared.append(r.SetProperty(copy, key, f.Case(None, ((is_key, f.Literal(None)),), t.key(original, key))))
    return [
        r.Create((t.lone(copy),)),
        r.Update("SET", tuple(cleared)),
        t.AddLabels(copy, _asserted_labels(original)),
        t.With(),
        t.Subqueries((original, copy), [_copy_links(original, copy, made)]),
    ]


def merge_into(action: r.MergeInto, made: str, stated: str) -> list[t.Clause]:
    """Binds `made` to the element ids of the moved relationships, and `stated` to the labels that moved."""
    absorbed, survivor = action.absorbed, action.survivor
    differ = f.Binary("<>", f.Variable(absorbed), f.Variable(survivor))
    # The survivor's own values are set again last, and a node is deleted before another takes its unique values.
    kept = [(t.properties(absorbed), "_kg_taken"), (t.properties(survivor), "_kg_kept")]
    values = (
        r.SetProperties(survivor, f.Variable("_kg_taken"), replace=False),
        *_unmarked(survivor),
        r.SetProperties(survivor, f.Variable("_kg_kept"), replace=False),
    )
    absorb: list[t.Clause] = [
        t.With([absorbed, survivor, stated, *kept], where=differ),
        r.Delete((absorbed,), detach=True),
        r.Update("SET", values),
        t.AddLabels(survivor, f.Variable(stated)),
    ]
    moved = f.Case(None, ((differ, _asserted_labels(absorbed)),), _NOTHING)
    return [
        t.With(),
        t.Subqueries((absorbed, survivor), [_copy_links(absorbed, survivor, made)]),
        t.Subqueries((absorbed, survivor), [[t.Return([(moved, stated)])]]),
        t.Subqueries((absorbed, survivor, stated), [absorb]),
    ]


def _asserted_labels(variable: str) -> f.Expression:
    others = f.Binary("+", t.call("coalesce", t.key(variable, INFERRED), _NOTHING), t.strings([GUARDED]))
    label, labels = f.Variable("_kg_label"), t.call("labels", variable)
    is_marked = f.Binary("IN", f.Binary("+", f.Literal(INFERENCE_MARK), label), labels)
    left = f.Junction(
        "OR", (f.Binary("IN", label, others), f.Binary("STARTS WITH", label, f.Literal(INFERENCE_MARK)), is_marked)
    )
    return f.Iteration("list", "_kg_label", labels, f.Unary("NOT", left))


def _unmarked(variable: str) -> tuple[r.Item, ...]:
    return tuple(r.SetProperty(variable, key, f.Literal(None)) for key in (ID, INFERRED))


def _copy_links(source: str, target: str, made: str) -> list[t.Clause]:
    def end(function: str) -> f.Expression:
        node = t.call(function, "_kg_old")
        return f.Case(None, ((f.Binary("=", node, f.Variable(source)), f.Variable(target)),), node)

    asserted = f.all_of(
        f.Unary("IS NULL", t.key("_kg_old", INFERRED)), f.Binary("<>", f.Variable(source), f.Variable(target))
    )
    return [
        t.matching(t.hop(source, f.LinkPattern("_kg_old", direction=Direction.EITHER), None), asserted),
        t.With(["_kg_old", (end("startNode"), "_kg_from"), (end("endNode"), "_kg_to")], distinct=True),
        t.CreateTyped("_kg_from", "_kg_new", t.call("type", "_kg_old"), "_kg_to"),
        r.Update("SET", (r.SetProperties("_kg_new", t.properties("_kg_old"), replace=True), *_unmarked("_kg_new"))),
        t.Return([(t.call("collect", t.call("elementId", "_kg_new")), made)]),
    ]
