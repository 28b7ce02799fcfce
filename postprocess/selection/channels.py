"""The good samples of each frequency and polarisation, run by run."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from antennas.aperture import Aperture, aperture_of
from core.arrays import Bools, Columns, Floats, Ints, column, floats
from core.flight import Polarisation
from core.link import erp_dbw
from core.pickup import Pickup, pickup_of
from core.results.model import Note
from core.samples import each_channel
from core.settings.site import SiteAntenna, Transmitter
from core.smoothing import degree_of
from postprocess.options import Correction
from postprocess.selection.numbering import numbered_runs
from postprocess.selection.prepared import PreparedFlight
from postprocess.selection.runs import FlownRun
from postprocess.selection.stage import ANTENNA, Stage

# Reversals are told from the sectors of this width that a path goes through, so that most jitter starts no lap.
_REVERSAL_DEG = 2
# A run gets a note once this share of it has no logged attitude.
_ESTIMATED_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Points(Columns):
    """Good samples of one channel, with only what a pattern needs of them."""

    time_s: Floats = column("s")
    range_m: Floats = column("m")
    azimuth_deg: Floats = column("degree")
    elevation_deg: Floats = column("degree")
    erp_dbw: Floats = column("dBW")
    lap: Ints = column("a number for each time round", np.int32, 0)
    row: Ints = column("in its flight's samples", np.int32, 0)
    ray_pickup: Floats = column("the measuring antenna's field for the ground's ray, over its usual", np.float32, 1)

    @property
    def radius_m(self) -> Floats:
        return self.range_m * np.cos(np.radians(self.elevation_deg))

    @property
    def up_m(self) -> Floats:
        return self.range_m * np.sin(np.radians(self.elevation_deg))

    @property
    def degrees(self) -> Bools:
        """Marks the degrees of azimuth that have a point."""
        return np.asarray(np.bincount(degree_of(self.azimuth_deg), minlength=360) > 0)


@dataclass(frozen=True, eq=False)
class ChannelRun:
    """One run as one channel saw it."""

    number: int
    """The run's, in the results. Several flyings may share it."""
    flight: PreparedFlight
    run: FlownRun
    points: Points
    centre: SiteAntenna
    """The station's own phase centre, from which the points are seen. The run's path is seen from the site's."""
    stages: tuple[Stage, ...] = ()
    """The corrections that the points hold, and that have an uncertainty of their own."""

    @property
    def raised_m(self) -> float:
        return self.centre.height_m - self.flight.setup.site.antenna.height_m

    @property
    def elevation_deg(self) -> float:
        """The run's, from the station's own phase centre."""
        slope = math.tan(math.radians(self.run.elevation_deg)) - self.raised_m / max(self.run.radius_m, 1e-3)
        return math.degrees(math.atan(slope))


@dataclass(frozen=True, eq=False)
class ChannelSamples:
    """All that was received of one transmitter in one polarisation."""

    transmitter: Transmitter
    polarisation: str | None
    tuned_hz: float
    """The frequency of its first level, which may be a little off the transmitter's."""
    runs: list[ChannelRun]
    aperture: Aperture

    @property
    def frequency_hz(self) -> float:
        return self.transmitter.frequency_hz

    def of_kind(self, kind: str) -> list[ChannelRun]:
        return [each for each in self.runs if each.run.kind == kind]


def stage_values(runs: list[ChannelRun], source: str, field: Literal["change_db", "u95_db"] = "change_db") -> Floats:
    """One stage's values for the runs' points, with 0 for a run that it left alone."""
    stages = [next((each for each in flown.stages if each.source == source), None) for flown in runs]
    if not any(stages):
        return np.broadcast_to(0.0, sum(len(flown.points) for flown in runs))
    pairs = zip(stages, runs, strict=True)
    return floats(np.concatenate([getattr(each, field) if each else np.zeros(len(run.points)) for each, run in pairs]))


def stage_notes(runs: list[ChannelRun]) -> list[Note]:
    return list({note.code: note for flown in runs for stage in flown.stages for note in stage.notes}.values())


