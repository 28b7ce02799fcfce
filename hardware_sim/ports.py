"""What the simulated instruments are plugged into: loopback TCP ports and pseudo-terminals."""

import os
import select
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from core.errors import InputError

_HOST = "127.0.0.1"
_LONGEST_LINE_BYTES = 4096

Send = Callable[[bytes], None]


@contextmanager
def _listening(serve: Callable[[socket.socket], None]) -> Iterator[tuple[int, set[socket.socket]]]:
    """Give the port and its clients. Each is served by a thread of its own, and closed when that returns."""
    clients: set[socket.socket] = set()
    stop = threading.Event()

    def attend(client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            serve(client)
        clients.discard(client)

    def accept() -> None:
        while not stop.is_set():
            with suppress(OSError):
                if select.select([listener], [], [], 0.05)[0]:
                    client = listener.accept()[0]
                    clients.add(client)
                    threading.Thread(target=attend, args=(client,), daemon=True).start()

    with socket.create_server((_HOST, 0)) as listener:
        thread = threading.Thread(target=accept, daemon=True)
        thread.start()
        try:
            yield listener.getsockname()[1], clients
        finally:
            stop.set()
            thread.join()
            for client in list(clients):
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)


@contextmanager
def scpi_port(answer: Callable[[str], str | None]) -> Iterator[str]:
    """Give the VISA resource."""

    def serve(client: socket.socket) -> None:
        with client.makefile("rb") as lines:
            while line := lines.readline(_LONGEST_LINE_BYTES):
                if (reply := answer(line.decode("latin-1"))) is not None:
                    client.sendall(f"{reply}\n".encode("latin-1"))

    with _listening(serve) as (port, _):
        yield f"TCPIP::{_HOST}::{port}::SOCKET"


@contextmanager
def serial_socket() -> Iterator[tuple[str, Send]]:
    """Give the URL, and a function that writes to every client. As on a wire, bytes that nobody reads are lost."""

    def ignore_input(client: socket.socket) -> None:
        while client.recv(4096):
            pass

    with _listening(ignore_input) as (port, clients):

        def send(data: bytes) -> None:
            for client in list(clients):
                with suppress(OSError, ValueError):
                    if select.select([], [client], [], 0)[1]:
                        client.send(data)

        yield f"socket://{_HOST}:{port}", send


@contextmanager
def pseudo_terminal() -> Iterator[tuple[str, Send]]:
    """Give the device, and a function that writes to it."""
    if sys.platform == "win32":
        raise InputError("Windows has no pseudo-terminals. Use --transport socket.")
    import tty

    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)

        def send(data: bytes) -> None:
            with suppress(BlockingIOError):
                os.write(ours, data)

        yield os.ttyname(theirs), send
    finally:
        os.close(ours)
        os.close(theirs)
