"""The generators reach what is worth comparing. `pytest -s` shows how often."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from tests.model.generators.writes import history
from tests.model.scripts import predicted, read_script, script_text

_DECLARED = (
    *(r"CLASS \w IS \w, \w", r"RELATION \w IS", "KEY, .* KEY", "UNIQUE", "NOT NULL", "DISJOINT", "CLOSED", r"\w \| \w"),
    *("SYMMETRIC", "INVERSE OF", "TRANSITIVE", "ACYCLIC", "MULTI", "SYMMETRIC.* MULTI", "FORBID", "WARN", "DROP"),
    *(r"CONSTRAINT.*\{[^}]*(EXISTS|COUNT) \{", r"CONSTRAINT.*\*\d", r"CONSTRAINT.* MATCH ", r"CONSTRAINT.*\), \("),
    *(r"CONSTRAINT.*<-", r"CONSTRAINT.*-\[\]-", "CONSTRAINT.*IS NULL", "INFER.*NOT", "INFER.*COUNT", r"INFER.*\*\d"),
    *(r"INFER.*\[:(\w)\].* THEN .*\[:\1\]", r"INFER.*:([A-D])\).* THEN .*:\1\)", "RUN", "MERGE", "DETACH DELETE"),
)
_REFUSING = (
    *(r"c\d", "KEY", "UNIQUE", "NOT NULL", "DISJOINT", "CLOSED", r"(FROM|TO) [A-D]", r"(FROM|TO) 0\.\.", "(FROM|TO) 1"),
    *("ACYCLIC", r"RELATION \w$", r"RELATION \w \{", "an inference", "no match"),
)


def events(steps):
    graph, tolerated = set(), set()
    for step in steps:
        refusing = (*step.refusing, *step.some_refusing)
        yield f"{' '.join(step.command)}: {'refused' if refusing else 'accepted'}"
        yield from (f"refused by {kind}" for kind in _REFUSING if any(re.search(kind, name) for name in refusing))
        if refusing or "dry_run" in step.command:
            continue
        yield from (f"accepted with {kind}" for kind in _DECLARED if re.search(kind, step.text))
        inferred, was_inferred = ({line for line in lines if "~" in line} for lines in (step.graph, graph))
        happened = {
            "inferred facts come": inferred - was_inferred,
            "inferred facts go": was_inferred - inferred,
            "several statements": step.command[0] == "run" and ";" in step.text,
            "a new warning": step.new_warnings,
            "a write while something is tolerated": tolerated and step.tolerated,
            "something tolerated is fixed": tolerated - set(step.tolerated),
        }
        yield from (name for name, found in happened.items() if found)
        graph, tolerated = set(step.graph), set(step.tolerated)


def test_the_generators_reach_every_feature():
    wanted = [
        *(f"accepted with {kind}" for kind in _DECLARED),
        *(f"refused by {kind}" for kind in _REFUSING),
        *(f"{kind}: {end}" for kind in ("run", "run exact", "run dry_run", "apply") for end in ("accepted", "refused")),
        *("apply baseline: accepted", "inferred facts come", "inferred facts go", "several statements"),
        *("a new warning", "a write while something is tolerated", "something tolerated is fixed"),
    ]
    counts = Counter()
    for seed in range(100):
        steps = predicted(history(seed, 20))
        assert read_script(script_text(steps)) == steps
        counts.update(["histories", *events(steps)])
        if all(counts[event] for event in wanted):
            break
    print("".join(f"\n{count:6} {event}" for event, count in sorted(counts.items())))
    assert [event for event in wanted if not counts[event]] == []


def test_the_model_imports_nothing_of_kgguard():
    program = "import sys, tests.model.generators.writes, tests.model.scripts; sys.exit('kgguard' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parents[2], check=False).returncode == 0
