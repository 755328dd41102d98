"""What the server is started with: its port, neo4j.conf, class path and Java options."""

import os
import re
import socket
import sys
import zipfile
from collections.abc import Sequence
from pathlib import Path

import psutil

from kgguard.model.errors import Unavailable
from kgguard.server.home import Home
from kgguard.server.releases import Release

LOOPBACK = "127.0.0.1"

_OPENED_PACKAGES = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")


def free_port(preferred: int | None) -> int:
    """The preferred port if it is free, so that clients can reconnect after a restart; otherwise any."""
    with socket.socket() as probe:
        if sys.platform != "win32":
            # As the server does. On Windows the same option would take a port that is in use.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, preferred or 0))
        except OSError:
            probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def write_configuration(home: Home, release: Release, port: int) -> None:
    # A tenth of the memory, within bounds. Neo4j's default assumes that the machine is its own.
    page_cache = min(max(psutil.virtual_memory().total // 10 >> 20, 128), 2048)
    settings = {
        "server.default_listen_address": LOOPBACK,
        "server.default_advertised_address": LOOPBACK,
        "server.bolt.enabled": "true",
        "server.bolt.listen_address": f"{LOOPBACK}:{port}",
        "server.bolt.advertised_address": f"{LOOPBACK}:{port}",
        "server.http.enabled": "false",
        "server.https.enabled": "false",
        "dbms.security.auth_enabled": "true",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "server.bolt.telemetry.enabled": "false",
        # LOAD CSV reads files under import/ and nothing from the network.
        "server.directories.import": "import",
        "internal.dbms.cypher_ip_blocklist": "0.0.0.0/0,::/0",
        "server.memory.pagecache.size": f"{page_cache}m",
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        # By default a stop idles for several seconds.
        "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
        **dict(release.settings),
    }
    lines = ["# kgguard rewrites this file at every start.", *(f"{key}={value}" for key, value in settings.items())]
    home.configuration.write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_class_path(home: Home, jars: Sequence[Path]) -> None:
    """A jar whose manifest lists the others: two hundred paths can exceed the command line that Windows allows."""
    entry = "Class-Path: " + " ".join(jar.as_uri() for jar in jars)
    # A manifest line holds at most 72 bytes, and continues after one space.
    folded = "\r\n ".join(entry[start : start + 70] for start in range(0, len(entry), 70))
    with zipfile.ZipFile(home.class_path, "w") as archive:
        archive.writestr("META-INF/MANIFEST.MF", f"Manifest-Version: 1.0\r\n{folded}\r\n\r\n")


def heap_option() -> str:
    chosen = os.environ.get("KGGUARD_HEAP", "").strip()
    if not chosen:
        # A ceiling, not a reservation: a transaction lives on the heap, and a whole import is one transaction.
        return "-XX:MaxRAMPercentage=50"
    size = re.fullmatch(r"([1-9][0-9]*[mg])b?", chosen.lower())
    if not size:
        raise Unavailable(
            "server-setting-invalid", f"KGGUARD_HEAP is {chosen!r}, which is not a size.", hint="Write 512m or 4g."
        )
    return f"-Xmx{size[1]}"


def java_arguments(home: Home, release: Release, heap: str) -> list[str]:
    """Relative paths start from the home, which is the server's working directory."""
    return [
        heap,
        "-XX:+UseParallelGC",
        "-XX:+ExitOnOutOfMemoryError",
        "-XX:ErrorFile=logs/crash-%p.log",
        "-Dfile.encoding=UTF-8",
        "-Djava.awt.headless=true",
        # Otherwise Java binds an IPv6 socket to the mapped form of the loopback address.
        "-Djava.net.preferIPv4Stack=true",
        *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED_PACKAGES),
        "-cp",
        str(home.class_path.relative_to(home.path)),
        release.main_class,
        f"--home-dir={home.path}",
        f"--config-dir={home.configuration.parent}",
        "--console-mode",
    ]
