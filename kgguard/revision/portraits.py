"""The gates of a circuit as people read them: facts, absences and derivations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from kgguard.language import describe
from kgguard.language.describe_facts import fact_text
from kgguard.model import results as r
from kgguard.model.evidence import Want
from kgguard.model.reserved import PLACEHOLDER
from kgguard.revision.circuits import Gate, Kind, Leaf
from kgguard.revision.grounds import SAME
from kgguard.revision.results import Step
from kgguard.revision.wiring import Absence, Because, Claim, Term, Wiring

Fired = dict[Gate, list[Gate]]


@dataclass(frozen=True)
class Portraits:
    wiring: Wiring

    def fact(self, leaf: Leaf) -> r.Fact:
        supports = self.wiring.supports
        if leaf.kind in (Kind.LINK, Kind.LINK_VALUE):
            link = supports.links[leaf.element]
            ends, properties = [self._node(Term(end)) for end in (link.start, link.end)], dict(link.state.properties)
            shown = r.Link(type=link.type, start=ends[0], end=ends[1], properties=properties)
            if leaf.kind is Kind.LINK:
                return shown
            return r.LinkPropertyFact(property=leaf.name, value=properties[leaf.name], relationship=shown)
        node = self._node(Term(leaf.element))
        if leaf.kind is Kind.VALUE:
            return r.NodePropertyFact(property=leaf.name, value=node[leaf.name], node=node)
        return r.LabelFact(label=leaf.name, node=node)

    def derivation(self, root: Gate, fired: Fired) -> list[Step]:
        steps, derived = list[Step](), set[Gate]()
        waiting = [(0, gate) for gate in reversed(self.premises([root], fired))]
        while waiting:
            depth, gate = waiting.pop()
            meaning = self.wiring.circuit.meanings[gate]
            if isinstance(meaning, Claim):
                rule, premises = self._reason(gate, fired)
                fact, repeated = self.claimed(meaning), gate in derived
                text = fact_text(fact) if fact else " is ".join(self._node(term).name for term in meaning.terms)
                steps.append(Step(depth=depth, text=text, fact=fact, rule=rule, repeated=repeated))
                waiting += ((depth + 1, premise) for premise in reversed([] if repeated else premises))
                derived.add(gate)
            elif isinstance(meaning, Absence):
                steps.append(
                    Step(depth=depth, text=self._absence(meaning), absent=meaning.absent.want is not Want.WHOLE)
                )
            elif isinstance(meaning, Leaf) and meaning.kind is Kind.LACK:
                text = f"no label {describe.name(meaning.name)}, for {self._node(Term(meaning.element)).name}"
                steps.append(Step(depth=depth, text=text, absent=True))
            elif isinstance(meaning, Leaf):
                steps.append(Step(depth=depth, text=fact_text(fact := self.fact(meaning)), fact=fact))
        return steps

    def premises(self, gates: Sequence[Gate], fired: Fired) -> list[Gate]:
        """The nearest facts and absences at or beneath some gates. An asserted fact is its leaf."""
        return list(dict.fromkeys(self._nearest(gates, fired)))

    def claimed(self, claim: Claim) -> r.Fact | None:
        nodes = [self._node(term) for term in claim.terms]
        if claim.predicate.kind == "label":
            return r.LabelFact(label=claim.predicate.name, node=nodes[0])
        is_pair = claim.predicate != SAME
        return r.Link(type=claim.predicate.name, start=nodes[0], end=nodes[1], properties={}) if is_pair else None

    def _nearest(self, gates: Sequence[Gate], fired: Fired) -> Iterator[Gate]:
        meanings = self.wiring.circuit.meanings
        waiting = list(reversed(gates))
        while waiting:
            gate = waiting.pop()
            stands_for_another = isinstance(meanings.get(gate), Claim) and isinstance(
                meanings.get(fired[gate][0]), Leaf | Claim
            )
            if stands_for_another or gate not in meanings:
                # Gates are numbered in the order of the pattern.
                waiting += sorted(fired[gate], key=self.wiring.circuit.inputs[gate].index, reverse=True)
            else:
                yield gate

    def _reason(self, claim: Gate, fired: Fired) -> tuple[str, list[Gate]]:
        way = fired[claim][0]
        because = self.wiring.circuit.meanings.get(way)
        return because.rule if isinstance(because, Because) else "a merge", self.premises(fired[way], fired)

    def _absence(self, absence: Absence) -> str:
        names = zip(absence.absent.variables, (self._node(term).name for term in absence.terms), strict=True)
        subjects = ", ".join(name if variable.startswith("_kg") else f"{variable} = {name}" for variable, name in names)
        return absence.absent.text + (f", for {subjects}" if subjects else "")

    def _node(self, term: Term) -> r.Node:
        supports = self.wiring.supports
        if term.origin is None:
            return describe.node_result(supports.nodes[term.element].state, supports.schema)
        about = " and ".join(self._node(each).name for each in term.origin.frontier)
        name = f"(a node that {describe.name(term.origin.rule)} gives{f' for {about}' if about else ''})"
        return r.Node(labels=[PLACEHOLDER], properties={}, name=name)
