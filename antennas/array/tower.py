"""The short form: bays of one kind of element on the faces of a tower (BS.1195 Part 1 §7.3, Part 3 §2)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from antennas.array.feeding import binomial, chebyshev_sidelobe_db, dolph_chebyshev
from antennas.array.model import Aim
from antennas.array.settings import RadiatorSettings, TowerSettings
from core.arrays import Floats, floats
from core.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Mount:
    """One element as a file describes it, at the file's frequency."""

    radiator: RadiatorSettings
    position_m: tuple[float, ...]
    aim: Aim
    power: float
    phase_deg: float
    tilt_phase_deg: float = 0.0
    """Comes from a length of cable, and so grows with frequency."""
    face: int | None = None
    bay: int | None = None


def tower_mounts(tower: TowerSettings, wavelength_m: float, place: str) -> Iterator[Mount]:
    """`place` names the table in messages. The elements' powers add up to the tower's."""
    spacing_m = tower.spacing_m or (tower.spacing_wavelengths or 0.0) * wavelength_m
    heights_m = spacing_m * (np.arange(tower.bays) - (tower.bays - 1) / 2)
    faces = range(len(tower.faces_deg))
    fitted = [
        [not tower.face_bays or bay + 1 in _of(tower.face_bays, face) for bay in range(tower.bays)] for face in faces
    ]
    power = floats(fitted) * floats(tower.face_power)[:, None] * _bay_power(tower, spacing_m / wavelength_m, place)
    if not power.any():
        raise InputError(f"{place}: face_power and bay_power leave every element without power. Feed at least one.")
    power *= tower.power / power.sum()
    apothem_m = (tower.side_m or 0.0) / (2 * math.tan(math.pi / tower.sides))
    for face in faces:
        forward, right, up = Aim(tower.faces_deg[face]).axes()
        radius_m = _of(tower.radius_m or (apothem_m + tower.standoff_m,), face)
        middle_m = floats(tower.position_m) + radius_m * forward + _of(tower.face_offset_m, face) * right
        azimuth_deg = tower.faces_deg[face] + _of(tower.face_skew_deg, face)
        aim = Aim(azimuth_deg, tower.tilt_deg + _of(tower.face_tilt_deg, face), tower.roll_deg)
        lag_deg_m = 360 / wavelength_m * math.sin(math.radians(_of(tower.electrical_tilt_deg, face)))
        for bay in np.flatnonzero(fitted[face]).tolist():
            phase_deg = _of(tower.face_phase_deg, face) + _of(tower.bay_phase_deg, bay)
            position_m = tuple((middle_m + heights_m[bay] * up).tolist())
            yield Mount(tower, position_m, aim, float(power[face, bay]), phase_deg, -lag_deg_m * float(heights_m[bay]))


def _of(values: tuple[T, ...], number: int) -> T:
    return values[number % len(values)]


def _bay_power(tower: TowerSettings, spacing_wavelengths: float, place: str) -> Floats:
    if tower.feeding == "uniform":
        return floats(tower.bay_power)
    if tower.feeding == "binomial":
        return binomial(tower.bays) ** 2
    sidelobe_db = tower.sidelobe_db or chebyshev_sidelobe_db(
        tower.bays, spacing_wavelengths, tower.null_beamwidth_deg or 0
    )
    if not 1 <= sidelobe_db <= 120:
        raise InputError(
            f"{place}: no Dolph-Chebyshev feeding of these bays has null_beamwidth_deg = {tower.null_beamwidth_deg:g}."
            " Change it or the spacing, or give sidelobe_db instead."
        )
    return dolph_chebyshev(tower.bays, sidelobe_db) ** 2
