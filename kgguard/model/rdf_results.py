"""What the library returns for RDF that comes in."""

from kgguard.model.results import Outcome, Result, Violation


class LeftOut(Result):
    """A construct that is not taken over. The `examples` are the places where it occurs."""

    what: str
    count: int
    examples: list[str]


class Translation(Result):
    """`text` is the schema that some RDF stands for.

    `renamed` gives the IRI of each name that is not its local name. `breaches` are of RDF/S's own constraints.
    """

    text: str
    left_out: list[LeftOut]
    renamed: dict[str, str]
    breaches: list[Violation]


class Imported(Outcome):
    """The files had `triples` in all. The other fields are as in a translation."""

    triples: int
    left_out: list[LeftOut]
    renamed: dict[str, str]
    breaches: list[Violation]


class Step(Result):
    """A fact that an update inserts or deletes, and its side effects. A side effect is `because` of a constraint."""

    sign: str
    fact: str
    because: str | None = None
    effects: list["Step"]


class Updated(Outcome):
    """`tree` has a root for each fact that the update asked for, unless it changed nothing."""

    tree: list[Step]
    left_out: list[LeftOut]
