"""Facts as the tests write them, as RDF, and as kgguard's own statements. An update is like "-CI rex Dog"."""

from tests.updates.constraints import ROOT, rows

BASE = "http://example.org/"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
KINDS = {"CL": f"{RDFS}Class", "Pr": f"{RDF}Property", "Ind": f"{RDFS}Resource"}
LINKS = {
    "CSub": f"{RDFS}subClassOf",
    "PSub": f"{RDFS}subPropertyOf",
    "Dom": f"{RDFS}domain",
    "Rng": f"{RDFS}range",
    "CI": f"{RDF}type",
}
ROLES = {
    "CL": ("CL",),
    "Pr": ("Pr",),
    "Ind": ("Ind",),
    "CSub": ("CL", "CL"),
    "PSub": ("Pr", "Pr"),
    "Dom": ("Pr", "CL"),
    "Rng": ("Pr", "CL"),
    "CI": ("Ind", "CL"),
    "PI": ("Ind", "Ind", "Pr"),
}


def parse(text):
    return {tuple(each.split()) for each in text.split(",") if each.strip()}


def split(update):
    return update[0], tuple(update[1:].split())


def terms(fact):
    """What a fact takes for granted: that each of its terms is a class, a property or an individual."""
    return set(zip(ROLES[fact[0]], fact[1:], strict=True))


def declared(facts):
    """With the terms declared, Resource for each end that is not given, and everything under Resource."""
    facts = {("CL", ROOT), *facts, *(term for fact in facts for term in terms(fact))}
    for end in ("Dom", "Rng"):
        given = {p for p, _ in rows(facts, end)}
        facts |= {(end, p, ROOT) for (p,) in rows(facts, "Pr") if p not in given}
    facts |= {("CSub", c, ROOT) for (c,) in rows(facts, "CL") if c != ROOT}
    return facts | {("CI", i, ROOT) for (i,) in rows(facts, "Ind")}


def with_implied_links(facts):
    facts = set(facts)
    for sub in ("CSub", "PSub"):
        for middle in {b for _, b in rows(facts, sub)}:
            links = rows(facts, sub)
            facts |= {(sub, a, d) for a, b in links if b == middle for c, d in links if c == middle}
    return facts


def iri(name):
    return f"{RDFS}Resource" if name == ROOT else BASE + name


def triple(fact):
    kind, first, *rest = fact
    if kind in KINDS:
        parts = iri(first), f"{RDF}type", KINDS[kind]
    elif kind in LINKS:
        parts = iri(first), LINKS[kind], iri(rest[0])
    else:
        parts = iri(first), iri(rest[1]), iri(rest[0])
    return "<{}> <{}> <{}> .".format(*parts)


def turtle(facts):
    return "\n".join(map(triple, sorted(facts - {("CL", ROOT)})))


def sparql(*updates):
    words = {"+": "INSERT", "-": "DELETE"}
    return ";\n".join(f"{words[sign]} DATA {{ {triple(fact)} }}" for sign, fact in map(split, updates))


_NODE = "(x:Resource {{uri: '" + BASE + "{0}'}})"
_OTHER = "(y:Resource {{uri: '" + BASE + "{1}'}})"
STATEMENTS = {
    "+CL": "CLASS {0} IS Resource",
    "-CL": "DROP CLASS {0}",
    "+Pr": "RELATION {0}",
    "-Pr": "DROP RELATION {0}",
    "+CSub": "CLASS {0} IS {1}",
    "-CSub": "DROP CLASS {0} IS {1}",
    "+PSub": "RELATION {0} IS {1}",
    "-PSub": "DROP RELATION {0} IS {1}",
    "+Dom": "RELATION {0} FROM {1}",
    "+Rng": "RELATION {0} TO {1}",
    "+Ind": f"MERGE {_NODE}",
    "-Ind": f"MATCH {_NODE} DETACH DELETE x",
    "+CI": f"MERGE {_NODE} SET x:{{1}}",
    "-CI": f"MATCH {_NODE} REMOVE x:{{1}}",
    "+PI": f"MERGE {_NODE} MERGE {_OTHER} CREATE (x)-[:{{2}}]->(y)",
    "-PI": f"MATCH {_NODE}-[r:{{2}}]->{_OTHER} DELETE r",
}


def statement(update):
    sign, (kind, *names) = split(update)
    return STATEMENTS[sign + kind].format(*names)
