import pytest


@pytest.fixture
def files(tmp_path):
    """Writes or replaces files in one folder, and returns it. A text of None deletes its file."""
    folder = tmp_path / "migrations"
    folder.mkdir()

    def write(texts):
        for name, text in texts.items():
            if text is None:
                (folder / name).unlink()
            else:
                (folder / name).write_text(text)
        return folder

    return write


@pytest.fixture
def ask(driver):
    """The first column, through the bare driver."""

    def values(text, **parameters):
        with driver.session() as session:
            return session.run(text, parameters).value()

    return values


@pytest.fixture
def indexes(ask):
    """The names of the user's indexes and constraints."""

    def names():
        listed = ask("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP'") + ask("SHOW CONSTRAINTS YIELD name")
        return sorted({name for name in listed if not name.startswith("_kg")})

    return names
