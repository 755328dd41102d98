import pytest

from tests.cli.conftest import cli, offline  # noqa: F401
from tests.placeholders.facts import stored

FAMILY = """
CLASS Person { id :: STRING KEY, name :: STRING };
CLASS Child IS Person; CLASS Female IS Person;
RELATION HAS_MOTHER FROM Person TO Person;
INFER has_mother FOR (c:Child) THEN (c)-[:HAS_MOTHER]->(:Female);
"""
ONE_MOTHER = "INFER one_mother FOR (c)-[:HAS_MOTHER]->(a) MATCH (c)-[:HAS_MOTHER]->(b) THEN a = b;"
ANCESTRY = """
CLASS Person { id :: STRING KEY }; RELATION HAS_PARENT;
INFER has_parent FOR (p:Person) THEN (p)-[:HAS_PARENT]->(:Person) DEPTH 2;
"""


@pytest.fixture
def family(kg):
    """One child, whose mother is not known."""
    kg.run(FAMILY + "CREATE (:Child {id: 'c'})")
    return kg


@pytest.fixture
def facts(driver):
    """Those of a class or a relation, as sorted texts in which every placeholder is a question mark."""

    def of(name):
        own = (fact[1:] for fact in stored(driver)[0] if fact[0] == name)
        return sorted(" ".join("?" if str(node)[1:].isdecimal() else node for node in nodes) for nodes in own)

    return of


def placeholders(driver):
    """Their stable ids."""
    return [row[0] for row in driver.execute_query("MATCH (n:_KgPlaceholder) RETURN n._kg ORDER BY n._kg").records]
