"""Many measuring points as a pattern: BS.1195 Part 2 §3.3.1.1, §3.3.1.2 and §3.4."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from antennas.cut import HorizontalCut, VerticalCut, to_field
from antennas.pattern import Pattern
from core.arrays import Floats, Ints
from core.errors import InputError
from core.geometry import wrap_180_deg
from core.io.tables.writer import fixed

RADIAL_DEG = 5.0
"""§3.3.3.1 keeps a radial's points within ±2.5° of azimuth."""
_WIDEST_GAP_DEG = 50.0
_MOST_CORRECTION_DB = 10.0

Status = Literal["accepted", "rejected", "not enough"]


@dataclass(frozen=True)
class Point:
    name: str
    azimuth_deg: float
    elevation_deg: float
    distance_m: float
    count: int
    status: Status
    reason: str | None = None
    erp_dbw: float = math.nan
    u95_db: float = math.nan
    details: dict[str, Any] = field(default_factory=dict)
    """What only one method has."""


@dataclass(frozen=True, eq=False)
class GroundCut:
    angle_deg: Floats
    erp_dbw: Floats
    u95_db: Floats
    azimuth_deg: float | None = None
    """Of a vertical cut."""


@dataclass(frozen=True)
class GroundMeasurement:
    method: str
    frequency_hz: float | None
    points: list[Point]
    horizontal: GroundCut | None
    verticals: list[GroundCut]
    notes: list[str]
    expected: Pattern | None

    @property
    def max_erp_dbw(self) -> float:
        found = [point.erp_dbw for point in self.points if point.status == "accepted"]
        return max([*found, *(self.horizontal.erp_dbw if self.horizontal else ())], default=math.nan)

    def to_data(self) -> dict[str, Any]:
        def levels(cut: GroundCut) -> dict[str, Any]:
            relative_field = to_field(cut.erp_dbw - self.max_erp_dbw)
            return {"erp_dbw": cut.erp_dbw, "u95_db": cut.u95_db, "relative_field": relative_field}

        ring = self.horizontal
        return {
            "method": self.method,
            "frequency_hz": self.frequency_hz,
            "max_erp_dbw": self.max_erp_dbw,
            "points": [{k: v for k, v in vars(each).items() if k != "details"} | each.details for each in self.points],
            "horizontal": ring and {"azimuth_deg": ring.angle_deg, **levels(ring)},
            "vertical": [
                {"azimuth_deg": cut.azimuth_deg, "elevation_deg": cut.angle_deg, **levels(cut)}
                for cut in self.verticals
            ],
            "notes": self.notes,
        }

    def summary(self) -> str:
        width = max(len(point.name) for point in self.points) + 2
        lines = [f"{'point':{max(width, 7)}}azimuth  elevation  ERP dBW  ±dB (95 %)"]
        for point in self.points:
            erp, u95 = fixed([point.erp_dbw, point.u95_db], 1)
            result = f"{erp:>7}  {u95:>3}" if point.status == "accepted" else f"{point.status}: {point.reason}"
            lines.append(f"{point.name:{max(width, 7)}}{point.azimuth_deg:6.1f}° {point.elevation_deg:9.2f}°  {result}")
        return "\n".join([*lines, *self.notes])

    def pattern(self) -> Pattern:
        if self.horizontal is None and not self.verticals:
            raise InputError("not enough accepted points for a pattern: it takes three azimuths or three elevations.")
        top_dbw, ring = self.max_erp_dbw, None
        if self.horizontal:
            azimuth_deg, erp_dbw = with_gaps(self.horizontal.angle_deg, self.horizontal.erp_dbw)
            ring = HorizontalCut(azimuth_deg, erp_dbw - top_dbw)
        cuts = [VerticalCut(c.angle_deg, c.erp_dbw - top_dbw, azimuth_deg=c.azimuth_deg or 0.0) for c in self.verticals]
        return Pattern(ring, tuple(sorted(cuts, key=lambda cut: -cut.peak_db)), frequency_hz=self.frequency_hz)


def with_gaps(azimuth_deg: Floats, values: Floats) -> tuple[Floats, Floats]:
    """With NaN in each wide gap between ascending azimuths, so that no line is drawn across it."""
    gap_deg = np.diff(azimuth_deg, append=azimuth_deg[0] + 360)
    middle_deg = (azimuth_deg + gap_deg / 2)[gap_deg > _WIDEST_GAP_DEG] % 360
    order = np.argsort(np.r_[azimuth_deg, middle_deg])
    return np.r_[azimuth_deg, middle_deg][order], np.r_[values, np.full(len(middle_deg), np.nan)][order]


