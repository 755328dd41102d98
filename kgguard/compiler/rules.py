"""A rule as one parameterised statement, which also reports what it touched."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import count

from kgguard.compiler import columns, copying
from kgguard.compiler import tree as t
from kgguard.compiler.folding import consequences
from kgguard.compiler.prepare import name_parts, prepared, shielded, with_indexed_classes
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.formulas import Direction, Expression
from kgguard.model.heads import existences
from kgguard.model.reserved import ID, INFERRED, PLACEHOLDER
from kgguard.model.schema import Schema

MATCH_PARAMETER = "_kg_match"


@dataclass(frozen=True, eq=False)
class CompiledRule:
    """Its statement returns no row if there is no match, and otherwise one, with these columns:

    - `nodes_before`, `links_before`: what it may change or delete, and the ends of relationships, as they were.
    - `nodes_after`, `links_after`: what it made or may have changed. A rule that `deletes` returns only the
      element ids of what it made, since a deleted element cannot be read.
    - `stated`: for each node that it gave labels, its element id and these labels.
    - `pairs`: the ends of each relationship that it made, and all relationships between the two.
    """

    rule: r.Rule
    schema: Schema
    _statements: dict[tuple[bool, bool, bool], str] = field(default_factory=dict, repr=False)

    @cached_property
    def left_side(self) -> f.Body:
        return prepared(self.rule.body)

    @cached_property
    def variables(self) -> list[str]:
        """The nodes and single relationships of a match, in the order in which `$_kg_match` gives them."""
        return self.left_side.node_variables() + self.left_side.link_variables()

    @property
    def deletes(self) -> bool:
        return any(isinstance(action, r.Delete | r.Clone | r.MergeInto) for action in self.rule.actions)

    def statement(self, *, fold: bool = True, closed: bool = True, at_match: bool = False) -> str:
        """`closed` says that the graph's inferences are complete. With `at_match` it rewrites a given match."""
        if (fold, closed, at_match) not in self._statements:
            actions = self._named_actions()
            matched = self.left_side.variables()
            effects = _Effects(actions, self.left_side, self.schema)
            folded = consequences(actions, matched, self.schema) if fold else []
            before = t.With([*matched, *effects.before()])
            query = [*self.search(closed=closed, at_match=at_match), before, *effects.clauses, *folded]
            self._statements[fold, closed, at_match] = t.statement([*query, effects.report(self.deletes)])
        return self._statements[fold, closed, at_match]

    def search(self, *, closed: bool, at_match: bool = False) -> list[t.Clause]:
        """Clauses that give the one match to rewrite, or no row."""
        if not self.left_side.matches:
            alone = self.rule.where
            return [t.With([(f.Literal(1), "_kg_once")], where=shielded(alone))] if alone else []
        body = with_indexed_classes(self.left_side, self.schema) if closed and not at_match else self.left_side
        first = t.With(body.variables(), order=tuple(map(shielded, self.rule.order)), limit=1)
        return [*(self._given_match() if at_match else ()), *body.matches, first]

    def _given_match(self) -> list[t.Clause]:
        links, given = self.left_side.link_variables(), f.Parameter(MATCH_PARAMETER)
        seeks = (
            t.seek(name, f.Index(given, f.Literal(at)), link=name in links) for at, name in enumerate(self.variables)
        )
        return [*seeks, t.With(self.variables, limit=1)]

    def _named_actions(self) -> list[r.Action]:
        names = count(1)
        actions = [
            replace(action, paths=tuple(name_parts(path, names, "_kg_new_") for path in action.paths))
            if isinstance(action, r.Create)
            else action
            for action in self.rule.actions
        ]
        return [_with_shielded_values(action) for action in actions]


