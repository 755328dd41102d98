"""What a changed schema does to the data: the members of a class that is gone, and the pairs of a relation."""

from collections.abc import Sequence

from kgguard.compiler import obligations as statements
from kgguard.guard.effects import Forced
from kgguard.guard.records import NodeRecord
from kgguard.guard.updates.evolution import Evolution
from kgguard.guard.updates.steps import Step, Steps, as_declaration
from kgguard.guard.work import Work
from kgguard.language import describe
from kgguard.model.results import DeclarationFact, NodeFact
from kgguard.model.semantics import constraint_name
from kgguard.store import lookups, resources

_OF_SCHEMA = ("CL", "Pr", "CSub", "PSub", "Dom", "Rng", "other")


def follow_through(work: Work, evolution: Evolution) -> None:
    """After the schema has been changed, and before anything is inferred from that."""
    for step in evolution.steps.all():
        if step.because and step.sign != "=" and step.atom.predicate in _OF_SCHEMA:
            fact = DeclarationFact(declaration=as_declaration(step.atom), reason=step.because)
            work.effects.evolved.append(Forced(fact, step.sign == "+", None))
    for step in evolution.lost if evolution.is_rdf else ():
        (name,) = step.atom.terms
        if step.atom.predicate == "CL" and name not in work.schema.classes:
            _clear_label(work, evolution.steps, name, step)
        elif step.atom.predicate == "Pr" and name not in work.schema.relations:
            clear_type(work, evolution.steps, name, step)


def delete_individuals(work: Work, steps: Steps, doomed: Sequence[tuple[NodeRecord, Step]]) -> None:
    """Their inferred facts are no condition."""
    ledger, root = work.ledger, {work.schema.identity.label} if work.schema.identity else set()
    ledger.links(lookups.links_around(ledger.run, [node.element for node, _ in doomed if not node.created]))
    for node, step in doomed:
        assert node.state
        labels, links = node.state.labels - root, [link for link in node.links if link.state]
        if labels - node.state.inferred or len(node.state.properties) > 1:
            steps.require("force", step, 11, "it still has classes or values")
        if any(link.asserted for link in links):
            steps.require("force", step, 14, "it is still in a pair")
        work.effects.cleared |= dict.fromkeys(((node, label) for label in sorted(labels)), constraint_name(11))
        work.effects.cleared |= dict.fromkeys(links, constraint_name(14))
        if step.because:
            fact = NodeFact(node=describe.node_result(node.state, work.schema), reason=step.because)
            work.effects.evolved.append(Forced(fact, False, None))
    ledger.delete_nodes([node for node, _ in doomed])


def _clear_label(work: Work, steps: Steps, label: str, step: Step) -> None:
    ledger = work.ledger
    for node in [ledger.node(image) for image in resources.members(ledger.query, label)]:
        state = node.state
        assert state
        if label not in state.inferred:
            steps.require("force", step, 11, f"{describe.node(state, work.schema)} is a member")
        work.effects.cleared[node, label] = constraint_name(11)
        ledger.change(node, state._replace(labels=state.labels - {label}, inferred=state.inferred - {label}))


def clear_type(work: Work, steps: Steps, relation: str, step: Step, constraint: int = 14) -> None:
    ledger = work.ledger
    rows = ledger.query(statements.links_of((relation,))).rows
    for link in ledger.links(lookups.link_with_ends(row[0]) for row in rows):
        if link.asserted:
            steps.require("force", step, constraint, f"{describe.name(relation)} still has pairs")
        work.effects.cleared[link] = constraint_name(constraint)
        ledger.change(link, None)
