"""A SCPI connection over VISA, for one thread."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyvisa
from pyvisa import rname

from core.errors import InputError, quoted

_OPEN_TIMEOUT_MS = 2000


class VisaLink:
    """Every failure is an OSError, and closes the link: a late reply must never answer the next query."""

    def __init__(self, resource: str) -> None:
        try:
            parsed = rname.parse_resource_name(resource)
            if isinstance(parsed, rname.TCPIPSocket) and not 0 < int(parsed.port) < 65_536:
                raise ValueError(parsed.port)
        except (ValueError, IndexError) as error:
            raise InputError(
                f"{quoted(resource)} is not a VISA resource. Give one such as TCPIP::HOST::5025::SOCKET."
            ) from error
        self.resource = resource
        # A network needs no maker's VISA library, and the search for one is slow.
        self._manager = pyvisa.ResourceManager("@py" if parsed.interface_type == "TCPIP" else "")
        self._session: Any = None
        self._timeout_s = 0.0

    def open(self) -> None:
        self.close()
        with self._guarded():
            self._session = session = self._manager.open_resource(self.resource, open_timeout=_OPEN_TIMEOUT_MS)
            self._session.read_termination = self._session.write_termination = "\n"
            self._session.encoding, self._timeout_s = "latin-1", 0.0
            # With Nagle's algorithm a query after a write waits 40 ms, and pyvisa-py cannot turn it off.
            inner = getattr(session.visalib, "sessions", {}).get(session.session)
            if isinstance(raw := getattr(inner, "interface", None), socket.socket):
                raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            with suppress(Exception):
                session.close()

    def write(self, command: str) -> None:
        with self._guarded():
            self._session.write(command)

    def query(self, command: str, timeout_s: float) -> str:
        with self._guarded():
            if timeout_s != self._timeout_s:
                self._session.timeout, self._timeout_s = timeout_s * 1e3, timeout_s
            return str(self._session.query(command)).strip()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        # pyvisa-py raises plain Exception, ValueError and its transports' own errors too.
        except Exception as error:
            self.close()
            if isinstance(error, OSError):
                raise
            if getattr(error, "error_code", None) == pyvisa.constants.StatusCode.error_timeout:
                raise TimeoutError("no reply in time") from error
            raise OSError(" ".join(str(error).split())) from error
