"""What is not encoded becomes an unknown function of all that it reads, so a proof holds whatever it computes."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace

from kgguard.evaluator import mentioned_variables
from kgguard.language.functions import check_call
from kgguard.model import formulas as f
from kgguard.model.errors import InputError
from kgguard.model.syntax import Syntax, children, walk
from kgguard.prover.encoding.states import Link, State
from kgguard.prover.encoding.values import Value
from kgguard.prover.encoding.vocabulary import Vocabulary
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.terms import Term

Binding = Term | Link | Value
Row = Mapping[str, Binding]
"""A node is a term. Names that no user can write hold the anonymous parts of patterns."""

_WHOLE_ELEMENT = ("keys", "point", "date", "local", "time", "duration")


@dataclass(frozen=True)
class Scene:
    """What an expression is evaluated in."""

    vocabulary: Vocabulary
    state: State
    parameters: Mapping[str, Value]


def is_volatile(tree: Syntax) -> bool:
    """Whether it reads the clock or throws dice."""
    try:
        for part in walk(tree):
            if isinstance(part, f.Call):
                check_call(part, timeless=True)
    except InputError:
        return True
    return False


def is_constant(tree: f.Expression) -> bool:
    reads = f.Parameter | f.Variable | f.Subquery
    return not any(isinstance(part, reads) for part in walk(tree)) and not is_volatile(tree)


def may_hold_elements(tree: Syntax) -> bool:
    """Whether its value can lead to a node or a relationship, and so to facts that the value does not show."""
    match tree:
        case f.Variable():
            return True
        case f.Property(f.Variable()):
            return False
        case f.Subquery(kind):
            return kind == "COLLECT"
    return any(map(may_hold_elements, children(tree)))


def abstracted(tree: f.Expression) -> tuple[f.Expression | None, list[f.Expression]]:
    """The operation with `$0`, `$1`, … for its operands, and those. None if it reads more than its operands."""
    operands: list[f.Expression] = []

    def hole(part: f.Expression) -> f.Expression:
        if is_constant(part):
            return part
        if isinstance(part, f.ListOf):
            return f.ListOf(tuple(map(hole, part.items)))
        if isinstance(part, f.MapOf):
            return f.MapOf(tuple((key, hole(value)) for key, value in part.entries))
        operands.append(part)
        return f.Parameter(str(len(operands) - 1))

    template: f.Expression | None = None
    match tree:
        case f.Binary(operator, left, right):
            template = f.Binary(operator, hole(left), hole(right))
        case f.Unary(operator, operand):
            template = f.Unary(operator, hole(operand))
        case f.Call(function, arguments):
            template = f.Call(function, tuple(map(hole, arguments)))
        case f.Property(subject, key):
            template = f.Property(hole(subject), key)
        case f.Index(subject, index):
            template = f.Index(hole(subject), hole(index))
        case f.Slice(subject, low, high):
            template = f.Slice(hole(subject), low and hole(low), high and hole(high))
        case f.ListOf() | f.MapOf():
            template = hole(tree)
        case f.Iteration(_, item, source) if _reads_only(replace(tree, source=f.ListOf(())), {item}):
            template = replace(tree, source=hole(source))
    return template, operands


def _reads_only(tree: Syntax, variables: set[str]) -> bool:
    reads_more = any(isinstance(part, f.Parameter | f.Subquery) for part in walk(tree))
    return not reads_more and mentioned_variables(tree) <= variables


def unknown_value(tree: Syntax, words: str, scene: Scene, row: Row, *, whole_row: bool = False) -> Value:
    """The function is the same in two states only if every fact that `tree` can read is the same formula."""
    volatile = is_volatile(tree)
    names = sorted(row if whole_row or volatile else mentioned_variables(tree) & row.keys())
    parameters = sorted({part.name for part in walk(tree) if isinstance(part, f.Parameter)})
    given: list[Binding] = [*(row[name] for name in names), *(scene.parameters[name] for name in parameters)]
    shape = tuple((each.type, each.origin) if isinstance(each, Link) else type(each) for each in given)
    identity = object() if volatile else (tree, tuple(names), shape, tuple(_facts_read(tree, scene)))
    shown = t.text(t.verbatim(f"«{words}»"))
    return scene.vocabulary.unknown(identity, words)(shown, *(term for each in given for term in _terms(each)))


def _terms(binding: Binding) -> tuple[Term, ...]:
    if isinstance(binding, Value):
        return binding.kind, binding.number
    return binding.place if isinstance(binding, Link) else (binding,)


def _facts_read(tree: Syntax, scene: Scene) -> Iterator[Hashable]:
    vocabulary, state, parts = scene.vocabulary, scene.state, list(walk(tree))
    node = vocabulary.probe[0]
    everything = any(
        isinstance(part, f.Index) or (isinstance(part, f.Call) and part.function.lower().startswith(_WHOLE_ELEMENT))
        for part in parts
    )
    patterns = [part for part in parts if isinstance(part, f.NodePattern | f.LinkPattern)]
    keys = [part.key for part in parts if isinstance(part, f.Property)]
    keys = vocabulary.keys if everything else keys + [key for part in patterns for key, _ in part.properties]
    all_labels = any(isinstance(part, f.Call) and part.function.lower() == "labels" for part in parts)
    labels = vocabulary.schema.classes if all_labels else [part.name for part in parts if isinstance(part, f.Label)]
    links = (part for part in patterns if isinstance(part, f.LinkPattern))
    followed = {name for part in links for name in part.types or vocabulary.relations}
    yield state.alive(node)
    yield from (state.label(name, node) for name in labels)
    yield from (_terms(state.property(key, node)) for key in keys)
    for relation in vocabulary.relations:
        for layer in state.layers(relation):
            place = vocabulary.probe[: 2 + layer.parallel]
            if relation in followed:
                yield layer.origin, layer.present(place)
            yield from (_terms(layer.property(key, place)) for key in keys)
