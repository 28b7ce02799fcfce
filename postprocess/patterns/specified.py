"""The figures that a purchase specification names, as they were measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from core.results.model import Figure
from core.settings.decision import Specification
from core.units import decibels
from postprocess.patterns.doubted import DoubtedClimb
from postprocess.patterns.planes import is_cross_polar
from postprocess.patterns.station import MeasuredStation

# The first null lies 1.13 beamwidths from an even aperture's maximum, so a run that goes this far has passed it.
_PAST_FIRST_NULL = 1.3
# With more than this unmeasured, a cut may have missed its lowest or its highest point.
_MOST_MISSING_DEG = 5


@dataclass(frozen=True)
class MeasuredFigure:
    """A figure with its 95 % interval, and the range that is specified.

    It is not `sound` if a doubt may have changed it.
    """

    figure: Figure
    least: float
    most: float
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    sound: bool = True
    polarisation: str | None = None
    azimuth_deg: float = math.nan


def measured_figures(station: MeasuredStation, wanted: Specification) -> list[MeasuredFigure]:
    """Each figure of the specification: from every vertical run that shows it, or once."""
    ranges: dict[Figure, tuple[float, float]] = {}
    if wanted.tilt_deg is not None and (room_deg := wanted.tilt_tolerance_deg):
        ranges["tilt_deg"] = wanted.tilt_deg - room_deg, wanted.tilt_deg + room_deg
    if wanted.beamwidth_deg is not None and (room_deg := wanted.beamwidth_tolerance_deg):
        ranges["beamwidth_deg"] = wanted.beamwidth_deg - room_deg, wanted.beamwidth_deg + room_deg
    if wanted.least_null_fill_percent is not None:
        ranges["null_fill_percent"] = wanted.least_null_fill_percent, math.inf
    if wanted.circularity_db is not None:
        ranges["circularity_db"] = -math.inf, wanted.circularity_db
    if wanted.least_gain_dbd is not None:
        ranges["gain_dbd"] = wanted.least_gain_dbd, math.inf
    figures = []
    for figure, ends in ranges.items():
        unmeasured = MeasuredFigure(figure, *ends)
        measure = {"circularity_db": _circularity, "gain_dbd": _gain}.get(figure, _of_beams)
        figures += [each for each in measure(station, unmeasured) if math.isfinite(each.value)] or [unmeasured]
    return figures


def _of_beams(station: MeasuredStation, wanted: MeasuredFigure) -> Iterator[MeasuredFigure]:
    for climb in station.climbs:
        pattern = climb.measured.pattern
        if wanted.figure == "null_fill_percent":
            value, low, high = _null_fill_percent(climb)
        else:
            value, room = getattr(pattern, wanted.figure), getattr(pattern, wanted.figure.replace("_deg", "_u95_deg"))
            low, high = value - room, value + room
        sound = math.isfinite(low + high) and not any(each.distorts for each in climb.doubts)
        yield replace(
            wanted,
            value=value,
            low=low,
            high=high,
            sound=sound,
            polarisation=pattern.polarisation,
            azimuth_deg=pattern.azimuth_deg,
        )
    for pattern in station.vertical if wanted.figure == "tilt_deg" else ():
        if pattern.source == "circles" and not is_cross_polar(pattern.polarisation, station.transmitter.polarisation):
            low, high = (pattern.tilt_deg + way * pattern.tilt_u95_deg for way in (-1, 1))
            sound = not any(each.is_distorted for each in station.cuts)
            yield replace(
                wanted,
                value=pattern.tilt_deg,
                low=low,
                high=high,
                sound=sound,
                polarisation=pattern.polarisation,
                azimuth_deg=pattern.azimuth_deg,
            )


def _null_fill_percent(climb: DoubtedClimb) -> tuple[float, float, float]:
    """Of the first null below the beam. One that is filled so well that it shows no dip has the least level there."""
    pattern, sighting = climb.measured.pattern, climb.measured.sighting
    if not (sighting and sighting.has_peak and not sighting.is_rough):
        return math.nan, math.nan, math.nan
    below = [each for each in pattern.nulls if each.elevation_deg < pattern.tilt_deg]
    null_deg = below[-1].elevation_deg if below else pattern.tilt_deg - _PAST_FIRST_NULL * sighting.width_deg
    if not sighting.spans(null_deg):
        return math.nan, math.nan, math.nan
    depth_db = below[-1].depth_db if below else float(sighting.at_db(null_deg) - sighting.level_db.max())
    room_db = 2 * float(np.hypot(*np.interp([null_deg, pattern.tilt_deg], sighting.elevation_deg, sighting.sigma_db)))
    value, low, high = (100 * 10 ** ((depth_db + each_db) / 20) for each_db in (0, -room_db, room_db))
    # A null that has too few samples may be of any depth.
    fit_percent = np.nan_to_num(below[-1].fill_u95_percent, nan=value) if below else 0.0
    return value, max(low - fit_percent, 0.0), high + fit_percent


def _circularity(station: MeasuredStation, wanted: MeasuredFigure) -> Iterator[MeasuredFigure]:
    """Half of the range of the strongest whole circle, in the polarisation that is sent or else the total."""
    sent = station.transmitter.polarisation
    whole = [
        each
        for each in station.cuts
        if each.pattern.path == "circle" and np.isnan(each.pattern.erp_dbw).sum() <= _MOST_MISSING_DEG
    ]
    cuts = [each for each in whole if each.pattern.polarisation == sent] or [
        each for each in whole if each.pattern.polarisation == "total"
    ]
    if cuts:
        cut = max(cuts, key=lambda each: float(np.nanmean(each.pattern.erp_dbw)))
        erp_dbw, room_db = cut.pattern.erp_dbw, 2 * cut.pattern.shape_sigma_db
        value, low, high = (
            max(float(np.nanmax(erp_dbw + way * room_db) - np.nanmin(erp_dbw - way * room_db)) / 2, 0.0)
            for way in (0, -1, 1)
        )
        yield replace(
            wanted, value=value, low=low, high=high, sound=not cut.is_distorted, polarisation=cut.pattern.polarisation
        )


def _gain(station: MeasuredStation, wanted: MeasuredFigure) -> Iterator[MeasuredFigure]:
    """The greatest ERP less the feed power. A doubt of that ERP, or a sector not flown, leaves an end of it open."""
    total, transmitter = station.erp["total"], station.transmitter
    assert transmitter.feed_power_w is not None
    if np.isfinite(erp_dbw := np.fmax.reduce(total.erp_dbw)):
        feed_dbw, feed_db = float(decibels(transmitter.feed_power_w)), station.setup.system.uncertainty.feed_power_db
        # The ERP at a licence's own elevation need not be the greatest.
        named = transmitter.licence is not None and transmitter.licence.elevation_deg is not None
        below_db, above_db = np.hypot(
            [erp_dbw - total.low_dbw.max(), np.inf if named else total.high_dbw.max() - erp_dbw], feed_db
        )
        value = float(erp_dbw) - feed_dbw
        yield replace(
            wanted,
            value=value,
            low=value - below_db,
            high=value + above_db,
            azimuth_deg=float(np.nanargmax(total.erp_dbw)),
        )
