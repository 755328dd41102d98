"""The names of a schema, and the symbols that all formulas about one rule or strategy share."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from kgguard.language import print_formulas as show
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.declarations import Attribute, Relation
from kgguard.model.schema import Schema
from kgguard.model.syntax import Syntax, walk
from kgguard.prover.encoding.domain import Domain
from kgguard.prover.encoding.states import OTHER
from kgguard.prover.encoding.values import ANY_KIND, STORABLE, Kind, Kinds, Value, kinds_of
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import for_all
from kgguard.prover.logic.reachability import Reachability
from kgguard.prover.logic.terms import Sort, Symbol, Term


@dataclass(frozen=True, eq=False)
class Unknown:
    """An unknown value, or a function that gives one."""

    kind: Symbol
    number: Symbol
    possible: Kinds = ANY_KIND
    expected: Kinds = frozenset()

    @classmethod
    def named(cls, name: str, possible: Kinds = ANY_KIND, expected: Kinds = frozenset()) -> "Unknown":
        return cls(Symbol(name, Sort.INT), Symbol(name, Sort.INT), possible, expected)

    def __call__(self, shown: Term, *arguments: Term) -> Value:
        kind = t.literal(int(min(self.possible))) if len(self.possible) == 1 else self.kind(*arguments)
        return Value(kind, self.number(*arguments), shown, self.possible, self.expected)

    def well_formed(self, *sorts: Sort) -> "Unknown":
        """Adds the fact that a boolean is 0 or 1."""
        if Kind.BOOLEAN in self.possible:
            arguments = [t.variable(sort) for sort in sorts]
            value = self(t.text(""), *arguments)
            is_bit = t.either(t.equal(value.number, t.ZERO), t.equal(value.number, t.ONE))
            self.number.facts.append(for_all(arguments, t.implies(value.is_a(Kind.BOOLEAN), is_bit)))
        return self


@dataclass(frozen=True, eq=False)
class Computed:
    """A pure expression that is not encoded. `template` reads its operands as the parameters `$0`, `$1`, …"""

    template: f.Expression
    result: Unknown


class Vocabulary:
    """With `link_keys`, relationships are taken to have no other properties."""

    def __init__(self, schema: Schema, *, link_keys: Sequence[str] | None = None) -> None:
        self.schema = schema
        parts = [part for declared in schema.declarations() for part in walk(declared)]
        self.literals = [part.value for part in parts if isinstance(part, f.Literal)]
        self.domain = Domain(value for value in ("", *self.literals) if isinstance(value, str))
        self.keys = list(dict.fromkeys([*(str(key) for part in parts for key in _keys(part)), OTHER]))
        on_links = (key for declared in schema.declarations() for key in keys_on_links(declared))
        self.link_keys = list(dict.fromkeys([*map(str, on_links), OTHER] if link_keys is None else link_keys))
        self.relations = [*schema.relations, *([] if schema.closed else [OTHER])]
        self._attributes = [part for part in parts if isinstance(part, Attribute)]
        self.computed: dict[f.Expression, Computed] = {}
        self.entries: dict[str, tuple[Symbol, Unknown]] = {}
        self.reachability = Reachability()
        self._unknowns: dict[Hashable, Unknown] = {}
        # Formulas that are one term at these are the same formula.
        self.probe = (t.variable(Sort.NODE), t.variable(Sort.NODE), t.variable(Sort.SLOT))

    def declared_types(self, key: str) -> list[f.ValueType]:
        return [attribute.type for attribute in self._attributes if attribute.name == key]

    def declared_kinds(self, key: str) -> Kinds:
        return frozenset(kind for declared in self.declared_types(key) for kind in kinds_of(declared))

    def stored(self, key: str, name: str, *sorts: Sort) -> Unknown:
        return Unknown.named(name, STORABLE, self.declared_kinds(key)).well_formed(*sorts)

    def entry(self, key: str, of_map: Value) -> tuple[Term, Value]:
        """Whether a map has the key, and its value there."""
        if key not in self.entries:
            unknown = Unknown.named(key, expected=self.declared_kinds(key)).well_formed(Sort.INT)
            self.entries[key] = Symbol(f"has {key}", Sort.BOOL), unknown
        has, unknown = self.entries[key]
        shown = t.text("{0}." + t.verbatim(key_name(key)), of_map.shown)
        given = t.phrased(has(of_map.number), t.text("{0} IS GIVEN", shown))
        return given, unknown(shown, of_map.number)

    def compute(self, template: f.Expression, operands: Sequence[Value], note: str | None) -> Value:
        """All that is known of the result is that equal operands give it again."""
        if template not in self.computed:
            self.computed[template] = Computed(template, Unknown.named(show.expression(template)))
        result = self.computed[template].result
        result.kind.approximates = result.number.approximates = result.kind.approximates or note
        words = t.verbatim(show.operand(template))
        for index in range(len(operands)):
            words = words.replace(f"$`{index}`", f"{{{index}}}")
        parts = (part for operand in operands for part in (operand.kind, operand.number))
        value = result(t.text(words, *(operand.shown for operand in operands)), *parts)
        return replace(value, expected=frozenset(kind for operand in operands for kind in operand.expected))

    def unknown(self, identity: Hashable, words: str) -> Unknown:
        """The same function for the same identity."""
        if identity not in self._unknowns:
            found = self._unknowns[identity] = Unknown.named(words)
            found.kind.approximates = found.number.approximates = words
        return self._unknowns[identity]


def key_name(key: str) -> str:
    return "<another key>" if key == OTHER else show.name(key)


def _keys(part: Syntax) -> list[str]:
    match part:
        case Attribute(name):
            return [name]
        case f.Property(_, key) | r.SetProperty(_, key):
            return [key]
        case f.NodePattern(properties=pairs) | f.LinkPattern(properties=pairs) | f.MapOf(pairs):
            return [key for key, _ in pairs]
    return []


def keys_on_links(declared: Syntax) -> Iterator[str]:
    """Those that it uses on relationships. To tell two relationships apart, all others can be taken as one."""
    parts = list(walk(declared))
    links = {part.variable for part in parts if isinstance(part, f.LinkPattern)}
    for part in parts:
        match part:
            case Relation(attributes=attributes):
                yield from (attribute.name for attribute in attributes)
            case f.Property(f.Variable(name), key) | r.SetProperty(name, key) if name in links:
                yield key
            case r.SetProperties(name, value) if name in links:
                yield from _keys(value)
            case f.LinkPattern():
                yield from _keys(part)
