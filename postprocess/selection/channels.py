"""The good samples of each frequency and polarisation, run by run."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Columns, Floats, Ints, column
from core.chain import ReceiveChain
from core.flight import Levels, Polarisation
from core.link import erp_dbw
from core.settings.site import Transmitter
from postprocess.corrections.drift import Drift
from postprocess.selection.flights import PreparedFlight, each_channel
from postprocess.selection.runs import FlownRun


@dataclass(frozen=True, eq=False)
class Points(Columns):
    time_s: Floats = column("s")
    range_m: Floats = column("m")
    azimuth_deg: Floats = column("degree")
    elevation_deg: Floats = column("degree")
    erp_dbw: Floats = column("dBW")
    lap: Ints = column("a number for each time round", np.int32, 0)

    @property
    def radius_m(self) -> Floats:
        return self.range_m * np.cos(np.radians(self.elevation_deg))

    @property
    def up_m(self) -> Floats:
        return self.range_m * np.sin(np.radians(self.elevation_deg))


@dataclass(frozen=True, eq=False)
class ChannelRun:
    """One run as one channel saw it."""

    number: int
    """The run's, counted through all the flights from 1."""
    flight: PreparedFlight
    run: FlownRun
    points: Points


@dataclass(frozen=True, eq=False)
class Channel:
    transmitter: Transmitter
    polarisation: str | None
    runs: list[ChannelRun]
    drift: Drift | None = None
    """Already taken off the points."""

    @property
    def frequency_hz(self) -> float:
        return self.transmitter.frequency_hz

    def of_kind(self, kind: str) -> list[ChannelRun]:
        return [each for each in self.runs if each.run.kind == kind]


def split_channels(flights: list[PreparedFlight], monitor: Levels | None = None) -> list[Channel]:
    """Levels at a frequency where the site has no transmitter belong to no channel."""
    channels: dict[tuple[float, str], Channel] = {}
    laps = 0
    for number, (flight, run) in enumerate(((s, run) for s in flights for run in s.runs), start=1):
        samples = flight.during(run)
        measuring_code = ReceiveChain.of(flight.setup).polarisation
        lap = laps + _laps(run, samples.time_s)
        laps = int(lap.max(initial=laps)) + 1
        for frequency_hz, code, rows in each_channel(samples):
            transmitter, good = flight.setup.site.transmitter_at(frequency_hz), rows & (samples.flags == 0)
            if transmitter is None or not good.any():
                continue
            polarisation = _polarisation(code or measuring_code, transmitter)
            key = transmitter.frequency_hz, polarisation or ""
            if key not in channels:
                drift = Drift.of(monitor, frequency_hz) if monitor else None
                channels[key] = Channel(transmitter, polarisation, [], drift)
            drift, time_s = channels[key].drift, samples.time_s[good]
            level_dbw = erp_dbw(samples.eirp_dbw[good]) - (np.nan_to_num(drift.at(time_s)) if drift else 0.0)
            where = samples.range_m[good], samples.azimuth_deg[good], samples.elevation_deg[good]
            channels[key].runs.append(ChannelRun(number, flight, run, Points(time_s, *where, level_dbw, lap[good])))
    return [channels[key] for key in sorted(channels)]


def _polarisation(code: int, transmitter: Transmitter) -> str | None:
    names: dict[int, str] = {Polarisation.H: "H", Polarisation.V: "V", Polarisation.TOTAL: "total"}
    return names.get(code, transmitter.polarisation)


def _laps(run: FlownRun, time_s: Floats) -> Ints:
    """Counts whole turns of a circle, and each reversal of any other path, so that no lap sees an azimuth twice."""
    path = run.path
    if run.kind == "other":
        way = np.sign(np.diff(np.floor(path.azimuth_deg / 2), prepend=np.floor(path.azimuth_deg[0] / 2)))
        moves = np.flatnonzero(way)
        turns_s = path.time_s[moves[1:][np.diff(way[moves]) != 0]]
        return np.searchsorted(turns_s, time_s).astype(np.int32)
    swept_deg = np.abs(np.interp(time_s, path.time_s, path.azimuth_deg) - path.azimuth_deg[0])
    return np.asarray(swept_deg // 360, np.int32)
