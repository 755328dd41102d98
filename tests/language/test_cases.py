"""A new case is a new file.

In `accepted`, what follows the line `// is stored as` is the canonical text. In `refused`, a comment under the wrong
line points at the column with `^`, or at the first with `<`, and gives the error's code and text.
"""

import re
from pathlib import Path

import pytest

import kgguard
from kgguard.language.draft import load
from kgguard.language.print_declarations import schema_text
from kgguard.model.source import Source

_STORED_AS = "// is stored as\n"
_EXPECTATION = re.compile(r"// *?([<^]) ([a-z-]+): (.*)")


def cases(folder):
    files = sorted((Path(__file__).parent / folder).glob("*.kg"))
    assert files
    return pytest.mark.parametrize("file", files, ids=lambda file: file.stem)


def read(text):
    return load([Source("text", text)])


@cases("accepted")
def test_it_prints_as_a_text_that_means_the_same(file):
    written, _, canonical = file.read_text(encoding="utf-8").partition(_STORED_AS)
    schema, warnings = read(written)
    printed = schema_text(schema)
    assert list(read(printed).schema.declarations()) == list(schema.declarations()) != []
    assert (printed, warnings) == (canonical or schema_text(read(printed).schema), [])


@cases("accepted")
def test_neo4j_takes_it_and_another_client_reads_it_back(kg, driver, file):
    written = file.read_text(encoding="utf-8").partition(_STORED_AS)[0]
    kg.apply(text=written)
    other = kgguard.connect(driver)
    assert other.schema().text == schema_text(read(written).schema)
    assert not other.apply(text=other.schema().text).changed


@cases("refused")
def test_the_error_names_the_place_and_the_cause(file):
    text = file.read_text(encoding="utf-8")
    ((line, expected),) = [
        (number, found) for number, row in enumerate(text.splitlines()) if (found := _EXPECTATION.fullmatch(row))
    ]
    with pytest.raises(kgguard.InputError) as failure:
        load([Source(file.name, text.replace(expected[0], ""))])
    column = 1 if expected[1] == "<" else expected.end(1)
    assert (failure.value.code, str(failure.value)) == (expected[2], f"{file.name}:{line}:{column}: {expected[3]}")


def test_an_undeclared_property_is_a_warning():
    (warning,) = read("CLASS P { name :: STRING };\nCONSTRAINT c FOR (p:P) REQUIRE p.nmae <> ''").warnings
    assert str(warning) == "text:2:34: The property nmae is not a declared attribute of P. Did you mean name?"
