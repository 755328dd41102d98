"""Generated schemas, rules and strategies, with the guard on Neo4j as the oracle.

KGGUARD_PROVER_SEEDS=0:200 runs more of them than CI has time for.
"""

import os
import random
import re
from collections import Counter

import pytest

import kgguard
from kgguard.compiler.program import origin_name
from kgguard.language import print_formulas as show
from kgguard.model.derivations import derivations
from kgguard.model.limits import Limits
from kgguard.prover import prove
from kgguard.prover.simulation.runs import Simulator
from tests.prover.generating import arguments, generated, valid_graph
from tests.prover.proving import PATIENT, schema_of
from tests.prover.replaying import CLEAR, cypher, refusals, replayed

SEEDS = range(*map(int, os.environ.get("KGGUARD_PROVER_SEEDS", "4:7").split(":")))
GRAPHS, CALLS = 25, 4


@pytest.fixture
def kg(driver, neo4j_server):
    """Many generated loops do not end."""
    return kgguard.connect(driver, database=neo4j_server.database, limits=Limits(strategy_steps=12))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_guard_bears_out_every_verdict(seed, kg, record_property):
    text, level = generated(seed), "exact" if seed % 3 == 2 else "infer"
    schema = schema_of(text)
    proofs = prove(schema, level=level, timeout=PATIENT)
    tally = Counter(verdict.status for verdict in proofs.results)
    kg.apply(text=text)
    faults = [
        *wrong_counterexamples(kg, schema, proofs, tally),
        *wrong_proofs(kg, schema, proofs, random.Random(seed), tally),
    ]
    record_property("tally", dict(tally))
    assert not faults, "\n".join([level, text, *faults])


def wrong_counterexamples(kg, schema, proofs, tally):
    for verdict in proofs.results:
        if example := verdict.counterexample:
            found = replayed(kg, schema, verdict, proofs.level)
            if verdict.constraint in (found or ()):
                tally["replayed"] += 1
            elif rivals(verdict.constraint, schema) & (found or set()):
                tally["under a rival name"] += 1
            elif example.every_match or verdict.rule in schema.rules:
                call = f"{example.cypher} {example.parameters} {example.match}"
                yield f"{verdict.rule} is refused for {found}, not {verdict.constraint}: {call}"
            else:
                tally["took other matches"] += 1


def rivals(name, schema):
    """A fact that follows in several ways is refused under the name of only one."""
    heads = {each.head for each in derivations(schema) if origin_name(each) == name}
    return {name, *(origin_name(each) for each in derivations(schema) if each.head in heads)}


def wrong_proofs(kg, schema, proofs, dice, tally):
    open_names = {(each.rule, each.constraint) for each in proofs.results if each.status != "proved"}
    restating = (re.match(r"(\w+) may state a pair of (\w+) again", warning) for warning in proofs.warnings)
    open_names |= {(each[1], f"RELATION {each[2]}") for each in restating if each}
    callees = {**schema.rules, **schema.strategies}
    for graph, calls in trials(schema, dice):
        kg.run(graph)
        for name, given in calls:
            found = refusals(kg, name, given, proofs.level)
            tally[outcome(found, callees)] += 1
            # No proof says that a rule matches, or speaks of a call that does not meet its own REQUIRES.
            wrong = {each for each in (found or set()) - callees.keys() if (name, each) not in open_names}
            if wrong and is_allowed(kg, callees[name], given):
                yield f"{name} is proved for {wrong}, and refused: {graph} {given}"
        kg.run(CLEAR)


def trials(schema, dice):
    """Valid graphs, each with calls that are likely to apply. A few graphs for each rule are enough."""
    simulators = {
        name: Simulator(schema, each, infers=True) for name, each in {**schema.rules, **schema.strategies}.items()
    }
    made = Counter()
    for attempt in range(GRAPHS):
        sketch = valid_graph(simulators["s"], dice)
        world, calls = simulators["s"].admitted(sketch.built()[0]), []
        for name, simulator in simulators.items():
            given = arguments(simulator.callee, dice)
            if not attempt or (made[name] < CALLS and next(simulator.runs(world, given)).steps):
                calls.append((name, given))
        made.update(name for name, _ in calls)
        if calls:
            yield cypher(sketch), calls


def outcome(found, callees):
    return (
        "failed"
        if found is None
        else "accepted"
        if not found
        else "unmatched"
        if found <= callees.keys()
        else "refused"
    )


def is_allowed(kg, callee, given):
    return not callee.requires or kg.query(f"RETURN {show.expression(callee.requires)} AS met", given).rows[0]["met"]
