"""Names a fact for people, in one line."""

from kgguard.language import describe
from kgguard.model import results as r


def fact_text(fact: r.Fact) -> str:
    """Its nodes must have their names."""
    match fact:
        case r.LabelFact():
            return f"{fact.node.name} is {describe.name(fact.label)}"
        case r.Link():
            properties = f" {describe.value(dict(sorted(fact.properties.items())))}" if fact.properties else ""
            return f"{fact.start.name}-[:{describe.name(fact.type)}{properties}]->{fact.end.name}"
        case r.NodePropertyFact():
            return f"{fact.node.name}.{describe.name(fact.property)} = {describe.value(fact.value)}"
        case r.LinkPropertyFact():
            link = fact.relationship
            subject = describe.link(link.start.name, link.type, link.end.name)
            return f"{subject} has {describe.name(fact.property)} = {describe.value(fact.value)}"
        case r.DeclarationFact():
            return fact.declaration
    return fact.node.name
