"""A rule's left side in independent parts, so that a loop can keep the matches of each and not search again.

`MATCH (p:Waiting), (w:Worker) WHERE … p … AND … w …` has as many matches as the product of its two parts, and is
kept as their sum. A condition on both parts belongs to neither, and is tested when they are put together.
"""

from dataclasses import dataclass
from functools import cached_property

from kgguard.compiler import tree as t
from kgguard.compiler.prepare import shielded, with_indexed_classes
from kgguard.compiler.rules import CompiledRule
from kgguard.compiler.seeding import Seeding, toward_any
from kgguard.language.functions import reads_clock_or_chance
from kgguard.model import formulas as f
from kgguard.model.components import components
from kgguard.model.reads import Reads, reads_of
from kgguard.model.rules import SortKey
from kgguard.model.schema import Schema
from kgguard.model.syntax import Syntax, walk


@dataclass(frozen=True, eq=False)
class Part:
    """A match of it is a list of element ids, one for each of its `variables`."""

    body: f.Body
    order: tuple[SortKey, ...]
    schema: Schema

    @cached_property
    def variables(self) -> list[str]:
        return self.body.node_variables() + self.body.link_variables()

    @cached_property
    def reads(self) -> Reads:
        """With what its sort keys read, since a change there makes its order stale."""
        *earlier, last = self.body.matches
        keys = (f.Unary("IS NULL", key.value) for key in self.order)
        return reads_of(f.Body((*earlier, f.Match(last.paths, f.all_of(last.where, *keys)))))

    @cached_property
    def gains(self) -> Seeding:
        return toward_any(self.reads)

    def everywhere(self, *, closed: bool) -> str:
        body = with_indexed_classes(self.body, self.schema) if closed else self.body
        ordered = [t.With(body.variables(), order=self.order)] if self.order else []
        return t.statement([*body.matches, *ordered, t.Return([(self.match, "match")])])

    @cached_property
    def near_seeds(self) -> str:
        return t.statement([*self.gains.matches(self.body.matches, self.variables), t.Return([(self.match, "match")])])

    @property
    def match(self) -> f.Expression:
        return t.listed(t.call("elementId", name) for name in self.variables)

    def bound_to(self, match: str, source: f.Expression, carried: list[str]) -> list[t.Clause]:
        """Binds its variables to each match in a list."""
        links, item = self.body.link_variables(), f.Variable(match)
        seeks = (
            t.seek(name, f.Index(item, f.Literal(at)), link=name in links) for at, name in enumerate(self.variables)
        )
        return [t.Unwind(source, match), *seeks, t.With([*carried, match, *self.variables], distinct=True)]


@dataclass(frozen=True, eq=False)
class SplitRule:
    compiled: CompiledRule

    @cached_property
    def parts(self) -> list[Part]:
        body, order = self.compiled.left_side, tuple(map(shielded, self.compiled.rule.order))
        every = set(body.variables())
        together = [self._mentioned(each, every) for each in (*body.paths(), *order)]
        links = {name: [other for group in together if name in group for other in group] for name in body.variables()}
        parts = []
        for group in map(set, components(links)):
            matches = [self._within(match, group, every) for match in body.matches]
            own_order = tuple(key for key in order if self._mentioned(key, every) & group)
            parts.append(
                Part(f.Body(tuple(match for match in matches if match.paths)), own_order, self.compiled.schema)
            )
        return parts

    @cached_property
    def is_product(self) -> bool:
        """Whether any matches of the parts make a match of the whole."""
        conditions = sum(len(f.conjuncts(match.where)) for match in self.compiled.left_side.matches)
        own = sum(len(f.conjuncts(match.where)) for part in self.parts for match in part.body.matches)
        return len(self.parts) == 1 or (
            conditions == own and sum(any(path.links for path in part.body.paths()) for part in self.parts) < 2
        )

    @cached_property
    def choose(self) -> str:
        """Takes some matches of part n in `$_kg_window_n`.

        Returns for each part those that still are matches, and then a list with at most one match of the whole.
        """
        valid = [f"_kg_valid_{number}" for number in range(len(self.parts))]
        clauses: list[t.Clause] = []
        joined: list[t.Clause] = []
        carried: list[str] = []
        for number, part in enumerate(self.parts):
            item = f"_kg_match_{number}"
            still = t.Return([(t.call("collect", item), valid[number])])
            bound = part.bound_to(item, f.Parameter(window_parameter(number)), [])
            clauses.append(t.Subqueries((), [[*bound, *part.body.matches, t.With([item], distinct=True), still]]))
            # Not from the valid ones: Neo4j would count that list against its memory once for each row.
            joined += part.bound_to(item, f.Parameter(window_parameter(number)), carried)
            carried += part.variables
        body = self.compiled.left_side
        first = t.With(body.variables(), order=tuple(map(shielded, self.compiled.rule.order)), limit=1)
        whole = t.listed(t.call("elementId", name) for name in self.compiled.variables)
        clauses.append(
            t.Subqueries((), [[*joined, *body.matches, first, t.Return([(t.call("collect", whole), "_kg_chosen")])]])
        )
        return t.statement([*clauses, t.Return([*valid, "_kg_chosen"])])

    def _within(self, match: f.Match, group: set[str], every: set[str]) -> f.Match:
        paths = tuple(path for path in match.paths if self._mentioned(path, every) <= group)
        own = (each for each in f.conjuncts(match.where) if (names := self._mentioned(each, every)) and names <= group)
        return f.Match(paths, f.all_of(*(each for each in own if paths and _is_steady(each))))

    @staticmethod
    def _mentioned(tree: Syntax, among: set[str]) -> set[str]:
        return among & {
            each.name if isinstance(each, f.Variable) else getattr(each, "variable", "") for each in walk(tree)
        }


def window_parameter(part: int) -> str:
    return f"_kg_window_{part}"


def _is_steady(condition: f.Expression) -> bool:
    return not any(isinstance(each, f.Call) and reads_clock_or_chance(each) for each in walk(condition))
