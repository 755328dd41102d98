import pytest

from kgguard.language.parse import parse
from kgguard.model.source import Source
from kgguard.model.states import same_value
from kgguard.store.literals import reader_for
from kgguard.store.writes import sendable


def reader(kind):
    (declared,) = parse(Source("", f"CLASS A {{ a :: {kind} }}"))
    return reader_for(declared.attributes[0].type)


@pytest.mark.parametrize(
    ("kind", "text", "cypher"),
    [
        ("INTEGER", " +007 ", "7"),
        ("INTEGER", "1200.0", "1200"),
        ("FLOAT", "3", "3.0"),
        ("FLOAT", "-.5e3", "-500.0"),
        ("BOOLEAN", "FALSE", "false"),
        ("DATE", "2021-03-04 00:00:00", "date('2021-03-04')"),
        ("LOCAL TIME", "08:30", "localtime('08:30')"),
        ("ZONED TIME", "08:30:00.5-03:30", "time('08:30:00.5-03:30')"),
        ("LOCAL DATETIME", "2021-03-04 08:30:01.123456789", "localdatetime('2021-03-04T08:30:01.123456789')"),
        ("ZONED DATETIME", "2021-03-04T08:30+01:00", "datetime('2021-03-04T08:30+01:00')"),
        ("ZONED DATETIME", "2021-03-04T08:30:00Z", "datetime('2021-03-04T08:30:00Z')"),
        ("ZONED DATETIME", "2021-07-04T08:30+02:00[Europe/Vienna]", "datetime('2021-07-04T08:30[Europe/Vienna]')"),
        ("DURATION", "P1Y2M1W3DT4H5M6.5S", "duration('P1Y2M1W3DT4H5M6.5S')"),
        ("POINT", '{"latitude": 48.2, "longitude": 16}', "point({latitude: 48.2, longitude: 16})"),
        ("POINT", '{"x": 1, "y": 2, "z": 3}', "point({x: 1, y: 2, z: 3})"),
        ("LIST<DATE>", '["2021-03-04"]', "[date('2021-03-04')]"),
        ("LIST<FLOAT>", "[1, 2.5]", "[1.0, 2.5]"),
        ("STRING | INTEGER", "5", "5"),
        ("STRING | INTEGER", "five", "'five'"),
    ],
)
def test_a_text_is_read_as_neo4j_reads_it(bare_driver, kind, text, cypher):
    value = reader(kind)(text)
    same = f"RETURN $value = {cypher} AND valueType($value) = valueType({cypher}), $value"
    ((is_same, echoed),) = bare_driver.execute_query(same, value=sendable(value)).records
    assert is_same
    assert same_value(value, echoed), "or else importing it again would look like a change"


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        *(("INTEGER", text) for text in ("1,000", "1.000", "1_000", "1e3", "٣", str(2**63))),
        *(("FLOAT", text) for text in ("1,5", "nan", "1e999", "1_0")),
        ("BOOLEAN", "maybe"),
        *(("DATE", text) for text in ("2021-02-30", "20210203", "03/04/2021", "2021-03-04 08:00")),
        ("ZONED DATETIME", "2021-03-04T08:30"),
        ("ZONED DATETIME", "2021-03-04T08:30Z[Nowhere]"),
        ("LOCAL DATETIME", "2021-03-04T08:30Z"),
        ("DURATION", "P"),
        ("POINT", '{"x": 1}'),
        *(("LIST<STRING>", text) for text in ("a;b", '"a"', "[null]")),
    ],
)
def test_a_text_that_would_need_a_guess_is_refused(kind, text):
    with pytest.raises(ValueError):
        reader(kind)(text)
