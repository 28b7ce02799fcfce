"""The measuring antenna's pattern as it is mounted: its gain by bearing and elevation in the airframe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats
from core.errors import InputError
from core.geometry import wrap_360_deg
from core.io.files import InputFile
from core.io.tables.reader import read_table
from core.io.tables.table import DEGREES, HERTZ
from core.io.tables.writer import csv_table, fixed

MOST_CELLS = 2_000_000
"""Of the grid that a table's azimuths and elevations span."""
NULL_DB = 12.0
"""Further below its maximum, the airframe's scatter and the other plane make a pattern unfit to measure with."""
# An airframe resonates, so a pattern serves only within this share of its own frequency.
_FREQUENCY_SHARE = 0.12
# Azimuths further apart than this many usual steps, or than this angle, have a sector between them that is not covered.
_GAP_STEPS, _WIDEST_STEP_DEG = 2.5, 60.0
# At 95 %: of a table that states none, and for each degree away from the only elevation of one that has no others.
_USUAL_U95_DB, _UNKNOWN_SLOPE_DB_DEG = 0.3, 0.15
# A gain above this is no correction to a calibrated one, and probably a level.
_MOST_GAIN_DB = 40.0


@dataclass(frozen=True, eq=False)
class InstalledPattern:
    """At one frequency. The grids have a row for each azimuth, and NaN where nothing is known."""

    frequency_hz: float
    """NaN serves every frequency."""
    azimuth_deg: Floats
    elevation_deg: Floats
    gain_db: Floats
    u95_db: Floats

    @cached_property
    def _horizon_db(self) -> Floats:
        return self.at(self.azimuth_deg, np.clip(0, *self.elevation_deg[[0, -1]]))

    @property
    def best_bearing_deg(self) -> float:
        return float(self.azimuth_deg[np.nan_to_num(self._horizon_db, nan=-np.inf).argmax()])

    @property
    def least_usable_db(self) -> float:
        return float(np.fmax.reduce(self._horizon_db)) - NULL_DB

    def at(self, bearing_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """The gain in decibels, or NaN outside the table."""
        return self._between(self.gain_db, floats(bearing_deg), floats(elevation_deg))

    def near(self, bearing_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """As `at`, with the nearest elevation that the table has in place of one beyond it."""
        return self.at(bearing_deg, np.clip(floats(elevation_deg), *self.elevation_deg[[0, -1]]))

    def u95_at(self, bearing_deg: Floats, elevation_deg: Floats) -> Floats:
        off_deg = (elevation_deg - self.elevation_deg[0]) * (len(self.elevation_deg) == 1)
        return floats(np.hypot(self._between(self.u95_db, bearing_deg, elevation_deg), _UNKNOWN_SLOPE_DB_DEG * off_deg))

    def _between(self, grid: Floats, bearing_deg: Floats, elevation_deg: Floats) -> Floats:
        bearing_deg, elevation_deg = np.broadcast_arrays(bearing_deg, elevation_deg)
        round_deg, count = np.r_[self.azimuth_deg, self.azimuth_deg[0] + 360], len(self.elevation_deg)
        across = np.interp(wrap_360_deg(bearing_deg - round_deg[0]) + round_deg[0], round_deg, range(len(round_deg)))
        up = np.interp(elevation_deg, self.elevation_deg, range(count), *[np.nan if count > 1 else 0] * 2)
        known = np.isfinite(across + up)
        across, up = np.where(known, across, 0), np.where(known, up, 0)
        steps_deg = np.diff(round_deg)
        gaps = steps_deg > min(_GAP_STEPS * np.median(steps_deg), _WIDEST_STEP_DEG)
        known &= ~gaps[across.astype(int) % len(gaps)] | (across % 1 == 0)
        found = np.zeros(known.shape)
        for row, row_share in ((np.floor(across), 1 - across % 1), (np.ceil(across), across % 1)):
            for column, share in ((np.floor(up), 1 - up % 1), (np.ceil(up), up % 1)):
                found += row_share * share * grid[row.astype(int) % len(grid), column.astype(int)]
        return np.where(known, found, np.nan)


def pattern_for(patterns: tuple[InstalledPattern, ...], frequency_hz: float) -> InstalledPattern | None:
    """The one of the nearest frequency, if that is near enough."""
    apart = np.nan_to_num([abs(each.frequency_hz / frequency_hz - 1) for each in patterns])
    return patterns[apart.argmin()] if patterns and apart.min() <= _FREQUENCY_SHARE else None


def read_installed(source: InputFile) -> tuple[InstalledPattern, ...]:
    """A pattern for each of the table's frequencies, or one for all."""
    table = read_table(source, ("azimuth", "bearing", "elevation", "gain"))
    azimuths, gains = table.require("azimuth", "bearing"), table.require("gain", "relative_gain")
    if gains.unit not in ("", "db"):
        raise InputError(
            f"{table.name}, line {table.header_line}: give '{gains.header}' in dB, as what is added to gain_dbi."
        )
    azimuth_deg, gain_db = azimuths.quantity(DEGREES), gains.numbers(blanks=True)
    azimuths.refuse(np.abs(azimuth_deg) > 360, "is beyond ±360°. Give degrees clockwise from the nose")
    gains.refuse((gain_db > _MOST_GAIN_DB) | (gain_db < -1000), "is no gain in dB. Check the column")
    elevation_deg, u95_db, frequency_hz = np.outer([0, _USUAL_U95_DB, 0], np.ones(len(table)))
    if column := table.find("elevation"):
        elevation_deg = column.quantity(DEGREES)
        column.refuse(np.abs(elevation_deg) > 90, "is beyond ±90°. Give degrees above the airframe's horizontal")
    if column := table.find("u95"):
        u95_db = np.nan_to_num(column.numbers(blanks=True), nan=_USUAL_U95_DB)
        column.refuse((u95_db < 0) | (u95_db > _MOST_GAIN_DB), "is no uncertainty in dB. Check the column")
    if column := table.find("frequency", "freq"):
        frequency_hz = column.quantity(HERTZ)
        column.refuse(frequency_hz <= 0, "is no frequency. Give one above 0")
    rows = floats([wrap_360_deg(azimuth_deg), elevation_deg, gain_db, u95_db])
    if np.isnan(gain_db).all():
        raise InputError(f"{table.name}: has no gain. Give rows of azimuth_deg, elevation_deg and gain_db.")
    return tuple(_gridded(table.name, each, *rows[:, frequency_hz == each]) for each in np.unique(frequency_hz))


def _gridded(
    name: str, frequency_hz: float, azimuth_deg: Floats, elevation_deg: Floats, gain_db: Floats, u95_db: Floats
) -> InstalledPattern:
    (azimuths_deg, row), (elevations_deg, column) = (
        np.unique(each.round(3), return_inverse=True) for each in (azimuth_deg, elevation_deg)
    )
    cells = len(azimuths_deg) * len(elevations_deg)
    if len(azimuths_deg) < 2 or cells > min(MOST_CELLS, 10 * len(gain_db)):
        raise InputError(f"{name}: is no grid. Give two or more azimuths, each at the same elevations.")
    grids = np.full((2, len(azimuths_deg), len(elevations_deg)), np.nan)
    grids[:, row, column] = gain_db, u95_db
    # 0° and 360° may both be listed, and may differ by their rounding.
    if (twice := np.abs(grids[0, row, column] - gain_db) > 0.1).any():
        where = f"azimuth {azimuth_deg[twice.argmax()]:g}° and elevation {elevation_deg[twice.argmax()]:g}°"
        raise InputError(f"{name}: has two gains for {where}. Keep one, or add a column frequency_mhz.")
    return InstalledPattern(frequency_hz or np.nan, azimuths_deg, elevations_deg, *grids)


def installed_csv(patterns: list[InstalledPattern]) -> str:
    """Cells that are not known are left out. The frequency is written only where there are several."""
    parts = []
    for each in patterns:
        azimuth_deg, elevation_deg = np.meshgrid(each.azimuth_deg, each.elevation_deg, indexing="ij")
        columns = (
            azimuth_deg,
            elevation_deg,
            each.gain_db,
            each.u95_db,
            np.full(each.gain_db.shape, each.frequency_hz / 1e6),
        )
        parts.append(floats(columns)[:, np.isfinite(each.gain_db)])
    decimals = {"azimuth_deg": 0, "elevation_deg": 0, "gain_db": 2, "u95_db": 2} | (
        {"frequency_mhz": 3} if patterns[1:] else {}
    )
    return csv_table(
        {key: fixed(values, decimals[key]) for key, values in zip(decimals, np.hstack(parts), strict=False)}
    )