class _Effects:
    """The clauses of a rule's actions, and which variables they touch."""

    def __init__(self, actions: list[r.Action], left_side: f.Body, schema: Schema) -> None:
        self._matched_nodes, self._matched_links = left_side.node_variables(), left_side.link_variables()
        self._schema = schema
        self._touched: list[str] = []
        self._ends: list[str] = []
        self._surrounded: list[str] = []
        self._cut_loose: list[str] = []
        self._may_have_placeholders = self._matched_nodes if any(map(existences, schema.inferences.values())) else []
        self._made_nodes: list[str] = []
        self._made_links: list[str] = []
        self._copied: list[Expression] = []
        self._stated: list[Expression] = []
        self._pairs: list[tuple[str, str]] = []
        self._kept: list[str] = []
        self.clauses: list[t.Clause] = []
        for number, action in enumerate(actions):
            self._add(action, number)

    def before(self) -> list[t.Column]:
        links = _among(self._touched, self._matched_links)
        nodes = _among((*self._touched, *self._ends), self._matched_nodes)
        around = (
            t.subquery(
                "COLLECT",
                t.hop(name, f.LinkPattern("_kg_link", direction=Direction.EITHER), None),
                columns.link_with_ends("_kg_link"),
            )
            for name in _among(self._surrounded, self._matched_nodes)
        )
        cut = (
            f.Subquery("COLLECT", f.Body((_to_placeholders(name),)), (columns.link_with_ends("_kg_link"),))
            for name in self._cut_loose
        )
        return [
            (t.listed(map(columns.node, nodes)), "_kg_nodes_before"),
            (_joined(t.listed(map(columns.link_with_ends, links)), *around, *cut), "_kg_links_before"),
            *((t.key(name, key), f"{key}_of_{name}") for name in self._kept for key in (ID, INFERRED)),
        ]

    def report(self, deletes: bool) -> t.Return:
        nodes = [*_among(self._touched, self._matched_nodes), *self._made_nodes]
        links = [*_among(self._touched, self._matched_links), *self._made_links]
        after: list[Expression] = [t.listed(map(columns.node, nodes)), t.listed(map(columns.link, links))]
        if deletes:
            made = (
                t.listed(t.call("elementId", name) for name in names) for names in (self._made_nodes, self._made_links)
            )
            after = [next(made), _joined(next(made), *self._copied)]
        between = f.LinkPattern("_kg_link", direction=Direction.EITHER)
        pairs = (
            t.listed(
                (
                    t.call("elementId", a),
                    t.call("elementId", b),
                    t.subquery("COLLECT", t.hop(a, between, b), columns.link("_kg_link")),
                )
            )
            for a, b in dict.fromkeys(self._pairs)
            if not deletes
        )
        return t.Return(
            [
                (f.Variable("_kg_nodes_before"), "nodes_before"),
                (f.Variable("_kg_links_before"), "links_before"),
                (after[0], "nodes_after"),
                (after[1], "links_after"),
                (t.listed(self._stated), "stated"),
                (t.listed(pairs), "pairs"),
            ]
        )

    def _add(self, action: r.Action, number: int) -> None:
        made, stated = f"_kg_made_{number}", f"_kg_stated_{number}"
        match action:
            case r.Create(paths):
                self.clauses.append(action)
                for path in paths:
                    self._create(path)
            case r.Update(keyword, items):
                self.clauses.append(r.Update(keyword, tuple(each for item in items for each in self._update(item))))
            case r.Delete(variables, detach):
                for name in () if detach else _among(variables, self._may_have_placeholders):
                    cut: list[t.Clause] = [_to_placeholders(name), r.Delete(("_kg_link",))]
                    self.clauses += t.With(), t.Subqueries((name,), [cut])
                    self._cut_loose.append(name)
                self.clauses.append(action)
                self._touched += variables
                self._surrounded += variables if detach else ()
            case r.Clone(original, copy):
                self.clauses += copying.clone(action, made, self._schema)
                self._surrounded.append(original)
                self._made_nodes.append(copy)
                self._copied.append(f.Variable(made))
            case r.MergeInto(absorbed, survivor):
                self.clauses += copying.merge_into(action, made, stated)
                self._touched += absorbed, survivor
                self._surrounded.append(absorbed)
                self._copied.append(f.Variable(made))
                self._stated.append(t.listed((t.call("elementId", survivor), f.Variable(stated))))

    def _create(self, path: f.Path) -> None:
        for name in (node.variable or "" for node in path.nodes):
            if name in self._matched_nodes:
                self._ends.append(name)
            elif name not in self._made_nodes:
                self._made_nodes.append(name)
        for left, link, right in path.steps():
            self._made_links.append(link.variable or "")
            if link.types[0] in self._schema.set_relations:
                self._pairs.append((left.variable or "", right.variable or ""))

    def _update(self, item: r.Item) -> list[r.Item]:
        name = item.variable
        self._touched.append(name)
        if isinstance(item, r.SetLabels):
            self._stated.append(t.listed((t.call("elementId", name), t.strings(item.labels))))
        if not (
            isinstance(item, r.SetProperties) and item.replace and name in (*self._matched_nodes, *self._matched_links)
        ):
            return [item]
        self._kept += [name] * (name not in self._kept)
        return [item, *(r.SetProperty(name, key, f.Variable(f"{key}_of_{name}")) for key in (ID, INFERRED))]


def _among(names: Iterable[str], allowed: list[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name in allowed]


def _to_placeholders(name: str) -> f.Match:
    """These relationships of a node do not stand in the way of DELETE: nobody could delete them first."""
    ends = (f.HasLabels(f.Variable(each), f.Label(PLACEHOLDER)) for each in (name, "_kg_other"))
    link = f.LinkPattern("_kg_link", direction=Direction.EITHER)
    return t.matching(t.hop(name, link, "_kg_other"), f.Junction("OR", tuple(ends)))


def _joined(*lists: Expression) -> Expression:
    return reduce(lambda left, right: f.Binary("+", left, right), lists)


def _with_shielded_values(action: r.Action) -> r.Action:
    """The paths of a CREATE are not searched for, so only the values in them are shielded."""
    if not isinstance(action, r.Create):
        return shielded(action)

    def values(pairs: tuple[tuple[str, Expression], ...]) -> tuple[tuple[str, Expression], ...]:
        return shielded(f.MapOf(pairs)).entries

    paths = (
        f.Path(
            tuple(replace(node, properties=values(node.properties)) for node in path.nodes),
            tuple(replace(link, properties=values(link.properties)) for link in path.links),
        )
        for path in action.paths
    )
    return r.Create(tuple(paths))
