"""Reads the facts back: the schema from its text, the data with the bare driver, and both again from an export."""

import re

from tests.updates.constraints import DATA, ROOT, SCHEMA, rows
from tests.updates.facts import BASE, KINDS, LINKS, RDF, RDFS, declared, statement, turtle, with_implied_links

_CLASS = re.compile(r"CLASS (\w+)(?: IS ([\w, ]+?))?(?: \{(.*)\})?")
_RELATION = re.compile(r"RELATION (\w+)(?: IS ([\w, ]+?))?(?: FROM ([\w |]+?))?(?: TO ([\w |]+))?")
# A property with no range may have literals, so it is an attribute too, with a constraint for each domain.
_ATTRIBUTE_DOMAIN = re.compile(r"CONSTRAINT \w+ FOR \(n:Resource\) WHERE n\.(\w+) IS NOT NULL REQUIRE n:(\w+)")
_NODES = """MATCH (n) WHERE NOT n:_KgMeta
RETURN n.uri, labels(n), [(n)-[r]->(m) | [type(r), m.uri]]"""


class Store:
    def __init__(self, kg, driver, database):
        self.kg, self._driver, self._database = kg, driver, database

    def load(self, facts):
        self._query("MATCH (n) DETACH DELETE n")
        self.kg.import_rdf(text=turtle(facts))

    def load_closed(self, facts):
        """Without RDF: by statements alone, on a schema that is CLOSED and has no IDENTITY."""
        self._query("MATCH (n) DETACH DELETE n")
        ordered = (fact for kind in SCHEMA + DATA for fact in sorted(facts - {("CL", ROOT)}) if fact[0] == kind)
        statements = (statement("+" + " ".join(fact)) for fact in ordered)
        self.kg.run(";".join(["CLOSED; CLASS Resource { uri :: STRING KEY }", *statements]))

    def facts(self):
        facts = with_implied_links(set(_schema(self.kg.schema().text)))
        for key, owner in rows(facts, "Owner"):
            domain = dict(rows(facts, "Dom")).get(key)
            assert domain == owner or ("CSub", domain, owner) in facts, f"literals of {key} need another domain"
        return {fact for fact in facts if fact[0] != "Owner"} | self._data()

    def everything(self):
        """All that the database holds, kgguard's marks and history included."""
        found = self._query("MATCH (n) RETURN elementId(n), labels(n), n {.*}, [(n)-[r]->() | [elementId(r), r {.*}]]")
        return {key: (set(labels), values, dict(links)) for key, labels, values, links in found}

    def exported(self):
        text = self.kg.export(format="nt", inferred=True).text
        return with_implied_links(declared({_fact(*re.findall("<(.*?)>", line)) for line in text.splitlines()}))

    def _data(self):
        facts = []
        for uri, labels, links in self._query(_NODES):
            facts += [("Ind", _name(uri)), *(("CI", _name(uri), label) for label in labels if label != "_Kg")]
            facts += [("PI", _name(uri), _name(other), kind) for kind, other in links]
        assert len(facts) == len(set(facts)), "a fact is stored twice"
        return set(facts)

    def _query(self, text):
        return self._driver.execute_query(text, database_=self._database).records


def _name(uri):
    return ROOT if uri == f"{RDFS}Resource" else uri and uri.removeprefix(BASE)


def _words(text):
    return re.findall(r"\w+", text or "")


def _schema(text):
    for declaration in filter(None, (" ".join(each.split()) for each in text.split(";"))):
        if found := _CLASS.fullmatch(declaration):
            name, parents, attributes = found.groups()
            yield "CL", name
            yield from (("CSub", name, parent) for parent in _words(parents))
            yield from (("Pr", key) for key in re.findall(r"(\w+) ::", attributes or "") if key != "uri")
        elif found := _RELATION.fullmatch(declaration):
            name, parents, domain, range_ = found.groups()
            yield "Pr", name
            yield from (("PSub", name, parent) for parent in _words(parents))
            yield from (("Dom", name, end) for end in _words(domain or ROOT))
            yield from (("Rng", name, end) for end in _words(range_ or ROOT))
        elif found := _ATTRIBUTE_DOMAIN.fullmatch(declaration):
            yield "Owner", *found.groups()
        else:
            assert declaration in ("IDENTITY Resource.uri", "CLOSED"), declaration


def fact_in(step):
    words = step.fact.replace(" a ", " rdf:type ").replace("rdfs:", RDFS).replace("rdf:", RDF).split()
    return _fact(*(word.strip("<>") for word in words))


def _fact(subject, predicate, target):
    kinds, links = ({value: key for key, value in table.items()} for table in (KINDS, LINKS))
    if predicate == f"{RDF}type" and target in kinds:
        return kinds[target], _name(subject)
    if predicate in links:
        return links[predicate], _name(subject), _name(target)
    return "PI", _name(subject), _name(target), _name(predicate)
