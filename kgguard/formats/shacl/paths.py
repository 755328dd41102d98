"""SHACL's property paths, with inverses and repetitions moved down to the predicates."""

from dataclasses import dataclass, replace

from kgguard.formats.ontology.axioms import Unsupported
from kgguard.formats.rdf.terms import RDF, SH, Graph, Term, is_blank
from kgguard.formats.shacl import vocabulary as sh
from kgguard.formats.shacl.conditions import TOO_LARGE

_MOST_PARTS = 100


@dataclass(frozen=True)
class Step:
    """Over any of the predicates: once, or if `repeated` once or more."""

    predicates: tuple[str, ...]
    inverse: bool = False
    repeated: bool = False


@dataclass(frozen=True)
class Chain:
    parts: tuple["Path", ...] = ()


@dataclass(frozen=True)
class Choice:
    parts: tuple["Path", ...]


Path = Step | Chain | Choice
STAY = Chain()


def path_at(graph: Graph, term: Term) -> Path:
    budget = iter(range(_MOST_PARTS))

    def read(part: Term, above: tuple[Term, ...]) -> Path:
        if part in above or not isinstance(part, str) or part == RDF + "nil":
            raise sh.ill_formed("path")
        if next(budget, None) is None:
            raise Unsupported(TOO_LARGE)
        above = (*above, part)
        if graph.objects(part, RDF + "first"):
            return chained(*(read(each, above) for each in sh.members(graph, part, "path")))
        if not is_blank(part):
            return Step((part,))
        forms = [(form, value) for form in sh.PATHS for value in graph.objects(part, SH + form)]
        if len(forms) != 1:
            raise sh.ill_formed("path")
        ((form, value),) = forms
        if form == "alternativePath":
            return Choice(tuple(read(each, above) for each in sh.members(graph, value, "path")))
        inner = read(value, above)
        if form == "inversePath":
            return inverted(inner)
        inner = inner if form == "zeroOrOnePath" else _repeated(inner, form)
        return inner if form == "oneOrMorePath" else Choice((STAY, inner))

    return read(term, ())


def chained(*paths: Path) -> Path:
    parts = tuple(part for path in paths for part in (path.parts if isinstance(path, Chain) else (path,)))
    return parts[0] if len(parts) == 1 else Chain(parts)


def inverted(path: Path) -> Path:
    if isinstance(path, Step):
        return replace(path, inverse=not path.inverse)
    parts = tuple(map(inverted, path.parts))
    return Chain(parts[::-1]) if isinstance(path, Chain) else Choice(parts)


def steps_of(path: Path) -> list[Step]:
    return [path] if isinstance(path, Step) else [step for part in path.parts for step in steps_of(part)]


def _repeated(path: Path, form: str) -> Path:
    """Cypher repeats only a choice of types, in one direction."""
    options = _options(path)
    steps = [option for option in options if isinstance(option, Step)]
    if any(isinstance(option, Chain) and option.parts for option in options):
        raise Unsupported(f"sh:{form} over a sequence")
    if len({step.inverse for step in steps}) != 1:
        raise Unsupported(f"sh:{form} in two directions")
    predicates = tuple(dict.fromkeys(predicate for step in steps for predicate in step.predicates))
    step = Step(predicates, steps[0].inverse, repeated=True)
    return Choice((STAY, step)) if STAY in options else step


def _options(path: Path) -> list[Path]:
    return [option for part in path.parts for option in _options(part)] if isinstance(path, Choice) else [path]
