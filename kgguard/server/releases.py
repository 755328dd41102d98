"""The Neo4j releases that can be embedded, and the jars that each is pinned to."""

from dataclasses import dataclass
from importlib.resources import files

from kgguard.model.errors import Unavailable

DEFAULT_RELEASE = "5.26.30"


@dataclass(frozen=True)
class Jar:
    """One line of a lock file. `path` is the jar's place in a Maven repository, and in the cache."""

    path: str
    size: int
    sha256: str

    @classmethod
    def parse(cls, line: str) -> "Jar":
        coordinates, size, sha256 = line.split()
        group, artifact, version, *classifier = coordinates.split(":")
        name = "-".join([artifact, version, *classifier])
        return cls(f"{group.replace('.', '/')}/{artifact}/{version}/{name}.jar", int(size), sha256)


@dataclass(frozen=True)
class Release:
    version: str
    main_class: str
    java_versions: tuple[int, ...]
    # Neo4j refuses to start on a key it does not know, so a setting that one line lacks belongs here.
    settings: tuple[tuple[str, str], ...] = ()

    def jars(self) -> list[Jar]:
        """The pinned jars, in class path order."""
        lock = files("kgguard.server").joinpath("locks", f"{self.version}.txt").read_text(encoding="utf-8")
        return [Jar.parse(line) for line in lock.splitlines() if not line.startswith("#")]


RELEASES = (
    Release("5.26.30", "org.neo4j.server.CommunityEntryPoint", java_versions=(17, 21)),
    Release(
        "2026.08.1",
        "org.neo4j.server.Neo4jCommunity",
        java_versions=(21, 25),
        # Without these the server announces itself on the local network.
        settings=(("dbms.fleet_manager.enabled", "false"), ("server.fleet_discovery.enabled", "false")),
    ),
)


def find_release(version: str) -> Release:
    for release in RELEASES:
        if release.version == version:
            return release
    known = " or ".join(release.version for release in RELEASES)
    raise Unavailable(
        "server-release-unknown",
        f"kgguard cannot embed Neo4j {version}.",
        hint=f"Set KGGUARD_NEO4J_RELEASE to {known}, or connect to a server of your own with --uri.",
    )


def is_newer(version: str, than: str) -> bool:
    return [int(part) for part in version.split(".")] > [int(part) for part in than.split(".")]
