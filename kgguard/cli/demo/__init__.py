"""`kgguard demo`: the clinic, on a Neo4j of its own that is deleted afterwards."""

import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from kgguard.cli.demo.story import Story
from kgguard.cli.screen import Screen
from kgguard.connection import connect
from kgguard.server import EmbeddedServer

_HERE = Path(__file__).parent
# A wheel carries the migrations here. A checkout has them at its top.
_MIGRATIONS = (_HERE / "migrations", _HERE.parents[2] / "migrations")


def run_demo(screen: Screen) -> None:
    with TemporaryDirectory(prefix="kgguard-demo-") as scratch:
        folder = Path(scratch)
        shutil.copytree(_HERE / "data", folder, dirs_exist_ok=True)
        shutil.copytree(next(each for each in _MIGRATIONS if each.is_dir()), folder / "migrations")
        screen.notify("The demo runs on a scratch Neo4j, which it deletes afterwards. Your own data is not touched.")
        home = folder / "neo4j"
        try:
            with screen.progress("Downloading Neo4j") as progress:
                info = EmbeddedServer(home, notify=screen.notify, progress=progress).start()
            with connect(info.uri, auth=(info.user, info.password), database="neo4j") as kg, chdir(folder):
                Story(kg, screen).tell()
        finally:
            EmbeddedServer(home).stop()
