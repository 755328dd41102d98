import pytest


@pytest.fixture(scope="session")
def has_cypher_25(bare_driver):
    return not bare_driver.get_server_info().agent.startswith("Neo4j/5.")


@pytest.fixture
def people(kg):
    """A small guarded graph, in which `I` is an inferred label and an inferred type."""
    kg.apply(text="CLASS I; CLASS Girl IS I; RELATION KNOWS; RELATION I INVERSE OF KNOWS")
    kg.run("CREATE (:Person:Girl {id: 1})-[:KNOWS {since: 2020}]->(:Person {id: 2}), (:Place {id: 3})")
    return kg
