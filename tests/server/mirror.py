"""A Maven mirror on loopback that can be told to misbehave."""

import hashlib
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from kgguard.server.releases import Jar


class Mirror(ThreadingHTTPServer):
    """`faults[path]` lists what happens to the next requests: an HTTP status, "cut" or "stall" (both half-way)."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files: dict[str, bytes] = {}
        self.faults: dict[str, list[int | str]] = defaultdict(list)
        self.requests: Counter[str] = Counter()
        self.stalled = threading.Event()
        self.resume = threading.Event()

    def publish(self, artifact: str) -> Jar:
        content = artifact.encode() * 50_000
        jar = Jar.parse(f"org.example:{artifact}:1.0 {len(content)} {hashlib.sha256(content).hexdigest()}")
        self.files[jar.path] = content
        return jar

    def handle_error(self, request: object, client_address: object) -> None:
        """Clients are killed on purpose."""


class _Handler(BaseHTTPRequestHandler):
    server: Mirror

    def do_GET(self) -> None:
        path = self.path.removeprefix("/")
        self.server.requests[path] += 1
        fault = self.server.faults[path].pop(0) if self.server.faults[path] else None
        if isinstance(fault, int) or path not in self.server.files:
            self.send_error(fault if isinstance(fault, int) else 404)
            return
        content = self.server.files[path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2])
        if fault == "stall":
            self.server.stalled.set()
            self.server.resume.wait(60)
        if fault != "cut":
            self.wfile.write(content[len(content) // 2 :])

    def log_message(self, format: str, *args: object) -> None:
        pass


@contextmanager
def serve_mirror() -> Iterator[Mirror]:
    with Mirror() as mirror:
        threading.Thread(target=mirror.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield mirror
        finally:
            mirror.resume.set()
            mirror.shutdown()
