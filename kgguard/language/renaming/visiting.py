"""Goes through a declaration, and offers each name of a class, a relation or a property to be changed."""

from dataclasses import fields, replace
from typing import Any, TypeVar, cast

from kgguard.language import print_formulas as show
from kgguard.language.renaming import kinds as k
from kgguard.language.renaming.kinds import Kind, Kinds
from kgguard.language.scopes import Sort
from kgguard.model import declarations as d
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.schema import Schema
from kgguard.model.statements import Declaration
from kgguard.model.syntax import Name, Syntax, place_of, rewrite

Tree = TypeVar("Tree")


class Visitor:
    """By itself it changes nothing."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema

    def label(self, name: str) -> str:
        return name

    def type(self, name: str) -> str:
        return name

    def key(self, name: str, holder: Kind) -> str:
        return name

    def ignored(self, names: tuple[str, ...], watched: list[Kind]) -> tuple[str, ...]:
        return names

    def declaration(self, tree: Declaration) -> Declaration:
        match tree:
            case d.Class(name, parents):
                own = self._attributes(tree.attributes, k.NODE, name)
                return replace(tree, name=self.label(name), parents=tuple(map(self.label, parents)), attributes=own)
            case d.Relation(name, parents, inverse):
                return replace(
                    cast(d.Relation, self._parts(tree, {})),
                    name=self.type(name),
                    parents=tuple(map(self.type, parents)),
                    inverse=inverse and self.type(inverse),
                    attributes=self._attributes(tree.attributes, k.LINK, name),
                )
            case d.Identity(label, key):
                return replace(tree, label=self.label(label), key=self.key(key, _member(k.NODE, label)))
            case d.Watch(_, static, paths, ignored):
                kinds = k.after(static, {}, self.schema)
                watched = [kind for path in paths for own in k.of_patterns(path, kinds, self.schema) for kind in own]
                walks = tuple(self._visit(path, k.bound([path], kinds, self.schema)) for path in paths)
                ignored = self.ignored(ignored, watched)
                return replace(tree, static=self._visit(static, kinds), paths=walks, ignored=ignored)
            case r.Rule():
                rule, kinds = self._with_body(replace(tree, actions=(), requires=None, ensures=None), {})
                actions = self._actions(tree.actions, kinds)
                requires, ensures = self._visit((tree.requires, tree.ensures), {})
                return replace(cast(r.Rule, rule), actions=actions, requires=requires, ensures=ensures)
        return self._visit(tree, {})

    def _visit(self, tree: Tree, kinds: Kinds) -> Tree:
        return cast(Tree, self._changed(tree, kinds))

    def _changed(self, tree: Any, kinds: Kinds) -> Any:
        match tree:
            case tuple():
                return tuple(self._changed(each, kinds) for each in tree)
            case d.Constraint() | d.Inference() | f.Subquery():
                return self._with_body(tree, kinds)[0]
            case d.Disjoint(classes) | d.End(classes):
                return replace(tree, classes=tuple(map(self.label, classes)))
            case d.Message(_, parts):
                changed = self._visit(parts, kinds)
                return tree if changed == parts else replace(tree, text="".join(map(_written, changed)), parts=changed)
            case f.Path():
                return self._path(tree, kinds)
            case f.Label(name):
                return replace(tree, name=self.label(name))
            case f.HasLabels(subject, test) if self._kind(subject, kinds).sort is Sort.LINK:
                types = rewrite(test, lambda at: replace(at, name=self.type(at.name)) if type(at) is f.Label else at)
                return replace(tree, subject=self._visit(subject, kinds), test=types)
            case f.Property(subject, key) if not isinstance(subject, f.MapOf):
                return replace(self._parts(tree, kinds), key=self.key(key, self._kind(subject, kinds)))
            case f.Index(subject, f.Literal(str(key)) as index) if not isinstance(subject, f.MapOf):
                key = self.key(Name.written(key, index.at), self._kind(subject, kinds))
                return replace(tree, subject=self._visit(subject, kinds), index=f.Literal(str(key), at=index.at))
            case f.Junction("AND", operands):
                return self._parts(tree, k.narrowed(operands, kinds))
            case f.Junction("OR", operands):
                denied = (each.operand for each in operands if isinstance(each, f.Unary) and each.operator == "NOT")
                return self._parts(tree, k.narrowed(denied, kinds))
            case f.Case(None, branches):
                own = tuple(self._visit(branch, k.narrowed(branch[:1], kinds)) for branch in branches)
                return replace(tree, branches=own, otherwise=self._visit(tree.otherwise, kinds))
            case f.Iteration(_, item, source):
                inner = {**kinds, item: self._kind(source, kinds)}
                where, result = self._visit((tree.where, tree.result), inner)
                return replace(tree, source=self._visit(source, kinds), where=where, result=result)
            case f.Reduce(total, initial, item, source):
                step = self._visit(
                    tree.step, {**kinds, total: self._kind(tree, kinds), item: self._kind(source, kinds)}
                )
                return replace(tree, initial=self._visit(initial, kinds), source=self._visit(source, kinds), step=step)
            case Syntax():
                return self._parts(tree, kinds)
        return tree

    def _parts(self, tree: Any, kinds: Kinds) -> Any:
        names = (entry.name for entry in fields(tree) if entry.init and entry.name != "at")
        return replace(tree, **{name: self._changed(getattr(tree, name), kinds) for name in names})

    def _kind(self, tree: f.Expression, kinds: Kinds) -> Kind:
        return k.kind_of(tree, kinds, self.schema)

    def _with_body(self, tree: Any, kinds: Kinds) -> tuple[Any, Kinds]:
        matches = []
        for match in tree.body.matches:
            kinds = k.after(match, kinds, self.schema)
            matches.append(self._visit(match, kinds))
        rest = self._parts(replace(tree, body=None), kinds)
        return replace(rest, body=replace(tree.body, matches=tuple(matches))), kinds

    def _path(self, path: f.Path, kinds: Kinds) -> f.Path:
        def keyed(pattern: Any, kind: Kind) -> Any:
            pattern = self._parts(pattern, kinds)
            return replace(pattern, properties=self._entries(pattern.properties, kind))

        nodes, links = k.of_patterns(path, kinds, self.schema)
        typed = (replace(link, types=tuple(map(self.type, link.types))) for link in path.links)
        return replace(path, nodes=tuple(map(keyed, path.nodes, nodes)), links=tuple(map(keyed, typed, links)))

    def _entries(self, entries: tuple[tuple[str, Tree], ...], holder: Kind) -> tuple[tuple[str, Tree], ...]:
        return tuple((self.key(key, holder), value) for key, value in entries)

    def _attributes(self, attributes: tuple[d.Attribute, ...], sort: Kind, owner: str) -> tuple[d.Attribute, ...]:
        return tuple(replace(each, name=self.key(each.name, _member(sort, owner))) for each in attributes)

    def _actions(self, actions: tuple[r.Action, ...], kinds: Kinds) -> tuple[r.Action, ...]:
        changed: list[r.Action] = []
        for action in actions:
            if isinstance(action, r.Create):
                kinds = k.bound(action.paths, kinds, self.schema)
            elif isinstance(action, r.Clone):
                kinds = {**kinds, action.copy: kinds[action.original]}
            if isinstance(action, r.Update):
                for item in (each for each in action.items if isinstance(each, r.SetLabels)):
                    gained = (frozenset([label]) for label in item.labels)
                    kinds = {**kinds, item.variable: kinds[item.variable].with_choices(gained)}
                changed.append(replace(action, items=tuple(self._item(item, kinds) for item in action.items)))
            else:
                changed.append(self._visit(action, kinds))
        return tuple(changed)

    def _item(self, written: r.Item, kinds: Kinds) -> r.Item:
        holder = kinds[written.variable]
        match item := self._visit(written, kinds):
            case r.SetProperty(_, key):
                return replace(item, key=self.key(key, holder))
            case r.SetProperties(_, f.MapOf(entries) as values):
                return replace(item, value=replace(values, entries=self._entries(entries, holder)))
            case r.SetLabels(_, labels) | r.RemoveLabels(_, labels):
                return replace(item, labels=tuple(map(self.label, labels)))
        return item


def in_place_of(old: str, new: str) -> str:
    return Name.written(new, place_of(old))


def _member(sort: Kind, name: str) -> Kind:
    return sort.with_choices([frozenset([name])])


def _written(part: str | f.Expression) -> str:
    """As in the text of a message, where a doubled brace is no expression's."""
    if isinstance(part, str):
        return part.replace("{", "{{").replace("}", "}}")
    text = show.expression(part)
    return f"{{{' ' * text.startswith('{')}{text}}}"
