"""Where a feed is: addresses, and the tickets by which a user's windows find that user's recorders."""

import logging
import os
import re
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

from pydantic import BaseModel

from core.errors import InputError, quoted
from core.io.files import reason

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 20560
TICKET_VARIABLE = "AEROLOBE_TICKET"
"""Ties a window to the recorder that opened it, and to any that resumes its flight."""

_Note = TypeVar("_Note", bound=BaseModel)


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

    def records(self, flight: str) -> bool:
        return not self.replay and os.path.realpath(self.flight) == os.path.realpath(flight)


class OpenWindow(BaseModel):
    """A window that a recorder opened, and that may outlive it."""

    command: str
    flight: str
    process_id: int


def state_folder() -> Path:
    if named := os.environ.get("AEROLOBE_STATE_DIR"):
        return Path(named)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_STATE_HOME")
    return (Path(base) if base else Path("~/.local/state").expanduser()) / "aerolobe"


@contextmanager
def held_file(kind: str) -> Iterator[int]:
    """The descriptor of a new file that only this user can read. It counts for as long as any process has it open."""
    with ExitStack() as stack:
        path = state_folder() / f"{kind}-{uuid.uuid4().hex}.json"
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
        stack.callback(_remove, path)
        stack.callback(os.close, descriptor)
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield descriptor


@contextmanager
def ticket_kept(ticket: Ticket) -> Iterator[None]:
    """Keep it where this user's windows find it."""
    with ExitStack() as stack:
        try:
            os.write(stack.enter_context(held_file("recorder")), ticket.model_dump_json().encode())
        except (OSError, RuntimeError) as error:
            logging.getLogger("aerolobe").warning(
                "The state folder cannot be written (%s), so a reopened console can only watch."
                " Set AEROLOBE_STATE_DIR to a folder of your own.",
                reason(error),
            )
        yield


def live_tickets() -> list[Ticket]:
    """This user's recorders: real ones before replays, and the newest first."""
    tickets = sorted(_held("recorder", Ticket), key=lambda each: each.replay)
    with suppress(KeyError, ValueError):
        given = Ticket.model_validate_json(os.environ[TICKET_VARIABLE])
        heirs = [] if given.replay or given in tickets else [each for each in tickets if each.records(given.flight)]
        return heirs[:1] or [given]
    return tickets


def open_windows(command: str, ticket: Ticket) -> list[OpenWindow]:
    """Those that recorders of the same flight opened, and that are still there."""
    return [each for each in _held("window", OpenWindow) if each.command == command and ticket.records(each.flight)]


def _held(kind: str, model: type[_Note]) -> list[_Note]:
    """The newest first."""
    found: list[tuple[float, _Note]] = []
    with suppress(OSError, RuntimeError):
        for path in state_folder().glob(f"{kind}-*.json"):
            with suppress(OSError, ValueError):
                note = model.model_validate_json(path.read_bytes())
                if _is_held(path):
                    found.append((path.stat().st_mtime, note))
    return [note for _, note in sorted(found, key=lambda each: -each[0])]


def _is_held(path: Path) -> bool:
    """One that is not held was left by a process that was killed, and is removed."""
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
