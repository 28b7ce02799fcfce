"""A SCPI connection over VISA, for one thread."""

import logging
import select
import socket
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyvisa
from pyvisa import rname
from pyvisa.constants import InterfaceType

from core.errors import InputError, quoted
from drivers.receivers.usb_access import UsbUnusableError, load_libusb, usb_fault

_OPEN_TIMEOUT_MS = 2000
_LOCAL_INTERFACES = (InterfaceType.asrl, InterfaceType.usb, InterfaceType.gpib)


class VisaLink:
    """Every failure is an OSError, and closes the link: a late reply must never answer the next query."""

    def __init__(self, resource: str, baud: int | None = None) -> None:
        try:
            parsed = rname.parse_resource_name(resource)
            if isinstance(parsed, rname.TCPIPSocket) and not 0 < int(parsed.port) < 65_536:
                raise ValueError(parsed.port)
            usb_ids = None
            if isinstance(parsed, rname.USBInstr):
                usb_ids = int(parsed.manufacturer_id, 0), int(parsed.model_code, 0)
        except (ValueError, IndexError) as error:
            raise InputError(
                f"{quoted(resource)} is not a VISA resource. Give one such as TCPIP::HOST::5025::SOCKET."
            ) from error
        self.resource, self.is_serial, self._baud = resource, parsed.interface_type == "ASRL", baud
        # A network needs no maker's VISA library, and the search for one is slow.
        self._manager = _manager("@py" if parsed.interface_type == "TCPIP" else "")
        self._usb_ids = usb_ids if _is_pyvisa_py(self._manager) else None
        self._clearable = parsed.resource_class == "INSTR" and not self.is_serial
        self._session: Any = None
        self._socket: socket.socket | None = None
        self._inner: Any = None
        self._timeout_s = 0.0
        self.sent_s = self.answered_s = 0.0
        """When the last query left and its reply came, by `time.perf_counter`."""

    def open(self) -> None:
        self.close()
        try:
            self._open()
        except OSError as error:
            if self._usb_ids and (fault := usb_fault(*self._usb_ids)):
                raise UsbUnusableError(fault) from error
            raise

    def _open(self) -> None:
        with self._guarded():
            session: Any = self._manager.open_resource(self.resource, open_timeout=_OPEN_TIMEOUT_MS)
            self._session = session
            session.read_termination = session.write_termination = "\n"
            session.encoding, self._timeout_s = "latin-1", 0.0
            if self.is_serial and self._baud:
                session.baud_rate = self._baud
            if self._clearable:
                # Over these buses an instrument keeps an unread reply from one session to the next.
                with suppress(pyvisa.VisaIOError, NotImplementedError):
                    session.clear()
            inner = getattr(session.visalib, "sessions", {}).get(session.session)
            if isinstance(raw := getattr(inner, "interface", None), socket.socket):
                # With Nagle's algorithm a query after a write waits 40 ms, and pyvisa-py cannot turn it off.
                raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._socket, self._inner = raw, inner

    def close(self) -> None:
        session, self._session, self._socket = self._session, None, None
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
            if stray := self._stray().strip():
                raise OSError(f"it sent {quoted(stray.decode('latin-1'))} unasked")
            self.sent_s = time.perf_counter()
            self._session.write(command)
            if self._socket:
                # pyvisa-py would use a whole core until the timeout if the instrument has hung up.
                if not select.select([self._socket], [], [], timeout_s)[0]:
                    raise TimeoutError("no reply in time")
                self.answered_s = time.perf_counter()
                self._receive(socket.MSG_PEEK)
            reply = self._session.read()
            if not self._socket:
                self.answered_s = time.perf_counter()
            elif rest := getattr(self._inner, "_pending_buffer", b"").strip():
                raise OSError(f"its reply {quoted(reply)} came with {len(rest)} bytes more")
            return str(reply).strip()

    def discard(self, wait_s: float) -> str:
        """Wait, then take whatever has come unasked."""
        time.sleep(wait_s)
        with self._guarded():
            return self._stray().decode("latin-1").strip()

    def _stray(self) -> bytes:
        """What has come since the last reply."""
        if self._socket is None:
            waiting = self._session.bytes_in_buffer if self.is_serial else 0
            return bytes(self._session.read_bytes(waiting)) if waiting else b""
        buffered = getattr(self._inner, "_pending_buffer", bytearray())
        stray = bytes(buffered)
        buffered.clear()
        return stray + self._receive() if select.select([self._socket], [], [], 0)[0] else stray

    def _receive(self, flags: int = 0) -> bytes:
        assert self._socket is not None
        if data := self._socket.recv(4096, flags):
            return data
        raise ConnectionResetError("it closed the connection")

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


def _manager(library: str) -> pyvisa.ResourceManager:
    load_libusb()
    return pyvisa.ResourceManager(library)


def _is_pyvisa_py(manager: pyvisa.ResourceManager) -> bool:
    return type(manager.visalib).__module__.startswith("pyvisa_py")


def local_resources() -> list[str]:
    """Serial, USB and GPIB instruments. Nothing is sent on any network."""
    manager = _manager("")
    if not _is_pyvisa_py(manager):
        return [name for kind in _LOCAL_INTERFACES for name in manager.list_resources(f"{kind.name.upper()}?*INSTR")]
    # pyvisa-py's own listing broadcasts on the network whatever it is asked for, so ask its buses one by one.
    from pyvisa_py.sessions import Session  # type: ignore[import-untyped]

    found: list[str] = []
    for (interface, _), bus in Session.iter_valid_session_classes():
        if interface in _LOCAL_INTERFACES:
            # A bus without its driver has no instruments.
            with warnings.catch_warnings(action="ignore"), suppress(Exception):
                found += bus.list_resources()
    if fault := usb_fault():
        logging.getLogger("aerolobe").warning("%s", fault)
    return sorted(found)
