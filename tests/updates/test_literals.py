"""A property that has literals is an attribute. Its domain and its range change like those of a relation."""

import pytest

from kgguard import Rejected
from tests.updates.facts import BASE, RDF, RDFS
from tests.updates.reference import LEVELS

XSD = "http://www.w3.org/2001/XMLSchema#"
PREFIXES = {"": BASE, "rdf": RDF, "rdfs": RDFS, "xsd": XSD}
HEAD = "".join(f"PREFIX {prefix}: <{namespace}> " for prefix, namespace in PREFIXES.items())


def triples(text):
    return {each.strip() for each in text.split(",") if each.strip()}


AGE = ':age a rdf:Property, :age rdfs:domain :A, :age rdfs:range xsd:string, :x :age "3"'
GRAPH = triples(f"""{AGE}, :A a rdfs:Class, :B a rdfs:Class, :x a :A, :y a :B,
    :knows a rdf:Property, :knows rdfs:range :B, :x :knows :y""")
# The update, the lowest level that accepts it, what it adds, and what it removes.
CASES = [
    ('INSERT DATA { :y :age "4" }', "force", ':y :age "4", :y a :A', ""),
    ("INSERT DATA { :age rdfs:domain :B }", "force", ":age rdfs:domain :B, :x a :B", ":age rdfs:domain :A"),
    (
        "INSERT DATA { :age rdfs:domain :C }",
        "admin",
        ":age rdfs:domain :C, :C a rdfs:Class, :x a :C",
        ":age rdfs:domain :A",
    ),
    (
        "INSERT DATA { :age rdfs:range rdfs:Literal }",
        "exact",
        ":age rdfs:range rdfs:Literal",
        ":age rdfs:range xsd:string",
    ),
    ("INSERT DATA { :age rdfs:range :B }", "force", ":age rdfs:range :B", ':age rdfs:range xsd:string, :x :age "3"'),
    (
        "INSERT DATA { :knows rdfs:range xsd:string }",
        "force",
        ":knows rdfs:range xsd:string",
        ":knows rdfs:range :B, :x :knows :y",
    ),
    ("INSERT DATA { :age rdfs:domain :A, :B }", None, "", ""),
    ("DELETE DATA { :x a :A }", "force", "", ':x a :A, :x :age "3"'),
    ('DELETE DATA { :x a :A; :age "3" }', "exact", "", ':x a :A, :x :age "3"'),
    ("DELETE DATA { :age a rdf:Property }", "force", "", AGE),
    ("DELETE DATA { :age a rdf:Property; rdfs:domain :A }", "force", "", AGE),
    ("DELETE DATA { :age rdfs:domain :A }", "admin", "", AGE),
    ("DELETE DATA { :age rdfs:range xsd:string }", "admin", "", AGE),
    ("DELETE DATA { :age rdfs:domain :B }", "exact", "", ""),
    ("DELETE DATA { :A a rdfs:Class }", "admin", "", f"{AGE}, :A a rdfs:Class, :x a :A"),
]


def test_a_statement_on_a_relation_leaves_the_attribute_of_its_name(kg):
    kg.import_rdf(text=HEAD + ':note a rdf:Property . :x :note "text", :y .')
    kg.run("DROP RELATION note", level="admin")
    assert {each for each in exported(kg) if each.startswith(":x :note")} == {':x :note "text"'}


def exported(kg):
    text = kg.export(format="nt").text.replace(f"<{RDF}type>", "a")
    for prefix, namespace in PREFIXES.items():
        text = text.replace(f"<{namespace}", f"{prefix}:")
    return {line.replace(">", "").removesuffix(" .") for line in text.splitlines()}


@pytest.mark.parametrize(("update", "needed", "added", "removed"), CASES, ids=[case[0] for case in CASES])
def test_an_update_of_an_attribute(kg, update, needed, added, removed):
    kg.import_rdf(text=HEAD + " . ".join(sorted(GRAPH)) + " .")
    for level in LEVELS[: LEVELS.index(needed)] if needed else LEVELS:
        with pytest.raises(Rejected):
            kg.update(HEAD + update, level=level)
    if needed:
        kg.update(HEAD + update, level=needed)
    assert exported(kg) == GRAPH - triples(removed) | triples(added)
    assert kg.check().violations == []
