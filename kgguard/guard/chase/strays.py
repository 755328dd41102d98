"""The placeholders that no change inside the guard accounts for: those of outside writes, and of a former schema."""

from kgguard.compiler import chasing
from kgguard.compiler.program import Program
from kgguard.guard.chase.placeholders import inferred_facts, is_written, read_around, retire
from kgguard.guard.chase.triggers import origin_of
from kgguard.guard.delta import Delta
from kgguard.guard.fixpoint import Context
from kgguard.guard.records import Fact, NodeRecord
from kgguard.model.reserved import PLACEHOLDER


def sort_out(context: Context, delta: Delta, *, everywhere: bool) -> tuple[dict[int, list[NodeRecord]], list[Fact]]:
    """Retires those that were written to, or that no head can have made.

    Returns by stratum the others that may be unfounded, and the facts on nodes that have become real.
    """
    deriver, ledger = context.deriver, context.deriver.ledger
    met = [*delta.nodes]
    if deriver.program.existences:
        met += (
            end for links in delta.links.values() for link in links if link.asserted for end in (link.start, link.end)
        )
    if everywhere:
        met += (node for (node,) in deriver.nodes(ledger.query(chasing.placeholders()).rows))
    unsure: dict[int, list[NodeRecord]] = {}
    strays = []
    for node in dict.fromkeys(node for node in met if node.has(PLACEHOLDER)):
        if (head := _head_of(node, deriver.program)) and not is_written(node):
            unsure.setdefault(head.stratum, []).append(node)
        else:
            strays.append(node)
    read_around(ledger, strays)
    for node in strays:
        retire(context, node, None)
    return unsure, [fact for node in strays for fact in inferred_facts(node)]


def _head_of(node: NodeRecord, program: Program) -> chasing.CompiledExistence | None:
    origin = origin_of(node)
    if origin is None or (head := program.existences.get(origin.head)) is None:
        return None
    fits = len(origin.frontier) == len(head.existence.frontier) and origin.position < len(head.existence.new)
    return head if fits else None
