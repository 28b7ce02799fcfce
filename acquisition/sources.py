"""A thread for each instrument. It only reads and stamps, and reconnects by itself."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from core.files import reason
from core.settings.instruments import GnssSettings
from drivers.gnss import GnssPort
from drivers.receiver import Reading, Receiver

_FIRST_RETRY_S = 0.02
_RETRY_S = 0.5
_LONGEST_SILENCE_S = 10.0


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
    def __init__(self, role: str, label: str, post: Post) -> None:
        super().__init__(name=role, daemon=True)
        self.stopping = threading.Event()
        self._label, self._post = label, post
        self._fault: str | None = None

    @abstractmethod
    def _stream(self) -> None:
        """Connect, and post messages until stopped or failed."""

    def run(self) -> None:
        while not self.stopping.is_set():
            try:
                self._stream()
            # Whatever a driver raises, the flight goes on and the instrument gets another try.
            except Exception as error:
                was_working, cause = self._fault is None, reason(error).rstrip(".")
                if cause != self._fault:
                    text = f"{self._label}: {cause}. Trying again."
                    self._post(Notice("fault", text, {"instrument": self.name}, logging.WARNING))
                self._fault = cause
                self.stopping.wait(_FIRST_RETRY_S if was_working else _RETRY_S)

    def _connected(self, identity: str | None, settings: dict[str, Any]) -> None:
        """Call at the first data, since opening a port proves nothing."""
        self._fault = None
        text = f"{self._label}: connected" + (f" to {identity}." if identity else ".")
        self._post(Notice("instrument", text, {"instrument": self.name, **settings}))


class GnssSource(Source):
    def __init__(self, port: str, settings: GnssSettings, post: Post) -> None:
        super().__init__("gnss", f"GNSS receiver on {port}", post)
        self._port = GnssPort(port, settings.baud)
        self._settings = {"port": port, **settings.model_dump()}

    def _stream(self) -> None:
        with self._port as port:
            heard_s, connected = time.perf_counter(), False
            while not self.stopping.is_set():
                data, arrival_s = port.read()
                if data:
                    if not connected:
                        self._connected(None, self._settings)
                    self._post(GnssBytes(data, arrival_s))
                    heard_s, connected = arrival_s, True
                elif arrival_s - heard_s > _LONGEST_SILENCE_S:
                    raise TimeoutError(f"silent for {_LONGEST_SILENCE_S:g} s")


class ReceiverSource(Source):
    def __init__(self, receiver: Receiver, resource: str, frequency_hz: float, post: Post) -> None:
        super().__init__("receiver", f"Measuring receiver at {resource}", post)
        self._receiver, self._frequency_hz = receiver, frequency_hz
        self._refusal_told = False

    def _stream(self) -> None:
        try:
            settings = self._receiver.connect(self._frequency_hz)
            if settings["errors"] and not self._refusal_told:
                self._refusal_told = True
                text = f"{self._label}: it refused part of its set-up ({settings['errors'][0]}). Check [receiver]."
                self._post(Notice("fault", text, {"instrument": self.name}, logging.WARNING))
            self._post(self._receiver.read())
            self._connected(settings["identity"], settings)
            while not self.stopping.is_set():
                self._post(self._receiver.read())
        finally:
            self._receiver.close()
