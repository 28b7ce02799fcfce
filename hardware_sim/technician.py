"""A technician for an unattended rehearsal: chooses, starts and ends each run by what the two screens show."""

from collections import Counter

from core.feed.frames import Command, ConsoleFrame, PilotFrame
from core.paths import length_m

# A run that was left with gaps gets one more try.
_MOST_FLYINGS = 2
# Of a tolerance. A run that is started at the edge of its lane may begin with a gap.
_SETTLED_SHARE = 0.4
# A straight run is started this long before its start.
_EARLY_START_S = 2.0
# A straight run that is further along than this is let go by, and started when the aircraft has come round again.
_LATEST_START_SHARE = 0.05


class Technician:
    def __init__(self) -> None:
        self._flyings = Counter[int]()
        self._running: int | None = None

    def command(self, console: ConsoleFrame, pilot: PilotFrame | None) -> Command | None:
        guidance = pilot.guidance if pilot else None
        running = next((place for place, line in enumerate(console.runs) if line.state == "running"), None)
        if running is not None:
            self._flyings[running] += running != self._running
            self._running = running
            return Command(action="end_run") if guidance and guidance.phase == "complete" else None
        self._running = None
        wanted = [
            place
            for place, line in enumerate(console.runs)
            if line.state != "done" and not line.unsafe and self._flyings[place] < _MOST_FLYINGS
        ]
        if not wanted:
            return Command(action="stop")
        if pilot is None or guidance is None or pilot.order is None or pilot.order.cue == "break off":
            return None
        if console.chosen != wanted[0] or guidance.phase == "hold":
            return Command(action="choose", value=wanted[0] + 1)
        whole_m = length_m(console.runs[wanted[0]].plan, console.centre_height_m)
        return Command(action="start_run") if _at_start(pilot, whole_m) else None


def _at_start(pilot: PilotFrame, whole_m: float) -> bool:
    guidance, order, aircraft = pilot.guidance, pilot.order, pilot.aircraft
    if not (guidance and order and aircraft) or order.cue != "path":
        return False
    needles = filter(None, (guidance.right, guidance.above, guidance.ahead))
    if any(abs(each.now_m) > _SETTLED_SHARE * each.tolerance_m for each in needles):
        return False
    if guidance.kind in ("circle", "vertical", "pirouette"):
        return True
    near = (guidance.to_start_m or 0.0) <= _EARLY_START_S * aircraft.speed_m_s + guidance.right.tolerance_m
    return near and guidance.to_go_m >= (1 - _LATEST_START_SHARE) * whole_m
