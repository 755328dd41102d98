"""Domains and ranges."""

from collections.abc import Iterator

from kgguard.formats.ontology import concepts as c
from kgguard.formats.ontology import datatypes
from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom, Unsupported
from kgguard.formats.ontology.classes import Inclusion, included, simple
from kgguard.formats.ontology.conditions import Writer, conjuncts, disjuncts
from kgguard.formats.ontology.parts import with_part
from kgguard.formats.ontology.terms import ANY, Terms, is_url
from kgguard.formats.rdf.terms import OWL, RDFS, TYPE, Term, Triple, is_iri
from kgguard.language.print_formulas import name
from kgguard.model.declarations import Attribute, Class, End, Relation
from kgguard.model.formulas import ValueType

_SIDES = {w.DOMAIN: "source", w.RANGE: "target"}

Demand = tuple[tuple[Triple, ...], c.Concept]


def end_axioms(iri: str, terms: Terms) -> Iterator[Axiom]:
    """The first demand on an end that a RELATION can state goes there, and any other becomes a constraint."""
    owners: tuple[str, ...] = ()
    for side, part in _SIDES.items():
        is_stated, title = False, f"{terms.names.of(iri)}_{side.removeprefix(RDFS)}"
        for demand in _demands(iri, side, terms):
            if isinstance(demand, Axiom):
                yield demand
                continue
            (triples, concept), writer, infers = demand, Writer(terms), iri in terms.inferring
            named = [each.iri for each in disjuncts(concept) if isinstance(each, c.Named)]
            classes = tuple(sorted(set(map(writer.label, named)))) if len(named) == len(disjuncts(concept)) else ()
            if side == w.DOMAIN and not (infers and len(classes) > 1):
                owners = owners or classes
            subjects = [c.Counting(c.Role(each), c.ANY_VALUE) for each in _valued(iri, terms)] * (side == w.DOMAIN)
            if terms.has_links(iri) and classes and not (is_stated or infers):
                is_stated = True
                yield writer.axiom(triples, with_part(writer.relation(iri), part, End(classes)))
            elif terms.has_links(iri):
                subjects.append(c.Counting(c.Role(iri, side == w.RANGE), c.Named(OWL + "Thing")))
            for subject in subjects if concept != c.ANYTHING else ():
                yield from (
                    included(each, terms) for each in simple(Inclusion(triples, subject, concept, infers, title))
                )
    if terms.has_values(iri):
        yield from _attribute(iri, owners, terms)


def _valued(iri: str, terms: Terms) -> list[str]:
    """Values are not copied to a super-property, so its domain is put on each, unless it was widened to fit them."""
    below = terms.below(iri) if terms.graph.objects(iri, w.DOMAIN) else [iri]
    return [each for each in below if terms.has_values(each)]


def _demands(iri: str, side: str, terms: Terms) -> Iterator[Demand | Axiom]:
    graph = terms.graph
    # Where there are several, which one the RELATION states must not depend on the order of a file.
    for value in sorted(graph.objects(iri, side), key=lambda each: (not is_iri(each), str(each))):
        triples = terms.whole([(iri, side, value)])
        try:
            if value in w.UNSTATED and iri not in terms.inferring:
                raise Unsupported(f"{terms.names.shown(value)} as a required end")
            if not (side == w.RANGE and datatypes.is_datatype(value, graph)):
                yield from ((triples, each) for each in conjuncts(c.concept(value, graph)))
        except Unsupported as reason:
            yield Axiom(triples, unsupported=str(reason))
    triples = tuple((iri, each, value) for each in w.INCLUDES[side] for value in graph.objects(iri, each))
    if triples and iri in terms.inferring:
        yield Axiom(triples, unsupported=f"{terms.names.shown(triples[0][1])}, which OWL does not infer from")
    elif triples:
        wide = _widened(iri, side, terms)
        classes = [c.concept(each, graph) for each in wide if is_iri(each) and not datatypes.is_datatype(each, graph)]
        if classes and not any(map(is_url, wide)):
            yield triples, c.Joined("OR", tuple(classes))


def _widened(iri: str, side: str, terms: Terms) -> list[Term]:
    """A property also has the pairs of its sub-properties and of its inverses."""
    reached = [(iri, side)]
    for each, its_side in reached:
        inverses = [s if o == each else o for s, _, o in terms.using(w.INVERSES) if each in (s, o)]
        further = [(below, its_side) for below in terms.below(each)]
        further += ((str(inverse), w.RANGE if its_side == w.DOMAIN else w.DOMAIN) for inverse in inverses)
        reached += (pair for pair in dict.fromkeys(further) if pair not in reached)
    return sorted({value for pair in reached for value in terms.ends(*pair)}, key=str)


def _attribute(iri: str, owners: tuple[str, ...], terms: Terms) -> Iterator[Axiom]:
    graph, key = terms.graph, terms.names.of(iri)
    ranges = [each for each in graph.objects(iri, w.RANGE) if datatypes.is_datatype(each, graph)]
    single, unique = ((iri, TYPE, OWL + kind) for kind in ("FunctionalProperty", "InverseFunctionalProperty"))
    types = [ValueType(each) for each in datatypes.types_of(min(ranges))] if ranges else []
    types += [] if single in graph else [ValueType("LIST", (each,)) for each in types]
    kind = ValueType("UNION", tuple(types)) if len(types) > 1 else next(iter(types), ANY)
    if not owners or (unique in graph and len(owners) > 1):
        owners = (terms.names.label,)
    parts = (Class(owner, attributes=(Attribute(key, kind, unique=unique in graph),)) for owner in owners)
    typed = [] if terms.has_links(iri) else [(iri, TYPE, each) for each in graph.objects(iri, TYPE)]
    yield Axiom(terms.whole([*typed, *((iri, w.RANGE, each) for each in ranges)]), (*map(Class, owners), *parts))
    members = f"(n:{name(terms.names.label)}) WHERE n.{name(key)} IS NOT NULL"
    if single in graph and not types:
        yield Axiom(
            (single,),
            (terms.rule("CONSTRAINT", f"{key}_single", f"FOR {members} REQUIRE size([] + n.{name(key)}) <= 1"),),
        )
    if single in graph and terms.has_links(iri):
        text = f"FORBID (n:{name(terms.names.label)})-[:{name(key)}]->() WHERE n.{name(key)} IS NOT NULL"
        yield Axiom((single,), (Relation(key), terms.rule("CONSTRAINT", f"{key}_one_sort", text)))
    for datatype in ranges:
        triples = terms.whole([(iri, w.RANGE, datatype)])
        try:
            if datatype != min(ranges) or datatypes.is_narrower_than_type(datatype, graph):
                test = f"all(v IN [] + n.{name(key)} WHERE {datatypes.condition(datatype, 'v', graph)})"
                yield Axiom(triples, (terms.rule("CONSTRAINT", f"{key}_range", f"FOR {members} REQUIRE {test}"),))
        except Unsupported as reason:
            yield Axiom(triples, unsupported=str(reason))
