"""Random shapes, data and writes, within what pyshacl judges as the standard does."""

import random
from datetime import date

import rdflib

EX = rdflib.Namespace("http://example.org/")
NODES = [f":n{number}" for number in range(6)]
CLASSES, PROPERTIES = [":A", ":B", ":C"], [":p", ":q", ":r"]
LITERALS = [
    *("1", "2", "7", "2.5", "true", '"7"^^xsd:int', '"2020-02-03"^^xsd:date', '"2020"^^xsd:gYear'),
    *('"a"', '"abc"', '"1"', '"a@bc"', '"a"@en', '"b"@en', '"b"@en-gb', '"a"@de'),
]
DATATYPES = ["xsd:integer", "xsd:int", "xsd:decimal", "xsd:string", "xsd:boolean", "xsd:date", "rdf:langString"]
KINDS = ["IRI", "Literal", "BlankNode", "BlankNodeOrIRI", "IRIOrLiteral", "BlankNodeOrLiteral"]
WRITTEN = [1, 7, 2.5, "a", "abc", True, date(2020, 2, 3), [1, 2], ["a", "1"], []]


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def data(self):
        lines = [":B rdfs:subClassOf :A ."]
        for subject in [*NODES, "_:blank"]:
            lines += (f"{subject} a {each} ." for each in CLASSES if self.random.random() < 0.35)
            for predicate in PROPERTIES:
                pool = self.pick([LITERALS, LITERALS[:4], [*NODES, "_:blank"], NODES, NODES + LITERALS])
                lines += (
                    f"{subject} {predicate} {each} ." for each in self.random.sample(pool, self.pick([0, 1, 1, 2]))
                )
        return "\n".join([*lines, *(f"{node} :known true ." for node in [*NODES, "_:blank"])])

    def shapes(self, count):
        """Each warns with its own name."""
        lines = []
        for number in range(count):
            said = f'sh:severity sh:Warning; sh:message "S{number}"'
            target = self.pick([self._class, self._class, self._nodes, self._subjects])()
            own = f"sh:path {self._path(2)}; {self._of_values(2)}; {said}"
            lines.append(
                self.pick(
                    [
                        f":S{number} {target}; sh:property [{own}] .",
                        f":S{number} {target}; {self._class()}; {own} .",
                        f":S{number} {target}; {self._of_value(2)}; {said} .",
                        f":S{number} {target}; sh:property [sh:path {self._path(1)}; sh:property [{own}]] .",
                        f":S{number} sh:targetObjectsOf :p; sh:path {self._step()}; {self._of_values(1)}; {said} .",
                    ]
                )
            )
        return "\n".join(lines)

    def write(self, graph):
        """Changes the graph, and gives the statement that does the same with its parameters."""
        one, other = (EX[self.pick(NODES)[1:]] for _ in range(2))
        key, label = self.pick(PROPERTIES)[1:], self.pick(["B", "C"])
        match = "MATCH (a:Resource {uri: $one}), (b:Resource {uri: $other}) "
        parameters = {"one": str(one), "other": str(other)}
        values = list(graph.objects(one, EX[key]))
        kind = self.pick(["link", "unlink", "set", "set", "label"])
        if kind == "link":
            graph.add((one, EX[key], other))
            return f"{match}MERGE (a)-[:{key}]->(b)", parameters
        if kind == "label":
            has_it = (one, rdflib.RDF.type, EX[label]) in graph
            (graph.remove if has_it else graph.add)((one, rdflib.RDF.type, EX[label]))
            return f"{match}{'REMOVE' if has_it else 'SET'} a:{label}", parameters
        for value in values:
            if isinstance(value, rdflib.Literal) == (kind == "set"):
                graph.remove((one, EX[key], value))
        if kind == "unlink":
            return f"{match}MATCH (a)-[link:{key}]->() DELETE link", parameters
        written = self.pick(WRITTEN)
        for item in written if isinstance(written, list) else [written]:
            datatype = rdflib.XSD.decimal if isinstance(item, float) else None
            graph.add(
                (one, EX[key], rdflib.Literal(str(item), datatype=datatype) if datatype else rdflib.Literal(item))
            )
        return f"{match}SET a.{key} = $value REMOVE a.{key}__rdf", {**parameters, "value": written}

    def _class(self):
        return f"sh:targetClass {self.pick(CLASSES)}"

    def _nodes(self):
        return f"sh:targetNode {', '.join(self.random.sample(NODES, 3))}"

    def _subjects(self):
        return f"sh:targetSubjectsOf {self.pick(PROPERTIES)}"

    def _step(self):
        return self.pick([*PROPERTIES, *PROPERTIES, f"[sh:inversePath {self.pick(PROPERTIES)}]"])

    def _path(self, depth):
        if depth == 0 or self.random.random() < 0.6:
            return self._step()
        return self.pick(
            [
                f"({self._path(depth - 1)} {self._step()})",
                f"[sh:alternativePath ({self._path(depth - 1)} {self._step()})]",
                f"[sh:zeroOrOnePath {self._path(depth - 1)}]",
                f"[sh:zeroOrMorePath {self._step()}]",
                f"[sh:oneOrMorePath {self.pick([self._step(), '[sh:alternativePath (:p :q)]'])}]",
            ]
        )

    def _shape(self, depth):
        if self.random.random() < 0.5:
            return f"[{self._of_value(depth)}]"
        return f"[sh:property [sh:path {self._step()}; {self._of_values(depth)}]]"

    def _of_values(self, depth):
        if self.random.random() < 0.5:
            return self._of_value(depth)
        options = [
            f"sh:minCount {self.pick([1, 1, 2])}",
            f"sh:maxCount {self.pick([0, 1, 2])}",
            f"sh:{self.pick(['equals', 'disjoint'])} {self.pick(PROPERTIES)}",
            "sh:uniqueLang true",
        ]
        if depth:
            bound = self.pick(["MinCount 1", "MinCount 2", "MaxCount 0", "MaxCount 1"])
            options += [f"sh:qualifiedValueShape {self._shape(depth - 1)}; sh:qualified{bound}"] * 2
        return self.pick(options)

    def _of_value(self, depth):
        if depth and self.random.random() < 0.4:
            one, other = self._shape(depth - 1), self._shape(depth - 1)
            lists = [f"sh:{each} ({one} {other})" for each in ("and", "or", "xone")]
            beside = self.pick(["", "", "; sh:nodeKind sh:IRI", "; sh:class :A"])
            return self.pick([f"sh:node {one}", f"sh:not {one}", *lists]) + beside
        text = self.pick(['sh:pattern "^a"', 'sh:pattern "[17]$"', 'sh:pattern "B"; sh:flags "i"', "sh:maxLength 1"])
        bound = f"sh:{self.pick(['min', 'max'])}{self.pick(['In', 'Ex'])}clusive {self.pick(['2', '2.5'])}"
        return self.pick(
            [
                f"sh:class {self.pick(CLASSES)}",
                f"sh:datatype {self.pick(DATATYPES)}",
                f"sh:nodeKind sh:{self.pick(KINDS)}",
                f"sh:in ({' '.join(self.random.sample(NODES + LITERALS, 8))})",
                f"sh:hasValue {self.pick(NODES + LITERALS[:3])}",
                'sh:languageIn ("en")',
                "sh:closed true; sh:ignoredProperties (:known :p :q rdf:type)",
                self.pick([text, f"sh:datatype xsd:string; {text}"]),
                self.pick([bound, f"sh:datatype xsd:integer; {bound}"]),
            ]
        )
