"""What a flight inside the far field needs, so that the analysis can fit the aperture's excitation to it."""

import math
from collections.abc import Sequence

import numpy as np

from antennas.array import site_design
from antennas.cut import HorizontalCut
from core.errors import InputError
from core.geometry import wrap_180_deg
from core.settings.setup import Setup
from planning.emissions import Emission

LEAST_HEIGHTS = 5.0
"""Of the aperture, from the tower to the circle. Nearer, each bay's own pattern counts, which levels cannot show."""
OUTER_RATIO = 2.0
"""Levels have no phase. It shows in how they differ at this many times the distance."""
SAMPLES_A_BEAM = 10

# Either side of the beam. The steepest keeps a short antenna's runs within what a drone can climb.
_REACH_DEG, _STEEPEST_REACH_DEG = 17.0, 35.0
# The third side lobe ends at the fourth null.
_LAST_NULL = 4
# Elements that are aimed nearer together than this are on one face.
_SAME_FACE_DEG = 20.0
# In a pattern, a face is a peak this far from any stronger one and this little under the maximum, or else a direction
# that is strong although no face is near it.
_PEAK_APART_DEG, _PEAK_DEPTH_DB = 60.0, 15.0
_STRONG_APART_DEG, _STRONG_DEPTH_DB = 90.0, 6.0


def refuse_unfit(name: str, measured: Sequence[Emission]) -> None:
    for each in measured:
        mhz = f"{each.transmitter.frequency_mhz:g} MHz"
        if each.on_ground:
            raise InputError(f"{name}: --near-field is for antennas on a tower, and not for {mhz}. Leave it out.")
        if not each.size_is_known:
            raise InputError(
                f"{name}: --near-field needs the size of the antenna on {mhz}. Give its aperture_m or design, or"
                " --antenna-size-m."
            )


def least_radius_m(measured: Sequence[Emission]) -> float:
    return LEAST_HEIGHTS * max(each.size_m for each in measured)


def span_m(measured: Sequence[Emission], radius_m: float) -> tuple[float, float]:
    """The bottom and top of a vertical run that takes in every aperture and three side lobes beyond each end."""
    ends_m = []
    for each in measured:
        lobes = math.asin(min(_LAST_NULL * each.wavelength_m / each.size_m, 1.0))
        reach_deg = math.degrees(math.atan(each.size_m / 2 / radius_m + math.tan(lobes)))
        reach_deg = min(max(reach_deg, _REACH_DEG), _STEEPEST_REACH_DEG)
        ends_m += [each.up_m(radius_m, each.tilt_deg + side * reach_deg) for side in (-1, 1)]
    return float(math.floor(min(ends_m))), float(math.ceil(max(ends_m)))


def faces_deg(setup: Setup, measured: Sequence[Emission]) -> list[float]:
    """Clockwise from the main one. Stations that tell nothing of their faces go by those that do."""
    main_deg = measured[0].lobes_deg[0]
    told_deg = [face_deg for each in measured for face_deg in _own_faces_deg(setup, each)]
    found_deg = _spread([], told_deg, _SAME_FACE_DEG) or [(main_deg + turn) % 360 for turn in range(0, 360, 90)]
    first_deg = min(found_deg, key=lambda each: abs(float(wrap_180_deg(each - main_deg))))
    return sorted(found_deg, key=lambda each: (each - first_deg) % 360)


def _own_faces_deg(setup: Setup, emission: Emission) -> list[float]:
    if emission.transmitter.design:
        elements = site_design(setup, emission.transmitter).array.elements
        return [float(round(each.aim.azimuth_deg) % 360) for each in elements if each.power > 0]
    ring = emission.pattern.horizontal if emission.pattern else None
    return _peaks_deg(ring) if ring else []


def _peaks_deg(ring: HorizontalCut) -> list[float]:
    level_db = np.nan_to_num(ring.at(np.arange(360)), nan=-999.0).round(6)
    strongest = np.argsort(-level_db, kind="stable")
    depth_db = level_db.max() - level_db[strongest]
    is_peak = ((level_db > np.roll(level_db, 1)) & (level_db >= np.roll(level_db, -1)))[strongest]
    peaks_deg = _spread([], strongest[is_peak & (depth_db < _PEAK_DEPTH_DB)].tolist(), _PEAK_APART_DEG)
    return _spread(peaks_deg, strongest[depth_db < _STRONG_DEPTH_DB].tolist(), _STRONG_APART_DEG)


def _spread(chosen_deg: list[float], offered_deg: list[float], apart_deg: float) -> list[float]:
    """With each one offered, in turn, that is far enough from all that are chosen by then."""
    chosen_deg = list(chosen_deg)
    for each in offered_deg:
        if (np.abs(wrap_180_deg(np.subtract(chosen_deg, each))) >= apart_deg).all():
            chosen_deg.append(float(each))
    return chosen_deg
