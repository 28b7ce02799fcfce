"""What the simulated instruments are plugged into: loopback TCP ports and pseudo-terminals."""

import os
import select
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from core.errors import InputError

HOST = "127.0.0.1"
_LONGEST_LINE_BYTES = 4096
_WATCH_S = 0.03

Send = Callable[[bytes], None]
Unplugged = Callable[[], bool]
Read = Callable[[], None]
"""Called at each write that somebody is there to read."""


def _never() -> bool:
    return False


def _nothing() -> None:
    pass


@contextmanager
def repeating(step: Callable[[], None]) -> Iterator[None]:
    """Call `step` over and over from a thread, for the length of the block."""
    stop = threading.Event()

    def repeat() -> None:
        while not stop.is_set():
            step()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextmanager
def listening(
    serve: Callable[[socket.socket], None], unplugged: Unplugged = _never
) -> Iterator[tuple[int, set[socket.socket]]]:
    """Give the port and its clients. Each is served by a thread of its own, and closed when that returns."""
    clients: set[socket.socket] = set()

    def attend(client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            serve(client)
        clients.discard(client)

    def hang_up() -> None:
        for client in list(clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def accept() -> None:
        with suppress(OSError):
            client = listener.accept()[0] if select.select([listener], [], [], _WATCH_S)[0] else None
            if unplugged():
                hang_up()
                if client:
                    client.close()
            elif client:
                clients.add(client)
                threading.Thread(target=attend, args=(client,), daemon=True).start()

    with socket.create_server((HOST, 0)) as listener:
        try:
            with repeating(accept):
                yield listener.getsockname()[1], clients
        finally:
            hang_up()


@contextmanager
def scpi_port(answer: Callable[[str], str | None], unplugged: Unplugged = _never) -> Iterator[str]:
    """Give the VISA resource."""

    def serve(client: socket.socket) -> None:
        with client.makefile("rb") as lines:
            while line := lines.readline(_LONGEST_LINE_BYTES):
                if (reply := answer(line.decode("latin-1"))) is not None:
                    client.sendall(f"{reply}\n".encode("latin-1"))

    with listening(serve, unplugged) as (port, _):
        yield f"TCPIP::{HOST}::{port}::SOCKET"


@contextmanager
def serial_socket(hear: Send, unplugged: Unplugged = _never, read: Read = _nothing) -> Iterator[tuple[str, Send]]:
    """Give the URL, and a function that writes to every client. As on a wire, bytes that nobody reads are lost."""

    def take_input(client: socket.socket) -> None:
        while data := client.recv(4096):
            hear(data)

    with listening(take_input, unplugged) as (port, clients):

        def send(data: bytes) -> None:
            for client in list(clients):
                with suppress(OSError, ValueError):
                    if select.select([], [client], [], 0)[1]:
                        client.send(data)
                        read()

        yield f"socket://{HOST}:{port}", send


@contextmanager
def pseudo_terminal(hear: Send, unplugged: Unplugged = _never, read: Read = _nothing) -> Iterator[tuple[str, Send]]:
    """Give the device, and a function that writes to it. Like a USB adapter's, the device is gone while unplugged."""
    if sys.platform == "win32":
        raise InputError("Windows has no pseudo-terminals. Use --transport socket.")
    import tty

    ends: list[int] = []
    lock, written = threading.Lock(), False

    def plug(wanted: bool) -> None:
        with lock:
            if wanted and not ends:
                ends.extend(os.openpty())
                tty.setraw(ends[1])
                os.set_blocking(ends[0], False)
                device.symlink_to(os.ttyname(ends[1]))
            elif ends and not wanted:
                device.unlink()
                while ends:
                    os.close(ends.pop())

    def watch() -> None:
        plug(not unplugged())
        if select.select(ends[:1], [], [], _WATCH_S)[0]:
            with suppress(OSError):
                hear(os.read(ends[0], 4096))

    def send(data: bytes) -> None:
        nonlocal written
        with lock, suppress(BlockingIOError):
            if ends:
                # What was written before is gone only if somebody took it.
                if written and not select.select(ends[1:], [], [], 0)[0]:
                    read()
                written = bool(os.write(ends[0], data))

    with tempfile.TemporaryDirectory(prefix="aerolobe-") as folder:
        device = Path(folder, "tty")
        plug(not unplugged())
        try:
            with repeating(watch):
                yield str(device), send
        finally:
            plug(False)
