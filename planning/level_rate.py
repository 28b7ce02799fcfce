"""How many levels a second a site's runs need, and a system gives. The planner and the self-test both ask here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from core.settings.instruments import ReceiverSettings, SelfTestSettings
from core.settings.runs import RunKind, RunPlan
from core.settings.setup import Setup
from core.settings.site import Site, Transmitter
from drivers.families import named_dialogue
from drivers.receivers.tuning import Tuning, preset
from planning.aircraft import AIRCRAFT

SAMPLES_A_DEGREE: dict[RunKind, int] = {"circle": 2, "vertical": 5}
PIROUETTE_CELL_DEG, PIROUETTE_CELL_SAMPLES = 5, 2
"""An installed antenna's pattern has no finer detail, so a pirouette needs these samples in so much of heading."""

USUAL_RATE_HZ = 4.0
"""Where the runs tell nothing better: two samples a degree at 2° a second."""

# What a level takes beyond its measuring time, and what a change of frequency adds: each a round trip, with room.
_QUERY_MS = 5.0
_RETUNING_MS = 5.0
_SHORTEST_MEASURING_MS = 1.0
# A remedy that only just does would fail every second test.
_SPARE = 1.05


@dataclass(frozen=True)
class LevelRate:
    """A receiver's turn through its frequencies."""

    rate_hz: float
    """On each frequency."""
    frequencies: int
    measuring_time_ms: float | None
    """The mean of the turn, if it is known."""

    @classmethod
    def expected(cls, setup: Setup, transmitters: Sequence[Transmitter]) -> Self:
        """Of the slower receiver."""
        rates = []
        for _, settings in setup.system.receiving:
            times_ms = [each.measuring_time_ms for each in real_tunings(setup, transmitters, settings)]
            if setup.system.receiver.scan and len(times_ms) > 1:
                turn_ms = sum(times_ms) + len(times_ms) * (_QUERY_MS + _RETUNING_MS + settings.settling_ms)
                rates.append(cls(1e3 / turn_ms, len(times_ms), sum(times_ms) / len(times_ms)))
            else:
                rates.append(cls(1e3 / (max(times_ms) + _QUERY_MS), 1, max(times_ms)))
        return min(rates, key=lambda each: each.rate_hz)


def real_tunings(setup: Setup, transmitters: Sequence[Transmitter], settings: ReceiverSettings) -> tuple[Tuning, ...]:
    """With the measuring time that the driver will use, as far as the system file tells."""
    dialogue, tunings = named_dialogue(settings, setup), []
    for each in transmitters:
        tuning = preset(each.frequency_hz, each.service, settings)
        used_ms = 1e3 * float(dialogue.values(tuning)["measuring_time_s"]) if dialogue else settings.measuring_time_ms
        tunings.append(replace(tuning, measuring_time_ms=used_ms or tuning.measuring_time_ms))
    return tuple(tunings)


@dataclass(frozen=True)
class LevelNeed:
    """The least rate on each frequency."""

    rate_hz: float
    whose: str
    """Who asks for it, to follow "the 4 that"."""
    runs: tuple[RunPlan, ...] = ()
    """Those that it comes from, so that flying them more slowly would lower it."""
    wind_m_s: float = 0.0

    @classmethod
    def of(cls, test: SelfTestSettings, site: Site | None = None) -> Self:
        if test.least_level_rate_hz is not None:
            return cls(test.least_level_rate_hz, "least_level_rate_hz asks for")
        runs = tuple(run for run in site.run if run.kind in SAMPLES_A_DEGREE) if site else ()
        if site is None or not runs:
            return cls(USUAL_RATE_HZ, "is usually needed")
        return cls(max(_run_rate_hz(run, site) for run in runs), "the site's runs need", runs, site.plan.wind_m_s)

    def shortfall(self, given: LevelRate) -> str:
        """What is lacking, with each remedy that would do. It follows a statement of the rate."""
        remedies = [*self._receivers_remedies(given), *self._slower_flying(given.rate_hz / _SPARE)]
        if not self.runs:
            remedies.append(f"accept it with [self_test] least_level_rate_hz = {_down(given.rate_hz / _SPARE):g}")
        mend = "; or ".join(remedies) or "use a quicker receiver, or wider runs"
        return f"under the {self.rate_hz:.3g} that {self.whose}. {mend[0].upper()}{mend[1:]}."

    def _receivers_remedies(self, given: LevelRate) -> list[str]:
        remedies = []
        if given.measuring_time_ms:
            excess_ms = 1e3 * (1 / given.rate_hz - 1 / (_SPARE * self.rate_hz)) / given.frequencies
            if (time_ms := math.floor(given.measuring_time_ms - excess_ms)) >= _SHORTEST_MEASURING_MS:
                remedies.append(f"set [receiver] measuring_time_ms to {time_ms} or less")
        if most := math.floor(given.frequencies * given.rate_hz / self.rate_hz):
            remedies.append(f"measure at most {most} {'frequency' if most == 1 else 'frequencies'} (measure = false)")
        return remedies

    def _slower_flying(self, rate_hz: float) -> list[str]:
        limits = []
        for kind, samples in SAMPLES_A_DEGREE.items():
            wind_m_s, too_fast_m_s = self.wind_m_s * (kind == "circle"), []
            for run in (each for each in self.runs if each.kind == kind):
                most_m_s = math.radians(run.radius_m) * rate_hz / samples - wind_m_s
                too_fast_m_s += [most_m_s] * (most_m_s < (run.speed_m_s or math.inf))
            if too_fast_m_s and min(too_fast_m_s) <= wind_m_s:
                return []
            limits += [f"{kind} runs at {_down(min(too_fast_m_s)):g} m/s"] if too_fast_m_s else []
        return [f"fly {' and '.join(limits)} (speed_m_s)"] if limits else []


def _run_rate_hz(run: RunPlan, site: Site) -> float:
    """With the wind behind. Without a speed it is at the aircraft's usual one, and never above the usual rate."""
    craft, circle = AIRCRAFT[site.safety.aircraft or "helicopter"], run.kind == "circle"
    speed_m_s = (run.speed_m_s or (craft.usual_m_s if circle else craft.climb_m_s)) + site.plan.wind_m_s * circle
    rate_hz = SAMPLES_A_DEGREE[run.kind] * math.degrees(speed_m_s / run.radius_m)
    return rate_hz if run.speed_m_s else min(rate_hz, USUAL_RATE_HZ)


def _down(value: float) -> float:
    """To two figures."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.floor(value / step) * step
