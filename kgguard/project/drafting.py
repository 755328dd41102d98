"""Drafts a schema that a graph satisfies. It states what the data shows, and a person decides what is a rule."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from kgguard.language import describe
from kgguard.language.print_declarations import declaration
from kgguard.model.declarations import Attribute, Class, End, Relation
from kgguard.model.formulas import SCALAR_TYPES, Range, ValueType
from kgguard.store.census import Census, Holding, Labels, Linking

_PREFACE = """\
// Drafted from the data, which satisfies it. Keep what is a rule of your domain, and delete what is chance.
// `kgguard check --schema FILE` tries it without changing anything, and `kgguard apply FILE` stores it."""
_KEY_NAMES = tuple(
    map(re.compile, (r"(?i)(id|uuid|uri|iri|key)", r"(?i:code|.*_id)|.*[a-z]I[dD]", r"(?i)(name|title)"))
)
_EVIDENCE = 10
"""A count is drafted for a relation with at least this many relationships."""


def draft(census: Census) -> str:
    nodes, links = census.nodes(), census.links()
    node_keys, link_keys = census.node_keys(), census.link_keys()
    names = {*(label for labels in nodes for label in labels), *(each.type for each in links)}
    unusable = sorted(name for name in names.union(each.key for each in (*node_keys, *link_keys)) if not _usable(name))
    classes = _Classes(census, nodes, [each for each in node_keys if _usable(each.key)])
    lines = [_PREFACE, *(f"// Left out, for its backslash or NUL: {describe.name(name)}" for name in unusable), ""]
    lines = [line.replace("\\u", "\\ u") for line in lines]
    lines += (f"{declaration(each)};  // {classes.size(each.name):,}" for each in classes.declared())
    lines.append("")
    for relation in sorted({each.type for each in links if _usable(each.type)}):
        own = [each for each in links if each.type == relation]
        keys = [each for each in link_keys if relation in each.owner and _usable(each.key)]
        total = sum(each.relationships for each in own)
        lines.append(f"{declaration(_relation(relation, own, keys, classes, census))};  // {total:,}")
    return "\n".join(lines).rstrip() + "\n"


class _Classes:
    """A label is below another if all its nodes, and some more, have that one."""

    def __init__(self, census: Census, nodes: dict[Labels, int], keys: list[Holding]) -> None:
        self._census, self._nodes, self._keys = census, nodes, keys
        self._extents: dict[str, set[Labels]] = {}
        for labels in nodes:
            for label in filter(_usable, labels):
                self._extents.setdefault(label, set()).add(labels)

    def size(self, label: str) -> int:
        return sum(self._nodes[labels] for labels in self._extents[label])

    def declared(self) -> Iterable[Class]:
        """Each after those above it."""
        done: dict[str, Class] = {}
        for label in sorted(self._extents, key=lambda each: (len(self._above(each)), each)):
            above = self._above(label)
            parents = sorted(above.difference(*map(self._above, above)))
            inherited = [attribute for name in above for attribute in done[name].attributes]
            own = list(self._attributes(label, {attribute.name for attribute in inherited}))
            key = None if any(attribute.key for attribute in inherited) else self._key(label, own)
            own = [replace(each, key=True, not_null=False) if each.name == key else each for each in own]
            done[label] = Class(label, tuple(parents), tuple(sorted(own, key=lambda each: not each.key)))
        return done.values()

    def covering(self, ends: Collection[Labels]) -> tuple[str, ...]:
        """Few and small classes, one of which each of the ends has. None if an end has no class."""
        chosen, uncovered = [], set(ends)
        while uncovered:
            labels = sorted({label for end in uncovered for label in end if _usable(label)})
            if not labels:
                return ()
            chosen.append(min(labels, key=lambda each: (-len(uncovered & self._extents[each]), self.size(each))))
            uncovered -= self._extents[chosen[-1]]
        return tuple(sorted(chosen))

    def _above(self, label: str) -> set[str]:
        extent = self._extents[label]
        return {other for other in next(iter(extent)) if extent < self._extents.get(other, set())}

    def _attributes(self, label: str, inherited: set[str]) -> Iterator[Attribute]:
        held = [each for each in self._keys if label in each.owner and each.key not in inherited]
        for attribute in _attributes(held, self.size(label)):
            holders = [each.owner for each in held if each.key == attribute.name]
            shared = (other for other in frozenset.intersection(*holders) if _usable(other))
            # What only the members of a subclass have is that subclass's.
            if not any(label in self._above(other) for other in shared):
                yield attribute

    def _key(self, label: str, attributes: list[Attribute]) -> str | None:
        simple = [each.name for each in attributes if each.not_null and each.type.name in ("STRING", "INTEGER")]
        likely = (name for pattern in _KEY_NAMES for name in simple if pattern.fullmatch(name))
        return next((name for name in likely if self._census.can_be_key(label, name)), None)


def _relation(name: str, links: list[Linking], keys: list[Holding], classes: _Classes, census: Census) -> Relation:
    total, degrees = sum(each.relationships for each in links), census.degrees(name)

    def end(nodes: set[Labels], most: int) -> End | None:
        covering = classes.covering(nodes)
        return End(covering, Range(0, 1) if most == 1 and total >= _EVIDENCE else None) if covering else None

    return Relation(
        name,
        source=end({each.start for each in links}, degrees.sources),
        target=end({each.end for each in links}, degrees.targets),
        multi=degrees.parallel > 1,
        attributes=tuple(_attributes(keys, total)),
    )


def _attributes(held: list[Holding], elements: int) -> Iterator[Attribute]:
    for key in sorted({each.key for each in held}):
        own = [each for each in held if each.key == key]
        always = sum(each.elements for each in own) == elements
        yield Attribute(key, _type({each.type.replace(" NOT NULL", "") for each in own}), not_null=always)


def _type(names: set[str]) -> ValueType:
    """From the names that Cypher's valueType() gives. An empty list fits every type of list."""
    parts = []
    for name in sorted(names - {"LIST<NOTHING>"} if any(map(_is_filled_list, names)) else names):
        inner = name.removeprefix("LIST<").removesuffix(">")
        kind = ValueType(inner if inner in SCALAR_TYPES else "ANY")
        parts.append(ValueType("LIST", (kind,)) if name.startswith("LIST<") else kind)
    if ValueType("ANY") in parts:
        return ValueType("ANY")
    return parts[0] if len(parts) == 1 else ValueType("UNION", tuple(parts))


def _is_filled_list(name: str) -> bool:
    return name.startswith("LIST<") and name != "LIST<NOTHING>"


def _usable(name: str) -> bool:
    return "\\" not in name and "\0" not in name
