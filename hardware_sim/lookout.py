"""Finding, among this user's recorders, the one that is recording this simulator."""

import math
import re
from dataclasses import dataclass

import numpy as np

from core.arrays import floats
from core.feed.address import Ticket, live_tickets, open_windows
from core.feed.client import FeedClient
from core.feed.frames import ConsoleFrame, PilotFrame
from hardware_sim.simulator import Simulator

_LOOK_EVERY_S = 0.2
# Older than any fix that the display would show.
_RECENT_S = 1.0
# The recorder may have been given another lever arm than the simulator.
_SAME_PLACE_M = 30.0
# Two simulators of one site wait in the same place, so a recorder whose log names our port gets this long to show up.
_NAMING_S = 2.0


@dataclass(eq=False)
class Feed:
    ticket: Ticket
    client: FeedClient
    source: str | None = None
    """Of its frames. Another recorder may come to serve the same address."""
    names_us: bool = False
    shows_us_since_s: float = math.inf

    @property
    def pilot(self) -> PilotFrame | None:
        """Nothing while the display would show a flag."""
        sight = self.client.sight()
        return sight.frame if sight.frame and not sight.fault and sight.frame.source == self.source else None

    @property
    def console(self) -> ConsoleFrame | None:
        frame = self.client.console
        return frame if frame and frame.source == self.source else None

    @property
    def has_console(self) -> bool:
        return bool(open_windows("console", self.ticket))


class Lookout:
    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._port = re.compile(rf"{re.escape(simulator.gps_port.rpartition(':')[2])}\b")
        self._feeds: list[Feed] = []
        self._looked_s = -math.inf
        self._own: Feed | None = None

    def own_feed(self) -> Feed | None:
        """Takes in what has arrived. It should be called many times a second."""
        now_s = self._simulator.clock.elapsed_s()
        if now_s - self._looked_s >= _LOOK_EVERY_S:
            self._looked_s = now_s
            self._look()
        for feed in self._feeds:
            feed.client.receive()
            if self._own is None:
                self._examine(feed, now_s)
        self._own = self._own or self._chosen(now_s)
        return self._own

    def close(self) -> None:
        self._keep([])

    def _look(self) -> None:
        tickets = [each for each in live_tickets() if not each.replay]
        if self._own and self._own.ticket in tickets:
            self._keep([self._own.ticket])
        else:
            self._own = None
            self._keep(tickets if self._simulator.gnss.is_read else [])

    def _keep(self, tickets: list[Ticket]) -> None:
        for feed in self._feeds:
            if feed.ticket not in tickets:
                feed.client.close()
        self._feeds = [
            next((feed for feed in self._feeds if feed.ticket == each), None)
            or Feed(each, FeedClient(each.feed, console=True))
            for each in tickets
        ]

    def _examine(self, feed: Feed, now_s: float) -> None:
        if feed.source is None and feed.client.console:
            feed.source = feed.client.console.source
        if console := feed.console:
            feed.names_us |= any(self._port.search(line.text) for line in console.log)
        if (frame := feed.pilot) and (aircraft := frame.aircraft):
            world = self._simulator.world
            shown_m = floats([aircraft.east_m, aircraft.north_m, aircraft.height_m - world.setup.site.antenna.height_m])
            track_m = world.position_m(np.linspace(now_s - _RECENT_S, now_s, 60))
            ours = np.linalg.norm(track_m - shown_m, axis=1).min() < _SAME_PLACE_M
            feed.shows_us_since_s = min(feed.shows_us_since_s, now_s) if ours else math.inf

    def _chosen(self, now_s: float) -> Feed | None:
        showing = [each for each in self._feeds if each.shows_us_since_s <= now_s]
        if named := [each for each in showing if each.names_us]:
            return named[0]
        return showing[0] if len(showing) == 1 and now_s - showing[0].shows_us_since_s >= _NAMING_S else None
