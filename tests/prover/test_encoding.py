"""Whatever a simulated run is refused for must not be provable. This needs no database, so it can try far more.

KGGUARD_PROVER_ENCODINGS=0:2000 runs more of them than CI has time for.
"""

import os
import random
from itertools import islice

from kgguard.prover.logic.validity import BRIEF
from kgguard.prover.simulation.runs import Simulator
from kgguard.prover.verdicts import Judge, Task
from tests.prover.generating import arguments, generated, valid_graph
from tests.prover.proving import PATIENT, schema_of

SEEDS = range(*map(int, os.environ.get("KGGUARD_PROVER_ENCODINGS", "100:112").split(":")))


def refusals(schema, infers, dice):
    callees = {**schema.rules, **schema.strategies}
    simulators = {name: Simulator(schema, callee, infers=infers) for name, callee in callees.items()}
    found = {}
    for _ in range(8):
        sketch = valid_graph(simulators["s"], dice)
        world = simulators["s"].admitted(sketch.built()[0])
        for name, simulator in simulators.items():
            given = arguments(simulator.callee, dice)
            for run in islice(simulator.runs(world, given), 1 if name == "s" else 6):
                found |= {(name, each): (sketch, given) for blame in run.blames for each in blame}
    return found


def wrongly_proved(seed):
    """Also returns how many refusals were tried."""
    schema, infers = schema_of(generated(seed)), seed % 3 != 2
    found = refusals(schema, infers, random.Random(seed))
    task = Task(schema, infers, PATIENT, lambda _: ())
    judges = {
        name: Judge(task, schema.rules.get(name) or schema.strategies[name]) for name in {rule for rule, _ in found}
    }
    wrong = {
        (rule, name): case
        for (rule, name), case in found.items()
        if judges[rule].is_proved(name, judges[rule].deadline(), BRIEF)
    }
    return wrong, len(found)


def test_no_simulated_refusal_is_proved():
    results = {seed: wrongly_proved(seed) for seed in SEEDS}
    assert not {seed: wrong for seed, (wrong, _) in results.items() if wrong}
    assert sum(tried for _, tried in results.values()) >= len(SEEDS)
