"""Class expressions as conditions on a node, in a closed world."""

from dataclasses import dataclass, field
from typing import assert_never

from kgguard.formats.ontology import concepts as c
from kgguard.formats.ontology import datatypes
from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom, Unsupported
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.terms import Literal, Term, Triple
from kgguard.language.print_formulas import name, string
from kgguard.model.declarations import Class, Relation
from kgguard.model.statements import Declaration


@dataclass
class Writer:
    """Writes the text of one declaration, and notes what that needs: other declarations, and individuals."""

    terms: Terms
    needs: dict[Declaration, None] = field(default_factory=dict)
    individuals: dict[str, None] = field(default_factory=dict)

    def axiom(self, triples: tuple[Triple, ...], *parts: Declaration) -> Axiom:
        return Axiom(triples, (*self.needs, *parts), tuple(self.individuals))

    def label(self, iri: str) -> str:
        self.needs[Class(found := self.terms.label(iri))] = None
        return found

    def relation(self, iri: str) -> str:
        self.needs[Relation(found := self.terms.names.of(iri))] = None
        return found

    def arrow(self, role: c.Role) -> str:
        link = f"[:{name(self.relation(role.iri))}]"
        return f"<-{link}-" if role.backward else f"-{link}->"

    def individual(self, variable: str, iri: Term) -> str:
        return f"({variable}:{name(self.terms.names.label)} {{{name(self.terms.names.key)}: {self._identity(iri)}}})"

    def pattern(self, concept: c.Concept) -> str:
        """What follows FOR, to match the members as `n`."""
        operands = conjuncts(concept)
        labels = [self.label(each.iri) for each in operands if isinstance(each, c.Named) and each != c.ANYTHING]
        rest = [each for each in operands if not isinstance(each, c.Named)]
        text = f"(n:{':'.join(map(name, labels or [self.terms.names.label]))})"
        match rest:
            case [c.Counting(role, c.Named() as filler) as some] if some.is_some and self._sorts(some) == (True, False):
                return f"{text if labels else '(n)'}{self.arrow(role)}{self._end(filler)}"
        return f"{text} WHERE {' AND '.join(self.condition(each) for each in rest)}" if rest else text

    def condition(self, concept: c.Concept, node: str = "n", depth: int = 1) -> str:
        match concept:
            case c.Named(iri):
                return "true" if concept == c.ANYTHING else f"{node}:{name(self.label(iri))}"
            case c.Data():
                return "false"
            case c.Joined(operator, operands):
                parts = [self.condition(each, node, depth) for each in operands]
                return f"({f' {operator} '.join(parts)})" if parts else str(operator == "AND").lower()
            case c.Not(operand):
                inner = self.condition(operand, node, depth)
                return f"NOT coalesce({inner}, false)" if _may_be_null(operand) else f"NOT ({inner})"
            case c.OneOf(members):
                listed = ", ".join(self._identity(each) for each in members if not isinstance(each, Literal))
                return f"{node}.{name(self.terms.names.key)} IN [{listed}]"
            case c.Only(role, filler):
                return self._counted(c.Counting(role, c.Not(filler), "=", 0), node, depth)
            case c.Counting():
                return self._counted(concept, node, depth)
            case _:
                assert_never(concept)

    def _counted(self, counting: c.Counting, node: str, depth: int) -> str:
        (has_links, has_values), filler, other = self._sorts(counting), counting.filler, f"m{depth}"
        counts = []
        if has_links:
            is_plain = isinstance(filler, c.Named)
            end = self._end(filler) if is_plain else f"({other}) WHERE {self.condition(filler, other, depth + 1)}"
            found = f"{{ ({node}){self.arrow(counting.role)}{end} }}"
            if not has_values and (counting.is_some or (counting.bound == 0 and counting.operator != ">=")):
                return f"{'NOT ' * (not counting.is_some)}EXISTS {found}"
            counts.append(f"COUNT {found}")
        if has_values:
            if filler is not c.ANY_VALUE:
                self.needs[self.terms.attribute(counting.role.iri)] = None
            key = f"{node}.{name(self.terms.names.of(counting.role.iri))}"
            values, test = f"[] + coalesce({key}, [])", self._of_value(filler)
            if counting.is_some:
                found = f"{key} IS NOT NULL" if test == "true" else f"any(v IN {values} WHERE {test})"
                return f"({counts[0].replace('COUNT', 'EXISTS', 1)} OR {found})" if counts else found
            counts.append(f"size({values})" if test == "true" else f"size([v IN {values} WHERE {test}])")
        return f"{' + '.join(counts)} {counting.operator} {counting.bound}"

    def _sorts(self, counting: c.Counting) -> tuple[bool, bool]:
        """Whether links can count, and whether values can."""
        filler, (iri, backward) = counting.filler, (counting.role.iri, counting.role.backward)
        inner = filler.operand if isinstance(filler, c.Not) else filler
        if backward or filler == c.ANYTHING:
            return backward or self.terms.has_links(iri), not backward and self.terms.has_values(iri)
        is_literal = isinstance(inner, c.OneOf) and any(isinstance(each, Literal) for each in inner.members)
        of_values = is_literal or isinstance(inner, c.Data)
        # What is of the other sort is not of the class, or the datatype.
        is_other = inner is not filler and (self.terms.has_links(iri) if of_values else self.terms.has_values(iri))
        return not of_values or is_other, of_values or is_other

    def _of_value(self, filler: c.Concept) -> str:
        match filler:
            case c.Data(datatype):
                return datatypes.condition(datatype, "v", self.terms.graph)
            case c.OneOf(members):
                return f"v IN [{', '.join(datatypes.written(each) for each in members if isinstance(each, Literal))}]"
            case c.Not(operand):
                return f"NOT coalesce({self._of_value(operand)}, false)"
        return "true" if filler == c.ANYTHING else "false"

    def _end(self, filler: c.Concept) -> str:
        if isinstance(filler, c.Named) and filler.iri not in w.EVERYTHING:
            return f"(:{name(self.label(filler.iri))})"
        return "()"

    def _identity(self, iri: Term) -> str:
        if isinstance(iri, Literal):
            raise Unsupported("a literal among individuals")
        self.individuals[iri] = None
        return string(iri)


