"""The embedded Neo4j."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from kgguard.cli.screen import Line, Screen

if TYPE_CHECKING:
    from kgguard.server import ServerStatus


def start(screen: Screen) -> None:
    """Start it, unless it is running. The first start downloads it."""
    from kgguard.server import EmbeddedServer, default_home

    with screen.progress("Downloading Neo4j") as progress:
        server = EmbeddedServer(default_home(), notify=screen.notify, progress=progress)
        server.start()
    _show(screen, server.status())


def stop(screen: Screen) -> None:
    """Stop it. Its data stays."""
    from kgguard.server import EmbeddedServer, default_home

    stopped = EmbeddedServer(default_home(), notify=screen.notify).stop()
    said = "The embedded Neo4j has stopped." if stopped else "The embedded Neo4j was not running."
    screen.result({"ok": True, "stopped": stopped, "running": False}, [said])


def status(screen: Screen) -> int:
    """Say whether it is running, and where. Exits with 1 if it is not."""
    from kgguard.server import EmbeddedServer, default_home

    state = EmbeddedServer(default_home()).status()
    _show(screen, state)
    return 0 if state.running else 1


def _show(screen: Screen, state: "ServerStatus") -> None:
    def lines() -> Iterator[Line]:
        if not state.running:
            yield f"The embedded Neo4j in {state.home} is not running."
            return
        yield f"Neo4j {state.release} is running at {state.uri} as process {state.pid}."
        yield f"Its data is in {state.home}, and the password of the user neo4j in {state.home / 'password'}."

    screen.result({"ok": state.running, **state.model_dump(mode="json")}, lines())
