"""The axioms about classes. Each is taken apart into inclusions of one class expression in another."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from kgguard.formats.ontology import concepts as c
from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom, Unsupported
from kgguard.formats.ontology.conditions import Writer, asks_for_facts, conjuncts, disjuncts, rests_on_absence
from kgguard.formats.ontology.datatypes import is_datatype
from kgguard.formats.ontology.subsumption import Subsumption
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.terms import OWL, TYPE, Literal, Triple, is_iri
from kgguard.language.print_formulas import name
from kgguard.model.components import cycles
from kgguard.model.declarations import Class, Disjoint


class Inclusion(NamedTuple):
    """Every member of `narrow` is one of `wide`. With `infers`, a class that it lacks is inferred and not required."""

    triples: tuple[Triple, ...]
    narrow: c.Concept
    wide: c.Concept
    infers: bool
    title: str = ""


def class_axioms(terms: Terms) -> Iterator[Axiom]:
    whole: list[Inclusion] = []
    for triples, read in _statements(terms):
        try:
            pairs, disjoint = read()
        except Unsupported as reason:
            yield Axiom(triples, unsupported=str(reason))
            continue
        named = [each for each in disjoint if isinstance(each, c.Named) and each != c.ANYTHING]
        if len(set(named)) == len(disjoint) > 1:
            writer = Writer(terms)
            classes = tuple(sorted(writer.label(each.iri) for each in named))
            yield writer.axiom(triples, Disjoint(classes))
        else:
            pairs += ((one, c.Not(other)) for one, other in combinations(disjoint, 2))
        infers = triples[0][0] in terms.inferring
        whole += (Inclusion(triples, *pair, infers) for pair in pairs)
    inclusions = [each for inclusion in whole for each in simple(inclusion)]
    subsumption = Subsumption(
        ((narrow, wide) for each in whole for narrow in disjuncts(each.narrow) for wide in conjuncts(each.wide)), terms
    )
    for each in [each for each in inclusions if each.infers]:
        if narrow := subsumption.by_classes(each.narrow, each.wide):
            inclusions += simple(each._replace(narrow=narrow))
    above: dict[c.Concept, list[c.Concept]] = {}
    for each in inclusions:
        if isinstance(each.narrow, c.Named) and isinstance(each.wide, c.Named):
            above.setdefault(each.narrow, []).append(each.wide)
    cycle_of = {member: number for number, cycle in enumerate(cycles(above)) for member in cycle}
    for each in inclusions:
        yield included(each, terms, in_cycle=cycle_of.get(each.narrow, -1) == cycle_of.get(each.wide))


def simple(inclusion: Inclusion) -> Iterator[Inclusion]:
    """Without a union on the left or an intersection on the right."""
    for narrow in disjuncts(inclusion.narrow):
        for wide in conjuncts(inclusion.wide):
            if inclusion.infers and isinstance(wide, c.Only) and _are_named(conjuncts(wide.filler)):
                reached = c.Counting(wide.role.reversed, narrow)
                yield from (inclusion._replace(narrow=reached, wide=each) for each in conjuncts(wide.filler))
            else:
                yield inclusion._replace(narrow=narrow, wide=wide)


def included(inclusion: Inclusion, terms: Terms, *, in_cycle: bool = False) -> Axiom:
    writer = Writer(terms)
    try:
        return _included(inclusion, writer, in_cycle)
    except Unsupported as reason:
        return Axiom(inclusion.triples, unsupported=str(reason))


def _included(inclusion: Inclusion, writer: Writer, in_cycle: bool) -> Axiom:
    (triples, narrow, wide, infers, title), terms = inclusion, writer.terms
    if wide in (c.ANYTHING, narrow):
        return writer.axiom(triples, *([Class(writer.label(narrow.iri))] if isinstance(narrow, c.Named) else []))
    if isinstance(narrow, c.Named) and narrow != c.ANYTHING:
        own = writer.label(narrow.iri)
        match wide:
            case c.Named(iri) if not in_cycle:
                return writer.axiom(triples, Class(own, (writer.label(iri),)))
            case c.Named(iri):
                title = f"{own}_is_{writer.label(iri)}"
            case c.Not(c.Named(iri) as other) if other not in (narrow, c.ANYTHING):
                return writer.axiom(triples, Disjoint(tuple(sorted((own, writer.label(iri))))))
    if construct := rests_on_absence(narrow):
        raise Unsupported(f"{construct} as a sufficient condition")
    pattern = writer.pattern(narrow)
    match wide:
        case c.Named(iri) if infers or not inclusion.title:
            keyword, text = "INFER", f"FOR {pattern} THEN (n:{name(writer.label(iri))})"
        case c.Counting(role, c.OneOf((member,))) if wide.is_some and not isinstance(member, Literal):
            keyword = "INFER"
            text = f"FOR {pattern} MATCH {writer.individual('v', member)} THEN (n){writer.arrow(role)}(v)"
        case _:
            warn = " WARN" * (infers and asks_for_facts(wide))
            keyword, text = "CONSTRAINT", f"FOR {pattern} REQUIRE {writer.condition(wide)}{warn}"
    return writer.axiom(triples, terms.rule(keyword, title or _title(narrow, wide, terms), text, hashed=not title))


def _title(narrow: c.Concept, wide: c.Concept, terms: Terms) -> str:
    words = [terms.label(each.iri) for each in (narrow, wide) if isinstance(each, c.Named)]
    words += [terms.names.of(wide.role.iri)] if isinstance(wide, c.Only | c.Counting) else []
    return "_".join(words) or "axiom"


def _are_named(concepts: Iterable[c.Concept]) -> bool:
    return all(isinstance(each, c.Named) for each in concepts)


_Said = tuple[list[tuple[c.Concept, c.Concept]], list[c.Concept]]
"""Inclusions, and classes that are disjoint."""


def _statements(terms: Terms) -> Iterator[tuple[tuple[Triple, ...], Callable[[], _Said]]]:
    graph = terms.graph

    def said(subject: str, predicate: str, value: str | Literal) -> Callable[[], _Said]:
        def read() -> _Said:
            if predicate == OWL + "members":
                return [], [c.concept(each, graph) for each in c.members(value, graph)]
            one = c.concept(subject, graph)
            if predicate == OWL + "disjointUnionOf":
                union = c.Joined("OR", tuple(c.concept(each, graph) for each in c.members(value, graph)))
                return [(one, union), (union, one)], list(union.operands)
            other = c.definition(subject, graph) if predicate in w.DEFINITIONS else c.concept(value, graph)
            if predicate == OWL + "disjointWith":
                return [], [one, other]
            return [(one, other)] if predicate == w.SUBCLASS else [(one, other), (other, one)], []

        return read

    stated = [*terms.using({*w.BETWEEN_CLASSES, OWL + "disjointUnionOf"})]
    stated += (each for each in terms.using(w.DEFINITIONS) if is_iri(each[0]))
    stated += (each for each in graph.using(OWL + "members") if (each[0], TYPE, OWL + "AllDisjointClasses") in graph)
    for triple in stated:
        if triple[0] in terms.classes or not is_datatype(triple[0], graph):
            yield terms.whole([triple, *([] if is_iri(triple[0]) else graph.about(triple[0]))]), said(*triple)