def radials(azimuth_deg: Floats) -> list[Ints]:
    """The rows in groups no wider than a radial, starting after the widest gap so that north splits none."""
    order = np.argsort(azimuth_deg, kind="stable")
    order = np.roll(order, -1 - int(np.diff(azimuth_deg[order], append=azimuth_deg.min() + 360).argmax()))
    turned_deg = (azimuth_deg[order] - azimuth_deg[order[0]]) % 360
    groups: list[Ints] = []
    start = 0
    while start < len(order):
        end = int(np.searchsorted(turned_deg, turned_deg[start] + RADIAL_DEG - 1e-6))
        groups.append(order[start:end])
        start = end
    return groups


def median_azimuth_deg(azimuth_deg: Floats) -> float:
    return float((azimuth_deg[0] + np.median(wrap_180_deg(azimuth_deg - azimuth_deg[0]))) % 360)


def measurement_of(
    method: str, frequency_hz: float | None, points: Sequence[Point], expected: Pattern | None, notes: Sequence[str]
) -> GroundMeasurement:
    good = [point for point in points if point.status == "accepted"]
    groups = [[good[row] for row in rows] for rows in radials(np.array([p.azimuth_deg for p in good]))] if good else []
    cuts = [_vertical(group) for group in groups]
    verticals = [cut for cut in cuts if cut]
    horizontal, more_notes = _horizontal(groups, cuts, expected) if len(groups) >= 3 else (None, [])
    if open_ended := [cut for cut in verticals if cut.erp_dbw.argmax() in (0, len(cut.erp_dbw) - 1)]:
        azimuths = ", ".join(f"{cut.azimuth_deg:.0f}°" for cut in open_ended)
        more_notes.append(
            f"At azimuth {azimuths} the vertical cut is strongest at one end, so the beam may have been missed."
            " The tilt is then unknown, and the true maximum ERP higher."
        )
    return GroundMeasurement(method, frequency_hz, list(points), horizontal, verticals, [*notes, *more_notes], expected)


def _vertical(points: list[Point]) -> GroundCut | None:
    elevation_deg, at = np.unique(np.round([point.elevation_deg for point in points], 2), return_inverse=True)
    if len(elevation_deg) < 3 or np.ptp(elevation_deg) < 0.5:
        return None
    erp_dbw = np.bincount(at, [point.erp_dbw for point in points]) / np.bincount(at)
    u95_db = np.bincount(at, [point.u95_db for point in points]) / np.bincount(at)
    return GroundCut(elevation_deg, erp_dbw, u95_db, median_azimuth_deg(np.array([p.azimuth_deg for p in points])))


def _horizontal(
    groups: list[list[Point]], cuts: list[GroundCut | None], expected: Pattern | None
) -> tuple[GroundCut | None, list[str]]:
    """Each azimuth's strongest point, referred to the maximum of the vertical pattern."""
    measured = max(filter(None, cuts), key=lambda cut: len(cut.angle_deg), default=None)
    rows, left_out, elevations_deg = [], [], []
    for group, own in zip(groups, cuts, strict=True):
        point, below_db = max(group, key=lambda each: each.erp_dbw), 0.0
        if expected and expected.verticals:
            beam_db = np.nanmax(expected.level_db(point.azimuth_deg, np.linspace(-90, 90, 3601)), initial=-np.inf)
            below_db = float(beam_db - expected.level_db(point.azimuth_deg, point.elevation_deg))
        elif measured and not own:
            there_dbw = np.interp(point.elevation_deg, measured.angle_deg, measured.erp_dbw, np.nan, np.nan)
            below_db = float(measured.erp_dbw.max() - there_dbw)
        elevations_deg.append(point.elevation_deg)
        if below_db <= _MOST_CORRECTION_DB:
            # The vertical pattern is trusted to a quarter of what it corrects.
            rows.append((point.azimuth_deg, point.erp_dbw + below_db, math.hypot(point.u95_db, below_db / 4)))
        else:
            left_out.append(point.name)
    if expected and expected.verticals:
        notes = ["The horizontal pattern is referred to the maximum of the expected vertical pattern."]
    elif measured:
        notes = ["The horizontal pattern is referred to the maximum of the measured vertical pattern."]
    else:
        span = " to ".join(dict.fromkeys(f"{end(elevations_deg):.1f}°" for end in (min, max)))
        notes = [f"With no vertical pattern, the horizontal one is as measured, at an elevation of {span}."]
    if left_out:
        notes.append(f"Too far off the beam for the horizontal pattern: {', '.join(left_out)}.")
    return GroundCut(*np.array(sorted(rows)).T) if len(rows) >= 3 else None, notes
