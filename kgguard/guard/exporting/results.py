"""What `export` returns."""

from kgguard.model.rdf_results import LeftOut
from kgguard.model.results import Result


class Exported(Result):
    """`text` is the export itself, if it was given nowhere to go. A script has no number of `triples`."""

    ok: bool = True
    format: str
    file: str | None
    version: int
    inferred: bool
    nodes: int
    relationships: int
    triples: int | None
    left_out: list[LeftOut]
    notes: list[str]
    text: str | None
