"""Where a feed is: addresses, and the tickets by which a user's windows find that user's recorders."""

import logging
import os
import re
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import BaseModel

from core.errors import InputError, quoted
from core.io.files import reason

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 20560
TICKET_VARIABLE = "AEROLOBE_TICKET"
"""Ties a window to the recorder that opened it."""


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, option: str) -> Self:
        found = re.fullmatch(r"([A-Za-z0-9][\w.-]{0,252})(?::(\d{1,5}))?", text.strip(), re.ASCII)
        if not found or found[1].isdigit() or int(found[2] or 0) > 65535:
            raise InputError(f"{option} {quoted(text)}: write HOST:PORT, such as {LOOPBACK}:{DEFAULT_PORT}.")
        return cls(LOOPBACK if found[1] == "localhost" else found[1], int(found[2] or DEFAULT_PORT))

    def local(self) -> "Address":
        """How this computer reaches a feed that it serves here."""
        return Address(LOOPBACK, self.port) if self.host == "0.0.0.0" else self

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def default_address() -> Address:
    return Address.parse(os.environ.get("AEROLOBE_FEED") or LOOPBACK, "AEROLOBE_FEED")


class Ticket(BaseModel):
    """Whoever can read it may command the recorder."""

    feed: Address
    command_port: int
    secret: str
    replay: bool
    flight: str
    """The file being recorded or replayed."""


def state_folder() -> Path:
    if named := os.environ.get("AEROLOBE_STATE_DIR"):
        return Path(named)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_STATE_HOME")
    return (Path(base) if base else Path("~/.local/state").expanduser()) / "aerolobe"


@contextmanager
def ticket_kept(ticket: Ticket) -> Iterator[None]:
    """Keep it where only this user can read it. It is held open and locked, which shows that its recorder lives."""
    with ExitStack() as stack:
        try:
            path = state_folder() / f"recorder-{uuid.uuid4().hex}.json"
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            stack.callback(_remove, path)
            stack.callback(os.close, descriptor)
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(descriptor, fcntl.LOCK_EX)
            os.write(descriptor, ticket.model_dump_json().encode())
        except (OSError, RuntimeError) as error:
            logging.getLogger("aerolobe").warning(
                "The state folder cannot be written (%s), so a reopened console can only watch."
                " Set AEROLOBE_STATE_DIR to a folder of your own.",
                reason(error),
            )
        yield


def live_tickets() -> list[Ticket]:
    """This user's recorders: real ones before replays, and the newest first."""
    if given := os.environ.get(TICKET_VARIABLE):
        with suppress(ValueError):
            return [Ticket.model_validate_json(given)]
    found: list[tuple[bool, float, Ticket]] = []
    with suppress(OSError, RuntimeError):
        for path in state_folder().glob("recorder-*.json"):
            with suppress(OSError, ValueError):
                ticket = Ticket.model_validate_json(path.read_bytes())
                if _is_held(path):
                    found.append((ticket.replay, -path.stat().st_mtime, ticket))
    return [ticket for *_, ticket in sorted(found, key=lambda each: each[:2])]


def _is_held(path: Path) -> bool:
    """One that is not held was left by a recorder that was killed, and is removed."""
    if sys.platform != "win32":
        import fcntl

        with path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
    # Windows refuses to remove a file that is open.
    _remove(path)
    return sys.platform == "win32" and path.exists()


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
