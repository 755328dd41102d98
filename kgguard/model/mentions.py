"""The classes and relations that a declaration speaks of."""

from kgguard.model import declarations as d
from kgguard.model import formulas as f
from kgguard.model.reads import Signal
from kgguard.model.rules import RemoveLabels, SetLabels
from kgguard.model.statements import Declaration
from kgguard.model.syntax import walk


def mentions(declared: Declaration) -> set[Signal]:
    """As `label` and `type`, and without what it declares itself."""
    labels: list[str] = []
    types: list[str] = []
    for part in walk(declared):
        match part:
            case d.Class(_, names) | d.Disjoint(names) | d.End(names) | SetLabels(_, names) | RemoveLabels(_, names):
                labels += names
            case d.Identity(name) | f.Label(name):
                labels.append(name)
            case d.Relation(_, parents, inverse):
                types += (*parents, *filter(None, [inverse]))
            case f.LinkPattern(_, names):
                types += names
    return {*(Signal("label", name) for name in labels), *(Signal("type", name) for name in types)}
