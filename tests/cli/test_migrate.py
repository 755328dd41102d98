from pathlib import Path

import pytest


@pytest.fixture
def folder(offline):
    Path("migrations").mkdir()
    Path("migrations/V1__people.kg").write_text("CLASS Person { id :: STRING KEY };\nCLASS Girl IS Person;")
    Path("migrations/V2__ada.cypher").write_text(
        "CREATE INDEX by_name FOR (g:Girl) ON g.name;\nCREATE (:Girl {id: 'a'})"
    )
    return Path("migrations")


def test_from_a_dry_run_to_an_undo(cli, folder):
    tried = cli("migrate", "--dry-run")
    assert (tried.code, "2 migrations would be accepted" in tried.out, "class Person" in tried.out) == (0, True, True)
    assert cli("migrate", "--to", 1).out == "Applied V1__people.kg as version 1: 2 declarations added.\n"
    assert cli("migrate", "--status").out.endswith("1 applied, 1 pending.\n")
    document = cli("migrate", folder, "--json", "-m", "why").json
    assert (document["ok"], document["version"], document["rows"]) == (True, 2, [])
    assert [fact["label"] for fact in document["side_effects"]["added"]] == ["Person"]
    assert cli("migrate").out == "Nothing to do. The graph is at version 2.\n"
    assert cli("migrate", "--validate").out == "Valid. 2 applied.\n"
    assert cli("migrate", "--undo").out.splitlines()[0] == "Took back V2__ada.cypher."
    assert [each["state"] for each in cli("migrate", "--status", "--json").json["migrations"]] == ["applied", "pending"]


def test_an_edit_fails_the_validation_until_it_is_accepted(cli, folder):
    cli("migrate")
    (folder / "V1__people.kg").write_text("CLASS Person")
    checked = cli("migrate", "--validate")
    assert (checked.code, checked.out.splitlines()[0]) == (1, "edited: V1__people.kg. It has changed since it ran.")
    assert (cli("migrate", "--validate", "--json").json["ok"], cli("migrate", "--status").code) == (False, 0)
    assert cli("migrate").code == 2
    assert cli("migrate", "--accept").out.startswith("Accepted the edit of V1__people.kg.")
    assert cli("migrate", "--validate").code == 0


def test_a_refusal_names_the_file(cli, folder):
    (folder / "V3__twin.cypher").write_text("CREATE (:Girl {id: 'a'})")
    for extra in (["--dry-run"], []):
        refused = cli("migrate", *extra)
        assert (refused.code, "V3__twin.cypher" in refused.err) == (1, True)


def test_new_needs_no_database(offline, folder):
    Path("schema.kg").write_text("CLASS Person { id :: STRING KEY }; CLASS Girl IS Person; CLASS Boy IS Person;")
    made = offline("migrate", "--new", "add boys", "--schema", "schema.kg")
    assert (made.code, (folder / "V3__add_boys.kg").read_text().strip()) == (0, "CLASS Boy IS Person;")
    assert not Path(".kgguard").exists()


@pytest.mark.parametrize(
    "arguments",
    [["--status", "--undo"], ["--schema", "a.kg"], ["--undo", "--to", "1"], ["--status", "--dry-run"], ["nowhere"]],
)
def test_bad_usage_starts_no_server(offline, folder, arguments):
    assert (offline("migrate", *arguments).code, Path(".kgguard").exists()) == (2, False)


def test_what_python_prints_stays_out_of_the_json(cli, folder):
    for name in ("V3__loud.py", "beforeFirstUse.py"):
        (folder / name).write_text("def up(tx):\n    print('hello')")
    for mode in (["--status"], ["--validate"], []):
        ran = cli("migrate", *mode, "--json")
        assert (ran.json["ok"], "hello" in ran.err) == (True, True)
