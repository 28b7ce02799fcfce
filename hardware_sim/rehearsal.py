"""Who flies the simulated aircraft, and from when: nobody yet, the script, or a pilot who follows the guidance."""

import logging
import math
import re
from typing import Literal

from core.arrays import floats
from core.feed.frames import ConsoleFrame
from hardware_sim.flying import Flying
from hardware_sim.lookout import Feed, Lookout
from hardware_sim.pace import CHANGE_S, Pace
from hardware_sim.simulator import Simulator
from hardware_sim.technician import Technician
from hardware_sim.world import World

log = logging.getLogger("aerolobe")

PilotKind = Literal["auto", "script", "guided"]

# Instruments work out a reading a moment before its time, and no change may overtake that.
_NOTICE_S = 0.1
# A self-test is over sooner, and a recorder of this user has shown itself by then.
_UNKNOWN_READER_S = 8.0
# The console's frames come four times a second, and must show what the last command did.
_BETWEEN_COMMANDS_S = 0.6
# Only the log shows that the first run was chosen, or that a run was changed before the first frame was seen.
_COMMAND_IN_LOG = re.compile(r"Run \d+( \(.*\))?( chosen\.$|: )")


class Rehearsal:
    """It takes charge of the world's aircraft, so it is made before the instruments start."""

    def __init__(self, world: World, pilot: PilotKind, *, technician: bool = False) -> None:
        self._world, self._pilot = world, pilot
        self._technician = Technician() if technician else None
        world.motion = self._flying = Flying(world.motion, world.land, world.wind_m_s, world.random("gusts"))
        # Guidance works from the speed that it sees, so a pilot cannot follow it at more than the real one.
        self._guided_rate = min(world.conditions.speed_up, 1.0)
        self.guided = pilot == "guided"
        self._waiting = pilot == "auto"
        self._held = self._waiting and [each.kind for each in world.plans] != ["circle"]
        """A site's only circle is flown for ever, so it is never over too soon."""
        if self.guided:
            world.pace = Pace(self._guided_rate)
            self._flying.take_over(0.0, at_rest=world.land.envelope.craft.hovers)
        elif self._held:
            world.pace = Pace(0.0)
        self._feed: Feed | None = None
        self._unread_s = self._commanded_s = 0.0

    def opening(self) -> str:
        """What the aircraft does at first."""
        if self.guided:
            slowed = " It flies at real speed." if self._guided_rate < self._world.conditions.speed_up else ""
            return f"The aircraft waits for a recorder's guidance.{slowed}"
        if self._held:
            return f"The aircraft waits at the start of the first run, which takes {self._world.lap_time_s:.0f} s."
        return f"The first run has begun, and takes {self._world.lap_time_s:.0f} s."

    def step(self, simulator: Simulator, lookout: Lookout) -> bool:
        """To be called many times a second. False once the aircraft has hit the ground."""
        now_s, down = simulator.clock.elapsed_s(), self._flying.down
        if down and self._world.pace.flown_s(floats([now_s]))[0] >= down[0]:
            log.error(
                "THE SIMULATED AIRCRAFT HAS HIT THE GROUND, %s. Do not fly this. Run `aerolobe plan` with --terrain,"
                " and rehearse the planned site.",
                self._world.land.place_text(down[1]),
            )
            return False
        if self._pilot == "script":
            return True
        feed = lookout.own_feed()
        if feed is not self._feed:
            self._meet(feed)
        if not self.guided:
            self._decide(simulator, feed, now_s)
        self._flying.show(feed.pilot if feed else None)
        if feed and self._technician:
            self._command(self._technician, feed, now_s)
        return True

    def _meet(self, feed: Feed | None) -> None:
        self._feed = feed
        self._technician = self._technician and Technician()
        if self.guided:
            log.info("The pilot follows the guidance." if feed else "The recorder has gone. The aircraft waits for it.")
        elif feed and feed.has_console and self._waiting:
            log.info("The console is open. Start or choose a run there, and the pilot will follow the guidance.")

    def _decide(self, simulator: Simulator, feed: Feed | None, now_s: float) -> None:
        if not simulator.in_use:
            self._unread_s = now_s
        console = feed.console if feed else None
        if console and _is_commanded(console):
            self._hand_over(simulator)
        elif feed and feed.has_console:
            if not self._waiting:
                self._hand_over(simulator)
        elif self._waiting and (feed or now_s - self._unread_s > _UNKNOWN_READER_S):
            self._waiting = False
            self._change_pace(simulator, self._world.conditions.speed_up)
            log.info("Nobody is at a console, so the site's runs are flown in order.")

    def _hand_over(self, simulator: Simulator) -> None:
        world, self.guided = self._world, True
        settled_s = self._change_pace(simulator, self._guided_rate)
        self._flying.take_over(float(world.pace.flown_s(floats([settled_s]))[0]))
        slowed = ", at real speed" if self._guided_rate < world.conditions.speed_up else ""
        log.info("The pilot follows the guidance%s.", slowed)

    def _change_pace(self, simulator: Simulator, rate: float) -> float:
        """Gives the time from which the aircraft has it."""
        at_s, pace = simulator.clock.elapsed_s() + _NOTICE_S, self._world.pace
        if not math.isclose(rate, pace.last_rate):
            self._world.pace = pace = pace.changed(at_s, rate)
        return max([at_s, *(begun_s + CHANGE_S for begun_s, _ in pace.changes)])

    def _command(self, technician: Technician, feed: Feed, now_s: float) -> None:
        if reply := feed.client.reply():
            log.log(logging.INFO if reply.accepted else logging.WARNING, "Console: %s", reply.text)
        ready = now_s - self._commanded_s >= _BETWEEN_COMMANDS_S
        if ready and feed.console and (command := technician.command(feed.console, feed.pilot)):
            self._commanded_s = now_s
            feed.client.send(command)


def _is_commanded(console: ConsoleFrame) -> bool:
    logged = any(_COMMAND_IN_LOG.match(line.text) for line in console.log)
    return logged or bool(console.chosen) or any(line.state != "waiting" for line in console.runs)
