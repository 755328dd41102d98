"""Parses rules and strategies."""

from kgguard.language.lexer import Kind
from kgguard.language.parse_formulas import FormulaParser
from kgguard.language.parse_values import value_type, whole_number
from kgguard.model import rules as r
from kgguard.model.errors import InputError
from kgguard.model.formulas import Body, Parameter, is_label_list, required_labels
from kgguard.model.syntax import Name


class RuleParser:
    def __init__(self, formulas: FormulaParser) -> None:
        self.formulas = formulas
        self.cursor = formulas.cursor

    def rule(self) -> r.Rule:
        cursor = self.cursor
        name, parameters = cursor.name("the rule's name"), self._parameters()
        body = self.formulas.body() if cursor.take("MATCH") else Body()
        where = None if body.matches else self.formulas.optional("WHERE")
        order = cursor.separated(self._sort_key) if body.matches and cursor.take("ORDER", "BY") else ()
        actions = []
        while action := self._action():
            actions.append(action)
        if not actions:
            cursor.fail("an action: CREATE, SET, REMOVE, DELETE, DETACH DELETE, CLONE or MERGE … INTO")
        requires, ensures = self.formulas.optional("REQUIRES"), self.formulas.optional("ENSURES")
        requires = requires or self.formulas.optional("REQUIRES")
        return r.Rule(name, parameters, body, tuple(actions), where, order, requires, ensures, at=name.at)

    def strategy(self) -> r.Strategy:
        name, parameters = self.cursor.name("the strategy's name"), self._parameters()
        self.cursor.expect("=")
        step = self._in_turn()
        requires, ensures = self.formulas.optional("REQUIRES"), self.formulas.optional("ENSURES")
        requires = requires or self.formulas.optional("REQUIRES")
        return r.Strategy(name, parameters, step, requires, ensures, at=name.at)

    def application(self) -> r.Apply:
        name = self.cursor.name("the name of a rule or a strategy")
        arguments = self.cursor.enclosed("(", self.formulas.entry) if self.cursor.sees("(") else ()
        return r.Apply(name, arguments, at=name.at)

    def _parameters(self) -> tuple[r.ParameterDeclaration, ...]:
        return self.cursor.enclosed("(", self._parameter) if self.cursor.sees("(") else ()

    def _parameter(self) -> r.ParameterDeclaration:
        cursor, place = self.cursor, self.cursor.place
        name = cursor.parameter()
        kind = value_type(cursor) if cursor.take("::") else None
        return r.ParameterDeclaration(name, kind, self.formulas.optional("="), at=place)

    def _sort_key(self) -> r.SortKey:
        value, take = self.formulas.expression(), self.cursor.take
        ascending = take("ASC") or take("ASCENDING")
        return r.SortKey(value, not ascending and (take("DESC") or take("DESCENDING")), at=value.at)

    def _action(self) -> r.Action | None:
        cursor, place = self.cursor, self.cursor.place
        if cursor.take("CREATE"):
            return r.Create(cursor.separated(self.formulas.path), at=place)
        if cursor.take("SET"):
            return r.Update("SET", cursor.separated(self._set_item), at=place)
        if cursor.take("REMOVE"):
            return r.Update("REMOVE", cursor.separated(self._remove_item), at=place)
        if (detach := cursor.take("DETACH", "DELETE")) or cursor.take("DELETE"):
            return r.Delete(cursor.separated(self._variable), detach, at=place)
        if cursor.take("CLONE"):
            original = self._variable()
            cursor.expect("AS")
            return r.Clone(original, self._variable(), at=place)
        if cursor.sees("MERGE", "("):
            cursor.refuse("MERGE of a pattern in a rule", "Use CREATE: stating a fact again changes nothing.")
        if cursor.take("MERGE"):
            absorbed = self._variable()
            cursor.expect("INTO")
            return r.MergeInto(absorbed, self._variable(), at=place)
        return None

    def _variable(self) -> Name:
        return self.cursor.name("a variable")

    def _set_item(self) -> r.Item:
        cursor, variable = self.cursor, self._variable()
        if cursor.take(":"):
            return r.SetLabels(variable, self._labels(), at=variable.at)
        if (replace := cursor.take("=")) or cursor.take("+="):
            return r.SetProperties(variable, self.formulas.expression(), replace, at=variable.at)
        cursor.expect(".")
        key = cursor.name("a key")
        cursor.expect("=")
        return r.SetProperty(variable, key, self.formulas.expression(), at=variable.at)

    def _remove_item(self) -> r.Item:
        variable = self._variable()
        if self.cursor.take(":"):
            return r.RemoveLabels(variable, self._labels(), at=variable.at)
        self.cursor.expect(".")
        return r.SetProperty(variable, self.cursor.name("a key"), None, at=variable.at)

    def _labels(self) -> tuple[str, ...]:
        test = self.formulas.label_test()
        if not is_label_list(test):
            raise InputError("syntax", "An action lists its labels, as in n:A:B.", at=test.at)
        return tuple(required_labels(test))

    def _in_turn(self) -> r.Step:
        with self.cursor.nested():
            steps = self.cursor.separated(self._choice)
        return steps[0] if len(steps) == 1 else r.InTurn(steps, at=steps[0].at)

    def _choice(self) -> r.Step:
        steps = self.cursor.separated(self._step, "|")
        return steps[0] if len(steps) == 1 else r.Choice(steps, at=steps[0].at)

    def _step(self) -> r.Step:
        cursor, place = self.cursor, self.cursor.place
        step: r.Step
        if cursor.take("("):
            step = self._in_turn()
            cursor.expect(")")
        else:
            step = r.Skip(at=place) if cursor.take("SKIP") else self.application()
        while True:
            if cursor.take("?"):
                step = r.Attempt(step, at=place)
            elif cursor.take("!"):
                step = r.Insist(step, at=place)
            elif cursor.take("*"):
                step = self._loop(step)
            elif cursor.take("{"):
                step = r.Repeat(step, self._times(), at=place)
                cursor.expect("}")
            else:
                return step

    def _loop(self, step: r.Step) -> r.Loop:
        if not self.cursor.take("INVARIANT"):
            return r.Loop(step, at=step.at)
        self.cursor.expect("(")
        invariant = self.formulas.expression()
        self.cursor.expect(")")
        return r.Loop(step, invariant, at=step.at)

    def _times(self) -> int | Parameter:
        cursor, place = self.cursor, self.cursor.place
        if cursor.peek().kind is Kind.PARAMETER:
            return Parameter(cursor.parameter(), at=place)
        if (times := whole_number(cursor)) is None:
            cursor.fail("a whole number or a parameter")
        return times
