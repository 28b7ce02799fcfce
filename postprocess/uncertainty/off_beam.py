"""How much the ERP changes from a circle's elevation to the beam's maximum, or to the elevation that a licence names.

A vertical run shows that. Without one it is bounded over every beam that the antenna may have, less those that the
circles' own levels rule out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from antennas.aperture import UNIFORM_BEAM_DEG, Aperture
from core.arrays import Bools, Floats, floats
from core.geometry import wrap_180_deg
from core.smoothing import AZIMUTHS_DEG

# Lean, and the faces' own errors, make the tilt differ round a tower by up to this angle or this share of the
# beamwidth.
_TILT_SPREAD_DEG, _TILT_SPREAD_SHARE = 0.25, 0.05
# The beam's width differs too, which changes a loss by up to this share.
_LOSS_SPREAD = 0.25
# A vertical run speaks fully for its own azimuth, and less and less out to this far from it.
_OWN_SECTOR_DEG = 45.0
# Further below the maximum than this lie nulls and side lobes, whose depth says nothing of another azimuth's beam.
_MAIN_LOBE_DB, _MAIN_LOBE_WIDTHS = 12.0, 0.9
# The steepest that a level falls within the main lobe, in decibels for each beamwidth, and how far that is trusted.
_STEEPEST_DB, _NEAR_WIDTHS = 22.0, 0.1

# A beam of a known aperture is up to this many times as wide as an even one's. A stated or measured width is this good.
_WIDEST_OF_KNOWN, _WIDTH_ROOM = 2.0, 0.1
# A stated tilt is right within this angle, or that share of the beamwidth.
_STATED_TILT_ROOM_DEG = 0.5
# A tower's beam is tilted no further than leaves the horizon at half power, and then only between these angles.
_HORIZON_WIDTHS, _POSSIBLE_TILTS_DEG = 0.5, (-10.0, 3.0)
# A beam fits a clue within so many standard uncertainties, and this share for its not being a parabola.
_CLUE_SIGMAS, _CLUE_SHARE = 3.0, 0.15
_WIDTHS, _TILTS = 24, 201


class Change(NamedTuple):
    """What to add to a cut's ERP: one figure for all azimuths, or one each. Infinite where nothing bounds it."""

    least_db: Floats | float
    likely_db: Floats | float
    most_db: Floats | float
    is_seen: bool = False
    """If so its ends are those of an error at 95 %, like any of the budget. Otherwise they are a doubt's bounds."""


class Clues(NamedTuple):
    """What circles show of the beam, each figure with its standard uncertainty."""

    slope: tuple[float, float] | None
    """Of the level with elevation, at the cut."""
    steps: list[tuple[float, float, float]]
    """Another cut's elevation, and how much higher its level is."""


@dataclass(frozen=True, eq=False)
class Sighting:
    """A vertical run's smooth pattern, with the ground's ray removed or averaged out."""

    azimuth_deg: float
    elevation_deg: Floats
    level_db: Floats
    sigma_db: Floats
    has_peak: bool
    """Whether it passed through the beam's maximum."""
    width_deg: float
    is_rough: bool = False
    """Whether it is only a main lobe, drawn through fringes."""

    def spans(self, elevation_deg: float) -> bool:
        return bool(self.elevation_deg[0] <= elevation_deg <= self.elevation_deg[-1])

    def at_db(self, elevation_deg: Floats | float) -> Floats:
        return floats(np.interp(elevation_deg, self.elevation_deg, self.level_db))


@dataclass(frozen=True)
class KnownBeam:
    """A tilt and a width that are stated, or were measured. A width of NaN is unknown."""

    tilt_deg: float
    room_deg: float
    width_deg: float

    @classmethod
    def stated(cls, aperture: Aperture) -> "KnownBeam | None":
        tilt_deg = aperture.pattern.tilt_deg if aperture.pattern and aperture.beam_deg else None
        if tilt_deg is None:
            return None
        room_deg = max(_STATED_TILT_ROOM_DEG, _WIDTH_ROOM * aperture.narrowest_deg)
        return cls(tilt_deg, room_deg, aperture.narrowest_deg)


