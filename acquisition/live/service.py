"""The live feed's server. It has a thread of its own, so nothing in it can hold up or end the recording."""

import hmac
import logging
import math
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Protocol, Self

import zmq

from acquisition.live.cockpit import Cockpit
from acquisition.live.controls import Controls
from core.feed.address import LOOPBACK, Address, Ticket, ticket_kept
from core.feed.client import CONSOLE_TOPIC, PILOT_TOPIC
from core.feed.frames import Command, Frame, Reply
from core.flight import Event, Fixes, Flight, Levels
from core.settings.setup import Setup

_HEARTBEAT_S = 0.1
_CONSOLE_S = 0.25
_MOST_BATCHES = 5000
_MOST_COMMAND_BYTES = 4096
_MOST_QUEUED_FRAMES = 20


class Arrivals(Protocol):
    @property
    def fixes(self) -> Fixes: ...

    @property
    def levels(self) -> Levels: ...

    @property
    def events(self) -> Sequence[Event]: ...


class LiveService:
    """A listener of the recorder. Frames go to whoever connects; commands come only over loopback, with a secret."""

    def __init__(
        self,
        setup: Setup,
        controls: Controls,
        address: Address,
        flight: str,
        *,
        replay: bool = False,
        earlier: Flight | None = None,
    ) -> None:
        self._cockpit = Cockpit(setup, controls, time.perf_counter(), replay=replay)
        if earlier:
            try:
                self._cockpit.resume(earlier)
            # The done marks are not worth the rest of the flight.
            except Exception as error:
                self._cockpit = Cockpit(setup, controls, time.perf_counter())
                text = (
                    f"The done marks and changes could not be restored ({_cause(error)}), so the runs are the site"
                    " file's. All that was recorded is kept."
                )
                controls.note("feed", text, {}, logging.ERROR)
        self._controls, self._address, self._flight, self._replay = controls, address, flight, replay
        self._inbox: deque[Arrivals | Callable[[Cockpit], object]] = deque(maxlen=_MOST_BATCHES)
        self._closing = False
        self._failures: set[str] = set()
        self._stack = ExitStack()
        self._bell: socket.socket | None = None
        self.ticket: Ticket | None = None
        """None if there is no feed."""

    def __enter__(self) -> Self:
        for text in self._cockpit.cautions():
            self._controls.note("safety", text, {}, logging.WARNING)
        try:
            self._open()
        except (OSError, zmq.ZMQError) as error:
            self._stack.close()
            self._bell = self.ticket = None
            self._controls.note("feed", f"There is no live feed ({error}). Recording goes on.", {}, logging.WARNING)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def add(self, batch: Arrivals) -> None:
        if len(batch.fixes) or len(batch.levels) or batch.events:
            self._inbox.append(batch)
        if len(batch.fixes):
            self._ring()

    def call(self, job: Callable[[Cockpit], object]) -> None:
        """Have the service's thread do something, after the batches added so far."""
        self._inbox.append(job)
        self._ring()

    def _ring(self) -> None:
        if self._bell:
            with suppress(OSError):
                self._bell.send(b"!")

    def _open(self) -> None:
        context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._stack.callback(context.destroy, linger=100)
        feed, commands = context.socket(zmq.PUB), context.socket(zmq.ROUTER)
        feed.setsockopt(zmq.SNDHWM, _MOST_QUEUED_FRAMES)
        for each in (feed, commands):
            each.setsockopt(zmq.MAXMSGSIZE, _MOST_COMMAND_BYTES)
        address = self._bind_feed(feed)
        port = _bind(commands, Address(LOOPBACK, 0)).port
        self.ticket = Ticket(
            feed=address.local(),
            command_port=port,
            secret=secrets.token_hex(),
            replay=self._replay,
            flight=self._flight,
        )
        self._bell, ear = map(self._stack.enter_context, socket.socketpair())
        self._bell.setblocking(False)
        self._stack.enter_context(ticket_kept(self.ticket))
        thread = threading.Thread(target=self._serve, args=(feed, commands, ear), name="live feed", daemon=True)
        thread.start()
        self._stack.callback(self._close, thread)

    def _bind_feed(self, feed: "zmq.Socket[bytes]") -> Address:
        try:
            address = _bind(feed, self._address)
        except zmq.ZMQError as error:
            address = _bind(feed, Address(self._address.host if error.errno == zmq.EADDRINUSE else LOOPBACK, 0))
            cause = zmq.strerror(error.errno or 0)
            text = f"The live feed cannot use {self._address} ({cause}), so it is at {address}."
            self._controls.note("feed", text, {}, logging.WARNING)
        else:
            self._controls.note("feed", f"The live feed is at {address}.", {}, logging.INFO)
        return address

    def _close(self, thread: threading.Thread) -> None:
        self._closing = True
        self._ring()
        thread.join(5.0)

    def _serve(self, feed: "zmq.Socket[bytes]", commands: "zmq.Socket[bytes]", ear: socket.socket) -> None:
        poller = zmq.Poller()
        poller.register(commands, zmq.POLLIN)
        poller.register(ear.fileno(), zmq.POLLIN)
        pilot_due_s = console_due_s = -math.inf
        while not self._closing:
            wait_s = max(min(pilot_due_s, console_due_s) - time.perf_counter(), 0.0)
            ready = dict(poller.poll(math.ceil(1000 * wait_s)))
            if ear.fileno() in ready:
                ear.recv(4096)
            if self._take_in():
                pilot_due_s = -math.inf
            if commands in ready:
                with self._guarded():
                    if self._answer(commands):
                        pilot_due_s = console_due_s = -math.inf
            if (now_s := time.perf_counter()) >= pilot_due_s:
                pilot_due_s = now_s + _HEARTBEAT_S
                with self._guarded():
                    _publish(feed, PILOT_TOPIC, self._cockpit.pilot_frame(now_s))
            if now_s >= console_due_s:
                console_due_s = now_s + _CONSOLE_S
                with self._guarded():
                    self._cockpit.measure(now_s)
                    _publish(feed, CONSOLE_TOPIC, self._cockpit.console_frame(now_s))

    def _take_in(self) -> bool:
        news = False
        for _ in range(len(self._inbox)):
            item = self._inbox.popleft()
            with self._guarded():
                if callable(item):
                    item(self._cockpit)
                else:
                    news |= self._cockpit.add(item.fixes, item.levels, item.events, time.perf_counter())
        return news

    def _answer(self, commands: "zmq.Socket[bytes]") -> bool:
        sender, *parts = commands.recv_multipart()
        reply = Reply(accepted=False, text="Only the user who started the recorder can command it.")
        if self.ticket and len(parts) == 2 and hmac.compare_digest(parts[0], self.ticket.secret.encode()):
            try:
                command = Command.model_validate_json(parts[1])
            except ValueError:
                reply = Reply(accepted=False, text="The recorder does not know that command.")
            else:
                reply = self._cockpit.obey(command, time.perf_counter())
        commands.send_multipart([sender, reply.model_dump_json().encode()], zmq.NOBLOCK)
        return reply.accepted

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Each kind of failure is logged once, and the feed goes on."""
        try:
            yield
        except Exception as error:
            if (name := type(error).__name__) not in self._failures:
                self._failures.add(name)
                text = f"The live feed failed ({_cause(error)}). Recording goes on."
                self._controls.note("feed", text, {}, logging.ERROR)


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error)[:200]}"


def _bind(listener: "zmq.Socket[bytes]", address: Address) -> Address:
    listener.bind(f"tcp://{address.host}:{address.port or '*'}")
    return Address(address.host, int(listener.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2]))


def _publish(feed: "zmq.Socket[bytes]", topic: bytes, frame: Frame) -> None:
    feed.send(topic + b" " + frame.model_dump_json().encode(), zmq.NOBLOCK)
