"""DELETE DATA. The data goes first, then the links, and last what they were between."""

from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom
from kgguard.guard.rdf.resources import Statements
from kgguard.guard.updates.operations import Operation
from kgguard.guard.updates.requests import as_text, data_fact
from kgguard.guard.updates.steps import Atom, Step, atom

_ORDER = ("PSub", "CSub", "Pr", "Dom", "Rng", "CL")


class Deletion(Operation):
    def run(self) -> list[Axiom]:
        request, steps = self.request, self.steps
        self.resources.remove(Statements(request.data, self.names))
        for triple in request.data:
            self._clear_needy_values(steps.root("-", data_fact(triple, self.names)))
        for triple in (each for each in request.axioms(self.terms) if each in self.old.graph):
            steps.root("-", as_text(triple, self.names))
        self.resources.look_up(request.individuals)
        nodes = {iri: node for iri in request.individuals if (node := self.resources.node(iri))}
        self.doomed += ((node, steps.root("-", atom("Ind", iri))) for iri, node in nodes.items())
        facts = sorted(
            dict.fromkeys(fact for fact, _ in request.facts(self.terms)), key=lambda each: _ORDER.index(each[0])
        )
        steps.asked = {("-", fact) for fact in facts}
        for fact in facts:
            if self.is_property(fact.terms[0]) if fact.predicate == "Pr" else self.evolution.holds(fact):
                self._delete(fact)
        for triple in (each for each in request.value_ends(self.terms) if each in self.old.graph):
            if self.is_property(name := self.names.of(triple[0])):
                step = steps.root("-", as_text(triple, self.names))
                self.delete_property(name, steps.effect(step, "-", atom("Pr", name), 15))
        return self.finish([], [each for each in request.ontology if each in self.old.graph], with_names=False)

    def _clear_needy_values(self, step: Step) -> None:
        """The pairs that needed a membership go with it. Force sees to the relationships, but removes no value."""
        if step.atom.predicate != "CI" or not self.work.options.forces:
            return
        node, graph = self.resources.node(step.atom.terms[0]), self.old.graph
        for name in self.work.schema.subclasses(step.atom.terms[1]):
            owners = (
                each for each in graph.subjects(w.DOMAIN, self.names.iri_of(name)) if each not in self.old.inferring
            )
            for key in (self.names.known(each) for owner in owners for each in self.terms.below(owner)):
                if key and node and node.state and key in node.state.properties:
                    self.clear_value(node, key, step, 24)

    def _delete(self, fact: Atom) -> None:
        (name, *others), evolution = fact.terms, self.evolution
        if others and ("-", atom("CL" if fact.predicate == "CSub" else "Pr", name)) in self.steps.asked:
            return  # It goes with the class or the property.
        step = self.steps.root("-", fact)
        match fact.predicate:
            case "PSub":
                evolution.relations.delete(name, others[0], step)
            case "CSub":
                evolution.unlink_classes(name, others[0], step)
            case "CL":
                self.delete_class(name, step)
            case "Pr":
                self.delete_property(name, step)
            case _:
                self.delete_property(name, self.steps.effect(step, "-", atom("Pr", name), 15))
