"""Parameters, and the left sides of rules: when a step applies, and to what."""

from collections.abc import Iterator, Mapping
from functools import cache

from kgguard.evaluator import mentioned_variables
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.syntax import walk
from kgguard.prover.encoding.expressions import Translator
from kgguard.prover.encoding.opaque import Row, Scene
from kgguard.prover.encoding.patterns import Matching
from kgguard.prover.encoding.states import Link
from kgguard.prover.encoding.values import ANY_KIND, Kind, Value, choose_value, integer, kinds_of
from kgguard.prover.encoding.vocabulary import Unknown, Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import exists, for_all
from kgguard.prover.logic.terms import Sort, Symbol, Term
from kgguard.prover.names import Callee

_NULL = f.Literal(None)


def any_arguments(callee: Callee) -> dict[str, Value]:
    found = {}
    for parameter in callee.parameters:
        name, expected = str(parameter.name), kinds_of(parameter.type) if parameter.type else frozenset()
        possible = (expected or ANY_KIND) - {Kind.ELEMENT} | ({Kind.NULL} if parameter.default == _NULL else set())
        found[name] = Unknown.named(f"${name}", possible, expected).well_formed()(t.text(t.verbatim(f"${name}")))
    return found


def accepted(callee: Callee, arguments: Mapping[str, Value], vocabulary: Vocabulary) -> Iterator[Term]:
    """Other arguments are bad input, and the call does not start."""
    for parameter in callee.parameters:
        value = arguments[parameter.name]
        if value.kind.operator == "apply":
            is_possible = t.any_of(t.equal(value.kind, t.literal(int(kind))) for kind in sorted(value.possible))
            yield t.phrased(is_possible, t.text("{0} IS OF ITS TYPE", value.shown))
        if parameter.type:
            yield vocabulary.domain.has_type(value, parameter.type)
            yield t.TRUE if parameter.default == _NULL else value.is_set


def entered(call: r.Apply, scene: Scene) -> tuple[Callee, Scene]:
    """A parameter takes its argument, else the caller's parameter of that name, else its default."""
    schema, given, arguments = scene.vocabulary.schema, dict(call.arguments), {}
    callee = schema.rules.get(call.name) or schema.strategies[call.name]
    for parameter in callee.parameters:
        name = str(parameter.name)
        source = given.get(name) or (f.Parameter(name) if name in scene.parameters else parameter.default) or _NULL
        arguments[name] = _widened(Translator(scene).value(source, {}), parameter.type, scene.vocabulary)
    return callee, Scene(scene.vocabulary, scene.state, arguments)


def _widened(value: Value, declared: f.ValueType | None, vocabulary: Vocabulary) -> Value:
    """A whole number becomes a float where that type is declared."""
    code = Symbol("widened", Sort.INT)
    if declared == f.ValueType("FLOAT"):
        code.facts.append(t.equal(vocabulary.domain.magnitude(code()), t.real(value.number)))
        return choose_value(value.is_a(Kind.INTEGER), Value.of(Kind.FLOAT, code(), value.shown), value)
    if declared == f.ValueType("LIST", (f.ValueType("FLOAT"),)):
        is_changed = t.but_not(value.is_a(Kind.LIST), vocabulary.domain.has_type(value, declared))
        return choose_value(is_changed, Value.of(Kind.LIST, code(), value.shown), value)
    return value


def times(step: r.Repeat, scene: Scene) -> Value:
    return integer(t.literal(step.times)) if isinstance(step.times, int) else scene.parameters[step.times.name]


def applicable(step: r.Step, scene: Scene) -> Term:
    """The paper's App. A step that must match applies, and then fails."""
    match step:
        case r.Apply():
            callee, inner = entered(step, scene)
            if isinstance(callee, r.Strategy):
                return applicable(callee.step, inner)
            return t.any_of(exists(each.variables, each.holds) for each in _matchings(callee, inner))
        case r.Choice(steps):
            return t.any_of(applicable(each, scene) for each in steps)
        case r.InTurn((first, *_)):
            return applicable(first, scene)
        case r.Repeat(repeated):
            return t.either(t.equal(times(step, scene).number, t.ZERO), applicable(repeated, scene))
    return t.TRUE


class Match:
    """Some match of a rule. Its `cases` differ in the kind of relationship that the actions work on."""

    def __init__(self, rule: r.Rule, scene: Scene, mark: str) -> None:
        @cache
        def constant(name: str, sort: Sort) -> Term:
            return Symbol(("other" if name.startswith("_kg") else name) + mark, sort)()

        self._general = _matchings(rule, scene)
        self._named = [each.instantiated(constant) for each in self._general]
        self.nodes = {str(name): constant(name, Sort.NODE) for name in rule.body.node_variables()}
        used = self._used = _acted_on(rule)
        groups: dict[tuple[object, ...], list[Matching]] = {}
        for each in self._named:
            groups.setdefault(tuple(each.row[name] for name in sorted(used & each.row.keys())), []).append(each)
        self.cases: list[tuple[Term, Row]] = [
            (t.any_of(each.holds for each in group), group[0].row) for group in groups.values()
        ]

    def is_only(self) -> Term:
        """Whether all matches agree on the nodes that the actions work on."""
        found = []
        for general, named in zip(self._general, self._named, strict=True):
            pairs = zip(_nodes(general.row, self._used), _nodes(named.row, self._used), strict=True)
            found.append(
                for_all(general.variables, t.implies(general.holds, t.all_of(t.equal(*pair) for pair in pairs)))
            )
        return t.all_of(found)


def _matchings(rule: r.Rule, scene: Scene) -> list[Matching]:
    translator = Translator(scene)
    return [each.requiring(translator.holds(rule.where, each.row)) for each in translator.matchings(rule.body, {})]


def _acted_on(rule: r.Rule) -> set[str]:
    names: set[str] = set()
    for action in rule.actions:
        names |= mentioned_variables(action)
        for part in walk(action):
            match part:
                case (
                    r.SetProperty(name)
                    | r.SetProperties(name)
                    | r.SetLabels(name)
                    | r.RemoveLabels(name)
                    | r.Clone(name)
                ):
                    names.add(name)
                case r.Delete(variables):
                    names.update(variables)
                case r.MergeInto(absorbed, survivor):
                    names.update((absorbed, survivor))
    return names


def _nodes(row: Row, names: set[str]) -> Iterator[Term]:
    for bound in (row[name] for name in sorted(names & row.keys())):
        yield from bound.place if isinstance(bound, Link) else [bound] if isinstance(bound, Term) else ()
