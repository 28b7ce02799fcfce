"""A thread for each instrument. It only reads and stamps, and reconnects by itself."""

import logging
import re
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from core.io.files import reason
from core.settings.instruments import GnssSettings
from drivers.gnss.ntrip import Caster, is_caster
from drivers.gnss.port import GnssPort
from drivers.receivers.receiver import Reading

_FIRST_RETRY_S = 0.02
_CASTER_RETRY_S, _REFUSED_RETRY_S = 2.0, 30.0
_LONGEST_SILENCE_S = 4.0
_LONGEST_CORRECTION_GAP_S = 15.0
_POSITION_EVERY_S = 10.0
_GGA = re.compile(rb"\$[A-Z]{2}GGA,[\d.]+,[\d.]+,[ -#%-)+-~]+\*[0-9A-F]{2}")


@dataclass(frozen=True)
class GnssBytes:
    data: bytes
    monotonic_s: float


@dataclass(frozen=True)
class Notice:
    """An event that has no GNSS time yet."""

    kind: str
    text: str
    data: dict[str, Any] = field(default_factory=dict)
    severity: int = logging.INFO
    monotonic_s: float = field(default_factory=time.perf_counter)


Message = GnssBytes | Reading | Notice
Post = Callable[[Message], None]


class Source(threading.Thread, ABC):
    _retry_s = 0.25

    def __init__(self, role: str, label: str, post: Post) -> None:
        super().__init__(name=role, daemon=True)
        self.stopping = threading.Event()
        self.label, self._post = label, post
        self.fault: str | None = None
        """Why it does not work at present."""
        self.parting_s = 0.3
        """How long its last data is worth waiting for."""

    @abstractmethod
    def _stream(self) -> None:
        """Connect, and post messages until stopped or failed."""

    def run(self) -> None:
        told: set[str] = set()
        while not self.stopping.is_set():
            try:
                self._stream()
            # Whatever a driver raises, the flight goes on and the instrument gets another try.
            except Exception as error:
                was_working, cause = self.fault is None, reason(error).rstrip(".")
                if was_working:
                    told.clear()
                # An outage is worth a few words, however many ways it finds to fail.
                if cause not in told and len(told) < 4:
                    told.add(cause)
                    self._warn(f"{cause}. Trying again.")
                self.fault = cause
                self.stopping.wait(_FIRST_RETRY_S if was_working else self._retry_s)

    def _warn(self, text: str) -> None:
        self._post(Notice("fault", f"{self.label}: {text}", {"instrument": self.name}, logging.WARNING))

    def _connected(self, identity: str | None, settings: dict[str, Any]) -> None:
        """Call at the first data, since opening a port proves nothing."""
        self.fault = None
        text = f"{self.label}: connected" + (f" to {identity}." if identity else ".")
        self._post(Notice("instrument", text, {"instrument": self.name, **settings}))

    def _relay(
        self, port: GnssPort | Caster, settings: dict[str, Any], patience_s: float, take: Callable[[bytes, float], None]
    ) -> None:
        """Give `take` the result of each read, even an empty one."""
        with port:
            heard_s, connected = time.perf_counter(), False
            while not self.stopping.is_set():
                data, arrival_s = port.read()
                take(data, arrival_s)
                if data:
                    if not connected:
                        self._connected(None, settings)
                    heard_s, connected = arrival_s, True
                elif arrival_s - heard_s > patience_s:
                    raise TimeoutError(f"silent for {patience_s:g} s")


class GnssSource(Source):
    def __init__(self, port: str, settings: GnssSettings, post: Post) -> None:
        super().__init__("gnss", f"GNSS receiver on {port}", post)
        self.port = GnssPort(port, settings.baud)
        self._settings = {"port": port, **settings.model_dump()}
        self.recent = b""
        """Its last few sentences."""

    def _stream(self) -> None:
        self._relay(self.port, self._settings, _LONGEST_SILENCE_S, self._take)

    def _take(self, data: bytes, arrival_s: float) -> None:
        if data:
            self._post(GnssBytes(data, arrival_s))
            self.recent = (self.recent + data)[-4096:]


class CorrectionSource(Source):
    """Forwards RTCM to the GNSS receiver, from an NTRIP caster or a serial port."""

    def __init__(self, origin: str, settings: GnssSettings, gnss: GnssSource, post: Post) -> None:
        self._origin = Caster(origin) if is_caster(origin) else GnssPort(origin, settings.corrections_baud)
        self._shown = self._origin.name if isinstance(self._origin, Caster) else origin
        super().__init__("corrections", f"RTK corrections from {self._shown}", post)
        self._gnss, self._send_position = gnss, settings.send_position and isinstance(self._origin, Caster)
        self._position_due_s = self.parting_s = 0.0

    def _stream(self) -> None:
        self._position_due_s = 0.0
        try:
            self._relay(self._origin, {"source": self._shown}, _LONGEST_CORRECTION_GAP_S, self._take)
        except OSError as error:
            # Casters bar clients that knock too often, and more so with a wrong password.
            self._retry_s = _REFUSED_RETRY_S if isinstance(error, PermissionError) else _CASTER_RETRY_S
            raise

    def _take(self, data: bytes, arrival_s: float) -> None:
        if data:
            self._gnss.port.write(data)
        if self._send_position and arrival_s >= self._position_due_s and (found := _GGA.findall(self._gnss.recent)):
            self._origin.write(found[-1] + b"\r\n")
            self._position_due_s = arrival_s + _POSITION_EVERY_S