def seen_change(sightings: list[Sighting], cut_deg: float, named_deg: float | None) -> Change:
    """From vertical runs that span the cut, and reach the maximum or else the named elevation."""
    apart_deg = np.abs([wrap_180_deg(AZIMUTHS_DEG - each.azimuth_deg) for each in sightings])
    away = np.minimum(apart_deg / _OWN_SECTOR_DEG, 1)
    changes_db = floats([_seen_change(*each, cut_deg, named_deg) for each in zip(sightings, away, strict=True)])
    least_db, likely_db, most_db = changes_db[apart_deg.argmin(axis=0), :, AZIMUTHS_DEG].T
    # Between the runs, the beam may be like that of any of them.
    between = away.min(axis=0) == 1
    least_db = np.where(between, changes_db[:, 0].min(axis=0), least_db)
    return Change(least_db, likely_db, np.where(between, changes_db[:, 2].max(axis=0), most_db), is_seen=True)


def _seen_change(sighting: Sighting, away: Floats, cut_deg: float, named_deg: float | None) -> Floats:
    """The least, likely and greatest change, at azimuths these shares of the way out of the run's own sector."""
    top = int(sighting.level_db.argmax())
    target_deg = float(sighting.elevation_deg[top]) if named_deg is None else named_deg
    shift_deg = np.outer(np.linspace(-1, 1, 9), away) * _tilt_spread_deg(sighting.width_deg)
    target_db = sighting.level_db[top] if named_deg is None else sighting.at_db(named_deg + shift_deg)
    changes_db, likely_db = (
        target_db - sighting.at_db(cut_deg + shift_deg),
        sighting.at_db(target_deg) - sighting.at_db(cut_deg),
    )
    # Neighbouring elevations share their errors.
    sigma_db = np.hypot(*np.interp([cut_deg, target_deg], sighting.elevation_deg, sighting.sigma_db))
    room_db = 2 * sigma_db * min(2 * abs(target_deg - cut_deg) / sighting.width_deg, 1) + _LOSS_SPREAD * away * abs(
        likely_db
    )
    least_db, most_db = changes_db.min(axis=0) - room_db, changes_db.max(axis=0) + room_db
    far_down = sighting.level_db[top] - min(sighting.at_db(cut_deg), sighting.at_db(target_deg)) > _MAIN_LOBE_DB
    if far_down and abs(target_deg - cut_deg) > _NEAR_WIDTHS * sighting.width_deg:
        least_db, most_db = np.full(360, -np.inf), np.full(360, np.inf)
        likely_db = floats(0.0)
    return floats([least_db if named_deg is not None else np.maximum(least_db, 0), np.full(360, likely_db), most_db])


def bounded_change(
    aperture: Aperture, known: KnownBeam | None, cut_deg: float, named_deg: float | None, clues: Clues
) -> Change:
    """Over every beam that may be, and that fits the clues."""
    width_deg, tilt_deg, usual = _candidates(aperture, known)
    fits, is_telling = _fitting(width_deg, tilt_deg, cut_deg, clues)
    # A clear slope or step shows that the beam is elsewhere, whether that is usual or not.
    fits &= usual | (is_telling and (np.abs(cut_deg - tilt_deg) <= _MAIN_LOBE_WIDTHS * width_deg))
    width_deg, tilt_deg = np.broadcast_to(width_deg, fits.shape)[fits], tilt_deg[fits]
    unknown = Change(0.0 if named_deg is None else -np.inf, 0.0, np.inf)
    if not fits.any():
        return bounded_change(aperture, None, cut_deg, named_deg, clues) if known else unknown
    # A tilt that was measured is one azimuth's, or their mean. The usual tilts hold for all.
    is_measured = bool(known or clues.slope or clues.steps)
    shifted_deg = tilt_deg + np.outer([-1, 0, 1], _tilt_spread_deg(width_deg) * is_measured)
    target_db = 0.0 if named_deg is None else _beam_db((named_deg - shifted_deg) / width_deg)
    changes_db = target_db - _beam_db((cut_deg - shifted_deg) / width_deg)
    if not np.isnan(changes_db).any():
        least_db = float(changes_db.min()) if named_deg is not None or known else 0.0
        likely_db = float(np.median(changes_db[1])) if known else 0.0
        return Change(min(least_db, likely_db), likely_db, max(float(changes_db.max()), likely_db))
    if named_deg is not None and (widths := abs(named_deg - cut_deg) / width_deg.min()) < _NEAR_WIDTHS:
        return Change(-_STEEPEST_DB * widths, 0.0, _STEEPEST_DB * widths)
    return unknown


