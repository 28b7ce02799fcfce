"""An NTRIP caster on loopback, with one mountpoint."""

import base64
import socket
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from hardware_sim.ports import HOST, listening

MOUNTPOINT = "SIM"
FRAME = b"\xd3\x00\x00\x47\xea\x4b"
"""RTCM 3's empty message."""
_PERIOD_S = 0.2


@dataclass
class SimulatedCaster:
    url: str = ""
    """Without the login."""
    login: str | None = None
    """`user:password`, if it asks for one."""
    version: int = 2
    down: bool = False
    heard: deque[bytes] = field(default_factory=lambda: deque(maxlen=100))
    """What clients sent after their request."""

    def serve(self, client: socket.socket) -> None:
        request = b""
        while b"\r\n\r\n" not in request:
            if not (data := client.recv(4096)) or len(request) > 8192:
                return
            request += data
        old = self.version == 1
        if not request.startswith(f"GET /{MOUNTPOINT} ".encode()):
            client.sendall(
                b"SOURCETABLE 200 OK\r\n\r\nENDSOURCETABLE\r\n" if old else b"HTTP/1.1 404 Not Found\r\n\r\n"
            )
        elif self.login and b"Authorization: Basic %s\r\n" % base64.b64encode(self.login.encode()) not in request:
            client.sendall(b"HTTP/1.1 401 Unauthorized\r\n\r\n")
        else:
            client.sendall(b"ICY 200 OK\r\n" if old else b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n")
            client.settimeout(0.01)
            while True:
                client.sendall(FRAME if old else b"%x\r\n%s\r\n" % (len(FRAME), FRAME))
                with suppress(TimeoutError):
                    self.heard.append(client.recv(4096))
                time.sleep(_PERIOD_S)


@contextmanager
def casting(login: str | None = None, version: int = 2) -> Iterator[SimulatedCaster]:
    caster = SimulatedCaster(login=login, version=version)
    with listening(caster.serve, lambda: caster.down) as (port, _):
        caster.url = f"ntrip://{HOST}:{port}/{MOUNTPOINT}"
        yield caster
