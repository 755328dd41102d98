"""Patterns as terms."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from kgguard.language import print_formulas as show
from kgguard.model import formulas as f
from kgguard.model.formulas import Direction
from kgguard.prover.encoding.opaque import Binding, Row, Scene, unknown_value
from kgguard.prover.encoding.states import Link, State
from kgguard.prover.encoding.values import Kind, Value
from kgguard.prover.logic import terms as t
from kgguard.prover.logic.binders import exists, substitute
from kgguard.prover.logic.terms import Sort, Term, Unsupported

_LONGEST_UNFOLDED = 3
_MOST_MATCHINGS = 500


@dataclass(frozen=True)
class Matching:
    """One way to match: each relationship has one type, layer and direction. `holds` reads the new `variables`."""

    variables: tuple[Term, ...]
    holds: Term
    row: Row

    def requiring(self, *conditions: Term) -> "Matching":
        return Matching(self.variables, t.both(self.holds, *conditions), self.row)

    def binding(self, name: str, bound: Binding, *variables: Term) -> "Matching":
        return Matching((*self.variables, *variables), self.holds, {**self.row, name: bound})

    def instantiated(self, constant: Callable[[str, Sort], Term]) -> "Matching":
        """With a constant for each variable, chosen by the name that it has in the row."""
        lasts = ((name, bound.place[-1] if isinstance(bound, Link) else bound) for name, bound in self.row.items())
        chosen: dict[Term, Term] = {}
        for name, last in lasts:
            if isinstance(last, Term) and last in self.variables and last not in chosen:
                chosen[last] = constant(name, last.sort)

        def fixed(bound: Binding) -> Binding:
            if isinstance(bound, Link):
                return replace(bound, place=tuple(substitute(each, chosen) for each in bound.place))
            if isinstance(bound, Value):
                return replace(bound, kind=substitute(bound.kind, chosen), number=substitute(bound.number, chosen))
            return substitute(bound, chosen)

        row = {name: fixed(bound) for name, bound in self.row.items()}
        return Matching(tuple(chosen[each] for each in self.variables), substitute(self.holds, chosen), row)

    def projected(self, nodes: Sequence[Term], onto: Sequence[Term]) -> Term:
        """Whether there is a match in which `nodes` are `onto`."""
        renaming = {node: target for node, target in zip(nodes, onto, strict=True) if node in self.variables}
        same = t.all_equal((renaming.get(node, node) for node in nodes), onto)
        return t.both(same, exists(self.variables, substitute(self.holds, renaming)))


def passes(test: f.LabelTest | None, state: State, node: Term) -> Term:
    if test is None:
        return t.TRUE
    if isinstance(test, f.Label):
        return state.label(test.name, node)
    parts = [passes(operand, state, node) for operand in test.operands]
    return (
        t.all_of(parts) if test.operator == "&" else t.any_of(parts) if test.operator == "|" else t.negation(parts[0])
    )


class Matcher:
    def __init__(self, scene: Scene, holds: Callable[[f.Expression | None, Row], Term], *, distinct: bool) -> None:
        self._scene, self._state, self._holds, self._distinct = scene, scene.state, holds, distinct

    def matchings(self, body: f.Body, row: Row) -> list[Matching]:
        found = [Matching((), t.TRUE, row)]
        for clause in body.matches:
            found = _limited(
                longer
                for start in found
                for unfolded in _unfoldings(clause)
                for longer in self._clause(_named(unfolded, len(start.row)), start, show.match(clause))
            )
        return found

    def _clause(self, clause: f.Match, start: Matching, words: str) -> Iterator[Matching]:
        steps = [step for path in clause.paths for step in path.steps()]
        links = [link for _, link, _ in steps]
        found = [self._with_nodes(clause, start)]
        for left, link, right in steps:
            rivals = [other for other in links if other is not link and self._overlap(link, other)]
            ends = left.variable or "", right.variable or ""
            found = _limited(longer for each in found for longer in self._step(each, link, ends, rivals))
        is_exact = not any(path.variable for path in clause.paths) and all(
            self._is_plain_chain(link, links) for link in links if link.length
        )
        for each in found:
            bound = [known for pattern in links if isinstance(known := each.row.get(pattern.variable or ""), Link)]
            each = each.requiring(
                *(t.negation(one.same_as(other)) for at, one in enumerate(bound) for other in bound[:at])
            )
            each = each if is_exact else self._approximated(clause, each, words)
            yield each.requiring(*(self._holds(condition, each.row) for condition in _conditions(clause)))

    def _with_nodes(self, clause: f.Match, matching: Matching) -> Matching:
        steps = (step for path in clause.paths for step in path.steps())
        linked = {node.variable for left, link, right in steps if not link.length for node in (left, right)}
        for pattern in (node for path in clause.paths for node in path.nodes):
            name = pattern.variable or ""
            if name not in matching.row:
                node = t.variable(Sort.NODE)
                is_shown_alive = name in linked or not f.passes(pattern.labels, set())
                matching = matching.binding(name, node, node).requiring(
                    t.TRUE if is_shown_alive else self._state.alive(node)
                )
            matching = matching.requiring(passes(pattern.labels, self._state, _node(matching.row, name)))
        return matching

    def _step(
        self, matching: Matching, link: f.LinkPattern, ends: tuple[str, str], rivals: list[f.LinkPattern]
    ) -> Iterator[Matching]:
        left, right = (_node(matching.row, name) for name in ends)
        name = link.variable or ""
        if link.length:
            yield matching.requiring(self._chain(link, link.length, left, right))
        elif name.startswith(_UNNAMED) and not (self._distinct or rivals or link.properties or link.where):
            yield matching.requiring(self._adjacent(link, left, right))
        elif isinstance(known := matching.row.get(name), Link):
            fits = (t.all_equal(known.place[:2], pair) for pair, _ in _orientations(link, left, right))
            present = self._state.layer_of(known).present(known.place)
            yield matching.requiring(t.boolean(known.type in self._types(link)), t.any_of(fits), present)
        else:
            for relation, (pair, once) in product(self._types(link), _orientations(link, left, right)):
                for layer in self._state.layers(relation):
                    place = (*pair, *layer.slots())
                    bound = matching.binding(name, Link(relation, layer.origin, place), *place[2:])
                    yield bound.requiring(layer.present(place), once)

    def _adjacent(self, link: f.LinkPattern, left: Term, right: Term) -> Term:
        ways = product(self._types(link), _orientations(link, left, right))
        return t.any_of(self._state.linked(relation, *pair) for relation, (pair, _) in ways)

    def _chain(self, link: f.LinkPattern, length: f.Range, left: Term, right: Term) -> Term:
        """True of the ends of every such chain, and for a plain one of no others."""
        forward = link if link.direction is Direction.EITHER else replace(link, direction=Direction.RIGHT)
        start, end = (right, left) if link.direction is Direction.LEFT else (left, right)
        reaches = self._scene.vocabulary.reachability.closure(
            (link.types, forward.direction), "|".join(link.types) or "any", lambda *ends: self._adjacent(forward, *ends)
        )
        return t.either(t.equal(left, right) if length.low == 0 else t.FALSE, reaches(start, end))

    def _is_plain_chain(self, link: f.LinkPattern, links: list[f.LinkPattern]) -> bool:
        """A walk can be shortened to one that repeats no relationship, unless it may turn back on its tracks."""
        assert link.length is not None
        is_alone = not any(other is not link and self._overlap(link, other) for other in links)
        is_open = link.length.high is None and link.length.low <= (link.direction is not Direction.EITHER)
        is_bare = (link.variable or "").startswith(_UNNAMED) and not link.properties
        return is_alone and is_open and is_bare and not self._distinct

    def _approximated(self, clause: f.Match, matching: Matching, words: str) -> Matching:
        """A further variable says which of the chains between the same nodes is meant."""
        which = t.variable(Sort.SLOT)
        matching = matching.binding(f"{_UNNAMED}{len(matching.row)} chain", which, which)
        pattern, row = replace(clause, where=None), matching.row
        chains = (link.variable for path in clause.paths for link in path.links if link.length)
        for name in filter(None, (*chains, *(path.variable for path in clause.paths))):
            value = unknown_value(
                f.Binary("IN", f.Variable(name), _exists(pattern)), words, self._scene, row, whole_row=True
            )
            matching = matching.binding(name, value.shown_as(t.verbatim(name)))
        found = unknown_value(pattern, words, self._scene, row, whole_row=True)
        return matching.requiring(t.phrased(found.is_a(Kind.BOOLEAN), found.shown))

    def _types(self, link: f.LinkPattern) -> list[str]:
        return list(dict.fromkeys(link.types or self._scene.vocabulary.relations))

    def _overlap(self, one: f.LinkPattern, other: f.LinkPattern) -> bool:
        return not set(self._types(one)).isdisjoint(self._types(other))


_UNNAMED = "_kg"


def _exists(clause: f.Match) -> f.Expression:
    return f.Subquery("EXISTS", f.Body((clause,)))


def _node(row: Row, name: str) -> Term:
    if not isinstance(node := row[name], Term):
        raise Unsupported(f"The pattern starts at {name}, which is an item of a list.")
    return node


def _limited(matchings: Iterator[Matching]) -> list[Matching]:
    found = []
    for matching in matchings:
        found += [matching] * (matching.holds is not t.FALSE)
        if len(found) > _MOST_MATCHINGS:
            raise Unsupported(f"A pattern has more than {_MOST_MATCHINGS} combinations of types and directions.")
    return found


def _orientations(link: f.LinkPattern, left: Term, right: Term) -> list[tuple[tuple[Term, Term], Term]]:
    """Each start and end, with the condition that keeps an undirected loop from matching twice."""
    if link.direction is Direction.EITHER:
        return [((left, right), t.TRUE), ((right, left), t.negation(t.equal(left, right)))]
    return [((left, right) if link.direction is Direction.RIGHT else (right, left), t.TRUE)]


def _conditions(clause: f.Match) -> Iterator[f.Expression | None]:
    for path in clause.paths:
        parts: list[f.NodePattern | f.LinkPattern] = [*path.nodes, *(link for link in path.links if not link.length)]
        for part in parts:
            subject = f.Variable(part.variable or "")
            yield from (f.Binary("=", f.Property(subject, key), value) for key, value in part.properties)
            yield part.where
    yield clause.where


def _named(clause: f.Match, taken: int) -> f.Match:
    """Names the anonymous parts. A row only grows, so its length makes the names new."""
    paths = (
        replace(
            path,
            nodes=tuple(
                replace(node, variable=node.variable or f"{_UNNAMED}{taken} {at} n{index}")
                for index, node in enumerate(path.nodes)
            ),
            links=tuple(
                replace(link, variable=link.variable or f"{_UNNAMED}{taken} {at} r{index}")
                for index, link in enumerate(path.links)
            ),
        )
        for at, path in enumerate(clause.paths)
    )
    return replace(clause, paths=tuple(paths))


def _unfoldings(clause: f.Match) -> Iterator[f.Match]:
    """The clause once for each length of its short chains, which are written out."""
    for paths in product(*map(_unfolded_paths, clause.paths)):
        yield replace(clause, paths=paths)


def _unfolded_paths(path: f.Path) -> list[f.Path]:
    found = [replace(path, nodes=path.nodes[:1], links=())]
    for _, link, node in path.steps():
        options = [(link,)]
        if link.length and not link.variable and 1 <= link.length.low <= (link.length.high or 0) <= _LONGEST_UNFOLDED:
            lengths = range(link.length.low, (link.length.high or 0) + 1)
            options = [tuple(replace(link, length=None) for _ in range(length)) for length in lengths]  # type: ignore[misc]
        found = [
            replace(
                start, nodes=(*start.nodes, *[f.NodePattern()] * (len(links) - 1), node), links=(*start.links, *links)
            )
            for start in found
            for links in options
        ]
    return found
