import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

CAPPED = """CLASS Patient; CLASS Worker; RELATION ASSIGNED_TO FROM Patient TO Worker;
CONSTRAINT cap FOR (w:Worker) REQUIRE COUNT { ()-[:ASSIGNED_TO]->(w) } <= 2;
RULE assign MATCH (p:Patient), (w:Worker) WHERE COUNT { ()-[:ASSIGNED_TO]->(w) } < 2 CREATE (p)-[:ASSIGNED_TO]->(w);
"""


def test_an_error_shows_its_place_the_line_and_a_near_name(offline):
    Path("bad.kg").write_text("CLASS Person;\nCLASS Girl IS Persn;\n")
    ran = offline("apply", "bad.kg")
    assert ran.code == 2
    assert ran.err.splitlines()[0].startswith("error: bad.kg:2:15: ")
    assert ran.err.splitlines()[1:] == [
        "  2 | CLASS Girl IS Persn;",
        "    |               ^^^^^",
        "Did you mean Person?",
    ]
    error = offline("compile", "bad.kg", "--json").json["error"]
    assert (error["file"], error["line"], error["column"]) == ("bad.kg", 2, 15)
    assert not Path(".kgguard").exists()


def test_debug_adds_the_traceback(offline):
    assert "Traceback" in offline("compile", "missing.kg", "--debug").err


@pytest.mark.parametrize("pattern", ["schema.kg", "migrations", "migrations/*.kg"])
def test_the_checked_in_cypher_is_what_the_clinic_compiles_to(offline, pattern):
    compiled = offline("compile", *ROOT.glob(pattern))
    assert compiled.err == ""
    stale = "Run `kgguard compile schema.kg > cypher/clinic.cypher`."
    assert compiled.out == (ROOT / "cypher" / "clinic.cypher").read_text(encoding="utf-8"), stale


def test_neo4j_plans_every_compiled_statement(offline, driver):
    statements = offline("compile", ROOT / "schema.kg", "--json").json["statements"]
    assert {each["kind"] for each in statements} == {"rule", "constraint", "inference"}
    for each in statements:
        assert driver.execute_query(f"EXPLAIN {each['cypher']}").summary.plan
    (assign,) = (each["cypher"] for each in statements if each["name"] == "assign")
    for part in ("$patient", "NOT EXISTS {", "COUNT {"):
        assert part in assign


def test_prove_can_gate_a_build(offline):
    Path("good.kg").write_text(CAPPED)
    Path("bad.kg").write_text(CAPPED.replace("< 2", "<= 2"))
    ran = offline("prove", "good.kg")
    assert (ran.code, ran.out.split()[:2]) == (0, ["proved", "assign"])
    assert "correctness formula" in offline("prove", "good.kg", "--explain").out
    ran = offline("prove", "bad.kg")
    assert ran.code == 1
    for part in ("refuted  assign can break cap", "Before:", "+ (p)-[:ASSIGNED_TO]->(w)", "CREATE", "WHERE"):
        assert part in ran.out
    (refuted,) = (each for each in offline("prove", "bad.kg", "--json").json["results"] if each["status"] == "refuted")
    assert (refuted["rule"], refuted["constraint"], refuted["counterexample"]["parameters"]) == ("assign", "cap", {})
    assert offline("prove", "good.kg", "--rule", "asign").code == 2


def test_the_clinic_is_proved(offline):
    ran = offline("prove", *sorted(ROOT.glob("migrations/*.kg")), "--json")
    assert (ran.code, ran.json["warnings"]) == (0, [])
    assert {"intake", "assign", "admit_girl"} <= {each["rule"] for each in ran.json["results"]}


@pytest.mark.parametrize("program", ["import kgguard", "from kgguard.cli import main; main(['--help'])"])
def test_starting_loads_nothing_heavy(program):
    listing = f"{program}\nimport sys, json; print(json.dumps(sorted(sys.modules)))"
    ran = subprocess.run([sys.executable, "-c", listing], capture_output=True, text=True, check=True)
    assert not {"z3", "neo4j", "pydantic", "kgguard.language"} & set(json.loads(ran.stdout.splitlines()[-1]))


def test_every_exported_name_resolves():
    import kgguard

    assert all(getattr(kgguard, name).__name__ == name for name in kgguard.__all__)
