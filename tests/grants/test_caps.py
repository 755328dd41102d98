"""Every way in is capped, by the user that Neo4j sees."""

import asyncio
import json

import neo4j
import pytest

import kgguard
from kgguard.cli import main
from tests.grants.conftest import CAPS, SCHEMA
from tests.graphs import everything, nodes
from tests.model.measuring import cost_of

LEVELS = ("exact", "infer", "force", "admin")
CREATE = "CREATE (:Person {id: randomUUID()})"


def in_transaction(kg, **options):
    with kg.transaction(**options) as tx:
        tx.run(CREATE)
    return tx.outcome


WAYS = {
    "run": lambda kg, _, **options: kg.run(CREATE, **options),
    "call": lambda kg, _, **options: kg.call("enrol", {"id": "new"}, **options),
    "import": lambda kg, file, **options: kg.import_csv(file, as_class="Person", **options),
    "transaction": lambda kg, _, **options: in_transaction(kg, **options),
    "adopt": lambda kg, _, **options: kg.adopt(**options),
}


def test_each_user_may_write_up_to_their_cap(granted, connect_as):
    def allowed(user, level):
        try:
            return connect_as(user).run(CREATE, level=level).changed
        except kgguard.Rejected:
            return False

    assert {user: [level for level in LEVELS if allowed(user, level)] for user in CAPS} == {
        "kg_exact": ["exact"],
        "kg_infer": ["exact", "infer"],
        "kg_other": ["exact", "infer"],
        "kg_force": ["exact", "infer", "force"],
        "kg_admin": ["exact", "infer", "force", "admin"],
    }


@pytest.mark.parametrize("way", WAYS)
def test_a_write_above_the_cap_is_refused_and_changes_nothing(granted, connect_as, driver, tmp_path, way):
    (file := tmp_path / "people.csv").write_text("id\nimported\n")
    before = everything(driver)
    for dry_run in (False, True):
        with pytest.raises(kgguard.Rejected, match=r"kg_exact is capped at exact, and .* the level infer"):
            WAYS[way](connect_as("kg_exact"), file, dry_run=dry_run)
        with pytest.raises(kgguard.Rejected, match=r"kg_other has no grant, and so is capped at infer, .* level force"):
            WAYS[way](connect_as("kg_other"), file, dry_run=dry_run, level="force")
    assert everything(driver) == before
    assert WAYS[way](connect_as("kg_exact"), file, level="exact").ok


def test_the_author_is_not_the_user(granted, connect_as):
    with pytest.raises(kgguard.Rejected, match="kg_other has no grant"):
        connect_as("kg_other", author="kg_admin").run(CREATE, level="force")
    connect_as("kg_force", author="kg_exact").run(CREATE, level="force")
    assert granted.log(limit=1).versions[0].author == "kg_exact"


@pytest.mark.parametrize(
    "text", ["CLASS Boy", "DROP RULE enrol", "GRANT admin TO kg_force", "DROP GRANT kg_exact", "RETURN 1 / 0; CLOSED"]
)
def test_only_admin_may_declare_or_drop(granted, connect_as, driver, text):
    before, forcing = everything(driver), connect_as("kg_force")
    with pytest.raises(kgguard.Rejected, match="kg_force is capped at force, and only admin may declare or drop"):
        forcing.run(text, level="force")
    with pytest.raises(kgguard.Rejected, match="only admin may declare"), forcing.transaction() as tx:
        tx.run(text)
    assert everything(driver) == before


@pytest.mark.parametrize("level", LEVELS)
def test_admin_may_declare_at_any_level(granted, connect_as, level):
    assert connect_as("kg_admin").run("CLASS Boy", level=level).summary.declarations_added == ["CLASS Boy"]


@pytest.mark.parametrize("dry_run", [False, True])
def test_only_admin_may_apply(granted, connect_as, dry_run):
    with pytest.raises(kgguard.Rejected, match="only admin may apply"):
        connect_as("kg_force").apply(text=f"{SCHEMA} CLASS Boy", dry_run=dry_run)
    assert connect_as("kg_admin").apply(text=f"{SCHEMA} CLASS Boy", dry_run=dry_run).changed


