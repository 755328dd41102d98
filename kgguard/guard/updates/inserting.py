"""INSERT DATA. Each IRI gets the role that it needs first, and then come the links, the ends and the data."""

from collections.abc import Iterator

from kgguard.formats.ontology import merging
from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.rdf.terms import OWL, Graph, Literal, Triple
from kgguard.guard.effects import Forced
from kgguard.guard.rdf.importing import require_fitting
from kgguard.guard.rdf.resources import Statements
from kgguard.guard.rdf.vocabulary import may_declare
from kgguard.guard.updates.clearing import clear_type
from kgguard.guard.updates.ends import DOMAIN, RANGE, SIDES
from kgguard.guard.updates.operations import Operation
from kgguard.guard.updates.requests import as_text, as_triple, data_fact
from kgguard.guard.updates.steps import Predicate, Step, atom
from kgguard.language import describe
from kgguard.model.reads import Signal
from kgguard.model.results import NodeFact

_ROLES: dict[Predicate, tuple[tuple[Predicate, ...], int]] = {
    "CSub": (("CL", "CL"), 7),
    "PSub": (("Pr", "Pr"), 8),
    "Dom": (("Pr", "CL"), 9),
    "Rng": (("Pr", "CL"), 10),
    "CI": (("Ind", "CL"), 11),
    "PI": (("Ind", "Ind", "Pr"), 14),
}
_CLASHES = {frozenset(("CL", "Pr")): 4, frozenset(("CL", "Ind")): 5, frozenset(("Pr", "Ind")): 6}
_WORDS = {"CL": "a class", "Pr": "a property", "Ind": "an individual"}

Need = tuple[str, Predicate, Step, int | None]
"""An IRI, its role, the step that needs it, and the constraint by which it does, unless the role is asked for."""


