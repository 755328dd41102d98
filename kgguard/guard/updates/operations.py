"""What an insertion and a deletion share: the schema, the ontology and the data, changed together."""

from functools import partial

from kgguard.formats.ontology import merging
from kgguard.formats.ontology import words as w
from kgguard.formats.ontology.axioms import Axiom
from kgguard.formats.ontology.breaches import roles
from kgguard.formats.ontology.stored import Ontology
from kgguard.formats.ontology.terms import Terms
from kgguard.formats.ontology.translation import translate
from kgguard.formats.rdf.terms import Graph, Triple, blanks_led_to, is_blank
from kgguard.guard.effects import Forced
from kgguard.guard.rdf.resources import Resources
from kgguard.guard.rdf.vocabulary import use_merged
from kgguard.guard.records import NodeRecord
from kgguard.guard.updates.clearing import delete_individuals, follow_through
from kgguard.guard.updates.ends import SIDES
from kgguard.guard.updates.evolution import Evolution
from kgguard.guard.updates.requests import Request, as_triple, as_turtle
from kgguard.guard.updates.steps import Step, Steps, atom
from kgguard.guard.work import Work
from kgguard.language import describe
from kgguard.language.draft import key_of
from kgguard.model.declarations import Constraint, Inference
from kgguard.model.reserved import EXACT
from kgguard.model.results import NodePropertyFact
from kgguard.model.semantics import constraint_name
from kgguard.store import resources

_OF_SCHEMA = ("CL", "Pr", "CSub", "PSub", "Dom", "Rng")


class Operation:
    """`old` is the stored ontology, and `ontology` the same with the request's triples and with names for its IRIs."""

    def __init__(self, work: Work, old: Ontology, ontology: Ontology, request: Request) -> None:
        self.work, self.old, self.ontology, self.request, self.names = work, old, ontology, request, ontology.names
        self.terms = Terms(ontology.graph, ontology.names, ontology.inferring)
        self.steps = Steps(work.options.level, partial(as_turtle, names=self.names))
        self.evolution = Evolution(work.schema, work.options, self.steps, is_rdf=True)
        self.resources = Resources(work, self.names)
        self.doomed: list[tuple[NodeRecord, Step]] = []
        self._properties = roles(old)[1]
        self._emptied: list[Step] = []

    def is_property(self, name: str) -> bool:
        if name in self.evolution.relations:
            return True
        is_deleted = any(step.atom.terms[0] == name for step in self._emptied)
        return (
            not is_deleted and name in self.work.schema.attribute_names and self.names.iri_of(name) in self._properties
        )

    def delete_property(self, name: str, step: Step) -> None:
        """With the declarations that spell out its own axioms, which are no side effects."""
        iri = self.names.iri_of(name)
        own = (axiom for axiom in translate(self.old) if axiom.triples and axiom.triples[0][0] == iri)
        for part in (part for axiom in own for part in axiom.parts if isinstance(part, Constraint | Inference)):
            if self.evolution.draft.get(*key_of(part)) == part:
                self.evolution.draft.remove(part)
        if name in self.evolution.relations:
            self.evolution.delete_relation(name, step)
        self._emptied.append(step)

    def delete_class(self, name: str, step: Step) -> None:
        iri, graph = self.names.iri_of(name), self.old.graph
        for word, side in zip((w.DOMAIN, w.RANGE), SIDES, strict=True):
            for each in (self.names.of(each) for each in graph.subjects(word, iri) if not is_blank(each)):
                if self.is_property(each) and self._has_end(each, word, iri):
                    end = self.steps.effect(step, "-", atom(side.predicate, each, name), side.typing)
                    self.delete_property(each, self.steps.effect(end, "-", atom("Pr", each), 15))
        self.evolution.delete_class(name, step)

    def finish(self, added: list[Triple], removed: list[Triple], *, with_names: bool) -> list[Axiom]:
        """Stores the schema and the ontology, and clears the data. Returns the axioms of the added triples."""
        work, steps = self.work, [step for step in self.steps.all() if step.atom.predicate in _OF_SCHEMA]
        stated: list[Axiom] = []
        if steps or added or removed or not work.schema.identity:
            self._emptied += (step for step in self.evolution.lost if step.atom.predicate == "Pr")
            resolved = self.evolution.finish()
            new = merging.with_triples(self.ontology if with_names else self.old, self._triples(steps, added, removed))
            new = merging.named(new, work.schema)
            merged = merging.merged(resolved.schema, self.old, new, set(added))
            use_merged(work, self.old, merged._replace(resolved=merged.resolved or resolved))
            follow_through(work, self.evolution)
            for step in {step.atom: step for step in self._emptied}.values():
                self.clear_values(step.atom.terms[0], step, 14)
            stated = merged.stated
        elif with_names:
            use_merged(work, self.old, merging.Merged(self.ontology, None, []))
        delete_individuals(work, self.steps, self.doomed)
        return stated

    def _has_end(self, name: str, word: str, iri: str) -> bool:
        """A statement may have replaced the end that the ontology gave to a relation."""
        declared = self.evolution.draft.get("RELATION", name)
        end = declared and (declared.source if word == w.DOMAIN else declared.target)
        return not end or self.names.iri_of(name) in self.old.inferring or self.names.of(iri) in end.classes

    def _triples(self, steps: list[Step], added: list[Triple], removed: list[Triple]) -> list[Triple]:
        graph, evolution = Graph(merging.without_dropped_links(self.old, self.work.schema)), self.evolution
        facts = [(step, as_triple(step.atom, self.names)) for step in steps]
        lost = {triple[0] for step, triple in facts if step.sign == "-" and step.atom.predicate in ("CL", "Pr")}
        replaced = {triple[:2] for step, triple in facts if step.sign == "+" and step.atom.predicate in ("Dom", "Rng")}
        gone = {*removed, *(triple for step, triple in facts if step.sign == "-")}
        gone.update(each for subject, word in replaced for each in graph.about(subject) if each[1] == word)
        kept = without(graph, gone, lost)
        effects = [triple for step, triple in facts if step.sign != "-" and step.because and evolution.holds(step.atom)]
        return [*kept, *effects, *added]

    def clear_values(self, key: str, step: Step, constraint: int) -> None:
        work = self.work
        if key in work.initial.schema.attribute_names:
            for node in self.resources.enter(resources.holders(work.ledger.query, self.names.label, key)):
                self.clear_value(node, key, step, constraint)

    def clear_value(self, node: NodeRecord, key: str, step: Step, constraint: int) -> None:
        work, state = self.work, node.state
        assert state
        shown, values = describe.node_result(state, work.schema), state.properties
        self.steps.require("force", step, constraint, f"{shown.name} still has a value of {describe.name(key)}")
        fact = NodePropertyFact(property=key, value=values[key], node=shown, reason=constraint_name(constraint))
        work.effects.evolved.append(Forced(fact, False, None))
        rest = {name: value for name, value in values.items() if name not in (key, key + EXACT)}
        work.ledger.change(node, state._replace(properties=rest))


def without(graph: Graph, triples: set[Triple], terms: set[str]) -> list[Triple]:
    """Also without each statement that mentions one of the terms, and without the blank nodes that are left over."""
    led_to = blanks_led_to(graph)
    kept: list[Triple] = []
    for triple in (each for each in graph if each[0] not in led_to and each not in triples):
        statement = graph.with_blanks(graph.about(triple[0]) if is_blank(triple[0]) else [triple]) if terms else ()
        if all(terms.isdisjoint(each) for each in statement):
            kept.append(triple)
    return [each for each in graph.with_blanks(kept) if each not in triples]
