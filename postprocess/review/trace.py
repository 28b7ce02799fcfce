"""One station's flights along a time line, thinned so that millions of levels pan freely."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, Ints, floats
from core.flight import Flag
from core.geometry import to_polar
from core.results.model import EventRecord, RunSummary
from core.samples import each_channel, of_station
from postprocess.analysis import Selected
from postprocess.options import RANGE_COLUMNS, UserRange
from postprocess.results import run_summaries
from postprocess.selection.channels import received_polarisation
from postprocess.selection.events import event_records, flight_events
from postprocess.selection.numbering import numbered_runs

# The hours between two flights are drawn as this long.
_BREAK_S = 30.0
_MOST_TRACK_POINTS, _MOST_DOTS = 20_000, 4_000
_STEP = 4
# A step this many times the usual one is a gap, which no line crosses.
_GAP_STEPS = 20
_NOT_THE_ANTENNAS = np.uint16(Flag.NOISE_SAMPLE | Flag.CALIBRATION)


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Seconds along the time line, against Unix seconds, at the start and the end of each stretch of flying."""

    along_s: Floats
    time_s: Floats

    @classmethod
    def of(cls, spans_s: list[tuple[float, float]]) -> "TimeAxis":
        ends: list[float] = []
        for start_s, end_s in sorted(spans_s):
            if ends and start_s <= ends[-1] + _BREAK_S:
                ends[-1] = max(ends[-1], end_s)
            else:
                ends += [start_s, end_s]
        steps_s = np.diff(ends)
        steps_s[1::2] = _BREAK_S
        return cls(floats(np.r_[0, np.cumsum(steps_s)]), floats(ends))

    def along(self, time_s: Floats | float) -> Floats:
        return floats(np.interp(time_s, self.time_s, self.along_s))

    def time(self, along_s: float) -> float:
        return float(np.interp(along_s, self.along_s, self.time_s))


class Envelope:
    """A series at every scale. Each coarser one keeps the least and the greatest of a few, so no spike is hidden."""

    def __init__(self, along_s: Floats, level_db: Floats) -> None:
        single = level_db.astype(np.float32)
        self._scales = [(along_s, single, single)]
        while len((finer := self._scales[-1])[0]) > _STEP:
            firsts = np.arange(0, len(finer[0]), _STEP)
            self._scales.append(
                (finer[0][firsts], np.fmin.reduceat(finer[1], firsts), np.fmax.reduceat(finer[2], firsts))
            )

    def between(self, start_s: float, end_s: float, most: int) -> tuple[Floats, Floats, Bools]:
        """Up to about twice `most` points, each with whether a line goes on from it."""
        for along_s, least_db, most_db in self._scales:
            first, last = np.searchsorted(along_s, [start_s, end_s])
            rows = slice(max(first - 1, 0), last + 1)
            shown = along_s[rows], least_db[rows], most_db[rows]
            if last - first <= most:
                break
        steps_s = np.diff(shown[0], append=np.inf)
        goes_on = steps_s <= _GAP_STEPS * (np.median(steps_s[:-1]) if len(steps_s) > 1 else 0)
        connected = np.column_stack([np.ones_like(goes_on), goes_on]).ravel()
        return np.repeat(shown[0], 2), floats(np.column_stack(shown[1:]).ravel()), connected


@dataclass(frozen=True, eq=False)
class Places:
    """Where the aircraft was, from the station's phase centre, in order of time."""

    time_s: Floats
    east_m: Floats
    north_m: Floats
    range_m: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    run: Ints
    """0 outside the runs."""
    goes_on: Bools

    def nearest(self, time_s: float) -> int:
        return int(np.abs(self.time_s - time_s).argmin())


@dataclass(frozen=True, eq=False)
class Dots:
    """A few of the raw samples of the runs."""

    azimuth_deg: Floats
    elevation_deg: Floats
    erp_dbw: Floats
    run: Ints
    used: Bools


@dataclass(frozen=True, eq=False)
class Trace:
    frequency_hz: float
    calibrated: bool
    axis: TimeAxis
    places: Places
    used: dict[str, Envelope]
    """Raw ERP by polarisation."""
    unused: Envelope
    excluded: Envelope
    """By the engineer."""
    level_range_db: tuple[float, float]
    dots: dict[str, Dots]
    runs: list[tuple[RunSummary, float, float]]
    """Each with its start and end in Unix seconds."""
    events: list[tuple[EventRecord, float]]

    @property
    def run_names(self) -> dict[int, str]:
        return {each.run: each.name for each, _, _ in self.runs if each.name}

    def inside(self, span: UserRange) -> Bools:
        """Marks the places."""
        places = self.places
        inside = span.holds(getattr(places, RANGE_COLUMNS.get(span.key, "run")))
        return np.asarray(inside & ((places.run == span.run) if span.run else True))


