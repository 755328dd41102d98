"""Random shapes against pyshacl: at the import, and after each of some writes in Cypher."""

import os

import pyshacl
import pytest
import rdflib

from tests.rdf.shacl_generating import Generator
from tests.rdf.shacl_reports import PREFIXES, SH, focus_of, shown
from tests.rdf.triples import oracle

FIRST, SEEDS = int(os.environ.get("KGGUARD_TEST_FIRST_SHAPES", "0")), int(os.environ.get("KGGUARD_TEST_SHAPES", "2"))
LITERAL = "a literal"


def expected(data, shapes):
    _, report, _ = pyshacl.validate(data, shacl_graph=shapes)
    results = [
        (report.value(each, SH.resultMessage), report.value(each, SH.focusNode))
        for each in report.objects(None, SH.result)
    ]
    return {(str(shape), LITERAL if isinstance(focus, rdflib.Literal) else shown(focus)) for shape, focus in results}


def found(outcome):
    assert outcome.warnings_total == len(outcome.warnings)
    return {(each.message, LITERAL if "_literals" in each.constraint else focus_of(each)) for each in outcome.warnings}


@pytest.mark.parametrize("seed", range(FIRST, FIRST + SEEDS))
def test_warnings_are_those_of_pyshacl(kg, seed):
    generator = Generator(seed)
    data_text, shapes_text = generator.data(), generator.shapes(8)
    print(shapes_text, data_text, sep="\n")
    data, shapes = oracle(PREFIXES + data_text, "turtle"), oracle(PREFIXES + shapes_text, "turtle")
    kg.import_rdf(text=PREFIXES + (shapes_text if seed % 2 else data_text), format="turtle", strict=True)
    outcome = kg.import_rdf(text=PREFIXES + (data_text if seed % 2 else shapes_text), format="turtle", strict=True)
    before = expected(data, shapes)
    assert before
    # A target node is there, and warned of, as soon as its shape is.
    assert found(outcome) <= before
    assert found(outcome) >= before - (expected(rdflib.Graph(), shapes) if seed % 2 else set())
    for _ in range(15):
        statement, parameters = generator.write(data)
        print(statement, parameters)
        warned, after = found(kg.run(statement, parameters)), expected(data, shapes)
        assert after - before <= warned <= after
        before = after
