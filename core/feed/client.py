"""The windows' end of the live feed. Nothing here ever waits for the recorder unless asked to."""

import math
import time
from collections import deque
from dataclasses import dataclass
from typing import Literal

import zmq

from core.errors import InputError
from core.feed.address import LOOPBACK, Address, Ticket, default_address, live_tickets
from core.feed.frames import MOST_FRAME_BYTES, STALE_S, Command, ConsoleFrame, Lateness, PilotFrame, Reply
from core.flight import UNUSABLE_FIXES

PILOT_TOPIC, CONSOLE_TOPIC = b"pilot", b"console"
Fault = Literal["NO FEED", "NO FIX", "STALE DATA"]

_LOOK_AGAIN_S = 1.0
_LOST_FIX_S = 2.5
_REPLY_S = 3.0
_CONNECT_S = 5.0
_LIVE_S = 2.5


@dataclass(frozen=True)
class Sight:
    """What a window may show now. With a fault, the frame holds no position and no guidance."""

    frame: PilotFrame | None
    fault: Fault | None

    @classmethod
    def of(cls, frame: PilotFrame | None, frame_age_s: float) -> "Sight":
        if frame is None:
            return cls(None, "NO FEED")
        fix_age_s = frame_age_s + (math.inf if frame.fix_age_s is None else frame.fix_age_s)
        fault: Fault
        if frame_age_s > STALE_S:
            fault = "NO FEED"
        elif frame.aircraft is None or frame.quality in UNUSABLE_FIXES or fix_age_s > _LOST_FIX_S:
            fault = "NO FIX"
        elif fix_age_s > STALE_S:
            fault = "STALE DATA"
        else:
            return cls(frame, None)
        return cls(frame.model_copy(update={"aircraft": None, "guidance": None, "order": None}), fault)


class FeedClient:
    """Follows the feed at `address` or, without one, whichever recorder this user runs on this computer."""

    def __init__(self, address: Address | None = None, *, console: bool = False) -> None:
        self._named = address
        self._fallback = address or default_address().local()
        self.address: Address | None = None
        self._ticket: Ticket | None = None
        self._pilot: PilotFrame | None = None
        self.console: ConsoleFrame | None = None
        self.unreadable = False
        """Whether the last thing heard was not a frame that this version can read."""
        self._sent_s = -math.inf
        """When the pilot's frame was sent, by our clock."""
        self._looked_s = -math.inf
        self._lateness = Lateness()
        self._context = zmq.Context()
        self._feed = self._context.socket(zmq.SUB)
        self._feed.setsockopt(zmq.MAXMSGSIZE, MOST_FRAME_BYTES)
        # Without heartbeats, a connection to a computer that has restarted would look alive for ever.
        self._feed.setsockopt(zmq.HEARTBEAT_IVL, 1000)
        self._feed.setsockopt(zmq.HEARTBEAT_TIMEOUT, 3000)
        for topic in (PILOT_TOPIC, CONSOLE_TOPIC)[: 1 + console]:
            self._feed.subscribe(topic)
        self._asked: tuple[zmq.Socket[bytes], float] | None = None
        self._unanswered: deque[Command] = deque()
        self.answered: Command | None = None
        """What the last `reply` was to."""
        self._look()

    @property
    def descriptor(self) -> int:
        """Becomes readable when there may be something to `receive`."""
        return int(self._feed.fileno())

    @property
    def read_only(self) -> bool:
        return self._ticket is None

    def receive(self, wait_s: float = 0.0) -> bool:
        """Take in all that has arrived, and say whether there was anything."""
        if time.perf_counter() - max(self._sent_s, self._looked_s) > _LOOK_AGAIN_S:
            self._look()
        heard = False
        while self._feed.poll(0 if heard else round(wait_s * 1000)):
            topic, _, body = self._feed.recv().partition(b" ")
            heard, self.unreadable = True, False
            try:
                if topic == CONSOLE_TOPIC:
                    self.console = ConsoleFrame.model_validate_json(body)
                else:
                    self._take(PilotFrame.model_validate_json(body))
            except (ValueError, TypeError):
                self.unreadable = True
        return heard

    def sight(self) -> Sight:
        return Sight.of(self._pilot, time.perf_counter() - self._sent_s)

    def wait_for_sight(self) -> Sight:
        """Live guidance if some comes soon, else the flag that the pilot would see. With no recorder, an error."""
        deadline_s, heard = time.perf_counter() + _CONNECT_S, False
        while time.perf_counter() < deadline_s:
            self.receive(0.05)
            sight = self.sight()
            if sight.fault is None:
                return sight
            if sight.frame and not heard:
                deadline_s, heard = time.perf_counter() + _LIVE_S, True
        if heard:
            return sight
        where = f" at {self.address}" if self.address else ""
        if self.unreadable:
            raise InputError(f"the feed{where} cannot be read. Use the same version of Aerolobe on both computers.")
        raise InputError(f"no recorder answers{where}. Start `aerolobe fly` or `aerolobe replay`, or give --connect.")

    def send(self, command: Command) -> Reply | None:
        """Gives a refusal if it cannot be sent. Otherwise the answer comes from `reply`."""
        if self._ticket is None:
            return Reply(accepted=False, text="Read-only: only the user who started the recorder can command it.")
        if self._asked is None:
            socket = self._context.socket(zmq.DEALER)
            socket.connect(f"tcp://{LOOPBACK}:{self._ticket.command_port}")
        else:
            socket = self._asked[0]
        self._asked = socket, time.perf_counter()
        socket.send_multipart([self._ticket.secret.encode(), command.model_dump_json().encode()], zmq.NOBLOCK)
        self._unanswered.append(command)
        return None

    def reply(self, wait_s: float = 0.0) -> Reply | None:
        """The next answer to a command, if there is one yet."""
        if self._asked is None or not self._unanswered:
            return None
        socket, asked_s = self._asked
        if socket.poll(round(wait_s * 1000)):
            self.answered = self._unanswered.popleft()
            return Reply.model_validate_json(socket.recv())
        if time.perf_counter() - asked_s < _REPLY_S:
            return None
        self._hang_up()
        return Reply(accepted=False, text="The recorder did not answer.")

    def close(self) -> None:
        self._context.destroy(linger=0)

    def _hang_up(self) -> None:
        """Drops commands not yet delivered, which must not take effect long after their keys were pressed."""
        if self._asked:
            self._asked[0].close(linger=0)
        self._asked = self.answered = None
        self._unanswered.clear()

    def _take(self, frame: PilotFrame) -> None:
        if self._pilot is None or frame.source != self._pilot.source:
            self._lateness = Lateness()
            self._look()
        now_s = time.perf_counter()
        self._pilot, self._sent_s = frame, now_s - self._lateness.of_s(now_s, frame.sent_s)

    def _look(self) -> None:
        self._looked_s = time.perf_counter()
        tickets = [each for each in live_tickets() if self._named in (None, each.feed)]
        # A window stays with its recorder for as long as that lives.
        ticket = self._ticket if self._ticket in tickets else next(iter(tickets), None)
        if ticket != self._ticket:
            self._hang_up()
            self._ticket = ticket
        address = ticket.feed if ticket else self.address or self._fallback
        if address != self.address and address.port:
            try:
                self._feed.connect(f"tcp://{address}")
            except zmq.ZMQError as error:
                raise InputError(f"{address}: cannot be connected to ({error.strerror}).") from error
            if self.address:
                self._feed.disconnect(f"tcp://{self.address}")
            self.address = address
