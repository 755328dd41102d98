"""The story that the clinic's migrations tell."""

import shutil
from collections import Counter

import pytest

import kgguard
from kgguard.language.print_declarations import schema_text
from kgguard.migrate.replay import replay
from kgguard.offline import read_schema
from tests.conftest import ROOT
from tests.graphs import links, nodes

FOLDER, SCHEMA = ROOT / "migrations", ROOT / "schema.kg"


def test_replaying_them_gives_the_final_schema():
    schema, warnings = replay(FOLDER)
    assert (schema_text(schema), warnings) == (schema_text(read_schema([SCHEMA], None).schema), [])


def test_they_take_the_data_along_to_the_final_schema(kg, driver, tmp_path):
    kg.migrate(FOLDER, to=4)
    assert nodes(driver)["wanda"] == {"Counsellor", "staff", "person"}
    assert [link for link in links(driver) if "frank" in link] == [f"patient-{n} HAS_FATHER frank" for n in (101, 102)]

    cap = shutil.copytree(FOLDER, tmp_path / "migrations") / "V7__smaller_caseloads.kg"
    cap.write_text(cap.read_text(encoding="utf-8").partition("\nMATCH")[0], encoding="utf-8")
    with pytest.raises(kgguard.Rejected, match="worker_caseload"):
        kg.migrate(cap.parent)

    kg.migrate(FOLDER)
    assert nodes(driver)["wanda"] == {"SocialWorker", "staff", "person"}
    assert Counter(link.split(maxsplit=1)[1] for link in links(driver)) == {
        "ASSIGNED_TO wanda": 10,
        "ASSIGNED_TO waiting-list": 2,
        "HAS_FATHER frank": 2,
        "has_parent frank": 2,
        "has_child patient-101": 1,
        "has_child patient-102": 1,
    }
    assert kg.schema().text == schema_text(read_schema([SCHEMA], None).schema)
    assert (kg.apply(SCHEMA).changed, kg.check().ok) == (False, True)
