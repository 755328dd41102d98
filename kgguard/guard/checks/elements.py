"""The checks that need only an element itself, or a relationship and its ends. They run in memory."""

from collections.abc import Iterable, Iterator
from typing import Any

from kgguard.guard.checks.breaches import Breach, arrow, either, literal, named
from kgguard.guard.delta import Delta
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.language import describe
from kgguard.language.print_formulas import value_type
from kgguard.model import obligations as o
from kgguard.model.declarations import Attribute
from kgguard.model.errors import suggest
from kgguard.model.reserved import EXACT, PLACEHOLDER
from kgguard.model.schema import Schema
from kgguard.store.values import has_type, type_name


def members_with_news(owner: str, keys: Iterable[str], delta: Delta) -> Iterable[NodeRecord]:
    """The members of a class that joined it, or had one of these properties changed."""
    edited = [node for key in keys for node in delta.edited(key) if node.has(owner)]
    return dict.fromkeys((*delta.gaining(owner), *edited)) if edited else delta.gaining(owner)


def node_attribute(typed: o.Typed, delta: Delta) -> Iterator[Breach]:
    attribute = typed.attribute
    for node in members_with_news(typed.owner, [attribute.name], delta):
        value = node.state.properties.get(attribute.name) if node.state else None
        if attribute.required and not node.has(PLACEHOLDER) if value is None else not has_type(value, attribute.type):
            yield Breach([node], f"{{0}} {_misfit(attribute, value)}.", f"{node.id} {value is None}")


def link_attribute(typed: o.Typed, delta: Delta, schema: Schema) -> Iterator[Breach]:
    attribute, needing = typed.attribute, (typed.owner, schema.mirrors.get(typed.owner))
    for link_type in (each for each in delta.links if typed.owner in schema.attribute_owners(each)):
        for link in delta.links.get(link_type, ()):
            if link.state is None or link.state.inferred:
                continue
            value = link.state.properties.get(attribute.name)
            if attribute.required and link_type in needing if value is None else not has_type(value, attribute.type):
                found = f"{arrow(link_type)} {_misfit(attribute, value)}."
                yield Breach([link.start, link.end], found, f"{link.id} {value is None}", links=[link])


def exclusive(disjoint: o.Exclusive, delta: Delta) -> Iterator[Breach]:
    classes = disjoint.members
    for node in dict.fromkeys(node for name in delta.labels_among(classes) for node in delta.gaining(name)):
        held = sorted(classes & node.state.labels) if node.state else []
        for index, one in enumerate(held):
            for other in held[index + 1 :]:
                yield Breach(
                    [node],
                    f"{{0}} is both {named(one)} and {named(other)}, and may be only one.",
                    f"{node.id} {one} {other}",
                    names=(one, other),
                )


def end_class(end: o.EndClass, links: Iterable[LinkRecord]) -> Iterator[Breach]:
    for link in links:
        node = link.start if end.at_start else link.end
        if node.state and node.state.labels.isdisjoint(end.classes):
            verb, which = ("start", "{0}") if end.at_start else ("end", "{1}")
            found = f"{arrow(link.type)} must {verb} at a member of {either(end.classes)}, and {which} is not one."
            yield Breach([link.start, link.end], found, str(link.id))


def only_declared(delta: Delta, schema: Schema) -> Iterator[Breach]:
    allowed: dict[frozenset[str], set[str]] = {}
    for node in delta.nodes:
        if node.state is None:
            continue
        labels = node.state.labels
        if labels not in allowed:
            allowed[labels] = {key for label in labels for key in schema.attributes(label)}
            allowed[labels] |= {key + EXACT for key in allowed[labels] if schema.identity}
        for label in sorted(labels.difference(schema.classes) - {PLACEHOLDER}):
            yield Breach(
                [node], _undeclared("{0}", "label", label, schema.classes), f"{node.id} :{label}", names=[label]
            )
        for key in sorted(node.state.properties.keys() - allowed[labels]):
            yield Breach(
                [node], _undeclared("{0}", "property", key, allowed[labels]), f"{node.id} .{key}", key_at_fault=key
            )
    for link_type, links in delta.links.items():
        keys = schema.link_attributes(link_type)
        for link in links:
            ends, shown = [link.start, link.end], arrow(link_type)
            if link.state and link_type not in schema.relations:
                yield Breach(ends, _undeclared(shown, "type", link_type, schema.relations), str(link.id), links=[link])
            elif link.state and not link.state.inferred:
                for key in sorted(link.state.properties.keys() - keys):
                    yield Breach(
                        ends,
                        _undeclared(shown, "property", key, keys),
                        f"{link.id} .{key}",
                        links=[link],
                        key_at_fault=key,
                    )


def _undeclared(subject: str, kind: str, name: str, declared: Iterable[str]) -> str:
    near = suggest(name, declared)
    return f"{subject} has the undeclared {kind} {named(name)}." + (f" {literal(near)}" if near else "")


def _misfit(attribute: Attribute, value: Any) -> str:
    if value is None:
        return f"has no {named(attribute.name)}, which is required"
    shown = f"{describe.name(attribute.name)} = {describe.value(value)}"
    return literal(f"has {shown}, of type {type_name(value)} where {value_type(attribute.type)} is declared")
