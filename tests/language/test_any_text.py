"""Any text gives a schema or a placed diagnostic, and a schema prints as a text that means the same."""

import os
import random
import re
from pathlib import Path

import neo4j
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from kgguard import InputError
from kgguard.compiler.program import Program
from kgguard.language import print_formulas
from kgguard.language.draft import load
from kgguard.language.lexer import Kind, tokenize
from kgguard.language.parse import parse
from kgguard.language.print_declarations import declaration, schema_text
from kgguard.model.source import Source
from kgguard.model.statements import Declaration

ROUNDS = int(os.environ.get("KGGUARD_TEST_ROUNDS", "3"))
SEEDS = [
    file.read_text(encoding="utf-8").partition("// is stored as")[0]
    for file in sorted((Path(__file__).parent / "accepted").glob("*.kg"))
]
PIECES = [re.findall(r"\w+|\s+|.", text) for text in SEEDS]
ODD = [
    "'",
    '"',
    "`",
    "``",
    "/*",
    "*/",
    "//",
    "\\",
    "\\u0060",
    "\\u0027",
    "\\ud83d",
    "\ud800",
    "\0",
    "$",
    "s'",
    "{",
    "}",
]
ODD += ["—", "\ufeff", "1e999", "0x", "1..", "٣", "²", "ß", "ı", "DROP ", "RUN ", "NOT ", "null", "|", "-", "*", "\r"]
VOCABULARY = sorted({*ODD, *(piece for pieces in PIECES for piece in pieces)})


def is_accepted(text):
    source = Source("text", text)
    try:
        statements = parse(source)
    except InputError as error:
        assert 0 <= error.at.offset <= len(text) and str(error)
        return False
    for statement in statements:
        if isinstance(statement, Declaration):
            assert parse(Source("printed", declaration(statement))) == [statement], text
    try:
        schema = load([source]).schema
    except InputError as error:
        assert 0 <= error.at.offset <= len(text) and str(error)
        return False
    assert list(load([Source("printed", schema_text(schema))]).schema.declarations()) == list(schema.declarations())
    assert all(compiled.anywhere for compiled in Program(schema).constraints.values())
    return True


@settings(max_examples=100 * ROUNDS, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(["", "CLASS ", "RULE r "]), st.lists(st.sampled_from(ODD) | st.text(max_size=4)))
def test_any_characters(start, pieces):
    text = start + "".join(pieces)
    is_accepted(text)
    try:
        tokens = tokenize(Source("text", text))
    except InputError:
        return
    offsets = [offset for token in tokens for offset in (token.start, token.end)]
    assert (offsets, tokens[-1].kind, offsets[-1]) == (sorted(offsets), Kind.END, len(text))


def test_damaged_schemas():
    chance, accepted, trials = random.Random(0), 0, 300 * ROUNDS
    for _ in range(trials):
        pieces = list(chance.choice(PIECES))
        for _ in range(chance.randint(1, 2)):
            start, other = chance.randrange(len(pieces)), chance.randrange(len(pieces))
            new = chance.choice([[], [chance.choice(VOCABULARY)], pieces[other : other + chance.randint(1, 9)]])
            pieces[start : start + chance.randint(0, 2)] = new
        accepted += is_accepted("".join(pieces))
    assert trials / 50 < accepted < trials / 2


GRAMMAR = {
    "B": "true;false;null;B AND B;B OR B;B XOR B;NOT B;(B);N < N;N = N <> N;N <= N < N;N IN L;N IS NULL;B = B;"
    "(N IS NULL) IS NOT NULL;S STARTS WITH S;S =~ 'a.*';N IS :: INTEGER;N IS NOT :: FLOAT NOT NULL;"
    "any(x IN L WHERE x > N);[B][0]",
    "N": "2;3;0.5;-1;1e2;0x1F;N + N;N - N;N * N;N / N;N % N;N ^ N;- N;+ N;(N);L[N];size(L);{k: N}.k;"
    "CASE WHEN B THEN N ELSE N END;CASE N WHEN 2, 3 THEN N END;reduce(s = N, x IN L | s - x)",
    "L": "[2, 3];[];[N, N];L + L;L[1..];[x IN L WHERE B | x * N];[x IN L];(L)",
    "S": "'a';\"a'\\n\";'\\u0061\\\\';S + S;S || S;toString(N)",
}
_PART = re.compile(r"\b[BNLS]\b")


def expression(chance, sort, depth):
    forms = [form for form in GRAMMAR[sort].split(";") if depth or not _PART.search(form)]
    return _PART.sub(lambda part: expression(chance, part[0], depth - 1), chance.choice(forms))


def test_a_condition_means_to_neo4j_what_its_printed_form_does(bare_driver):
    def value(text):
        try:
            return repr(bare_driver.execute_query(f"CYPHER 5 RETURN {text} AS value").records[0][0])
        except neo4j.exceptions.Neo4jError:
            return "error"

    chance, compared, trials = random.Random(0), 0, 40 * ROUNDS
    for _ in range(trials):
        text = expression(chance, chance.choice("BN"), 3)
        if (expected := value(text)) != "error":
            (constraint,) = parse(Source("text", f"CONSTRAINT c FOR () REQUIRE {text}"))
            assert parse(Source("printed", declaration(constraint))) == [constraint], text
            assert value(print_formulas.expression(constraint.require)) == expected, text
            compared += 1
    assert compared > trials / 2


@pytest.mark.parametrize("piece", ["'\\", "`", "/*", "\\u0060", "(", "a.", "1", "s'{", "{{", "[a|", " ", "$"])
def test_long_runs_of_one_thing_end(piece):
    assert not is_accepted("CONSTRAINT c FOR (a) REQUIRE " + piece * 30_000)
