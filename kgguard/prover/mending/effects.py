"""What a rule writes, read off its text: the material for conditions that could mend it."""

from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from kgguard.evaluator import mentioned_variables
from kgguard.model import formulas as f
from kgguard.model import rules as r
from kgguard.model.syntax import rewrite
from kgguard.prover.assignments import in_turn


@dataclass
class Effects:
    """`values` gives each variable's new properties, and `links` the start, type and end of what is made or deleted."""

    nodes: list[str]
    values: dict[str, dict[str, f.Expression]] = field(default_factory=dict)
    labels: dict[str, set[str]] = field(default_factory=dict)
    links: list[tuple[str, str, str]] = field(default_factory=list)
    merges: list[tuple[str, str]] = field(default_factory=list)

    @classmethod
    def of(cls, rule: r.Rule) -> "Effects":
        effects = cls(rule.body.node_variables())
        for action in rule.actions:
            match action:
                case r.Create(paths):
                    for path in paths:
                        effects._add_path(path)
                case r.Update():
                    for item in in_turn(action):
                        effects._add_item(item)
                case r.Delete(names):
                    for step in (step for path in rule.body.paths() for step in path.steps()):
                        effects.links += [_ends(*step)] if step[1].variable in names and step[1].types else []
                case r.MergeInto(absorbed, survivor):
                    effects.merges.append((absorbed, survivor))
        return effects

    def after(self, condition: f.Expression) -> f.Expression:
        """The condition with each property that the rule sets replaced by its new value."""

        def updated(part: Any) -> Any:
            if isinstance(part, f.Property) and isinstance(part.subject, f.Variable):
                return self.values.get(part.subject.name, {}).get(part.key, part)
            return part

        return rewrite(condition, updated)

    def _add_path(self, path: f.Path) -> None:
        for part in (*path.nodes, *path.links):
            assert isinstance(part, f.NodePattern | f.LinkPattern)
            name = part.variable or f"_kg{len(self.values)}"
            self.values.setdefault(name, {}).update(part.properties)
            self.labels.setdefault(name, set()).update(
                f.required_labels(part.labels) if isinstance(part, f.NodePattern) else ()
            )
        self.links += (_ends(*step) for step in path.steps())

    def _add_item(self, item: r.Item) -> None:
        values = self.values.setdefault(item.variable, {})
        match item:
            case r.SetLabels(name, labels):
                self.labels.setdefault(name, set()).update(labels)
            case r.SetProperties(_, f.MapOf(pairs)):
                values.update({key: self.after(value) for key, value in pairs})


def renamed(tree: f.Expression, names: dict[str, str], taken: set[str]) -> f.Expression:
    """Its own variables get new names where they are `taken`."""
    names = dict(names)
    for own in sorted((mentioned_variables(tree) - names.keys()) & taken):
        names[own] = unused(own, taken | mentioned_variables(tree) | set(names.values()))

    def rename(part: Any) -> Any:
        if isinstance(part, f.Variable):
            return f.Variable(names.get(part.name, part.name))
        if isinstance(part, f.NodePattern | f.LinkPattern | f.Iteration) and part.variable in names:
            return replace(part, variable=names[part.variable])
        return part

    return rewrite(tree, rename)


def unused(name: str, taken: set[str]) -> str:
    return next(each for number in count(1) if (each := f"{name}{number if number > 1 else ''}") not in taken)


def _ends(left: f.NodePattern, link: f.LinkPattern, right: f.NodePattern) -> tuple[str, str, str]:
    start, end = (right, left) if link.direction is f.Direction.LEFT else (left, right)
    return start.variable or "", link.types[0], end.variable or ""
