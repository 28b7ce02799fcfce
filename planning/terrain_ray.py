"""How strong a reflection the terrain can give round a circle, and how much of it no wander would show."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from antennas.aperture import UNIFORM_BEAM_DEG
from core.arrays import Floats, floats
from core.geometry import from_polar_m
from core.soil import SOILS
from core.terrain.scatter import scattered
from core.units import SPEED_OF_LIGHT_M_S
from planning.ground import Ground

# Profiles lie this far apart, and have this many facets. Terrain files have steps, which are smoothed over this length.
_STEP_DEG, _FACETS, _SMOOTHING_M = 2, 160, 15.0
# The heights that stand for a wander, in its standard deviations.
_HEIGHTS = floats([-1.3, -0.5, 0, 0.5, 1.3])
# Empirical: what turns its phase within this angle is told from a pattern. A file's errors move a reflection by that.
_STEADY_DEG, _BLUR_DEG = 8.0, 10.0


@dataclass(frozen=True, eq=False)
class TerrainRay:
    """By degree, against the direct ray. A terrain file is too coarse to give the phase, and knows nothing of woods."""

    amplitude: Floats
    steady: Floats
    """Of the part that keeps its phase through the wander, and over the width of a pattern's lobe."""

    @classmethod
    def of(
        cls,
        ground: Ground,
        place_m: tuple[float, float, float],
        wander_m: float,
        frequency_hz: float,
        plane: str,
        beam_deg: float,
    ) -> Self | None:
        """`place_m` is the circle's radius and height, and the station's. None if the terrain has gaps inside it."""
        radius_m, up_m, raised_m = place_m
        out_m = floats(np.linspace(0, radius_m, _FACETS + 2)[1:-1])
        ground_m = ground.up_m(from_polar_m(out_m, np.arange(0, 360, _STEP_DEG)[:, None], 0)) - raised_m
        if np.isnan(ground_m).any():
            return None
        ground_m = gaussian_filter1d(ground_m, _SMOOTHING_M / out_m[0], axis=1, mode="nearest")

        def launched(elevation_deg: Floats, grazing_deg: Floats) -> NDArray[np.complex128]:
            # The envelope of the side lobes: a guessed null is no null.
            lobes = np.abs(np.sin(np.radians(elevation_deg))) * UNIFORM_BEAM_DEG / beam_deg
            envelope = np.where(lobes < 0.5, np.sinc(lobes), 1 / (np.pi * np.maximum(lobes, 0.5)))
            return np.asarray(envelope * SOILS["average"].reflection(grazing_deg, frequency_hz, plane))

        heights_m = up_m - raised_m + wander_m * _HEIGHTS
        field = scattered(out_m, ground_m, radius_m, heights_m, SPEED_OF_LIGHT_M_S / frequency_hz, launched)
        steady = gaussian_filter1d(field.mean(axis=1), _STEADY_DEG / _STEP_DEG, mode="wrap")
        powers = floats([(np.abs(field) ** 2).mean(axis=1), np.abs(steady) ** 2])
        return cls(*np.sqrt(gaussian_filter1d(powers, _BLUR_DEG / _STEP_DEG, axis=1, mode="wrap")).repeat(_STEP_DEG, 1))
