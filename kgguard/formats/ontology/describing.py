"""A schema in RDFS and OWL: the imported triples that still stand, and the declarations that came from elsewhere."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count

from kgguard.formats.ontology.parts import own_parts
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.ontology.translation import is_marker, standing, translate
from kgguard.formats.rdf.terms import BLANK, OWL, RDF, RDFS, RESOURCE, TYPE, XSD, Graph, Literal, Term, Triple, is_iri
from kgguard.language.print_declarations import declaration
from kgguard.model.declarations import Attribute, Class, Disjoint, End, Identity, Relation
from kgguard.model.formulas import Range, ValueType
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration

_SUBCLASS, _SUBPROPERTY = RDFS + "subClassOf", RDFS + "subPropertyOf"
_DATATYPES = {
    **{name: XSD + name.lower() for name in ("BOOLEAN", "STRING", "INTEGER", "DATE", "DURATION")},
    **dict.fromkeys(("LOCAL TIME", "ZONED TIME"), XSD + "time"),
    **dict.fromkeys(("LOCAL DATETIME", "ZONED DATETIME"), XSD + "dateTime"),
    "FLOAT": XSD + "double",
    "POINT": "http://www.opengis.net/ont/geosparql#wktLiteral",
}


class Description:
    """`left_out` has a construct and a text for each declaration, or part of one, that has no form in RDF.

    With `placeholders` among the data nothing is said to be required, since those have no attributes.
    """

    def __init__(self, schema: Schema, iri_of: Callable[[str], str], *, placeholders: bool) -> None:
        self.triples: list[Triple] = []
        self.left_out: list[tuple[str, str]] = []
        self._schema, self._iri_of, self._placeholders = schema, iri_of, placeholders
        self._resource = schema.identity.label if schema.identity else None
        self._numbers = count(1)

    def add(self, part: Declaration) -> None:
        match part:
            case Class():
                self._class(part)
            case Relation():
                self._relation(part)
            case Disjoint(classes):
                self.triples += ((a, OWL + "disjointWith", b) for a, b in combinations(map(self._iri, classes), 2))
            case Identity():
                pass
            case _:
                words = declaration(part).split()
                self.left_out.append((words[0], " ".join(words[:2]) if not hasattr(part, "name") else part.name))

    def _class(self, part: Class) -> None:
        if (identity := self._schema.identity) and part.name == identity.label:
            others = tuple(each for each in part.attributes if each.name != identity.key)
            if others or part.parents:
                self.left_out.append(("declaration of all resources", declaration(replace(part, attributes=others))))
            return
        iri = self._iri(part.name)
        if not part.attributes and not part.parents:
            self.triples.append((iri, TYPE, RDFS + "Class"))
        self.triples += ((iri, _SUBCLASS, self._iri(each)) for each in part.parents if each != self._resource)
        for attribute in part.attributes:
            self._attribute(part.name, attribute)

    def _attribute(self, owner: str, attribute: Attribute) -> None:
        """As restrictions of the class, since other classes may use the same key with another type."""
        iri, key, whole = self._iri(owner), self._iri(attribute.name), self._schema.classes[owner]
        self.triples.append((key, TYPE, OWL + "DatatypeProperty"))
        types = list(_types_in(attribute.type))
        if "ANY" not in types:
            datatypes = [_DATATYPES[each] for each in types if each in _DATATYPES]
            # The float of a resource is a decimal where it can be.
            datatypes += [XSD + "decimal"] * ("FLOAT" in types and self._resource is not None)
            self._restrict(iri, key, "allValuesFrom", self._union(datatypes, RDFS + "Datatype"))
        # An empty list is a value, and gives no triple.
        is_single = not {"ANY", "LIST"} & set(types)
        is_required = attribute.required and is_single and not self._placeholders
        if is_single:
            self._bound(iri, key, Range(int(is_required), 1))
        if attribute.required and not is_required:
            self.left_out.append(("NOT NULL", declaration(Class(owner, attributes=(attribute,)))))
        keys = [(attribute.name,)] * attribute.unique + [whole.key] * (whole.key[:1] == (attribute.name,))
        for names in dict.fromkeys(keys):
            if all(not {"ANY", "LIST"} & set(_types_in(each.type)) for each in whole.attributes if each.name in names):
                self.triples.append((iri, OWL + "hasKey", self._list(list(map(self._iri, names)))))
            else:
                self.left_out.append(("key that may be a list", declaration(Class(owner, attributes=(attribute,)))))

    def _relation(self, part: Relation) -> None:
        iri, bare, whole = self._iri(part.name), Relation(part.name), self._schema.relations[part.name]
        if part == bare:
            self.triples.append((iri, TYPE, RDF + "Property"))
        self.triples += ((iri, _SUBPROPERTY, self._iri(parent)) for parent in part.parents)
        if part.inverse:
            self.triples.append((iri, OWL + "inverseOf", self._iri(part.inverse)))
        traits = {"SymmetricProperty": part.symmetric, "TransitiveProperty": part.transitive}
        self.triples += ((iri, TYPE, OWL + kind) for kind, holds in traits.items() if holds)
        if part.source:
            self._end(iri, part.source, whole.target, at_start=True)
        if part.target:
            self._end(iri, part.target, whole.source, at_start=False)
        if part.acyclic:
            self.left_out.append(("ACYCLIC", part.name))
        if part.multi:
            self.left_out.append(("MULTI", part.name))
        for attribute in part.attributes:
            self.left_out.append(("attribute of a relation", declaration(replace(bare, attributes=(attribute,)))))

    def _end(self, iri: str, end: End, other: End | None, *, at_start: bool) -> None:
        side = RDFS + ("domain" if at_start else "range")
        if end.classes:
            self.triples.append((iri, side, self._union(list(map(self._iri, end.classes)), OWL + "Class")))
        if end.count == Range(0, 1):
            self.triples.append((iri, TYPE, OWL + ("InverseFunctionalProperty" if at_start else "FunctionalProperty")))
        elif end.count:
            for owner in map(self._iri, other.classes) if other and other.classes else [OWL + "Thing"]:
                self._bound(owner, iri, end.count, inverse=at_start)

    def _bound(self, owner: str, iri: str, bounds: Range, *, inverse: bool = False) -> None:
        limits = {"minCardinality": bounds.low or None, "maxCardinality": bounds.high}
        for kind, limit in ({"cardinality": bounds.low} if bounds.low == bounds.high else limits).items():
            if limit is not None:
                on = self._blank({OWL + "inverseOf": iri}) if inverse else iri
                self._restrict(owner, on, kind, Literal(str(limit), XSD + "nonNegativeInteger"))

    def _restrict(self, owner: str, on: str, kind: str, value: Term) -> None:
        restriction = self._blank({TYPE: OWL + "Restriction", OWL + "onProperty": on, OWL + kind: value})
        self.triples.append((owner, _SUBCLASS, restriction))

    def _union(self, members: list[str], kind: str) -> str:
        members = list(dict.fromkeys(members))
        return members[0] if len(members) == 1 else self._blank({TYPE: kind, OWL + "unionOf": self._list(members)})

    def _list(self, members: Sequence[str]) -> str:
        rest = RDF + "nil"
        for member in reversed(members):
            rest = self._blank({RDF + "first": member, RDF + "rest": rest})
        return rest

    def _blank(self, said: dict[str, Term]) -> str:
        node = f"{BLANK}schema{next(self._numbers)}"
        self.triples += ((node, predicate, value) for predicate, value in said.items())
        return node

    def _iri(self, name: str) -> str:
        return RESOURCE if name == self._resource else self._iri_of(name)


def schema_triples(
    ontology: Ontology, schema: Schema, iri_of: Callable[[str], str], *, inferred: bool, placeholders: bool
) -> Description:
    """The triples come by subject. With `inferred`, the hierarchies have their shortcuts."""
    axioms, found = standing(ontology, schema), Description(schema, iri_of, placeholders=placeholders)
    # An ontology also declares the terms that it only speaks of. Those need no triple for as long as one does.
    spoken = {term for axiom in axioms for triple in axiom.triples for term in triple}
    implied = {part for axiom in translate(ontology) if not axiom.triples for part in axiom.parts}
    for part in own_parts(schema, axioms):
        if not (part in implied and isinstance(part, Class | Relation) and iri_of(_last_name(part)) in spoken):
            found.add(part)
    graph = Graph([*(triple for axiom in axioms for triple in axiom.triples if not is_marker(triple)), *found.triples])
    if inferred:
        graph = Graph([*graph, *_shortcuts(graph, _SUBCLASS), *_shortcuts(graph, _SUBPROPERTY)])
    subjects = sorted(dict.fromkeys(subject for subject, _, _ in graph), key=lambda subject: not is_iri(subject))
    found.triples = [triple for subject in subjects for triple in graph.about(subject)]
    return found


def _last_name(part: Class | Relation) -> str:
    return part.attributes[0].name if part.attributes else part.name


def _shortcuts(graph: Graph, link: str) -> Iterator[Triple]:
    for start in dict.fromkeys(subject for subject, _, _ in graph.using(link) if is_iri(subject)):
        reached: list[Term] = [start]
        seen = {*reached, RESOURCE}
        for term in reached:
            above = [each for each in graph.objects(term, link) if is_iri(each) and each not in seen]
            seen.update(above)
            reached += above
        yield from ((start, link, above) for above in reached[1:])


def _types_in(kind: ValueType) -> Iterator[str]:
    yield kind.name
    for part in kind.parts:
        yield from _types_in(part)
