"""Which mentions change. In a text, `@name` is one that must, and the same word without the sign one that must not."""

import re

import pytest

import kgguard
from kgguard.language.draft import load
from kgguard.language.parse import parse
from kgguard.language.print_declarations import schema_text
from kgguard.language.renaming import is_of_links, renamed
from kgguard.model.source import Source
from tests.conftest import ROOT

# The oracle replaces words, so it cannot tell a name from a keyword.
ACCEPTED = sorted(each for each in ROOT.glob("tests/language/accepted/*.kg") if each.stem != "keywords-as-names")
BASE = """
CLASS Being; CLASS Person IS Being { @name :: STRING, @born :: DATE }; CLASS Child IS Person; CLASS Flagged;
CLASS Firm { name :: STRING };
RELATION WORKS FROM Person TO Firm { name :: STRING }; RELATION EMPLOYS INVERSE OF WORKS; RELATION KNOWS;
INFER flag FOR (c:Child) THEN (c:Flagged);
"""


def schema(text):
    return load([Source("text", text)]).schema


def after(text, statement):
    (rename,) = parse(Source("rename", statement))
    return schema_text(renamed(schema(text), rename, on_links=bool(is_of_links(schema(text), rename))).schema)


@pytest.mark.parametrize(
    "text",
    [
        "CONSTRAINT c FOR (name:Child {@name: 'name'}), (f:Firm {name: name.@name}) REQUIRE f.name <> name['@name']",
        "CONSTRAINT c FOR (a)-[r:WORKS]->(b) REQUIRE a.@name <> b.name + r.name",
        "CONSTRAINT c FOR (a)-[r:EMPLOYS]->(b) REQUIRE a.name <> b.@name AND endNode(r).@name <> startNode(r).name",
        "CONSTRAINT c FOR (a) WHERE a:Person REQUIRE a.@name <> {name: 1}.name",
        "CONSTRAINT c FOR (a) REQUIRE (NOT a:Person OR a.@name <> '') AND CASE WHEN a:Firm THEN a.name <> '' END",
        "CONSTRAINT c FOR (a:Being), (b:Child|Person) REQUIRE a.@name <> b.@name",
        "CONSTRAINT c FORBID (a:Firm) WHERE EXISTS { (p:Person {@name: a.name}) } OR EXISTS { (p:Firm {name: ''}) }",
        "CONSTRAINT c FOR (f:Firm) REQUIRE all(f IN COLLECT { MATCH (p:Child) RETURN p } WHERE f.@name <> '')",
        "CONSTRAINT c FOR (f:Firm) REQUIRE reduce(s = '', p IN [(q:Person)-->(f) | q] | s + p.@name) <> f.name",
        "CONSTRAINT c FOR (a:Flagged), (b) REQUIRE a.@born.year > b.@born.year MESSAGE '{{born}} {b.@born}'",
        "CONSTRAINT c FOR (f:Firm) REQUIRE f.born IS NULL",
        "RULE r($name) MATCH (p:Person), (f:Firm) ORDER BY p.@name CLONE p AS q SET q.@name = $name.name, f.name = ''",
        "RULE r CREATE (p:Person {@name: ''})-[:WORKS {name: ''}]->(f) SET p += {@name: ''} REMOVE p.@name",
        "WATCH w FOR (p:Child) PATH (p)-[:KNOWS]->(:Person {@name: ''}) IGNORE @name",
        "WATCH w FOR (f:Firm) PATH (f)-[:KNOWS]->(:Firm) IGNORE name",
    ],
)
def test_only_the_owners_property_changes(text):
    old = "born" if "born" in text else "name"
    expected = (BASE + text).replace(f"@{old}", "fresh").replace("@", "")
    assert after((BASE + text).replace("@", ""), f"RENAME PROPERTY Person.{old} TO fresh") == schema_text(
        schema(expected)
    )


def test_a_watch_over_both_owners_ignores_both_names():
    text = BASE.replace("@", "") + "WATCH w FOR (p:Person) PATH (p)-[:WORKS]->() IGNORE name"
    assert "IGNORE name, fresh;" in after(text, "RENAME PROPERTY Person.name TO fresh")


def test_a_class_and_a_relation_of_one_name_are_two():
    text = "CLASS {0}; RELATION {1} FROM {0}; CONSTRAINT c FOR (A)-[r]->() REQUIRE A:{0} AND r:{1}; GRANT admin TO A"
    assert after(text.format("A", "A"), "RENAME CLASS A TO B") == schema_text(schema(text.format("B", "A")))
    assert after(text.format("A", "A"), "RENAME RELATION A TO B") == schema_text(schema(text.format("A", "B")))


@pytest.mark.parametrize("file", ACCEPTED, ids=lambda file: file.stem)
def test_every_mention_of_a_class_or_a_relation_changes(file):
    original = schema(file.read_text(encoding="utf-8").partition("// is stored as\n")[0])
    text = schema_text(original)
    for kind, names in (("CLASS", original.classes), ("RELATION", original.relations)):
        for name in (each for each in names if re.fullmatch(r"[A-Z]\w+", each, re.ASCII)):
            expected = re.sub(rf"\b{name}\b(?![\"'])", "Fresh", text)
            assert after(text, f"RENAME {kind} {name} TO Fresh") == schema_text(schema(expected))


@pytest.mark.parametrize(
    ("text", "statement", "error"),
    [
        (
            "CONSTRAINT c FOR (n) REQUIRE n.name <> ''",
            "PROPERTY Person.name TO x",
            "text:6:32: It is not clear whether name in CONSTRAINT c is Person.name: it may also be Firm.name.",
        ),
        ("CONSTRAINT c FORBID (:Person|Firm {name: ''})", "PROPERTY Person.name TO x", "text:6:36: It is not clear"),
        ("CONSTRAINT c FORBID (:Flagged {name: ''})", "PROPERTY Person.name TO x", "text:6:32: It is not clear"),
        ("CONSTRAINT c FORBID ()-[r]->() WHERE type(r) = 'KNOWS'", "RELATION KNOWS TO X", "text:6:48: CONSTRAINT c"),
        (
            "",
            "PROPERTY Child.name TO x",
            "Child has name from Person. Rename it there: RENAME PROPERTY Person.name TO x",
        ),
        ("CLASS Trader IS Person, Firm", "PROPERTY Person.name TO x", "Trader has name from Firm."),
        ("CLASS Child { x :: DATE }", "PROPERTY Person.name TO x", "rename:1:32: Child has an attribute x already."),
        ("", "CLASS Child TO Firm", "rename:1:23: The class Firm exists already."),
        ("", "CLASS Child TO Child", "Child is its name already."),
        ("", "CLASS Child TO _KgChild", "_KgChild is reserved"),
        ("", "PROPERTY Person.name TO name__rdf", "holds the exact literals"),
        ("", "LABEL Child TO Kid", "Did you mean CLASS?"),
        ("", "PROPERTY name TO x", "RENAME PROPERTY Person.born TO birth_date"),
    ],
)
def test_what_is_unclear_or_taken_is_refused(text, statement, error):
    with pytest.raises(kgguard.InputError, match=re.escape(error)):
        after(BASE.replace("@", "") + text, f"RENAME {statement}")
