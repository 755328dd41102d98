"""What a version did to a fact, in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from kgguard.formats.rdf.names import Names
from kgguard.guard.reverting.declarations import ONTOLOGY
from kgguard.guard.reverting.facts import EXISTS, Fact, Step
from kgguard.language import describe
from kgguard.model.results import Node
from kgguard.model.schema import Schema
from kgguard.model.states import NodeState
from kgguard.model.versions import Version

_MOST_NUMBERS = 10


@dataclass(frozen=True)
class Wording:
    """`links` have their type, start and end."""

    schema: Schema
    portraits: Mapping[int, NodeState]
    links: Mapping[int, tuple[str, int, int]]

    def nodes(self, fact: Fact) -> list[Node]:
        if isinstance(fact.subject, str):
            return []
        ids = self.links[fact.subject][1:] if fact.subject in self.links else (fact.subject,)
        return [describe.node_result(self.portraits[each], self.schema) for each in ids if each in self.portraits]

    def thing(self, fact: Fact) -> str:
        element = self._element(fact.subject) if isinstance(fact.subject, int) else fact.subject
        if fact.kind in ("label", "key"):
            return f"the {'label' if fact.kind == 'label' else 'property'} {describe.name(fact.name)} of {element}"
        return element

    def deed(self, fact: Fact, step: Step) -> str:
        if fact.subject == ONTOLOGY:
            terms = " ".join(map(Names().shown, fact.name if fact.kind == "triple" else [fact.name]))
            return f"changed what the ontology says of {terms}"
        if isinstance(fact.subject, str):
            text = " ".join(line.strip() for line in (step.after or step.before).split("\n"))
            return f"{'declared' if step.after else 'dropped'} {text}"
        if step.after is None:
            return f"{'deleted' if fact.kind == EXISTS else 'removed'} {self.thing(fact)}"
        if fact.kind == "key":
            return f"set {self.thing(fact)} to {describe.value(step.after)}"
        return f"{'created' if fact.kind == EXISTS else 'added'} {self.thing(fact)}"

    def _element(self, identity: int) -> str:
        if identity in self.links:
            link_type, start, end = self.links[identity]
            return describe.link(self._element(start), link_type, self._element(end))
        return describe.node(self.portraits[identity], self.schema) if identity in self.portraits else "()"


def titled(version: Version) -> str:
    tag = f" [{describe.name(version.tag)}]" if version.tag else ""
    return f"version {version.version}{tag}" + (f" {describe.value(version.message)}" if version.message else "")


def listed(names: Sequence[object]) -> str:
    """As in `versions 3, 4 and 7`, without the noun."""
    shown = [*map(str, names[:_MOST_NUMBERS]), *[f"{len(names) - _MOST_NUMBERS:,} more"] * (len(names) > _MOST_NUMBERS)]
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else shown[0]


def numbered(versions: Sequence[object]) -> str:
    return f"version{'s' * (len(versions) > 1)} {listed(versions)}"
