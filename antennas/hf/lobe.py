"""The main beam of a 3D pattern, and what the directions that were not measured leave in doubt."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from antennas.cut import to_field
from antennas.sphere import Sphere
from core.arrays import Floats
from core.geometry import wrap_180_deg

_FALL_DB, _RISE_DB = 6.0, 2.0
"""A minimum is this far below the peak, with this much rise after it. Less is ripple or noise."""
_DEEP_DB = 20.0
_NEAR_HORIZON_DEG = 5.0
"""No aircraft flies down to the horizon, where the ground puts a null in any case."""
_STEP_DEG = 0.25
_OUT_DEG = np.arange(0, 180 + _STEP_DEG, _STEP_DEG, dtype=np.float64)
_LEAST_POINTS = 40


@dataclass(frozen=True)
class Lobe:
    azimuth_deg: float
    elevation_deg: float
    horizontal_width_deg: float | None
    """Between first minima. None if the pattern does not reach both."""
    vertical_width_deg: float | None
    covered_percent: float
    """Of the sky above the horizon."""
    directivity_dbi: tuple[float, float]
    """If what was not measured is as strong as the highest side lobe, and if it is nothing."""
    beam_share: tuple[float, float] | None
    """The share of the power between the first minima, on the same two assumptions."""
    side_lobe_db: float | None
    """The highest outside the main beam, relative to it."""


def main_lobe(sphere: Sphere) -> Lobe:
    """Directions below the horizon count if they are known; otherwise the ground is taken to block them."""
    azimuth_deg, elevation_deg = sphere.peak_direction_deg
    left, right, down, up = _minima_deg(sphere)
    peak_db, in_beam = sphere.peak_db, None
    if left is not None and right is not None and down is not None and up is not None:
        across_deg, upward_deg = np.meshgrid(
            wrap_180_deg(sphere.azimuth_deg - azimuth_deg), sphere.elevation_deg - elevation_deg
        )
        # From -1 to 1 between the minima.
        x = (2 * across_deg + left - right) / max(left + right, _STEP_DEG)
        y = (2 * upward_deg + down - up) / max(down + up, _STEP_DEG)
        in_beam = (np.abs(x) <= 1) & (np.abs(y) <= 1)
        if top := _fitted_top(x, y, sphere.level_db):
            azimuth_deg = round(azimuth_deg + (top[0] * (left + right) + right - left) / 2, 1) % 360
            elevation_deg = round(elevation_deg + (top[1] * (down + up) + up - down) / 2, 1)
            peak_db = top[2]
    power = to_field(sphere.level_db - peak_db) ** 2
    angles_sr, known = sphere.solid_angles_sr(), np.isfinite(power)
    # A row on the horizon is half above it.
    above = np.heaviside(sphere.elevation_deg, 0.5 if sphere.elevation_deg[0] < 0 else 1)[:, None]
    missing_sr = max(2 * np.pi - float((angles_sr * above)[known].sum()), 0) if not _covers_sky(sphere) else 0.0
    total = float(np.nansum(power * angles_sr))
    side_lobe, inside = 1.0, None
    if in_beam is not None:
        inside = float(np.nansum((power * angles_sr)[in_beam]))
        side_lobe = float(power[known & ~in_beam].max(initial=0)) or 1.0
    most = total + missing_sr * side_lobe
    return Lobe(
        azimuth_deg,
        elevation_deg,
        None if left is None or right is None else left + right,
        None if down is None or up is None else down + up,
        100 * (1 - missing_sr / (2 * np.pi)),
        (float(10 * np.log10(4 * np.pi / most)), float(10 * np.log10(4 * np.pi / total))),
        None if inside is None else (inside / most, inside / total),
        float(10 * np.log10(side_lobe)) if side_lobe < 1 else None,
    )


def _minima_deg(sphere: Sphere) -> tuple[float | None, float | None, float | None, float | None]:
    """How far the first minima are from the greatest level: left, right, down and up."""
    azimuth_deg, elevation_deg = sphere.peak_direction_deg
    # Second differences along the strong rows leave the noise, six times its variance.
    bends_db = np.diff(np.where(sphere.level_db > sphere.peak_db - 10, sphere.level_db, np.nan), 2)
    noise_db = (
        1.48 * float(np.nanmedian(np.abs(bends_db))) / 6**0.5 if np.isfinite(bends_db).sum() >= _LEAST_POINTS else 0
    )
    first = partial(_first_minimum, rise_db=max(_RISE_DB, 5 * noise_db))
    left, right = (first(sphere.at(azimuth_deg + sense * _OUT_DEG, elevation_deg), 180) for sense in (-1, 1))
    down_db, up_db = (sphere.at(azimuth_deg, elevation_deg + sense * _OUT_DEG) for sense in (-1, 1))
    down = first(down_db, elevation_deg + 90)
    if down is None and -_STEP_DEG < elevation_deg - _OUT_DEG[np.isnan(down_db).argmax() - 1] <= _NEAR_HORIZON_DEG:
        down = elevation_deg
    return left, right, down, first(up_db, 90 - elevation_deg)


def _fitted_top(x: Floats, y: Floats, level_db: Floats) -> tuple[float, float, float] | None:
    """The place and level of the peak of a smooth surface through the beam's middle half.

    The greatest of many noisy levels is too high, and M magnifies the error. None if the surface cannot be trusted.
    """
    middle = (np.abs(x) <= 0.5) & (np.abs(y) <= 0.5) & np.isfinite(level_db)
    if middle.sum() < _LEAST_POINTS or min(len(np.unique(each[middle])) for each in (x, y)) < 7:
        return None

    def terms(x: Floats, y: Floats) -> Floats:
        return np.stack([x**0, x * y, *(each**power for each in (x, y) for power in range(1, 5))], axis=-1)

    weights = np.linalg.lstsq(terms(x[middle], y[middle]), level_db[middle])[0]
    fine_x, fine_y = np.meshgrid(*(np.linspace(each[middle].min(), each[middle].max(), 201) for each in (x, y)))
    surface_db = terms(fine_x, fine_y) @ weights
    top = np.unravel_index(surface_db.argmax(), surface_db.shape)
    return None if {0, 200} & set(top) else (float(fine_x[top]), float(fine_y[top]), float(surface_db[top]))


def _covers_sky(sphere: Sphere) -> bool:
    spans = sphere.elevation_deg[0] <= 0 and sphere.elevation_deg[-1] >= 90
    return bool(spans and np.isfinite(sphere.level_db[sphere.elevation_deg >= 0]).all())


def _first_minimum(level_db: Floats, end_deg: float, rise_db: float) -> float | None:
    """How far from the peak. None if the levels stop before they rise again, short of `end_deg`."""
    known = np.cumprod(np.isfinite(level_db)).astype(bool) & (end_deg >= _OUT_DEG)
    if not known[0]:
        return None
    level_db = level_db[known] - level_db[0]
    lowest_db = np.minimum.accumulate(level_db)
    risen = (lowest_db < -_FALL_DB) & (level_db > lowest_db + rise_db)
    if risen.any():
        level_db = level_db[: risen.argmax()]
    elif _OUT_DEG[len(level_db) - 1] < end_deg - _STEP_DEG:
        # Circles flown some degrees apart straddle a null, and so may show only a slight rise after it.
        turns = (lowest_db < -_DEEP_DB) & (level_db > lowest_db + rise_db / 4)
        if not turns.any():
            return None
        level_db = level_db[: turns.argmax()]
    elif lowest_db[-1] >= -_FALL_DB:
        return end_deg
    else:
        # A beam that sinks to a floor ends where it meets it, not where noise puts the floor's lowest point.
        return float(_OUT_DEG[np.argmax(level_db <= lowest_db[-1] + rise_db / 2)])
    return float(_OUT_DEG[np.argmax(level_db <= level_db.min() + 1e-6)])
