"""Conditions that let Neo4j leave out, in an audit, the elements that surely keep their obligations."""

from collections.abc import Collection

from kgguard.compiler import tree as t
from kgguard.model import formulas as f
from kgguard.model import obligations as o

_MOST_TESTS = 100
"""Beyond this many, planning the condition costs more than it saves."""


def suspect(obligations: Collection[o.Obligation]) -> f.Expression | None:
    """True of every node `n`, or relationship `r`, that breaks one of these, and maybe of others. None is of all."""
    tests = [test for each in obligations if (test := _breaks(each))] if len(obligations) <= _MOST_TESTS else []
    if not tests or len(tests) < len(obligations):
        return None
    return f.Junction("OR", tuple(tests)) if len(tests) > 1 else tests[0]


def _breaks(obligation: o.Obligation) -> f.Expression | None:
    match obligation:
        case o.Typed(_, owner, attribute, on_links):
            value, kind = t.key("r" if on_links else "n", attribute.name), attribute.type
            # Of lists, Neo4j's test and kgguard's need not agree: bytes are a list to Neo4j.
            if any(part.name not in f.SCALAR_TYPES for part in (kind.parts if kind.name == "UNION" else (kind,))):
                misfit: f.Expression = f.Literal(True) if attribute.required else f.Unary("IS NOT NULL", value)
            else:
                missing = (f.Unary("IS NULL", value),) * attribute.required
                misfit = f.Unary("NOT", f.HasType(value, kind))
                misfit = f.Junction("OR", (*missing, misfit)) if missing else misfit
            return misfit if on_links else f.all_of(f.HasLabels(f.Variable("n"), f.Label(owner)), misfit)
        case o.Exclusive(_, classes):
            among = f.Binary("IN", f.Variable("label"), t.listed(f.Literal(str(name)) for name in classes))
            return f.Binary(
                ">", t.call("size", f.Iteration("list", "label", t.call("labels", "n"), among)), f.Literal(1)
            )
        case o.EndClass(_, relation, at_start, classes) if test := f.labelled("|", classes):
            is_own = f.Binary("=", t.call("type", "r"), f.Literal(str(relation)))
            return f.all_of(
                is_own, f.Unary("NOT", f.HasLabels(t.call("startNode" if at_start else "endNode", "r"), test))
            )
    return None