@pytest.mark.parametrize("dry_run", [False, True])
def test_only_admin_may_detach(granted, connect_as, driver, dry_run):
    before = everything(driver)
    with pytest.raises(kgguard.Rejected, match="kg_force is capped at force, and only admin may detach"):
        connect_as("kg_force").detach(keep_inferred=True, dry_run=dry_run)
    assert everything(driver) == before
    assert connect_as("kg_admin").detach(keep_inferred=True, dry_run=dry_run).versions == 2
    assert everything(driver) == (before if dry_run else {})


@pytest.mark.parametrize(
    "damage",
    [
        "MATCH (v:_KgVersion) DELETE v",
        "MATCH (v:_KgVersion) SET v._kg_schema = 'CLASS'",
        "MATCH (v:_KgVersion) REMOVE v._kg_schema, v._kg_places",
        "MATCH (h:_KgHead) SET h._kg_detaching = true",
    ],
)
def test_anybody_may_detach_when_the_grants_cannot_be_read(granted, connect_as, driver, damage):
    driver.execute_query(damage)
    connect_as("kg_other").detach(keep_inferred=True)
    assert everything(driver) == {}


def test_looking_is_open_to_everyone(granted, connect_as):
    granted.run("CREATE (:Girl {id: 'g'})")
    least = connect_as("kg_exact")
    assert least.query("MATCH (p:Person) RETURN p.id AS id").rows == [{"id": "g"}]
    assert least.schema() == granted.schema()
    assert len(least.log().versions) == 3
    assert least.check().ok


def test_a_wrapped_session_is_capped_by_its_own_login(granted, driver, logins):
    wrapped = kgguard.wrap(driver, level="force", author="application")
    wrapped.execute_query("CREATE (:Person {id: 'owner'})")
    with wrapped.session(auth=logins["kg_infer"]) as session:
        with pytest.raises(kgguard.Rejected, match="kg_infer is capped at infer"):
            session.run(CREATE)
        with pytest.raises(kgguard.Rejected, match="kg_infer is capped at infer"):
            session.execute_write(lambda tx: tx.run(CREATE).consume())
        assert session.execute_write(lambda tx: tx.run("MATCH (p:Person) RETURN p.id").value()) == ["owner"]
    wrapped.execute_query("CREATE (:Person {id: 'forced'})", auth_=logins["kg_force"])
    assert set(nodes(driver)) == {"owner", "forced"}


def test_the_asynchronous_driver_is_capped(granted, logins, neo4j_server):
    async def write():
        bare = neo4j.AsyncGraphDatabase.driver(neo4j_server.uri, auth=logins["kg_exact"])
        async with kgguard.wrap(bare) as wrapped:
            await wrapped.execute_query(CREATE, database_=neo4j_server.database)

    with pytest.raises(kgguard.Rejected, match="kg_exact is capped at exact"):
        asyncio.run(write())


def test_the_command_exits_with_1_and_says_who_can_help(granted, logins, neo4j_server, owner, capsys):
    user, password = logins["kg_infer"]
    login = ["--uri", neo4j_server.uri, "--database", neo4j_server.database, "--user", user, "--password", password]
    assert main(["run", CREATE, "--level", "force", "--json", *login]) == 1
    refusal = json.loads(capsys.readouterr().out)
    assert [each["constraint"] for each in refusal["violations"]] == ["GRANT infer TO kg_infer"]
    assert refusal["hint"] == f"{' or '.join(sorted(['kg_admin', owner]))} can allow it: GRANT force TO kg_infer"


def test_the_user_is_asked_for_only_where_a_grant_could_refuse(kg, owner):
    def questions(level):
        statements = cost_of(lambda: kg.run(CREATE, level=level)).statements
        return sum("showCurrentUser" in text for _, text in statements)

    kg.apply(text=SCHEMA)
    assert (questions("infer"), questions("force")) == (0, 0)
    kg.run(f"GRANT admin TO {owner}")
    assert (questions("infer"), questions("force")) == (0, 1)
