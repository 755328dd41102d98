"""The examples in the README and the manual."""

import re
import shlex
from pathlib import Path

import pytest

from tests.conftest import ROOT


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.M | re.S)


def test_the_python_example_runs(cli):
    (example,) = blocks("docs/python.md", "python")
    exec(example, {})
    assert cli("log", "--json").json["total"] == 3


@pytest.mark.parametrize(
    ("page", "file"),
    [
        ("README.md", "clinic.kg"),
        ("docs/revision.md", "staff.kg"),
        ("docs/updates.md", "drugs.ttl"),
        ("docs/impact.md", "family.kg"),
        ("docs/migrations.md", "migrations/V1__people.kg"),
    ],
)
def test_a_page_shows_what_its_commands_print(cli, page, file):
    (schema,), (session,) = blocks(page, "(?:cypher|turtle)"), blocks(page, "console")
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text(schema)
    for step in session.split("$ kgguard ")[1:]:
        command, _, shown = step.strip().partition("\n")
        ran = cli(*shlex.split(command))
        expected = ".*".join(map(re.escape, re.split(r"\n *\.\.\.(?=\n|$)", shown)))
        assert re.fullmatch(expected, (ran.out + ran.err).strip(), re.S), ran.out + ran.err


def test_the_migration_in_python_runs(cli):
    Path("migrations").mkdir()
    for name, language in (("V1__people.kg", "cypher"), ("V2__initials.py", "python")):
        Path("migrations", name).write_text(*blocks("docs/migrations.md", language))
    assert cli("migrate").code == 0
    assert cli("query", "MATCH (p:Person) RETURN p.initial AS i", "--json").json["rows"] == [{"i": "A"}]


def test_every_link_between_the_pages_leads_somewhere():
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
