import secrets
from contextlib import ExitStack

import neo4j
import pytest

import kgguard

SCHEMA = """
CLASS Person { id :: STRING KEY };
CLASS Girl IS Person;
RULE enrol($id) CREATE (:Person {id: $id});
"""
CAPS = {"kg_exact": "exact", "kg_infer": "infer", "kg_force": "force", "kg_admin": "admin", "kg_other": None}


@pytest.fixture(scope="package")
def logins(bare_driver):
    """Real Neo4j users, each with its `auth`."""
    password = secrets.token_hex(16)

    def administer(text, user):
        bare_driver.execute_query(text, user=user, password=password, database_="system")

    with ExitStack() as stack:
        for user in CAPS:
            administer("CREATE USER $user SET PASSWORD $password CHANGE NOT REQUIRED", user)
            stack.callback(administer, "DROP USER $user", user)
        yield {user: (user, password) for user in CAPS}


@pytest.fixture(scope="package")
def drivers(logins, neo4j_server):
    with ExitStack() as stack:
        yield {
            user: stack.enter_context(
                neo4j.GraphDatabase.driver(neo4j_server.uri, auth=auth, database=neo4j_server.database)
            )
            for user, auth in logins.items()
        }


@pytest.fixture
def connect_as(drivers, neo4j_server):
    return lambda user, **options: kgguard.connect(drivers[user], database=neo4j_server.database, **options)


@pytest.fixture
def owner(neo4j_server):
    """The user of the fixtures `kg` and `driver`."""
    return neo4j_server.auth[0]


@pytest.fixture
def granted(kg, owner):
    kg.apply(text=SCHEMA)
    kg.run(";".join(f"GRANT {cap} TO `{user}`" for user, cap in {owner: "admin", **CAPS}.items() if cap))
    return kg
