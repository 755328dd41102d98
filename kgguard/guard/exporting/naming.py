"""The IRIs of a graph's names and nodes. Each is valid, and no two things share one."""

from collections.abc import Collection
from urllib.parse import quote

from kgguard.formats.rdf.literals import as_text, plain_literals
from kgguard.formats.rdf.names import Names
from kgguard.formats.rdf.quads import is_absolute
from kgguard.formats.rdf.terms import BLANK, RESOURCE, is_blank
from kgguard.model.declarations import Attribute, Class
from kgguard.model.formulas import SCALAR_TYPES
from kgguard.model.reserved import PLACEHOLDER
from kgguard.model.schema import Schema
from kgguard.store.streaming import Seen


class Naming:
    """`twins` are the numbers of the nodes whose key is also another's, as a baseline may tolerate."""

    def __init__(self, names: Names, schema: Schema, base: str, twins: Collection[int]) -> None:
        self.names = names
        self._schema, self._base, self._twins = schema, base, twins
        self._iris: dict[str, str] = {}
        self._keyed = {each.name: each for each in schema.classes.values() if each.key}

    def keys(self) -> list[str]:
        """All that `node` may look at."""
        return sorted({self.names.key, *(key for each in self._keyed.values() for key in each.key)})

    def term(self, name: str) -> str:
        """Of a class, a relation or a key."""
        if (iri := self._iris.get(name)) is None:
            iri = self.names.iri_of(name, self._base)
            # Without IDENTITY, a class that happens to be called Resource is a class like any other.
            if not is_absolute(iri) or is_blank(iri) or (iri == RESOURCE and name == self.names.label):
                iri = self._base + quote(name, safe="")
            self._iris[name] = iri
        return iri

    def kind(self, label: str) -> str:
        """Of a class, which unlike a predicate may be a blank node."""
        return iri if is_blank(iri := self.names.iri_of(label, self._base)) else self.term(label)

    def uri(self, node: Seen) -> str | None:
        """If the node is a resource."""
        uri = node.properties.get(self.names.key)
        return uri if self.names.label in node.labels and isinstance(uri, str) else None

    def node(self, node: Seen) -> str:
        if (uri := self.uri(node)) is not None:
            return uri if is_blank(uri) or is_absolute(uri) else self._under(self.names.label, uri)
        if PLACEHOLDER in node.labels:
            return f"{BLANK}placeholder-{node.id or f'n{node.number}'}"
        for label in () if node.number in self._twins else sorted(self._keyed.keys() & node.labels):
            if all(key in node.properties for key in self._keyed[label].key):
                return self._by_key(self._keyed[label], node)
        # No class has a name that begins so.
        return self._under("_kg", f"n{node.number}" if node.id is None else str(node.id))

    def _by_key(self, owner: Class, node: Seen) -> str:
        def written(attribute: Attribute) -> str:
            value = node.properties[attribute.name]
            if attribute.type.name in SCALAR_TYPES and not isinstance(value, list):
                return plain_literals(value)[0].lexical
            # Here the lexical form would not tell 1 from "1", or either from a list.
            texts = list(map(as_text, plain_literals(value)))
            return repr(texts if isinstance(value, list) else texts[0])

        return self._under(owner.name, *(written(each) for each in owner.attributes if each.key))

    def _under(self, *segments: str) -> str:
        quoted = (quote(each, safe="") for each in segments)
        return self._base + "/".join(each.replace(".", "%2E") if each in (".", "..") else each for each in quoted)
