"""The formats of RDF, and which of them a file's name stands for."""

from os import fspath
from pathlib import PurePath

from kgguard.formats.text import File

FORMATS = ("turtle", "nt", "rdfxml", "jsonld")

# TriG, N-Quads and OWL's own syntaxes go to the nearest reader, which knows them by their content and says what to do.
_EXTENSIONS = {
    **dict.fromkeys((".ttl", ".turtle", ".n3", ".trig", ".ofn", ".omn"), "turtle"),
    **dict.fromkeys((".nt", ".nq"), "nt"),
    **dict.fromkeys((".rdf", ".rdfs", ".owl", ".xml", ".owx"), "rdfxml"),
    **dict.fromkeys((".jsonld", ".json"), "jsonld"),
}


def format_of(file: File) -> str | None:
    return _EXTENSIONS.get(extension_of(file))


def extension_of(file: File) -> str:
    """In lower case, and the one before `.gz`."""
    return PurePath(fspath(file).lower().removesuffix(".gz")).suffix
