"""Just enough of the Bolt protocol to learn whether a server logs us in and answers a query.

An open port does not show that: Neo4j also listens when its database has failed to start.
"""

import re
import socket
import struct
from dataclasses import dataclass
from io import BufferedIOBase

_MAGIC = b"\x60\x60\xb0\x17"
_VERSION = b"\x00\x00\x00\x05"  # Bolt 5.0, the last in which HELLO carries the login.
_HELLO, _GOODBYE, _RUN, _PULL, _SUCCESS, _RECORD = 0x01, 0x02, 0x10, 0x3F, 0x70, 0x71

_Value = str | int | dict[str, "_Value"]


@dataclass(frozen=True)
class Failure:
    reason: str

    @property
    def login_refused(self) -> bool:
        return self.reason.startswith("Neo.ClientError.Security.")


def try_query(host: str, port: int, user: str, password: str) -> Failure | None:
    login: _Value = {"user_agent": "kgguard", "scheme": "basic", "principal": user, "credentials": password}
    requests = (_message(_HELLO, login), _message(_RUN, "RETURN 1", {}, {}), _message(_PULL, {"n": 2}))
    try:
        with socket.create_connection((host, port), timeout=30) as connection, connection.makefile("rb") as replies:
            connection.sendall(_MAGIC + _VERSION + bytes(12))
            if replies.read(4) != _VERSION:
                return Failure("it does not speak Bolt 5.0")
            for request in requests:
                connection.sendall(request)
                while (reply := _receive(replies))[1] == _RECORD:
                    pass
                if reply[1] != _SUCCESS:
                    code = re.search(rb"Neo\.[A-Za-z.]+", reply)
                    return Failure(code[0].decode() if code else "it refused a query")
            connection.sendall(_message(_GOODBYE))
    except OSError as error:
        return Failure(str(error))
    return None


def _message(tag: int, *fields: _Value) -> bytes:
    body = bytes([0xB0 + len(fields), tag]) + b"".join(map(_pack, fields))
    return struct.pack(">H", len(body)) + body + b"\0\0"


def _pack(value: _Value) -> bytes:
    """PackStream, for maps of at most 15 entries and integers from 0 to 127."""
    if isinstance(value, int):
        return bytes([value])
    if isinstance(value, str):
        text = value.encode()
        return b"\xd1" + struct.pack(">H", len(text)) + text
    return bytes([0xA0 + len(value)]) + b"".join(_pack(key) + _pack(item) for key, item in value.items())


def _receive(replies: BufferedIOBase) -> bytes:
    """An empty chunk ends a message; before one, it is a keep-alive."""
    message = b""
    while len(header := replies.read(2)) == 2:
        if size := int.from_bytes(header):
            message += replies.read(size)
        elif len(message) >= 2:
            return message
    raise ConnectionError("it closed the connection")