def _may_be_null(concept: c.Concept) -> bool:
    """A placeholder has no IRI, and a value of another type compares with no bound."""
    if isinstance(concept, c.Joined):
        return any(map(_may_be_null, concept.operands))
    return not isinstance(concept, c.Named | c.Not)


def conjuncts(concept: c.Concept) -> list[c.Concept]:
    if isinstance(concept, c.Joined) and concept.operator == "AND":
        return [part for operand in concept.operands for part in conjuncts(operand)]
    return [concept]


def disjuncts(concept: c.Concept) -> list[c.Concept]:
    if isinstance(concept, c.Joined) and concept.operator == "OR":
        return [part for operand in concept.operands for part in disjuncts(operand)]
    return [concept]


def rests_on_absence(concept: c.Concept) -> str | None:
    """The construct by which a node could be a member only because the graph lacks something, or counts it."""
    match concept:
        case c.Joined(_, operands):
            return next(filter(None, map(rests_on_absence, operands)), None)
        case c.Counting(_, filler):
            return rests_on_absence(filler) if concept.is_some else "a cardinality"
    return {c.Not: "owl:complementOf", c.Only: "owl:allValuesFrom"}.get(type(concept))


def asks_for_facts(concept: c.Concept) -> bool:
    """Whether a node can fail it only because something has not been said yet."""
    match concept:
        case c.Joined(_, operands):
            return any(map(asks_for_facts, operands))
        case c.Only(_, filler):
            return asks_for_facts(filler)
        case c.Counting(_, _, operator, bound):
            return operator != "<=" and bound > 0
    return isinstance(concept, c.Named)
