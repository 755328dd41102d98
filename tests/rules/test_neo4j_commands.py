import pytest

import kgguard


def indexes_on(driver, label):
    text = "SHOW RANGE INDEXES YIELD name, labelsOrTypes WHERE labelsOrTypes = [$label] RETURN name"
    return [name[:8] for (name,) in driver.execute_query(text, label=label).records]


def test_a_users_constraint_takes_over_from_the_index_of_a_key_and_hands_back(kg, driver):
    kg.apply(text="CLASS Badge { number :: INTEGER KEY }")
    assert indexes_on(driver, "Badge") == ["_kg_key_"]
    outcome = kg.run("CREATE CONSTRAINT mine FOR (b:Badge) REQUIRE b.number IS UNIQUE")
    assert (outcome.version, outcome.changed, indexes_on(driver, "Badge")) == (1, False, ["mine"])
    kg.run("DROP CONSTRAINT mine")
    assert indexes_on(driver, "Badge") == ["_kg_key_"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("CREATE INDEX mine FOR (b:Badge) ON (b.n); CREATE (:Badge)", {}),
        ("CREATE INDEX mine FOR (b:Badge) ON (b.n)", {"dry_run": True}),
    ],
)
def test_a_command_that_could_not_be_rolled_back_is_refused(kg, driver, text, options):
    with pytest.raises(kgguard.InputError):
        kg.run(text, **options)
    assert "mine" not in indexes_on(driver, "Badge")
