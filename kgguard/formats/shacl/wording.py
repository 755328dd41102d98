"""The name and the message of a component's constraint. Neither depends on blank nodes or on the order of triples."""

import re
from collections.abc import Sequence

from kgguard.formats.rdf.names import Names, split
from kgguard.formats.rdf.terms import SH, Graph, Literal, Term, is_iri
from kgguard.formats.shacl import vocabulary as sh
from kgguard.formats.shacl.paths import STAY, Chain, Path, Step, steps_of
from kgguard.formats.shacl.shapes import Component
from kgguard.formats.shacl.targets import FOCUS, Target
from kgguard.language.print_formulas import name

_LONGEST_NAME = 150
_MOST_ITEMS = 8
_DEMANDS = {
    "class": "be of the class {}",
    "datatype": "be a well-formed {}",
    "nodeKind": "be of the kind {}",
    "minCount": "have at least {} value{s}",
    "maxCount": "have at most {} value{s}",
    "minInclusive": "be at least {}",
    "minExclusive": "be above {}",
    "maxInclusive": "be at most {}",
    "maxExclusive": "be below {}",
    "minLength": "have at least {} character{s}",
    "maxLength": "have at most {} character{s}",
    "pattern": "match {}",
    "languageIn": "be in one of the languages {}",
    "uniqueLang": "have at most one value in each language",
    "in": "be one of {}",
    "hasValue": "have the value {}",
    "equals": "have the same values as {}",
    "disjoint": "share no value with {}",
    "lessThan": "be less than {}",
    "lessThanOrEquals": "be at most {}",
    "closed": "have only the properties that its shape lists",
    "node": "conform to {}",
    "not": "not conform to {}",
    "and": "conform to all of the shapes in sh:and",
    "or": "conform to one of the shapes in sh:or",
    "xone": "conform to exactly one of the shapes in sh:xone",
    "qualifiedValueShape": "have {bounds} value{s} conforming to {}",
}


def title_of(shape: str, targets: Sequence[Target]) -> str:
    """A shape without an IRI is named after a target."""
    if is_iri(shape):
        return split(shape)[1]
    first = targets[0]
    terms = (*first.labels, *first.iris, *first.subjects_of) or steps_of(first.via)[0].predicates
    return f"{split(terms[0])[1]}Shape"


def extended(title: str, path: Path | None) -> str:
    words = ("inverse_" * step.inverse + split(each)[1] for step in steps_of(path or STAY) for each in step.predicates)
    return "_".join((title, *words))


def constraint_name(title: str, parameter: str) -> str:
    plain = re.sub(r"\W+", "_", title).lstrip("_")[:_LONGEST_NAME]
    return f"{plain}_{parameter}" if plain[:1].isalpha() else f"Shape{plain}_{parameter}"


def message(component: Component, path: Path | None, graph: Graph, names: Names, *, via: Sequence[Path]) -> str:
    """The shape's own: the one without a language, else an English one. `via` lead to literals that are in focus."""
    given = [each for each in graph.objects(component.shape, SH + "message") if isinstance(each, Literal)]
    if given:
        chosen = min(given, key=lambda each: (bool(each.language), each.language.split("-")[0] != "en", each[::-1]))
        return _escaped(chosen.lexical)
    ways = " or ".join(sorted({_shown_path(each, names) for each in via}))
    focus = f"{{{FOCUS.variable}.{name(names.key)}}}"
    subject = f"each literal {_escaped(ways)} of {focus}" if via else focus
    if path is not None:
        subject = f"{_escaped(_shown_path(path, names))} of {subject}"
    return f"{subject} must {_escaped(_demand(component, graph, names))}"


def _demand(component: Component, graph: Graph, names: Names) -> str:
    shape, parameter, term = component
    shown, bounds = _shown(term, names), ""
    if parameter in ("in", "languageIn"):
        items = [_shown(each, names) for each in graph.items(term) or ()]
        shown = ", ".join(items[:_MOST_ITEMS] + ["…"] * (len(items) > _MOST_ITEMS)) or "none"
    elif parameter in sh.OF_ONE_SHAPE and not is_iri(term):
        shown = f"the shape in sh:{parameter}"
    if parameter == "qualifiedValueShape":
        limits = (("at least", "qualifiedMinCount"), ("at most", "qualifiedMaxCount"))
        bounds = " and ".join(
            f"{words} {_shown(each, names)}" for words, key in limits for each in graph.objects(shape, SH + key)
        )
    return _DEMANDS[parameter].format(shown, bounds=bounds, s="s" * ((bounds or shown).rpartition(" ")[2] != "1"))


def _shown(term: Term, names: Names) -> str:
    is_number = isinstance(term, Literal) and split(term.datatype)[1] in ("integer", "decimal", "double", "boolean")
    return term.lexical if is_number and isinstance(term, Literal) else names.shown(term)


def _shown_path(path: Path, names: Names) -> str:
    """As SPARQL writes it."""
    if isinstance(path, Step):
        text = "|".join(map(names.shown, path.predicates))
        return "^" * path.inverse + (f"({text})" if path.predicates[1:] else text) + "+" * path.repeated
    parts = [_shown_path(part, names) for part in path.parts if part != STAY]
    if isinstance(path, Chain):
        return "/".join(parts)
    text = "|".join(parts)
    if STAY not in path.parts:
        return f"({text})"
    if len(parts) == 1 and isinstance(path.parts[-1], Step):
        return text[:-1] + "*" if path.parts[-1].repeated else f"{text}?"
    return f"({text})?"


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")
