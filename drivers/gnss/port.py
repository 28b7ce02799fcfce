"""A GNSS receiver's port: bytes, with the time at which they arrived."""

import select
import threading
import time
from contextlib import suppress
from typing import Self
from urllib.parse import urlsplit

import serial

from core.errors import InputError, quoted

_WAIT_S = 0.1
_WRITE_S = 1.0


class GnssPort:
    """Open inside a `with` block, which may be entered again. Every failure of the port is an OSError."""

    def __init__(self, port: str, baud: int) -> None:
        try:
            if not port or (port.startswith("socket://") and not urlsplit(port).port):
                raise ValueError(port)
            self._serial = serial.serial_for_url(
                port, baud, timeout=_WAIT_S, write_timeout=_WRITE_S, exclusive=True, do_not_open=True
            )
        except (ValueError, OSError) as error:
            raise InputError(
                f"{quoted(port)} is not a GNSS port. Give one such as COM3, /dev/ttyACM0 or socket://HOST:PORT."
            ) from error
        self._selectable = self._open = False
        self._writing = threading.Lock()

    def __enter__(self) -> Self:
        try:
            self._serial.open()
            with suppress(OSError):
                self._serial.fileno()
                self._selectable, self._serial.timeout = True, 0
        # A baud rate that the adapter lacks is a ValueError, and termios has an error of its own.
        except Exception as error:
            self._serial.close()
            cause = error.__context__ if isinstance(error.__context__, OSError) else error
            raise OSError(*cause.args) from error
        self._open = True
        return self

    def __exit__(self, *_: object) -> None:
        with self._writing, suppress(OSError):
            self._open = False
            self._serial.close()

    def write(self, data: bytes) -> None:
        """From any thread. What the port cannot take is dropped: the thread that reads reports its faults."""
        with self._writing, suppress(OSError):
            if self._open:
                self._serial.write(data)

    def read(self) -> tuple[bytes, float]:
        """Whatever has arrived, after a short wait at most, and a `time.perf_counter` stamp that is never early."""
        if self._selectable:
            # A socket's `in_waiting` is never more than 1, which would mean a system call for each byte.
            select.select([self._serial], [], [], _WAIT_S)
            data = self._serial.read(65_536)
        else:
            data = self._serial.read(self._serial.in_waiting or 1)
        return data, time.perf_counter()
