"""The field that the ground along a path scatters towards its end, by physical optics over the path's profile."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, floats

# A facet that grazes a ray by less than this sine is partly in its own shadow.
_SHADOW_SINE = 0.01


def scattered(
    out_m: Floats,
    ground_m: Floats,
    radius_m: float,
    up_m: Floats,
    wavelength_m: float,
    launched: Callable[[Floats, Floats], NDArray[np.complex128]],
) -> NDArray[np.complex128]:
    """The field off the ground over the direct one, by path and by each height `up_m` at the paths' end.

    `ground_m` has a row for each path, at the evenly spaced distances `out_m`. Heights count from the sender.
    `launched` gives the field that leaves a facet, from the elevation of the facet and its grazing angle in degrees.
    """
    wavenumber, step_m = 2 * np.pi / wavelength_m, float(out_m[1] - out_m[0])
    slope = np.gradient(ground_m, step_m, axis=1)
    first_m = np.hypot(out_m, ground_m)
    facing = (slope * out_m - ground_m) / first_m
    grazing_deg = np.degrees(np.arcsin(np.clip(facing / np.hypot(1, slope), 0, 1)))
    lit = launched(np.degrees(np.arctan2(ground_m, out_m)), grazing_deg) * np.clip(facing / _SHADOW_SINE, 0, 1)
    # The profile's ends are no edges of the ground.
    lit = lit * np.sin(np.pi / 2 * np.clip(np.minimum(out_m, radius_m - out_m) / (0.03 * radius_m), 0, 1)) ** 2
    fields = []
    for each_m in floats(up_m).tolist():
        ahead_m, rise_m, direct_m = radius_m - out_m, each_m - ground_m, float(np.hypot(radius_m, each_m))
        second_m = np.hypot(ahead_m, rise_m)
        seen = (rise_m - slope * ahead_m) / second_m
        # How fast the detour grows along a facet, over whose length the phase is summed.
        growth = (out_m + slope * ground_m) / first_m - (ahead_m + slope * rise_m) / second_m
        size = (
            np.sinc(growth * step_m / wavelength_m) * step_m * (facing + seen) / 2 * np.clip(seen / _SHADOW_SINE, 0, 1)
        )
        size *= direct_m / np.sqrt(wavelength_m * first_m * second_m * (first_m + second_m))
        phase = np.pi / 4 - wavenumber * (first_m + second_m - direct_m)
        fields.append((lit * size * np.exp(1j * phase)).sum(axis=1))
    return np.stack(fields, axis=1)
