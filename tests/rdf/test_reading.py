"""The readers of RDF, without a database."""

import gzip
import json
import random
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kgguard import InputError
from kgguard.formats.rdf.kinds import format_of
from kgguard.formats.rdf.reading import parse_rdf, read_rdf
from kgguard.formats.rdf.terms import BLANK, LANG_STRING, OWL, RDF, XSD, Literal
from kgguard.model.source import Source
from tests.rdf.triples import assert_isomorphic, oracle

E = "http://example.org/"
XML = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:e="{E}">\n%s\n</rdf:RDF>'
SAMPLES = {
    "a.ttl": f"""@prefix e: <{E}> . @prefix xsd: <{XSD}> .
        e:a a e:A ; e:p "Zoë"@en-GB, "x"@en-gb, "007"^^xsd:int ; e:q [ e:p "x"@EN ] .""",
    "a.nt": f"""<{E}a> <{RDF}type> <{E}A> .\n<{E}a> <{E}p> "Zoë"@en-GB .\n<{E}a> <{E}p> "x"@en-gb .
        <{E}a> <{E}p> "007"^^<{XSD}int> .\n<{E}a> <{E}q> _:x .\n_:x <{E}p> "x"@EN .""",
    "a.rdf": XML
    % f"""<e:A rdf:about="{E}a"><e:p xml:lang="en-GB">Zoë</e:p><e:p xml:lang="en-gb">x</e:p>
        <e:p rdf:datatype="{XSD}int">007</e:p><e:q xml:lang="EN" e:p="x"/></e:A>""",
    "a.jsonld": f"""{{"@context": {{"e": "{E}"}}, "@id": "e:a", "@type": "e:A",
        "e:p": [{{"@value": "Zoë", "@language": "en-GB"}}, {{"@value": "x", "@language": "en-gb"}},
        {{"@value": "007", "@type": "{XSD}int"}}], "e:q": {{"e:p": {{"@value": "x", "@language": "EN"}}}}}}""",
}