def split_channels(flights: list[PreparedFlight], without: Collection[Correction] = ()) -> list[ChannelSamples]:
    """Sorts the good samples into channels. Those at a frequency where the site has no transmitter are in none."""
    channels: dict[tuple[float, str], ChannelSamples] = {}
    laps, pickups = 0, dict[tuple[PreparedFlight, float, int], Pickup | None]()
    for number, flight, run in numbered_runs(flights):
        if run.kind == "pirouette":
            continue
        samples, first_row = flight.during(run), flight.rows_between(run.start_s, run.end_s).start
        lap = laps + lap_numbers(run, samples.time_s)
        laps = int(lap.max(initial=laps)) + 1
        for frequency_hz, code, rows in each_channel(samples):
            transmitter, good = flight.setup.site.transmitter_at(frequency_hz), rows & (samples.flags == 0)
            if transmitter is None or not good.any():
                continue
            polarisation = received_polarisation(flight, code, transmitter)
            key = transmitter.frequency_hz, polarisation or ""
            centre = flight.setup.site.centre_of(transmitter)
            if key not in channels:
                aperture = aperture_of(flight.setup, transmitter, centre.mast_m)
                channels[key] = ChannelSamples(transmitter, polarisation, frequency_hz, [], aperture)
            points = Points.of(
                time_s=samples.time_s[good],
                range_m=samples.range_m[good],
                azimuth_deg=samples.azimuth_deg[good],
                elevation_deg=samples.elevation_deg[good],
                erp_dbw=erp_dbw(samples.eirp_dbw[good]),
                lap=lap[good],
                row=(first_row + np.flatnonzero(good)).astype(np.int32),
            )
            if (flight, frequency_hz, code) not in pickups:
                found = pickup_of(flight.track, flight.chain, flight.setup.site, frequency_hz, code)
                pickups[flight, frequency_hz, code] = found
            flown = ChannelRun(number, flight, run, points, centre)
            channels[key].runs.append(_with_pickup(flown, pickups[flight, frequency_hz, code], ANTENNA in without))
    return [channels[key] for key in sorted(channels)]


def _with_pickup(flown: ChannelRun, pickup: Pickup | None, undo: bool) -> ChannelRun:
    """Notes what the measuring antenna's pattern did to a run's points, which `measure` has allowed for.

    With `undo`, that is taken back and counted as an uncertainty.
    """
    if pickup is None:
        return flown
    gain_db, u95_db, ray_db, estimated = (
        pickup.at(floats(each), flown.points.time_s).astype(np.float32)
        for each in (pickup.gain_db, pickup.u95_db, pickup.ray_db, pickup.estimated)
    )
    notes = (Note("attitude_estimated"),) * bool(estimated.mean() > _ESTIMATED_SHARE)
    points = replace(flown.points, ray_pickup=10 ** ((ray_db - np.nanmedian(pickup.ray_db)) / 20))
    if undo:
        points = replace(points, erp_dbw=points.erp_dbw + gain_db)
        gain_db, u95_db = np.zeros_like(gain_db), np.abs(gain_db) + np.nan_to_num(u95_db)
    return replace(flown, points=points, stages=(Stage(ANTENNA, -gain_db, np.nan_to_num(u95_db), notes),))


def received_polarisation(flight: PreparedFlight, code: int, transmitter: Transmitter | None) -> str | None:
    """The polarisation that a level's `code` states, or else the measuring antenna's, or else the transmitter's."""
    names: dict[int, str] = {Polarisation.H: "H", Polarisation.V: "V", Polarisation.TOTAL: "total"}
    transmitted = transmitter.polarisation if transmitter else None
    return names.get(code or flight.chain.polarisation, transmitted)


def lap_numbers(run: FlownRun, time_s: Floats) -> Ints:
    """The lap of the run that each time is in, from 0.

    Each whole turn of a circle starts a lap, and each reversal of an `other` path, so no lap sees an azimuth twice.
    """
    path = run.path
    if run.kind == "other":
        sector = np.floor(path.azimuth_deg / _REVERSAL_DEG)
        way = np.sign(np.diff(sector, prepend=sector[0]))
        moves = np.flatnonzero(way)
        turns_s = path.time_s[moves[1:][np.diff(way[moves]) != 0]]
        return np.searchsorted(turns_s, time_s).astype(np.int32)
    swept_deg = np.abs(np.interp(time_s, path.time_s, path.azimuth_deg) - path.azimuth_deg[0])
    return np.asarray(swept_deg // 360, np.int32)