class Insertion(Operation):
    def run(self) -> list[Axiom]:
        request, names, steps = self.request, self.names, self.steps
        facts = {fact: steps.root("+", fact) for fact in dict.fromkeys(fact for fact, _ in request.facts(self.terms))}
        ends = {triple: steps.root("+", as_text(triple, names)) for triple in request.value_ends(self.terms)}
        needs = list(self._needs(list(facts.values()), ends))
        for triple in request.axioms(self.terms):
            steps.root("+", as_text(triple, names))
        self.resources.look_up({iri for iri, _, _, _ in needs})
        lacking = {need[:2]: need for need in reversed(needs) if not self._has(*need[:2])}
        self._make_room(needs, list(lacking.values())[::-1])
        made = self._give_roles(needs)
        self._link(list(facts.values()))
        if lost := next(
            (step for fact, step in facts.items() if fact.predicate != "Pr" and not self.evolution.holds(fact)), None
        ):
            steps.impossible(lost, _ROLES[lost.atom.predicate][1], "the rest of the update undoes it")
        added = [*request.ontology, *self._markers()]
        stated = self._store(added, ends, list(facts.values()))
        require_fitting(request.data, self.ontology)
        data = Statements(request.data, names)
        data.iris |= dict.fromkeys((*request.individuals, *(iri for axiom in stated for iri in axiom.individuals)))
        self.resources.add(data)
        for step in made:
            if (node := self.resources.node(step.atom.terms[0])) and node.state:
                fact = NodeFact(node=describe.node_result(node.state, self.work.schema), reason=step.because)
                self.work.effects.evolved.append(Forced(fact, True, None))
        return stated

    def _store(self, added: list[Triple], ends: dict[Triple, Step], facts: list[Step]) -> list[Axiom]:
        """A range decides whether a property has literals or resources, so a new one takes the other kind away."""
        names, evolution = self.names, self.evolution
        replaced = [old for triple, step in ends.items() for old in self._replaced(triple, step)]
        ranges = {as_triple(step.atom, names): step for step in facts if step.atom.predicate == "Rng"}
        ranges |= {triple: step for triple, step in ends.items() if triple[1] == w.RANGE}
        if not ranges:
            return self.finish(added, replaced, with_names=True)
        given = {triple[:2] for triple in ranges}
        after = Terms(Graph(each for each in self.ontology.triples if each[:2] not in given or each in ranges), names)
        unlinked = {names.of(iri): step for (iri, _, _), step in ranges.items() if not after.has_links(iri)}
        unlinked = {name: step for name, step in unlinked.items() if name in evolution.relations}
        for name, step in unlinked.items():
            evolution.relations.delete_member(name, step)
            evolution.delete_mentions(Signal("type", name), step)
        stated = self.finish(added, replaced, with_names=True)
        for name, step in unlinked.items():
            clear_type(self.work, self.steps, name, step, 25)
        for (iri, _, _), step in ranges.items():
            if not after.has_values(iri):
                self.clear_values(names.of(iri), step, 25)
        return stated

    def _replaced(self, end: Triple, step: Step) -> Iterator[Triple]:
        single = (DOMAIN if end[1] == w.DOMAIN else RANGE).single
        if any(each[:2] == end[:2] and each != end for each in self.request.ontology):
            self.steps.impossible(step, single, "the update gives it another one too")
        for old in (each for each in self.old.graph.about(end[0]) if each[1] == end[1] and each != end):
            self.steps.effect(step, "-", as_text(old, self.names), single, needs="exact")
            yield old

    def _needs(self, of_schema: list[Step], ends: dict[Triple, Step]) -> Iterator[Need]:
        """The roles that are asked for come first."""
        request, names, steps = self.request, self.names, self.steps
        yield from ((iri, "Ind", steps.root("+", atom("Ind", iri)), None) for iri in request.individuals)
        for step in (step for step in of_schema if step.atom.predicate not in _ROLES):
            yield names.iri_of(step.atom.terms[0]), step.atom.predicate, step, None
        of_data = [(triple, steps.root("+", data_fact(triple, names))) for triple in request.data]
        for step in (*of_schema, *(step for _, step in of_data)):
            roles, constraint = _ROLES.get(step.atom.predicate, ((), 0))
            for term, role in zip(step.atom.terms, roles, strict=False):
                yield (term if role == "Ind" else names.iri_of(term)), role, step, constraint
        for (subject, predicate, value), step in of_data:
            if isinstance(value, Literal):
                yield from ((subject, "Ind", step, 14), (predicate, "Pr", step, None))
        for (subject, predicate, value), step in ends.items():
            yield subject, "Pr", step, 9 if predicate == w.DOMAIN else 10
            if predicate == w.DOMAIN and value not in w.EVERYTHING:
                yield str(value), "CL", step, 9
        # An axiom that is none of the nine facts declares the terms that it speaks of, as it would in a file.
        own = Terms(Graph(request.ontology), names)
        for iri in (each for each in own.classes if each in self.terms.classes):
            yield iri, "CL", Step("+", atom("CL", names.of(iri))), None
        yield from ((iri, "Pr", Step("+", atom("Pr", names.of(iri))), None) for iri in own.properties)

    def _has(self, iri: str, role: Predicate) -> bool:
        if role == "Ind":
            return (node := self.resources.node(iri)) is not None and all(node is not each for each, _ in self.doomed)
        if (name := self.names.known(iri)) is None:
            return False
        return name in self.evolution.classes if role == "CL" else self.is_property(name)

    def _make_room(self, needs: list[Need], lacking: list[Need]) -> None:
        wanted = {need[:2] for need in needs}
        others = [(need, other) for need in lacking for other in _WORDS if other != need[1]]
        for (iri, role, step, _), other in others:
            if (iri, other) in wanted:
                both = f"{self.names.shown(iri)} would be both {_WORDS[role]} and {_WORDS[other]}"
                self.steps.impossible(step, _CLASHES[frozenset((role, other))], both)
        for (iri, role, cause, _), other in others:
            constraint = _CLASHES[frozenset((role, other))]
            if other == "Ind" and self._has(iri, "Ind") and (node := self.resources.node(iri)):
                self.doomed.append((node, self._effect(cause, "Ind", iri, constraint, "force")))
            elif other == "CL" and self._has(iri, "CL"):
                self.delete_class(
                    self.names.of(iri), self._effect(cause, "CL", self.names.of(iri), constraint, "admin")
                )
            elif other == "Pr" and self._has(iri, "Pr"):
                self.delete_property(
                    self.names.of(iri), self._effect(cause, "Pr", self.names.of(iri), constraint, "admin")
                )

    def _effect(self, cause: Step, role: Predicate, term: str, constraint: int, needs: str) -> Step:
        if cause not in self.steps.roots:
            self.steps.roots.append(cause)
        return self.steps.effect(cause, "-", atom(role, term), constraint, needs)

    def _give_roles(self, needs: list[Need]) -> list[Step]:
        """Returns the steps that make an individual as a side effect."""
        made, given = [], set()
        for iri, role, cause, constraint in needs:
            is_new = (iri, role) not in given and not self._has(iri, role)
            if role == "Ind" or constraint or cause.atom.predicate != "other":
                given.add((iri, role))
            fact = atom(role, iri if role == "Ind" else self.names.of(iri))
            if is_new and constraint and iri != OWL + "NamedIndividual":
                step = self.steps.effect(cause, "+", fact, constraint, "infer" if role == "Ind" else "admin")
                made += [step] * (role == "Ind")
            if is_new and role == "CL":
                self.evolution.declare_class(fact.terms[0])
            is_relation = role == "Pr" and cause.atom.predicate != "other" and self.terms.has_links(iri)
            if is_relation and fact.terms[0] not in self.evolution.relations:
                self.evolution.declare_relation(fact.terms[0])
        return made

    def _link(self, facts: list[Step]) -> None:
        evolution, ends = self.evolution, self.evolution.ends
        for step in (step for step in facts if step.atom.predicate == "CSub"):
            evolution.link_classes(step.atom.terms[0], step.atom.terms[1], step)
        given = [(step, side) for step in facts for side in SIDES if side.predicate == step.atom.predicate]
        for step, side in given:
            if (step.atom.terms[0], side) in ends.fixed:
                self.steps.impossible(step, side.single, "the update gives it another one too")
            ends.fixed.add((step.atom.terms[0], side))
            ends.replace(step.atom.terms[0], side, step.atom.terms[1:], step)
        for step in (step for step in facts if step.atom.predicate == "PSub"):
            evolution.relations.insert(step.atom.terms[0], step.atom.terms[1], step)
            ends.align(step)
        for step, _ in given:
            ends.align(step)

    def _markers(self) -> list[Triple]:
        """A literal's property needs no declaration, unless the schema is closed."""
        work = self.work
        used = merging.used_terms(self.request.data)
        own = (each for each in used if each[1] == w.USED_KEY or each[0] == OWL + "NamedIndividual")
        return list(merging.markers(own, self.ontology, work.schema)) if may_declare(work) else []
