"""`why`: the kernels of a pattern."""

from kgguard.compiler.evidence import EvidenceStatement
from kgguard.compiler.prepare import prepared
from kgguard.language.describe_facts import fact_text
from kgguard.model import formulas as f
from kgguard.model.evidence import Need, Want
from kgguard.model.schema import Schema
from kgguard.revision.budget import Budget
from kgguard.revision.circuits import Cone, Kind
from kgguard.revision.kernels import kernels
from kgguard.revision.portraits import Portraits
from kgguard.revision.results import Explanation
from kgguard.revision.supports import Supports
from kgguard.revision.wiring import Absence, Wiring
from kgguard.store.database import Parameters
from kgguard.store.head import Run

_WHOLE = "A condition was taken whole, with all that it reads, so a kernel may hold more than it needs."
_UNFOUNDED = "The pattern matches only by inferred facts that nothing supports. `kgguard check` lists them."


def explain(
    run: Run, schema: Schema, pattern: f.Body, parameters: Parameters, *, steps: int, limit: int | None
) -> Explanation:
    reading, searching = Budget(steps), Budget(steps)
    supports = Supports(run, schema, reading)
    statement = EvidenceStatement(prepared(pattern), indexed_by=schema)
    matches = [match for _, match in supports.matches(statement, (), parameters)]
    supports.follow(matches)
    wiring = Wiring(supports)
    root = wiring.gate(Need(1, tuple(matches)))
    cone, portraits = Cone(wiring.circuit, [root]), Portraits(wiring)
    facts = {gate: portraits.fact(leaf) for gate, leaf in cone.leaves.items() if leaf.kind is not Kind.LACK}
    texts = {gate: fact_text(fact) for gate, fact in facts.items()}
    found = kernels(cone, root, facts, searching, None if limit is None else limit + 1)
    listed = sorted(
        (sorted(kernel, key=texts.__getitem__) for kernel in found),
        key=lambda kernel: (len(kernel), [texts[gate] for gate in kernel]),
    )[:limit]
    given = [gate for gate in cone.leaves if gate not in facts]
    derivations = [portraits.derivation(root, cone.fire([*kernel, *given])) for kernel in listed]
    stopped = reading.fell_short or searching.fell_short
    meanings = (wiring.circuit.meanings.get(gate) for gate in cone.outputs)
    notes = {
        f"The budget of {steps:,} steps ran out, so there may be more kernels.": searching.fell_short,
        f"The budget of {steps:,} steps ran out while reading, so there may be more kernels, and smaller ones.": (
            reading.fell_short
        ),
        _WHOLE: any(isinstance(each, Absence) and each.absent.want is Want.WHOLE for each in meanings),
        _UNFOUNDED: bool(matches) and not found and not stopped,
    }
    return Explanation(
        holds=bool(matches),
        kernels=[[facts[gate] for gate in kernel] for kernel in listed],
        derivations=derivations,
        absences=[list(dict.fromkeys(step.text for step in each if step.absent)) for each in derivations],
        complete=not stopped and len(listed) == len(found),
        truncated=len(listed) < len(found),
        stopped=stopped,
        notes=[note for note, applies in notes.items() if applies],
    )
