"""Heights that make the reflected ray's phase differ between two laps, so that it can be measured and removed."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats
from planning.basis import Basis
from planning.reflection import Mirror

_WANTED_SHARE = 0.8
"""Of azimuths, at which the laps should be half a cycle or more apart."""

_MOST_CYCLES = 12
_BEAM_SHARE = 0.2
"""Of the beamwidth, either side of the circle's height. That far out the level is 0.5 dB down."""
_SAMPLES_A_CYCLE = 8


@dataclass(frozen=True)
class Swing:
    """One lap is `reach_m` above the circle's height where the other is as far below."""

    method: Literal["none", "weave", "second-height"] = "none"
    reach_m: float = 0.0
    cycles: int = 0
    climb_m_s: float = 0.0


def choose_swing(basis: Basis, mirror: Mirror, up_m: float, speed_m_s: float, room_m: float) -> Swing:
    """A weave if one can be flown, else two heights, else nothing. `room_m` is what ground and ceiling leave."""
    wanted, halves_m = basis.options.reflections, mirror.half_cycle_m(up_m, basis.sight_wavelength_m)
    room_m = min(room_m, mirror.radius_m * math.tan(math.radians(_BEAM_SHARE * basis.beam_deg(mirror.radius_m))))
    turn_rad_s = (speed_m_s + basis.options.wind_m_s) / mirror.radius_m
    most_m_s = min(basis.craft.weave_climb_m_s, fringe_climb_m_s(basis, mirror, up_m))
    # Over uneven ground a few azimuths may need more height than there is. They are given up last.
    for half_m in np.quantile(halves_m, [0.95, 0.8]).tolist():
        # Opposite weaves are 2 A |sin| apart.
        needed_m = _round_up_m(half_m / 2 / math.sin((1 - _WANTED_SHARE) * math.pi / 2))
        for reach_m in (max(needed_m, min(basis.craft.holds_height_m, math.floor(room_m))), needed_m):
            cycles = min(most_m_s / reach_m, math.tau / basis.craft.shortest_weave_s) / turn_rad_s
            cycles = int(min(cycles, _MOST_CYCLES))
            if wanted != "second-height" and reach_m <= room_m and cycles >= 2:
                return Swing("weave", reach_m, cycles, reach_m * cycles * turn_rad_s)
        reach_m = _round_up_m(0.52 * half_m)
        if wanted != "weave" and reach_m <= room_m:
            return Swing("second-height", reach_m)
    return Swing()


def fringe_climb_m_s(basis: Basis, mirror: Mirror, up_m: float) -> float:
    """The fastest climb at which the receiver still follows the fringes."""
    half_m = float(np.median(mirror.half_cycle_m(up_m, min(each.wavelength_m for each in basis.measured))))
    return 2 * half_m * basis.level_rate_hz / _SAMPLES_A_CYCLE


def half_cycle_share(mirror: Mirror, wavelength_m: float, first_m: Floats, second_m: Floats) -> float:
    """Of the reflecting azimuths, those where two laps' heights, at each whole degree, differ by half a cycle."""
    rows, reflects = len(mirror.foot_m), mirror.reflects(float(first_m.mean()))
    first_m, second_m = (mirror.detour_m(each.reshape(rows, -1).T) for each in (first_m, second_m))
    return float((np.abs(first_m - second_m) >= wavelength_m / 2)[:, reflects].mean()) if reflects.any() else 0.0


def _round_up_m(size_m: float) -> float:
    return math.ceil(2 * size_m) / 2 if size_m < 5 else float(math.ceil(size_m))
