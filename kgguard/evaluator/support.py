"""Tells beforehand whether a formula can be evaluated.

The text does not show everything: a sum of two properties raises `Unsupported` only once one of them is a date.
"""

from kgguard.evaluator import functions, moments, regular
from kgguard.evaluator.errors import Unsupported
from kgguard.evaluator.variables import mentioned_variables
from kgguard.model import formulas as f
from kgguard.model.declarations import Watch
from kgguard.model.errors import InputError
from kgguard.model.syntax import Syntax, walk


def check_supported(tree: Syntax) -> None:
    """Raises `Unsupported` at the first part of an expression, pattern or declaration that cannot be evaluated."""
    for part in walk(tree):
        try:
            _check(part)
        except InputError as error:
            error.at = part.at
            raise


def is_supported(tree: Syntax) -> bool:
    try:
        check_supported(tree)
    except InputError:
        return False
    return True


def check_watch(watch: Watch) -> None:
    """A watch is evaluated on past versions, which Neo4j no longer holds."""
    try:
        check_supported(watch)
        for path in watch.paths:
            if path.variable in mentioned_variables(path):
                hint = "Its prefixes count too. Name the nodes and relationships instead."
                raise Unsupported("A condition on a whole PATH", hint=hint, at=path.at)
    except Unsupported as error:
        error.message = f"{error.what} cannot be used in a watch, which kgguard evaluates on past versions."
        error.hint = error.hint or "Store the value in a property, and test that."
        raise


def _check(part: Syntax) -> None:
    match part:
        case f.Binary("^"):
            raise Unsupported("The operator ^")
        case f.Binary("=~", _, f.Literal(pattern)):
            if isinstance(pattern, str):
                regular.compiled(pattern)
        case f.Binary("=~"):
            raise Unsupported("A regular expression that is not written out")
        case f.Call(function, arguments):
            name = function.lower()
            if name not in functions.SUPPORTED:
                raise Unsupported(f"{function}()")
            if name == "round" and len(arguments) > 1:
                raise Unsupported("round() with a precision")
            if name in moments.CONSTRUCTORS:
                moments.construct(name, next((text.value for text in arguments if isinstance(text, f.Literal)), None))
