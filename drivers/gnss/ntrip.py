"""RTK corrections from an NTRIP caster, version 1 or 2."""

import base64
import os
import socket
import ssl
import time
from contextlib import suppress
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from core.errors import InputError, quoted
from core.version import VERSION

PASSWORD_VARIABLE = "AEROLOBE_NTRIP_PASSWORD"
_CONNECT_S = 5.0
_WAIT_S = 0.1
_MOST_HEAD_BYTES = 16_384


def is_caster(source: str) -> bool:
    """True for a mistyped one too, whose password must not be shown as a port's name."""
    return source.lower().startswith(("ntrip", "http")) or "@" in source


class Caster:
    """Open inside a `with` block, which may be entered again. No message or attribute shows the login."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            self._secure = parts.scheme == "ntrips"
            self._address = parts.hostname or "", parts.port or (443 if self._secure else 2101)
            mount = parts.path.strip("/")
            if parts.scheme not in ("ntrip", "ntrips") or not parts.hostname or not mount or "@" in mount:
                raise ValueError
        except ValueError:
            raise InputError(
                "--corrections: give a caster as ntrip://USER@HOST:PORT/MOUNTPOINT (ntrips:// for TLS),"
                f" with the password in {PASSWORD_VARIABLE}."
            ) from None
        place = f"{parts.netloc.rpartition('@')[2]}"
        self.name = f"{parts.scheme}://{place}/{mount}"
        lines = [f"GET /{quote(unquote(mount))} HTTP/1.1", f"Host: {place}", "Ntrip-Version: Ntrip/2.0"]
        lines += [f"User-Agent: NTRIP Aerolobe/{VERSION}", "Connection: close"]
        if parts.username:
            password = unquote(parts.password) if parts.password else os.environ.get(PASSWORD_VARIABLE, "")
            login = base64.b64encode(f"{unquote(parts.username)}:{password}".encode()).decode()
            lines.append(f"Authorization: Basic {login}")
        self._request = "\r\n".join([*lines, "", ""]).encode()
        self._buffer, self._chunked, self._chunk_bytes = b"", False, 0

    def __enter__(self) -> Self:
        self._socket = socket.create_connection(self._address, _CONNECT_S)
        try:
            if self._secure:
                self._socket = ssl.create_default_context().wrap_socket(self._socket, server_hostname=self._address[0])
            self._socket.sendall(self._request)
            self._read_head()
            self._socket.settimeout(_WAIT_S)
        except BaseException:
            self._socket.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def _read_head(self) -> None:
        self._buffer, self._chunk_bytes = b"", 0
        status = self._line()
        head = [status]
        while not status.startswith("ICY") and head[-1] and sum(map(len, head)) < _MOST_HEAD_BYTES:
            head.append(self._line().lower())
        code = "".join(status.split()[1:2])
        if code in ("401", "403"):
            raise PermissionError(f"it refused the login; check the user name and {PASSWORD_VARIABLE}")
        if code == "404" or status.startswith("SOURCETABLE") or any("gnss/sourcetable" in line for line in head):
            raise OSError("it has no such mountpoint")
        if code != "200":
            raise OSError(f"it answered with status {quoted(code, 8)}")
        self._chunked = any(line.startswith("transfer-encoding") and "chunked" in line for line in head)

    def _line(self) -> str:
        while b"\n" not in self._buffer:
            if len(self._buffer) > _MOST_HEAD_BYTES:
                raise OSError("its answer is not NTRIP")
            self._receive()
        line, _, self._buffer = self._buffer.partition(b"\n")
        return line.decode("latin-1").strip()

    def _receive(self) -> None:
        if not (data := self._socket.recv(4096)):
            raise ConnectionResetError("it closed the connection")
        self._buffer += data

    def read(self) -> tuple[bytes, float]:
        """Whatever has arrived, after a short wait at most, and when."""
        data = b""
        with suppress(TimeoutError):
            while self._chunked and not self._chunk_bytes:
                if size := self._line().partition(";")[0]:
                    self._chunk_bytes = int(size, 16)
                    if self._chunk_bytes <= 0:
                        raise ConnectionResetError("it ended the stream")
            if not self._buffer:
                self._receive()
            count = self._chunk_bytes if self._chunked else len(self._buffer)
            data, self._buffer = self._buffer[:count], self._buffer[count:]
            self._chunk_bytes -= len(data) * self._chunked
        return data, time.perf_counter()

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)
