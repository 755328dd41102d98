from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def clinic():
    return (Path(__file__).parent / "schemas" / "clinic.kg").read_text(encoding="utf-8")