def trace_of(selected: Selected, frequency_hz: float) -> Trace:
    flights = selected.flights
    axis = TimeAxis.of([(each.track.fixes.time_s[0], each.track.fixes.time_s[-1]) for each in flights])
    spans = [(run.start_s, run.end_s) for _, _, run in numbered_runs(flights)]
    runs = [(each, *span) for each, span in zip(run_summaries(flights), spans, strict=True)]
    starts_s = [each.start_s for flight in flights for each in flight_events(flight)]
    events = [each for each in zip(event_records(flights), starts_s, strict=True) if np.isfinite(each[1])]
    used, dots, left_out = dict[str, Envelope](), dict[str, Dots](), list[Floats]()
    for plane, (time_s, erp_dbw, flags, azimuth_deg, elevation_deg) in _levels(selected, frequency_hz).items():
        good = flags == 0
        used[plane] = Envelope(axis.along(time_s), np.where(good, erp_dbw, np.nan))
        left_out.append(floats([time_s[~good], erp_dbw[~good], flags[~good]]))
        few = np.arange(0, len(time_s), len(time_s) // _MOST_DOTS + 1)
        dots[plane] = Dots(azimuth_deg[few], elevation_deg[few], erp_dbw[few], _run_at(time_s[few], runs), good[few])
    time_s, erp_dbw, flags = _by_time(np.hstack([np.zeros((3, 0)), *left_out]))
    by_hand = flags.astype(np.uint16) & np.uint16(Flag.USER_EXCLUDED) > 0
    unused, excluded = (Envelope(axis.along(time_s[rows]), erp_dbw[rows]) for rows in (~by_hand, by_hand))
    levels_db = np.hstack([[], *(each.between(0, np.inf, 100)[1] for each in used.values() or [unused])])
    ends_db = np.fmin.reduce(levels_db, initial=np.nan), np.fmax.reduce(levels_db, initial=np.nan)
    calibrated, places = not any(each.uncalibrated for each in flights), _places(selected, frequency_hz, runs)
    return Trace(frequency_hz, calibrated, axis, places, used, unused, excluded, ends_db, dots, runs, events)


def _by_time(columns: Floats) -> Floats:
    return columns if (np.diff(columns[0]) >= 0).all() else columns[:, np.argsort(columns[0], kind="stable")]


def _levels(selected: Selected, frequency_hz: float) -> dict[str, Floats]:
    """By polarisation, rows of time, ERP, flags, azimuth and elevation."""
    parts: dict[str, list[Floats]] = {}
    for flight in selected.flights:
        samples, site = flight.samples, flight.setup.site
        own = of_station(samples, site, frequency_hz) & np.isfinite(samples.eirp_dbw)
        own &= samples.flags & _NOT_THE_ANTENNAS == 0
        columns = samples.time_s, samples.erp_dbw, samples.flags, samples.azimuth_deg, samples.elevation_deg
        for tuned_hz, code, rows in each_channel(samples):
            if (rows := rows & own).any():
                plane = received_polarisation(flight, code, site.transmitter_at(tuned_hz)) or ""
                parts.setdefault(plane, []).append(floats([each[rows] for each in columns]))
    return {plane: _by_time(each[0] if len(each) == 1 else np.hstack(each)) for plane, each in sorted(parts.items())}


def _run_at(time_s: Floats, runs: list[tuple[RunSummary, float, float]]) -> Ints:
    numbers = np.zeros(len(time_s), np.int32)
    for each, start_s, end_s in runs:
        numbers[(time_s >= start_s) & (time_s <= end_s)] = each.run
    return numbers


def _places(selected: Selected, frequency_hz: float, runs: list[tuple[RunSummary, float, float]]) -> Places:
    every = sum(len(each.track.fixes) for each in selected.flights) // _MOST_TRACK_POINTS + 1
    parts = []
    for flight in sorted(selected.flights, key=lambda each: each.track.fixes.time_s[0]):
        track, site = flight.track, flight.setup.site
        own = site.transmitter_at(frequency_hz)
        time_s, local_m = track.fixes.time_s[::every], track.local_m[::every] - [0, 0, site.raised_m(own) if own else 0]
        goes_on = np.diff(time_s, append=np.inf) <= every * track.longest_step_s
        parts.append(floats([time_s, *local_m[:, :2].T, *to_polar(local_m), goes_on]))
    time_s, east_m, north_m, range_m, azimuth_deg, elevation_deg, joined = np.hstack(parts)
    return Places(time_s, east_m, north_m, range_m, azimuth_deg, elevation_deg, _run_at(time_s, runs), joined > 0)