@pytest.fixture
def read(tmp_path):
    def saved(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_rdf(tmp_path / name, **options)

    return saved


def parsed(text, **options):
    return parse_rdf(Source("text", text), prefixes={"": E}, **options).triples


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_every_format_gives_the_same_triples_however_it_is_saved(read, name, saved):
    triples = read(name, saved(SAMPLES[name])).triples
    (blank,) = (value for _, predicate, value in triples if predicate == E + "q")
    assert blank.startswith(BLANK)
    assert set(triples) == set(read("other.ttl", SAMPLES["a.ttl"]).triples)
    assert set(triples) == {
        (E + "a", RDF + "type", E + "A"),
        (E + "a", E + "p", Literal("Zoë", LANG_STRING, "en-GB")),
        (E + "a", E + "p", Literal("x", LANG_STRING, "en-gb")),
        (E + "a", E + "p", Literal("007", XSD + "int")),
        (E + "a", E + "q", blank),
        (blank, E + "p", Literal("x", LANG_STRING, "EN")),
    }


@pytest.mark.parametrize("name", SAMPLES)
def test_the_content_decides_what_an_owl_file_is(read, name):
    assert set(read("a.owl", SAMPLES[name]).triples) == set(read(name, SAMPLES[name]).triples)


def test_formats_by_name():
    names = ("a.TTL", "a.nt.GZ", "x.y/a.owl", "a.json.gz", "a.csv", "a.ttl.csv", "ttl", "a.gz")
    assert list(map(format_of, names)) == ["turtle", "nt", "rdfxml", "jsonld", None, None, None, None]
    code = "import sys, kgguard.formats.rdf.kinds; sys.exit('pyoxigraph' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_strings_stay_as_they_are(read):
    text = '<a:a> <a:p> """a\r\n\0"@EN b\r""", \'#\'@De . # "x"@FR'
    values = [value for _, _, value in read("a.ttl", text).triples]
    assert values == [Literal('a\r\n\0"@EN b\r'), Literal("#", LANG_STRING, "De")]


def test_relative_iris(read, tmp_path):
    assert read("a b.ttl", "<#a> <p> <> .").triples[0][0] == f"{tmp_path.as_uri()}/a%20b.ttl#a"
    assert read("a.ttl", "<#a> <p> <> .", base=E + "x").triples == [(E + "x#a", E + "p", E + "x")]
    with pytest.raises(InputError, match="--base"):
        parsed("<a> :p :b .")
    with pytest.raises(InputError, match="no absolute IRI"):
        parsed(":a :p :b .", base="here")


def test_predeclared_prefixes_shift_no_position():
    with pytest.raises(InputError, match=r"^text:1:7: The prefix x: has not been declared"):
        parsed(":a :p x:b .")


def test_a_code_page_is_named_and_never_guessed(read):
    with pytest.raises(InputError, match=r"a.ttl:2: .*--encoding"):
        read("a.ttl", SAMPLES["a.ttl"].encode("cp1252"))
    expected = set(read("a.ttl", SAMPLES["a.ttl"]).triples)
    assert set(read("a.ttl", SAMPLES["a.ttl"].encode("cp1252"), encoding="cp1252").triples) == expected
    declared = '<?xml version="1.0" encoding="ISO-8859-1"?>' + SAMPLES["a.rdf"]
    assert set(read("a.rdf", declared.encode("latin-1")).triples) == expected


def test_xml_is_read_as_xml_defines_it(read):
    body = """<e:A rdf:about="&b;x" e:r="a\n b&#10;'&quot;"><e:p>a\r\n<![CDATA[<b>]]><!-- no -->&#13;&amp;</e:p>
    <e:q rdf:parseType="Collection"><e:B/><e:B rdf:nodeID="n"/></e:q></e:A>"""
    text = f"""<!DOCTYPE rdf:RDF [<!ENTITY a '{E}'> <!ENTITY b "&a;b/">]>{XML % body}"""
    assert_isomorphic(read("a.rdf", text).triples, oracle(text, "xml"))
    other = read("a.rdf", XML % '<e:A><e:p rdf:parseType="Other">x</e:p></e:A>').triples
    assert Literal("x", RDF + "XMLLiteral") in [value for _, _, value in other]


LAUGHS = "".join(f'<!ENTITY e{level} "{f"&e{level - 1};" * 10}">' for level in range(1, 12))
FUNCTIONAL = f"# Made by hand\nPrefix(:=<{E}>)\nOntology(<{E}>)"
REFUSED = [
    ("a.ttl", '<a:a> <a:p> "é😀" .\r\n<a:a> <a:p> "é😀" x:y .', "syntax", "2:18: The prefix x:"),
    ("a.ttl", "<a:a> <a:p> 1 .\r<a:a> <a:p> ; .", "syntax", "2:13: "),
    ("a.ttl", "<a:a> <a:p> 1", "syntax", "1:14: "),
    ("a.ttl", '<a:a> <a:p> "<<" .\n<a:a> <a:p> <<( <a:a> <a:p> 1 )>> .', "unsupported", "2:13: .*RDF 1.2"),
    ("a.ttl", "<a:a> <a:p> 1 {| <a:q> 2 |} .", "unsupported", "1:15: .*RDF 1.2"),
    ("a.nt", '<a:a> <a:p> "x"@ar--rtl .', "unsupported", "1:13: The direction"),
    ("a.ttl", "<a:a> <bnode://x> 1 .", "syntax", "1:8: .*cannot be a predicate"),
    ("a.trig", "<a:g> { <a:a> <a:p> 1 }", "unsupported", "1:7: This is TriG"),
    ("a.nq", "<a:a> <a:p> <a:b> <a:g> .", "unsupported", "1:19: This is N-Quads"),
    ("a.nt", "@prefix a: <a:> . a:a a:p 1 .", "syntax", "1:1: .*This is Turtle"),
    ("a.owl", FUNCTIONAL, "unsupported", "2:1: .*functional syntax"),
    ("a.owl", f"Prefix: : <{E}>\nOntology: <{E}>", "unsupported", "1:1: .*Manchester syntax"),
    ("a.owl", f'<?xml version="1.0"?>\n<Ontology xmlns="{OWL}"/>', "unsupported", "2:1: .*OWL/XML"),
    ("a.xml", "<people><person/></people>", "syntax", "1:1: .*not RDF/XML"),
    ("a.rdf", "<!DOCTYPE html>\n<html></html>", "syntax", "2:1: .*not RDF/XML"),
    ("a.rdf", XML % "<e:A>é</e:B>", "syntax", "2:9: .*mismatched tag"),
    ("a.rdf", (XML % "<e:A/>")[:-10], "syntax", "3:1: .*ends before"),
    ("a.rdf", XML % '<e:A e:p="é"/> <e:A rdf:about="a b"/>\n<e:A/>', "syntax", "2:16: .*IRI"),
    ("a.rdf", XML % "<e:A/>\n<e:A>words\n</e:A>", "syntax", "3:6: .*words"),
    ("a.rdf", XML % "<e:A>\n<x:p>1</x:p></e:A>", "syntax", "3:1: .*prefix"),
    ("a.rdf", XML % '<e:A><e:p rdf:parseType="Triple"><e:B/></e:p></e:A>', "unsupported", "2:6: .*RDF 1.2"),
    ("a.rdf", '<!DOCTYPE r [<!ENTITY x SYSTEM "x.txt">]>' + XML % "", "unsupported", r"1:\d+: .*fetches nothing"),
    ("a.rdf", '<!DOCTYPE r SYSTEM "x.dtd">' + XML % '<e:A e:p="&x;"/>', "unsupported", r"1:\d+: .*fetches nothing"),
    ("a.rdf", f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]>' + XML % "<e:A><e:p>&e11;</e:p></e:A>", "limit", "2:11: "),
    ("a.rdf", f'<!DOCTYPE r [<!ENTITY e0 "ha">{LAUGHS}]>' + XML % '<e:A e:p="&e11;"/>', "limit", "2:1: "),
    ("a.jsonld", '{"@id": "é",\n "a:p": [1 2]}', "syntax", "2:12: This is not JSON"),
    ("a.jsonld", '{"a:p": NaN}', "syntax", r"1:\d+: "),
    ("a.jsonld", '[{"@id": "a:a", "a:p": 1},\n {"a:p": {"@id": 7}, "a:q": 1}]', "syntax", "2:18: .*@id"),
    ("a.jsonld", '{"@id": "a:a",\n "@context": [{}, "c.jsonld"]}', "unsupported", '2:19: .*"c.jsonld".*fetches'),
    ("a.jsonld", '{"@context": {"@import": "c.jsonld"}}', "unsupported", "1:26: .*fetches nothing"),
    ("a.jsonld", '{"a:p": {"@value": "x", "@direction": "rtl"}}', "unsupported", "1:25: The direction"),
    ("a.jsonld", '{"a:p":' * 5000, "limit", "1:1401: "),
    ("a.jsonld", json.dumps({"@context": {f"t{n}": f"t{n + 1}" for n in range(9000)}}), "limit", "1:2: .*terms"),
    ("a.rdf", "", "syntax", "1:1: "),
]


@pytest.mark.parametrize(("name", "text", "code", "said"), REFUSED, ids=[each[3] for each in REFUSED])
def test_a_refusal_has_its_place_and_its_cause(read, tmp_path, name, text, code, said):
    (tmp_path / "x.txt").write_text("text")
    (tmp_path / "x.dtd").write_text('<!ENTITY x "text">')
    (tmp_path / "c.jsonld").write_text('{"@context": {}}')
    with pytest.raises(InputError, match=f"{re.escape(name)}:{said}") as refusal:
        read(name, text)
    assert refusal.value.code == code


def test_what_json_ld_would_drop_is_listed(read):
    node = {
        "@id": "a:a",
        "a:p": [{"@id": "a b"}, {"@value": "x", "@language": "not a tag"}, 1],
        "name": {"a:inner": 1},
        "gone": 2,
        "@label": 3,
    }
    text = json.dumps({"@context": {"gone": None}, "@id": "a:g", "@graph": [node, {"@id": "a:alone"}]})
    document = read("a.jsonld", text, base=E)
    assert document.triples == [("a:a", "a:p", Literal("1", XSD + "integer"))]
    assert {construct: sorted(texts) for construct, texts in document.left_out.items()} == {
        "JSON-LD key that stands for no IRI": ["@label", "gone", "name"],
        "JSON-LD id that is no IRI": [E + "a b"],
        "JSON-LD value with an ill-formed language tag": ["not a tag"],
        "JSON-LD value or node that is in no statement": ['{"@id": "a:alone"}'],
        "name of a graph": ["<a:g>"],
    }
    assert read("a.jsonld", SAMPLES["a.jsonld"]).left_out == {}


def blanks_in(triples):
    return {term for triple in triples for term in triple if isinstance(term, str) and term.startswith(BLANK)}


def test_blank_nodes_share_an_id_only_if_the_same_is_said_of_them():
    texts = [":a :p [] .", ":b :p [] .", ":a :p [ :q 1 ] .", ':a :p [ :q "1" ] .', ":a :p [ :q [] ] .", "[] :p :a ."]
    ids = [blank for text in texts for blank in blanks_in(parsed(text))]
    assert len(set(ids)) == len(ids) == 7
    assert len(blanks_in(parsed(":a :p [ :q 1 ], [ :q 1 ] ."))) == 2
    assert set(parsed(":a :p [ :q 1 ] .")) < set(parsed(":b :p [] . :a :p [ :q 1 ] ."))
    # Colour refinement alone takes two triangles that hang together for a hexagon.
    rings = ("_:a :p _:b . _:b :p _:c . _:c :p _:a . _:d :p _:e . _:e :p _:f . _:f :p _:d .",)
    rings += ("_:a :p _:b . _:b :p _:c . _:c :p _:d . _:d :p _:e . _:e :p _:f . _:f :p _:a .",)
    one, other = (blanks_in(parsed(ring + "_:hub :q _:a, _:b, _:c, _:d, _:e, _:f .")) for ring in rings)
    assert not one & other


def test_fresh_blank_nodes_and_stored_ones():
    one, other = (blanks_in(parsed(":a :p [ :q [] ], [] .", fresh_blanks=True)) for _ in range(2))
    assert len(one | other) == 6
    assert parsed("<bnode://x> :p :a .", fresh_blanks=True) == [("bnode://x", E + "p", E + "a")]


@settings(max_examples=150, deadline=None)
@given(st.randoms(use_true_random=True), st.integers(1, 60), st.booleans())
def test_the_ids_of_a_tree_or_a_ring_do_not_depend_on_the_file(chance, size, is_ring):
    if is_ring:
        links = [(node, "p", (node + 1) % size) for node in range(size)]
    else:
        links = [(max(node - chance.randint(1, 2), 0), chance.choice("ppq"), node) for node in range(1, size + 1)]
        links = [link[:: chance.choice((1, 1, -1))] for link in links]

    def written():
        labels = chance.sample(range(size + 1), size + 1)
        return "".join(f"_:n{labels[a]} :{p} _:n{labels[b]} ." for a, p, b in chance.sample(links, len(links)))

    one = parsed(written())
    assert set(one) == set(parsed(written()))
    assert (len(one), len(blanks_in(one))) == (size, size + (not is_ring))


def test_a_long_list_keeps_its_ids_in_another_order():
    triples = parsed(f":a :p ({'1 ' * 20_000}) .")
    lines = [f"{s} <{p}> {o} ." for s, p, o in ((_written(s), p, _written(o)) for s, p, o in triples)]
    random.Random(1).shuffle(lines)
    assert len(blanks_in(triples)) == 20_000
    assert set(parsed("\n".join(lines))) == set(triples)


def _written(term):
    return term.lexical if isinstance(term, Literal) else term.replace(BLANK, "_:") if BLANK in term else f"<{term}>"


def test_an_ontology_in_another_format_has_the_same_blank_nodes(read, shared):
    file = shared / "data/ontologies/pizza-2.0.owl"
    other, triples = oracle(file.read_text(encoding="utf-8"), "xml"), set(read_rdf(file).triples)
    assert len(triples) == len(other)
    for name, format in (("a.ttl", "turtle"), ("a.nt", "nt"), ("a.jsonld", "json-ld"), ("a.rdf", "xml")):
        assert set(read(name, other.serialize(format=format)).triples) == triples
