"""Keeps kgguard's labels and keys out of the values of expressions."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from kgguard.compiler.instrument import fragments
from kgguard.compiler.instrument.rewriter import Edit, Rewriter, Rewritten, insert, replace
from kgguard.compiler.instrument.scope import ELEMENTS, Holds, Scope, combined
from kgguard.language.outline import tree
from kgguard.language.outline.tree import Expression
from kgguard.model.reserved import is_reserved

_AGGREGATES = frozenset(
    {"avg", "collect", "count", "max", "min", "percentilecont", "percentiledisc", "stdev", "stdevp", "sum"}
    | {"collect_list", "percentile_cont", "percentile_disc", "stdev_samp", "stdev_pop"}
)
_PLAIN_RESULT = frozenset({"count", "elementid", "id", "type", "size", "length", "exists", "valuetype", "sum", "avg"})
_OPERATORS = {"&": "AND", ":": "AND", "|": "OR", "!": "NOT", "(": "(", ")": ")"}


class ExpressionRewriter(Rewriter, ABC):
    @abstractmethod
    def pattern_expression(self, found: tree.PatternTest | tree.PatternComprehension, scope: Scope) -> Rewritten: ...

    @abstractmethod
    def subquery_expression(self, found: tree.SubqueryExpression, scope: Scope) -> Rewritten: ...

    def edits(self, expressions: Iterable[Expression | None], scope: Scope) -> list[Edit]:
        return [replace(one, self.expression(one, scope).text) for one in expressions if one is not None]

    def expression(self, found: Expression, scope: Scope) -> Rewritten:
        match found:
            case tree.Variable():
                return Rewritten(self.original(found), scope.find(found.name) or Holds.ANYTHING)
            case tree.Lookup():
                return self._lookup(found, scope)
            case tree.Grouping():
                inner = self.expression(found.inner, scope)
                return Rewritten(self.splice(found, [replace(found.inner, inner.text)]), inner.holds)
            case tree.Compound():
                if found.boolean:
                    return Rewritten(self._composite(found, found.parts, scope).text, Holds.PLAIN)
                edits, holds = self._alike(found.parts, scope)
                return Rewritten(self.splice(found, edits), holds)
            case tree.MapLiteral():
                return self._composite(found, found.values, scope)
            case tree.MapProjection():
                return self._projection(found, scope)
            case tree.Call():
                return self._call(found, scope)
            case tree.Equality():
                return self._equality(found, scope)
            case tree.Iteration():
                return self._iteration(found, scope)
            case tree.LabelTest():
                return self._label_test(found, scope)
            case tree.PatternTest() | tree.PatternComprehension():
                return self.pattern_expression(found, scope)
            case tree.SubqueryExpression():
                return self.subquery_expression(found, scope)
        return Rewritten(self.original(found), Holds.PLAIN)

    def _composite(self, whole: Expression, parts: Sequence[Expression], scope: Scope, *more: Edit) -> Rewritten:
        done = [self.expression(part, scope) for part in parts]
        edits = [replace(part, one.text) for part, one in zip(parts, done, strict=True)]
        return Rewritten(self.splice(whole, [*edits, *more]), combined(one.holds for one in done))

    def _lookup(self, found: tree.Lookup, scope: Scope) -> Rewritten:
        subject = self.expression(found.subject, scope)
        edits = self.edits((index for step in found.steps for index in step.indexes), scope)
        match found.steps:
            case [tree.Step(indexes=[tree.Parameter() | tree.Variable() as key])] if subject.holds in ELEMENTS:
                lookup = self.splice(found, [replace(found.subject, subject.text)])
                return Rewritten(fragments.unless_own_key(self.original(key), lookup), Holds.PLAIN)
        if subject.holds is not Holds.PLAIN:
            edits = self._without_own_keys(found.steps, edits)
        text = self.splice(found, [replace(found.subject, subject.text), *edits])
        return Rewritten(text, Holds.PLAIN if subject.holds in ELEMENTS else combined([subject.holds]))

    def _without_own_keys(self, steps: Sequence[tree.Step], index_edits: Sequence[Edit]) -> list[Edit]:
        edits = [replace(step, f".{fragments.ABSENT}") for step in steps if _is_own_key(step)]
        for index, edit in zip((index for step in steps for index in step.indexes), index_edits, strict=True):
            may_be_own = not isinstance(index, tree.Constant) or index.value in fragments.OWN_KEYS
            self.found.doubtful |= may_be_own
            edits.append(edit._replace(text=fragments.shown_key(edit.text)) if may_be_own else edit)
        return edits

    def _projection(self, found: tree.MapProjection, scope: Scope) -> Rewritten:
        subject = self.expression(found.subject, scope).holds
        own = [step for step in found.selectors if _is_own_key(step) and subject is not Holds.PLAIN]
        nulls = [replace(step, f"{self.original(step)[1:]}: null") for step in own]
        if found.star is not None and subject is not Holds.PLAIN:
            mask = insert(found.star.end, f", {fragments.MASK_ENTRIES}")
            return Rewritten(self._composite(found, found.values, scope, mask, *nulls).text, Holds.MASK)
        text, holds = self._composite(found, found.values, scope, *nulls)
        return Rewritten(text, holds if subject in ELEMENTS else combined([holds, subject]))

    def _call(self, found: tree.Call, scope: Scope) -> Rewritten:
        name = found.name
        # A function with a namespace may be a plugin's aggregate.
        self.found.aggregates |= name in _AGGREGATES or "." in name
        if name in ("shortestpath", "allshortestpaths"):
            return Rewritten(self.original(found), Holds.ANYTHING)
        if name == "nullif":
            edits, holds = self._alike(found.arguments, scope)
            text = self.splice(found, edits)
        elif len(found.arguments) != 1:
            text, holds = self._composite(found, found.arguments, scope)
        else:
            argument = self.expression(found.arguments[0], scope)
            text, holds = self.splice(found, [replace(found.arguments[0], argument.text)]), argument.holds
            if holds is not Holds.PLAIN:
                if name == "labels":
                    return Rewritten(fragments.shown_labels(text), Holds.PLAIN)
                if name == "keys":
                    return Rewritten(fragments.shown_keys(text), Holds.PLAIN)
                if name == "properties":
                    return Rewritten(fragments.masked(text), Holds.MASK)
                if name in ("isempty", "cardinality") and holds is Holds.MASK:
                    return Rewritten(fragments.over_shown_keys(name, argument.text), Holds.PLAIN)
        if name in _PLAIN_RESULT:
            return Rewritten(text, Holds.PLAIN)
        # A plugin's function can find nodes by itself.
        return Rewritten(text, combined([holds, Holds.ANYTHING if "." in name else Holds.PLAIN]))

    def _equality(self, found: tree.Equality, scope: Scope) -> Rewritten:
        edits, _ = self._alike(found.compared, scope)
        return self._composite(found, found.results, scope, *edits)

    def _alike(self, parts: Sequence[Expression], scope: Scope) -> tuple[list[Edit], Holds]:
        """Values that are compared, or end up in one list or column. If one is a masked map, all maps get the mask."""
        done = [self.expression(part, scope) for part in parts]
        holds = combined(one.holds for one in done)
        texts = [one.text for one in done]
        if holds is Holds.MASK:
            maps = [index for index, part in enumerate(parts) if self._may_be_map(part, done[index].holds, scope)]
            for index in maps if len(maps) > 1 else ():
                texts[index], self.found.doubtful = fragments.comparable(texts[index]), True
        return [replace(part, text) for part, text in zip(parts, texts, strict=True)], holds

    def _may_be_map(self, found: Expression, holds: Holds, scope: Scope) -> bool:
        """A stored property is never one, and has to stay as it is for an index to serve it."""
        if isinstance(found, tree.Lookup) and isinstance(found.subject, tree.Variable):
            return scope.find(found.subject.name) not in ELEMENTS
        if isinstance(found, tree.Compound) and found.boolean:
            return False
        return not isinstance(found, tree.Constant) and holds not in (*ELEMENTS, Holds.PATH)

    def _iteration(self, found: tree.Iteration, scope: Scope) -> Rewritten:
        sources = [self.expression(source, scope) for source in found.sources]
        holds = combined(source.holds for source in sources)
        inner = scope.inner()
        for name in found.variables:
            inner.bind(name, holds)
        if len(found.variables) > 1:
            inner.bind(found.variables[0], combined([holds, Holds.ANYTHING]))
        edits = [replace(part, done.text) for part, done in zip(found.sources, sources, strict=True)]
        edits += self.edits(found.conditions, inner)
        if found.value is not None:
            value = self.expression(found.value, inner)
            edits.append(replace(found.value, value.text))
            holds = combined([value.holds, *(source.holds for source in sources[:-1])])
        return Rewritten(self.splice(found, edits), Holds.PLAIN if found.boolean else holds)

    def _label_test(self, found: tree.LabelTest, scope: Scope) -> Rewritten:
        subject = self.expression(found.subject, scope)
        if subject.holds is Holds.LINK or not has_wildcard(found.labels):
            edits = [replace(found.subject, subject.text), *self.label_edits(found.labels, scope)]
            return Rewritten(self.splice(found, edits), Holds.PLAIN)
        if isinstance(found.subject, tree.Variable):
            condition = self.label_condition(found.labels, subject.text, scope)
        else:
            condition = fragments.named(subject.text, self.label_condition(found.labels, fragments.VALUE, scope))
        return Rewritten(f"(NOT {condition})" if found.negated else condition, Holds.PLAIN)

    def label_edits(self, labels: tree.Labels | None, scope: Scope) -> list[Edit]:
        return [edit for label in labels.labels for edit in self._label(label, scope)] if labels else []

    def _label(self, label: tree.Label, scope: Scope) -> list[Edit]:
        return [replace(label, fragments.ABSENT)] if is_hidden(label) else self.edits([label.dynamic], scope)

    def label_condition(self, labels: tree.Labels, variable: str, scope: Scope) -> str:
        """The label expression as a condition, because `%` alone cannot overlook the guarded label."""
        self.found.doubtful = True
        words = []
        for term in labels.terms:
            if not isinstance(term, tree.Label):
                words.append(_OPERATORS[term.word])
            elif term.is_wildcard:
                words.append(fragments.has_shown_label(variable))
            else:
                words.append(f"{variable}:{self.splice(term, self._label(term, scope))}")
        return f"({' '.join(words)})"


def _is_own_key(step: tree.Step) -> bool:
    return step.key is not None and step.key.value in fragments.OWN_KEYS


def is_hidden(label: tree.Label) -> bool:
    return label.name is not None and is_reserved(label.name.value) and label.name.value != fragments.PLACEHOLDER


def has_wildcard(labels: tree.Labels | None) -> bool:
    return labels is not None and any(label.is_wildcard for label in labels.labels)
