"""The W3C's tests of SHACL Core. Their files are imported whole, with their manifests."""

from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
import rdflib

import kgguard
from tests.neo4j_server import wipe
from tests.rdf.shacl_reports import SH, focus_of, reported, shown

SHT = rdflib.Namespace("http://www.w3.org/ns/shacl-test#")
FOLDERS = {"complex": 2, "misc": 5, "node": 32, "path": 13, "property": 38, "targets": 7, "validation-reports": 1}
READS_THE_SCHEMA = {"shacl-shacl"}


def cases_in(folder):
    for file in sorted(folder.glob("*.ttl")):
        graph = rdflib.Graph().parse(file)
        graphs = [*graph.objects(None, SHT.dataGraph), *graph.objects(None, SHT.shapesGraph)]
        if graphs:
            files = dict.fromkeys(Path(url2pathname(urlparse(each).path)) for each in graphs)
            yield file.stem, list(files), set(graph.objects(None, SH.focusNode))


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_gives_its_focus_nodes_or_is_refused_as_unsupported(folder, shared, driver, neo4j_server):
    found, expected = {}, {}
    for name, files, focus_nodes in cases_in(shared / "data" / "shacl-core" / folder):
        is_beyond = name in READS_THE_SCHEMA or any(isinstance(each, rdflib.Literal) for each in focus_nodes)
        expected[name] = "unsupported" if is_beyond else set(map(shown, focus_nodes))
        wipe(driver, neo4j_server.database)
        kg = kgguard.connect(driver, database=neo4j_server.database)
        try:
            found[name] = set(map(focus_of, reported(kg.import_rdf, *files, strict=True)))
        except kgguard.InputError as error:
            found[name] = error.code if error.code == "unsupported" else str(error)
    assert len(found) == FOLDERS[folder]
    assert found == expected
