"""Takes a receiver through a schedule's slots, and averages the readings of each into one level."""

import logging
import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace

from acquisition.recorder.sources import Message, Notice, Post
from core.flight import Flag
from core.schedule import Schedule, Slot
from drivers.receivers.receiver import Reading
from drivers.receivers.tuning import Tuning

_CLOCK_STEP_S = 2.0


def mean_reading(readings: Sequence[Reading], average: str) -> Reading:
    """Of those that have a result. One overload spoils it, and it is in the noise if most of them are."""
    good = [each for each in readings if not math.isnan(each.level)] or readings
    scale_db = 10 if average == "power" else 20
    level = scale_db * math.log10(statistics.fmean(10 ** (each.level / scale_db) for each in good))
    flags = 0
    for each in readings:
        flags |= each.flags & ~Flag.NOISE_FLOOR.value
    if 2 * sum(bool(each.flags & Flag.NOISE_FLOOR.value) for each in good) > len(good):
        flags |= Flag.NOISE_FLOOR.value
    return replace(good[0], monotonic_s=statistics.fmean(each.monotonic_s for each in good), level=level, flags=flags)


class Rota:
    """The schedule of a LevelSource, and what it posts to. Only that source's thread uses it.

    `utc_s` gives the time, or NaN while that is still awaited. `between` is called while no slot is under way.
    """

    def __init__(
        self,
        schedule: Schedule,
        tunings: dict[Slot, Tuning],
        utc_s: Callable[[], float],
        post: Post,
        between: Callable[[], None],
    ) -> None:
        self._schedule, self._tunings, self._utc_s, self._post, self._between = schedule, tunings, utc_s, post, between
        self._distinct = tuple(dict.fromkeys(tunings.values()))
        self._start_s, self._slot = math.nan, schedule.slots[0]
        self._readings: list[Reading] = []
        self._asked_s, self._reading_s = math.nan, 0.0
        self._told_slow = False

    def tunings(self) -> Sequence[Tuning]:
        return self._distinct

    def turn(self) -> int:
        return len(self._distinct)

    def next(self) -> tuple[Tuning, int] | None:
        now_s = self._utc_s()
        if math.isnan(now_s):
            return None
        # A reading belongs to the slot that its middle falls in.
        middle_s = now_s + min(self._reading_s, self._slot.duration_s) / 2
        if math.isnan(self._start_s) or self._is_over(now_s, middle_s):
            self._move_on(now_s)
        elif now_s < self._start_s - _CLOCK_STEP_S:
            # The same slot again, unless the clock has stepped back.
            self.finish()
            self._start_s, self._slot = self._schedule.next_after(now_s)
        if not self._readings:
            self._between()
        if now_s < self._start_s:
            return None
        self._asked_s = now_s
        return self._tunings[self._slot], Flag.NOISE_SAMPLE.value if self._slot.noise else 0

    def _is_over(self, now_s: float, middle_s: float) -> bool:
        return (middle_s if self._readings else now_s) >= self._start_s + self._slot.duration_s

    def _move_on(self, now_s: float) -> None:
        """To the following slot; or if that has passed, as after an outage, to the one in progress or the next."""
        self.finish()
        if abs(now_s - self._start_s) < self._schedule.period_s + self._slot.duration_s:
            self._start_s, self._slot = self._schedule.next_after(self._start_s + 1e-4)
            if now_s < self._start_s + self._slot.duration_s:
                return
        if self._reading_s > self._slot.duration_s and not self._told_slow:
            self._told_slow = True
            text = f"A reading took {self._reading_s:.2f} s, so turns are being missed. Lengthen dwell_s."
            self._post(Notice("settings", text, severity=logging.WARNING))
        self._start_s, self._slot = self._schedule.next_after(now_s - self._slot.duration_s / 2)

    def post(self, message: Message) -> None:
        if isinstance(message, Reading):
            self._readings.append(message)
            self._reading_s = self._utc_s() - self._asked_s
            return
        if isinstance(message, Notice) and message.kind == "fault":
            self.finish()
        self._post(message)

    def finish(self) -> None:
        """Give the level of the slot in progress."""
        readings, self._readings = self._readings, []
        if readings:
            self._post(mean_reading(readings, self._schedule.average))
