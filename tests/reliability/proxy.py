"""A network that fails on cue, between a client and the real server."""

import socket
import threading
from contextlib import suppress
from enum import Enum

COMMIT = b"\x00\x02\xb0\x12\x00\x00"
"""Bolt's message, as one chunk."""


class Fault(Enum):
    REQUEST_LOST = "both sides see the connection end before the request arrives"
    ANSWER_LOST = "both sides see the connection end once the request is carried out"
    HALF_OPEN = "only the client sees the connection end, and the request is held back"


class Proxy:
    def __init__(self, target):
        self.is_down = False
        self.faults = 0
        self._target = tuple(target)[:2]
        self._plan = None
        self._held = None
        self._sockets = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def fail(self, fault, *, at=b"", after=0, then_down=False):
        """Once, at a request that holds these bytes, when `after` such requests have passed."""
        self._plan = [after, at, fault, then_down]

    def disarm(self):
        """Whether the fault was still to come."""
        plan, self._plan = self._plan, None
        return plan is not None

    def deliver_held(self):
        """Sends on the request that was held back, and waits for the server to answer."""
        server, request, answered = self._held
        server.sendall(request)
        assert answered.wait(120)

    def cut_all(self):
        _end(*self._sockets)

    def close(self):
        _end(self._listener, *self._sockets)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self.is_down:
                    _end(client)
                    continue
                server = socket.create_connection(self._target)
                self._sockets += client, server
                for each in (client, server):
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                deaf, answered = threading.Event(), threading.Event()
                for pump in (self._requests, self._answers):
                    threading.Thread(target=pump, args=(client, server, deaf, answered), daemon=True).start()

    def _requests(self, client, server, deaf, answered):
        with suppress(OSError):
            while (request := client.recv(1 << 16)) and not self.is_down:
                fault = self._fault_for(request)
                if fault is None:
                    server.sendall(request)
                    continue
                deaf.set()
                if fault is Fault.HALF_OPEN:
                    self._held = server, request, answered
                    return _end(client)
                if fault is Fault.ANSWER_LOST:
                    server.sendall(request)
                    answered.wait(120)
                break
        _end(client, server)

    def _answers(self, client, server, deaf, answered):
        with suppress(OSError):
            while (answer := server.recv(1 << 16)) and not deaf.is_set():
                client.sendall(answer)
        answered.set()
        if not deaf.is_set():
            _end(client, server)

    def _fault_for(self, request):
        plan = self._plan
        if plan is None or plan[1] not in request:
            return None
        plan[0] -= 1
        if plan[0] >= 0:
            return None
        self._plan, self.is_down = None, plan[3]
        self.faults += 1
        return plan[2]


def _end(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
        each.close()
