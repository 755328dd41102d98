"""Which label, relationship type or key stands for which IRI. A name that has been given never changes."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from urllib.parse import quote, unquote

from kgguard.formats.rdf.terms import BLANK, OWL, PREFIXES, RESOURCE, Literal, Term
from kgguard.language.print_formulas import string
from kgguard.model.reserved import EXACT, FOREIGN_LABELS, is_reserved

BASE = "urn:kgguard:"
"""Before a name that stands for no IRI, unless another base is asked for."""

_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:[^\s<>\"{}|^`\\]+")
_LONGEST = 200
_MANY_TERMS = 10


@dataclass(frozen=True)
class Names:
    """`label` and `key` identify a resource. Namespaces that neosemantics has `shortened` always show their prefix."""

    given: Mapping[str, str] = field(default_factory=dict)
    prefixes: Mapping[str, str] = field(default_factory=dict)
    label: str = "Resource"
    key: str = "uri"
    shortened: frozenset[str] = frozenset()
    asked: dict[str, None] = field(default_factory=dict, init=False, compare=False, repr=False)
    """The IRIs whose names were wanted before they had one."""

    def of(self, iri: str) -> str:
        """For an IRI that has no name yet, the one that it gets if nothing clashes."""
        if (name := self.known(iri)) is None:
            self.asked[iri] = None
            name = self._wanted(iri)
        return name

    def known(self, iri: str) -> str | None:
        if iri.startswith(BASE) and iri not in self.given:
            own = unquote(iri.removeprefix(BASE))
            return own if own != self.key and _is_fit(own) and self.iri_of(own) == iri else None
        return self.label if iri == RESOURCE else self.given.get(iri)

    def iri_of(self, name: str, base: str = BASE) -> str:
        if (iri := RESOURCE if name == self.label else self._iris.get(name)) is not None:
            return iri
        prefix, _, local = name.partition("__")
        if local and (namespace := self.prefixes.get(prefix) or PREFIXES.get(prefix, "")) in self.shortened:
            return namespace + quote(local)
        return name if "://" in name and _ABSOLUTE.fullmatch(name) else base + quote(name, safe="")

    def shown(self, term: Term) -> str:
        """As Turtle would have it."""
        if isinstance(term, Literal):
            kind = f"@{term.language}" if term.language else f"^^{self.shown(term.datatype)}"
            return string(term.lexical) + ("" if term == Literal(term.lexical) else kind)
        if term.startswith(BLANK):
            return "[]"
        namespace, local = split(term)
        return f"{self._prefix_of[namespace]}:{local}" if namespace in self._prefix_of else f"<{term}>"

    def with_prefixes(self, prefixes: Mapping[str, str]) -> "Names":
        """A prefix keeps its first namespace, and a namespace its first prefix."""
        merged = dict(self.prefixes)
        for prefix, namespace in prefixes.items():
            if prefix not in {**PREFIXES, **merged} and namespace not in (*PREFIXES.values(), *merged.values()):
                merged[prefix] = namespace
        return replace(self, prefixes=merged)

    def with_names(self, iris: Iterable[str], declared: Collection[str] = (), defined: Iterable[str] = ()) -> "Names":
        """IRIs that would share a name all get their prefix, except in an ontology's own namespace.

        That is the namespace of most of the `defined` terms. A `declared` name that stands for no IRI yet is taken up.
        """
        rivals: dict[str, list[str]] = {}
        taken = {*self._iris, self.label, self.key}
        for iri in dict.fromkeys(iris):
            if (name := self.known(iri)) is None:
                rivals.setdefault(self._wanted(iri), []).append(iri)
            else:
                taken.add(name)
        sizes = Counter(split(iri)[0] for iri in defined)
        own = [namespace for namespace, size in sizes.items() if size >= _MANY_TERMS and 2 * size > sizes.total()]
        given, prefixes = dict(self.given), {**PREFIXES, **self.prefixes}
        with_prefix = {name for name in declared if "__" in name}
        for wanted, group in rivals.items():
            for iri in group:
                namespace, local = split(iri)
                is_plain = (len(group) == 1 or namespace in own) and _is_fit(wanted) and wanted not in taken
                if is_plain and not (
                    with_prefix and f"{_prefix_for(namespace, dict(prefixes))}__{local}" in with_prefix
                ):
                    name = wanted
                else:
                    name = f"{_prefix_for(namespace, prefixes)}__{_cleaned(local)}"
                while name in taken or not _is_fit(name):
                    name = f"{name}_" if name in taken or name.endswith(EXACT) else f"ns{name}"
                given[iri] = name
                taken.add(name)
        return replace(self, given=given).with_prefixes(prefixes)

    def _wanted(self, iri: str) -> str:
        namespace, local = split(iri)
        if namespace in self.shortened or iri in (OWL + "Thing", OWL + "Nothing"):
            return f"{self._prefix_of[namespace]}__{_cleaned(local)}"
        return _cleaned(local)

    @cached_property
    def _iris(self) -> dict[str, str]:
        return {name: iri for iri, name in self.given.items()}

    @cached_property
    def _prefix_of(self) -> dict[str, str]:
        return {namespace: prefix for prefix, namespace in {**PREFIXES, **self.prefixes}.items()}


def split(iri: str) -> tuple[str, str]:
    """Into the namespace and the local name."""
    cut = next((at for at in map(iri.rfind, "#/:") if at >= 0), -1) + 1
    return iri[:cut], iri[cut:]


def _prefix_for(namespace: str, prefixes: dict[str, str]) -> str:
    """One that is made up goes into `prefixes`."""
    if found := next((prefix for prefix, other in prefixes.items() if other == namespace and prefix), None):
        return found
    # The last word of the path, or else of the host without its ending.
    word = next(reversed(re.findall("[a-z]{2,}", re.sub(r"(//[^/]*)\.[a-z]+", r"\1", namespace.lower()))), "ns")
    made = next(each for each in (word, *(f"{word}{n + 2}" for n in range(len(prefixes)))) if each not in prefixes)
    prefixes[made] = namespace
    return made


def _cleaned(local: str) -> str:
    return re.sub(r"[\\\0]", "_", local[:_LONGEST]) or "_"


def _is_fit(name: str) -> bool:
    is_taken = is_reserved(name) or name.endswith(EXACT) or name in FOREIGN_LABELS
    return bool(name) and not (is_taken or "\\" in name or "\0" in name)