def _fitting(width_deg: Floats, tilt_deg: Floats, cut_deg: float, clues: Clues) -> tuple[Bools, bool]:
    """Marks the beams that fit the clues, and says whether any clue is clearly not zero.

    A main lobe lies between a parabola and an even aperture's. Beyond it a level is low, and may have any slope.
    """

    def level_db(elevation_deg: float) -> tuple[Floats, Floats]:
        widths = (elevation_deg - tilt_deg) / width_deg
        return np.nan_to_num(_beam_db(widths), nan=-999.0), -12 * np.minimum(widths**2, _MAIN_LOBE_WIDTHS**2)

    fits, is_telling, here_db = np.ones(tilt_deg.shape, bool), False, level_db(cut_deg)
    # The candidates are only a grid.
    coarse_deg = np.abs(np.gradient(tilt_deg, axis=1)) / 2
    if clues.slope:
        measured, room = clues.slope[0], _CLUE_SIGMAS * clues.slope[1] + _CLUE_SHARE * abs(clues.slope[0])
        misfit = np.abs(measured + 24 * (cut_deg - tilt_deg) / width_deg**2) - 24 * coarse_deg / width_deg**2
        fits &= (misfit <= room) | (np.abs(cut_deg - tilt_deg) > _MAIN_LOBE_WIDTHS * width_deg)
        is_telling = abs(measured) > room
    for elevation_deg, step_db, sigma_db in clues.steps:
        room, there_db = _CLUE_SIGMAS * sigma_db + _CLUE_SHARE * abs(step_db), level_db(elevation_deg)
        fits &= (there_db[0] - here_db[1] - room <= step_db) & (step_db <= there_db[1] - here_db[0] + room)
        is_telling |= step_db > room
    return fits, is_telling


def spread_loss_db(spread_deg: float, width_deg: float) -> float:
    """What a mean loses to the beam's curve, over elevations of this standard deviation."""
    return 12 * (spread_deg / width_deg) ** 2


def _candidates(aperture: Aperture, known: KnownBeam | None) -> tuple[Floats, Floats, Bools]:
    """A column of widths, a row of tilts for each, and which of those beams are to be expected."""
    widest_deg = (
        max(UNIFORM_BEAM_DEG, aperture.widest_deg)
        if aperture.origin == "usual"
        else _WIDEST_OF_KNOWN * aperture.widest_deg
    )
    ends_deg = aperture.narrowest_deg, widest_deg
    if known and np.isfinite(known.width_deg):
        ends_deg = (1 - _WIDTH_ROOM) * known.width_deg, (1 + _WIDTH_ROOM) * known.width_deg
    width_deg = np.geomspace(*ends_deg, _WIDTHS)[:, None]
    low_deg, high_deg = (np.full_like(width_deg, each) for each in aperture.usual_tilts_deg)
    if known:
        low_deg, high_deg = (np.full_like(width_deg, known.tilt_deg + way * known.room_deg) for way in (-1, 1))
    else:
        low_deg = np.maximum(low_deg, -_HORIZON_WIDTHS * width_deg)
    possible_deg = np.clip(_HORIZON_WIDTHS * width_deg * [-1, 1], *_POSSIBLE_TILTS_DEG)
    share = np.linspace(0, 1, _TILTS)
    expected_deg = low_deg + share * (high_deg - low_deg)
    others_deg = possible_deg[:, :1] + share * np.diff(possible_deg)
    tilt_deg = np.sort(np.hstack([expected_deg, others_deg]), axis=1)
    return floats(width_deg), tilt_deg, (tilt_deg >= low_deg - 1e-9) & (tilt_deg <= high_deg + 1e-9)


def _tilt_spread_deg(width_deg: Floats | float) -> Floats:
    return floats(np.maximum(_TILT_SPREAD_DEG, _TILT_SPREAD_SHARE * width_deg))


def _beam_db(widths: Floats) -> Floats:
    """An even aperture's level, so many beamwidths from its maximum. NaN beyond the main lobe."""
    inside = np.where(np.abs(widths) <= _MAIN_LOBE_WIDTHS, widths, np.nan)
    return floats(20 * np.log10(np.sinc(inside * np.radians(UNIFORM_BEAM_DEG))))
