"""Hangs the side effects on the data, which the guard has made all together, under the steps that called for them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from kgguard.guard.updates.steps import Atom, Step, atom
from kgguard.language import describe
from kgguard.model import rdf_results, results
from kgguard.model.schema import Schema
from kgguard.model.semantics import constraint_name

Key = tuple[str, ...]
"""A sign and a fact, or a part of one. A step offers keys, and a side effect looks for one of them."""

_BY_SCHEMA = {"Dom": 24, "Rng": 25, "CSub": 26, "PSub": 27}


@dataclass(frozen=True)
class Tree:
    """`schemas` are the one before the update and the one after it. `key` holds a node's IRI."""

    schemas: tuple[Schema, Schema]
    key: str

    def grow(self, roots: Sequence[Step], effects: results.SideEffects) -> None:
        placed = [step for root in roots for step in root.with_effects()]
        known = {(step.sign, step.atom) for step in placed}
        listed = (("+", effects.added), ("-", effects.removed), ("=", effects.kept))
        steps = (step for sign, facts in listed for fact in facts if (step := self._step(sign, fact)))
        loose = dict.fromkeys(step for step in steps if (step.sign, step.atom) not in known)
        waiting: dict[Key, list[tuple[Step, int]]] = {}
        for step in loose:
            for key, constraint in self._causes(step):
                waiting.setdefault(key, []).append((step, constraint))

        def hang(step: Step, cause: Step, constraint: int | None) -> None:
            del loose[step]
            step.because = constraint_name(constraint) if constraint and step.sign != "=" else step.because
            cause.effects.append(step)

        def spread(queue: list[Step]) -> None:
            for cause in queue:
                for step, constraint in (each for key in self._offers(cause) for each in waiting.pop(key, ())):
                    if step in loose:
                        hang(step, cause, constraint)
                        queue.append(step)

        # Deep steps go first: a member that leaves a class does so for that class, and not for what removed it.
        spread(placed[::-1])
        # A link or an end accounts for the lowest of the other facts, and that one for those above it.
        labels, rest = self._labels(listed), sorted(loose, key=lambda each: -self._depth(each))
        for kinds in (("CSub",), ("PSub",), ("Dom", "Rng")):
            causes = [each for each in reversed(placed) if each.atom.predicate in kinds]
            for step in (each for each in rest if causes and each in loose):
                if cause := self._accounting(step, causes, labels):
                    hang(step, cause, _BY_SCHEMA[cause.atom.predicate])
                    spread([step])
        by_node = {root.atom.terms[0]: root for root in reversed(roots)}
        for step in (each for each in list(loose) if each in loose):
            hang(step, by_node.get(step.atom.terms[0], roots[0]), None)
            spread([step])

    def _labels(self, listed: Sequence[tuple[str, Sequence[results.Fact]]]) -> dict[str, set[str]]:
        """Those that each node had or has."""
        found: dict[str, set[str]] = {}
        for fact in (fact for _, facts in listed for fact in facts if isinstance(fact, results.LabelFact)):
            found.setdefault(fact.node.get(self.key), set()).update(fact.node.labels, [fact.label])
        return found

    def _above(self, name: str, sign: str, *, classes: bool) -> Sequence[str]:
        schema = self.schemas[sign == "+"]
        return schema.superclasses(name) if classes else schema.superrelations(name)

    def _depth(self, step: Step) -> int:
        predicate, terms = step.atom
        return 0 if predicate == "other" else len(self._above(terms[-1], step.sign, classes=predicate == "CI"))

    def _accounting(self, step: Step, causes: Sequence[Step], labels: dict[str, set[str]]) -> Step | None:
        sign, (predicate, terms) = "+" if step.sign == "+" else "-", step.atom
        found = [
            cause
            for cause in causes
            if cause.sign == sign
            and predicate == ("PI" if cause.atom.predicate == "PSub" else "CI")
            and terms[-1] in self._above(cause.atom.terms[1], sign, classes=predicate == "CI")
            and (cause.atom.predicate != "CSub" or cause.atom.terms[0] in labels[terms[0]])
        ]
        return min(found, key=lambda cause: cause.atom.terms[1] != terms[-1], default=None)

    def _step(self, sign: str, fact: results.Fact) -> Step | None:
        match fact:
            case results.LabelFact() if self.key in fact.node.properties:
                found = atom("CI", fact.node[self.key], fact.label)
            case results.Link() if self.key in fact.start.properties and self.key in fact.end.properties:
                found = atom("PI", fact.start[self.key], fact.end[self.key], fact.type)
            case results.LabelFact():
                found = atom("other", f"{fact.node.name} is {describe.name(fact.label)}")
            case results.Link():
                found = atom("other", describe.link(fact.start.name, fact.type, fact.end.name))
            case results.NodePropertyFact():
                text = f"{fact.node.name}.{describe.name(fact.property)} = {describe.value(fact.value)}"
                found = atom("other", text, fact.node.get(self.key), fact.property)
            case results.NodeFact() if self.key not in fact.node.properties:
                found = atom("other", fact.node.name)
            case _:
                return None
        return Step(sign, found, fact.reason or "the schema's inferences")

    def _offers(self, step: Step) -> Iterator[Key]:
        sign, (predicate, terms) = step.sign, step.atom
        yield sign, predicate, *terms
        if predicate == "PI" and sign == "+":
            for node, part in zip(terms, ("source", "target"), strict=False):
                yield from ((part, node, name) for name in self._end(terms[2], part))
        elif predicate == "CI":
            yield sign, "member", terms[0]

    def _causes(self, step: Step) -> Iterator[tuple[Key, int]]:
        sign, (predicate, terms) = "-" if step.sign == "=" else step.sign, step.atom
        if predicate == "CI":
            node, name = terms
            yield from (((sign, "CI", node, each), 26) for each in self._neighbours(name, sign, classes=True))
            if sign == "+":
                yield from ((("source", node, name), 24), (("target", node, name), 25))
            else:
                yield from ((("-", "CL", name), 11), (("-", "Ind", node), 11))
        elif predicate == "PI":
            start, end, name = terms
            yield from (((sign, "PI", start, end, each), 27) for each in self._neighbours(name, sign, classes=False))
            if sign == "-":
                yield from ((("-", "CI", start, each), 24) for each in self._end(name, "source"))
                yield from ((("-", "CI", end, each), 25) for each in self._end(name, "target"))
                yield from ((("-", kind, each), 14) for kind, each in (("Pr", name), ("Ind", start), ("Ind", end)))
        elif len(terms) == 3:
            yield from ((("-", "Pr", terms[2]), 14), (("-", "member", terms[1]), 24))

    def _neighbours(self, name: str, sign: str, *, classes: bool) -> set[str]:
        """Those directly below it, and for a deletion also those directly above."""
        schema = self.schemas[sign == "+"]
        declared = (schema.classes if classes else schema.relations).get(name)
        below = schema.children(name, of_classes=classes)
        return {*below, *(declared.parents if declared and sign == "-" else ())}

    def _end(self, relation: str, part: str) -> set[str]:
        ends = (getattr(each.relations.get(relation), part, None) for each in self.schemas)
        return {name for end in ends if end for name in end.classes}


def drawn(step: Step, shown: Callable[[Atom], str]) -> rdf_results.Step:
    effects = [drawn(each, shown) for each in step.effects]
    return rdf_results.Step(sign=step.sign, fact=shown(step.atom), because=step.because, effects=effects)
