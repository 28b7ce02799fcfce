"""The crew's list of runs: which is chosen, what has been flown of each, and changes made in flight."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from acquisition.live.controls import Controls
from acquisition.live.coverage import Ruler, Tally
from acquisition.live.guidance import Guide
from acquisition.live.limits import Limits
from core import paths
from core.arrays import Bools
from core.errors import InputError
from core.feed.frames import Offer, RunLine
from core.profiles import beam_peak_deg, best_distance_m
from core.settings.model import check_settings
from core.settings.runs import RunPlan
from core.settings.site import Site

ChannelKey = tuple[float, int]
"""A frequency in Hz, and a polarisation."""

_SAME_PATH_KEYS = {"name", "laps", "speed_m_s", "weave_phase_deg", "horizontal_tolerance_m", "vertical_tolerance_m"}
_UNITS = {"m": " m", "deg": "°"}
_ALTERNATIVES = (("elevation_deg", "height_m"), ("end_elevation_deg", "end_height_m"))


@dataclass(eq=False)
class LiveRun:
    """One flying of a run."""

    guide: Guide
    tallies: dict[ChannelKey, Tally]
    rejected: bool = False


@dataclass(eq=False)
class ListedRun:
    """A run of the list. Attempts add up, so that flying a sector again fills its gap."""

    plan: RunPlan
    ruler: Ruler
    attempts: list[LiveRun] = field(default_factory=list)
    complete: bool = False
    offer: Offer | None = None

    def tally(self, channel: ChannelKey | None) -> Tally:
        kept = (each.tallies for each in self.attempts if not each.rejected)
        return Tally.joined(self.ruler, [tallies[channel] for tallies in kept if channel in tallies])

    def lacking(self, channels: Iterable[ChannelKey]) -> Bools:
        """The cells in which any of the channels has too few good samples."""
        good = [self.tally(channel).good for channel in channels] or [np.zeros_like(self.ruler.needed)]
        return np.asarray(np.min(good, axis=0) < self.ruler.needed)


class Runs:
    """Methods that act give a line for the crew, or raise InputError."""

    def __init__(self, site: Site, limits: Limits, controls: Controls) -> None:
        self._controls, self._centre_m, self._keep_out = controls, site.antenna.height_m, limits.keep_out
        self._limits = limits
        self.entries = [self._entry(plan) for plan in site.run]
        self.chosen = 0
        self.attempt = self._fresh() if self.entries else None
        """The one being guided. Until it is started, it only holds a preview."""
        self._last: tuple[ListedRun, LiveRun] | None = None

    @property
    def entry(self) -> ListedRun:
        if not self.entries:
            raise InputError("The site has no run. Set a radius to make a circle.")
        return self.entries[self.chosen]

    @property
    def running(self) -> bool:
        return self.attempt is not None and self.attempt.guide.running

    def lines(self) -> tuple[RunLine, ...]:
        lines = []
        for number, entry in enumerate(self.entries):
            state = "rejected" if entry.attempts else "waiting"
            if self.running and number == self.chosen:
                state = "running"
            elif not all(each.rejected for each in entry.attempts):
                state = "done" if entry.complete else "gaps"
            lines.append(RunLine.model_validate({"plan": entry.plan, "state": state}))
        return tuple(lines)

    def choose(self, number: int) -> str:
        if self.running:
            raise InputError("End the run before choosing another.")
        if not 0 <= number < len(self.entries):
            raise InputError(f"There is no run {number + 1}.")
        self.chosen = number
        self.attempt = self._fresh()
        return self._note("choose", f"Run {number + 1} chosen.", {"plan": self.entry.plan.model_dump()})

    def choose_plan(self, plan: RunPlan) -> None:
        """Choose the run that has this path, adding it to the list if none has."""
        same = [number for number, entry in enumerate(self.entries) if _same_path(entry.plan, plan)]
        if not same:
            self.entries.append(self._entry(plan))
        self.chosen = same[0] if same else len(self.entries) - 1
        self.entry.plan = plan
        self.attempt = self._fresh()

    def start(self) -> str:
        if self.running:
            raise InputError("The run has already started.")
        self._controls.start_run(self.entry.plan)
        self.attempt = self._fresh()
        self.attempt.guide.running = True
        self.entry.attempts.append(self.attempt)
        self._last = self.entry, self.attempt
        return f"Run {self.chosen + 1} started."

    def end(self, channels: list[ChannelKey]) -> str:
        """`channels` are those being received, the one shown first."""
        if self.attempt is None or not self.running:
            raise InputError("No run has started.")
        self._controls.end_run()
        entry, laps = self.entry, round(self.attempt.guide.swept_deg / 360)
        if entry.plan.weave_m and laps % 2:
            # Flying it once more then goes on as a further lap would, out of phase.
            entry.plan = entry.plan.model_copy(update={"weave_phase_deg": (entry.plan.weave_phase_deg + 180) % 360})
        self.attempt = self._fresh()
        self._judge(entry, channels)
        if not entry.complete:
            gaps = entry.ruler.stretches(entry.lacking(channels))
            text = f"Run {self.chosen + 1} lacks good samples in {len(gaps)} {'place' if len(gaps) == 1 else 'places'}."
            self._note("coverage", text, {"axis": entry.ruler.axis, "gaps": gaps}, logging.WARNING)
        if entry.plan.kind == "propagation" and entry.offer is None:
            least_m = self._limits.least_radius_m
            return f"Run {self.chosen + 1} ended. No best radius: too few good samples beyond {least_m:.0f} m."
        return f"Run {self.chosen + 1} ended."

    def reject(self, channels: list[ChannelKey]) -> str:
        if self._last is None or self._last[1].rejected:
            raise InputError("There is no run to reject.")
        self._controls.reject_run()
        entry, attempt = self._last
        attempt.rejected = True
        self._judge(entry, channels)
        self.attempt = self._fresh()
        return "Run rejected."

    def change(self, key: str, value: Any) -> str:
        """A recorded run has one plan, so a change in the middle of one ends it and starts another."""
        if not self.entries and key == "radius_m":
            self.choose_plan(self._changed({"radius_m": 50_000}, key, value))
            return self._note_change(0, key, None, value)
        before = self.entry.plan
        plan = self._changed(before.model_dump(), key, value)
        if plan == before:
            return "No change."
        if self.attempt and self.running:
            self._controls.end_run()
            self._controls.start_run(plan)
            if _same_path(before, plan):
                self.entry.plan = self.attempt.guide.plan = plan
                return self._note_change(self.chosen, key, getattr(before, key), value)
        was_running = self.running
        self._replace(self.chosen, plan)
        self.attempt = self._fresh()
        if was_running:
            self.attempt.guide.running = True
            self.entry.attempts.append(self.attempt)
            self._last = self.entry, self.attempt
        return self._note_change(self.chosen, key, getattr(before, key), value)

    def accept_offer(self) -> str:
        """It goes to the next circle of the list, and to any others at the same radius and height."""
        offer = self.entry.offer
        if offer is None or self.running:
            raise InputError("Nothing is on offer. A propagation or vertical run gives the best radius or height.")
        circles = [number for number, entry in enumerate(self.entries) if entry.plan.kind == "circle"]
        if circles:
            first = self.entries[next((each for each in circles if each > self.chosen), circles[0])].plan
            circles = [each for each in circles if _same_ring(self.entries[each].plan, first)]
            plans = [self._changed(self.entries[each].plan.model_dump(), offer.key, offer.value) for each in circles]
            for number, plan in zip(circles, plans, strict=True):
                self._note_change(number, offer.key, getattr(self.entries[number].plan, offer.key), offer.value)
                self._replace(number, plan)
        else:
            self.entries.append(
                self._entry(self._changed({"radius_m": self.entry.plan.radius_m}, offer.key, offer.value))
            )
            circles = [len(self.entries) - 1]
            self._note_change(circles[0], offer.key, None, offer.value)
        self.entry.offer = None
        self.choose(self.chosen + 1 if self.chosen + 1 < len(self.entries) else circles[0])
        return f"Accepted: {offer.text}"

    def _changed(self, keys: dict[str, Any], key: str, value: Any) -> RunPlan:
        cleared = {other: None for pair in _ALTERNATIVES if key in pair for other in pair}
        plan = check_settings(RunPlan, keys | cleared | {key: value}, "Not changed")
        before_m, nearest_m = (
            self._keep_out.nearest_m(paths.polyline_m(each.model_copy(update={"laps": 1}), self._centre_m, step_deg=5))
            for each in (RunPlan(**keys), plan)
        )
        if nearest_m < min(self._keep_out.distance_m, before_m) - 0.5:
            raise InputError(
                f"Not changed: that passes {nearest_m:.0f} m from the tower, inside the keep-out distance of"
                f" {self._keep_out.distance_m:.0f} m."
            )
        return plan

    def _replace(self, number: int, plan: RunPlan) -> None:
        """Samples from another path do not count towards the new one."""
        if _same_path(self.entries[number].plan, plan):
            self.entries[number].plan = plan
        else:
            self.entries[number] = self._entry(plan)

    def _judge(self, entry: ListedRun, channels: list[ChannelKey]) -> None:
        entry.complete = not entry.lacking(channels).any()
        entry.offer = _offer(entry, channels[0], self._limits) if channels else None

    def _entry(self, plan: RunPlan) -> ListedRun:
        return ListedRun(plan, Ruler.of(plan, self._centre_m))

    def _fresh(self) -> LiveRun:
        ruler = self.entry.ruler
        return LiveRun(Guide(self.entry.plan, self._centre_m), defaultdict(lambda: Tally(ruler)))

    def _note_change(self, number: int, key: str, before: Any, value: Any) -> str:
        text = f"Run {number + 1}: {value}."
        if isinstance(value, float):
            name, _, unit = key.rpartition("_")
            words = f"{name.replace('_', ' ')} is now {value:g}{_UNITS[unit]}" if unit in _UNITS else f"{key} {value:g}"
            text = f"Run {number + 1}: {words}."
        return self._note("change", text, {"run": number + 1, "key": key, "before": before, "value": value})

    def _note(self, kind: str, text: str, data: dict[str, Any], severity: int = logging.INFO) -> str:
        self._controls.note(kind, text, data, severity)
        return text


def _same_path(one: RunPlan, other: RunPlan) -> bool:
    return one.model_dump(exclude=_SAME_PATH_KEYS) == other.model_dump(exclude=_SAME_PATH_KEYS)


def _same_ring(one: RunPlan, other: RunPlan) -> bool:
    return (one.radius_m, one.elevation_deg, one.height_m) == (other.radius_m, other.elevation_deg, other.height_m)


def _offer(entry: ListedRun, channel: ChannelKey, limits: Limits) -> Offer | None:
    local_m, erp_dbw = entry.ruler.local_m(entry.ruler.middles), entry.tally(channel).mean_dbw
    radius_m = np.hypot(local_m[:, 0], local_m[:, 1])
    if entry.plan.kind == "propagation":
        least_m = math.ceil(limits.least_radius_m)
        if math.isfinite(best_m := best_distance_m(radius_m, np.where(radius_m < least_m, np.nan, erp_dbw))):
            best_m = float(max(float(f"{best_m:.3g}"), least_m))
            note = f" (far field {'assumed ' * limits.far_field_assumed}from {limits.far_field_m:.0f} m)"
            return Offer(key="radius_m", value=best_m, text=f"best radius {best_m:g} m{note}")
    elevation_deg = np.degrees(np.arctan2(local_m[:, 2], radius_m))
    if entry.plan.kind == "vertical" and math.isfinite(peak_deg := beam_peak_deg(elevation_deg, erp_dbw)):
        height_m = entry.ruler.centre_height_m + entry.plan.radius_m * math.tan(math.radians(peak_deg))
        text = f"beam peak at {peak_deg:+.1f}°, a height of {height_m:.0f} m at this radius"
        return Offer(key="elevation_deg", value=round(peak_deg, 2), text=text)
    return None
