"""The embedded Neo4j: a real Community server, downloaded on first use and run as a process of its own."""

from kgguard.server.embedded import EmbeddedServer, ServerInfo, ServerStatus
from kgguard.server.home import default_home
from kgguard.server.releases import DEFAULT_RELEASE

__all__ = ["DEFAULT_RELEASE", "EmbeddedServer", "ServerInfo", "ServerStatus", "default_home"]
