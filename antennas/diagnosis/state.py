"""An installed antenna as the design plus a vector of departures from it.

The vector holds each element's voltage error in dB, then each element's phase error in degrees, then the level in dB,
the rotation, and the lean to the east and to the north in degrees. Faults and tolerances both just add to it.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from antennas.array.model import Array, Phasors, directions
from core.arrays import Floats, floats

LEVEL, ROTATION, LEAN_EAST, LEAN_NORTH = -4, -3, -2, -1
NEPER_PER_DB = math.log(10) / 20
KNEE = 0.2
"""Of the strongest measured voltage."""
_NUDGE_DEG = 0.01


def compressed(voltage: Floats) -> Floats:
    """The scale of the fit: like decibels in the beam, where errors multiply, and linear in the nulls."""
    return floats(np.arcsinh(voltage / KNEE))


def state_size(array: Array) -> int:
    return 2 * len(array.elements) + 4


class Prediction:
    """The voltage that a state gives in fixed directions."""

    def __init__(
        self, array: Array, azimuth_deg: Floats, elevation_deg: Floats, scale: float, range_m: Floats | float = np.inf
    ) -> None:
        self._array, self._scale, self._range_m = array, scale, range_m
        self._towards = directions(azimuth_deg, elevation_deg)
        self._terms_and_slopes = lru_cache(maxsize=8)(self._linearised)

    def voltage(self, states: Floats) -> Floats:
        """A column for each row of `states`."""
        attitudes, which = np.unique(states[:, ROTATION:], axis=0, return_inverse=True)
        voltage = np.empty((self._towards.shape[1], len(states)))
        for number, attitude_deg in enumerate(attitudes):
            alike = which.ravel() == number
            voltage[:, alike] = np.abs(self._terms(attitude_deg) @ self._gains(states[alike]).T)
        return voltage

    def near(self, centre: Floats, state: Floats) -> tuple[Floats, Floats]:
        """The voltage and its derivatives by the state, taking the attitude as a small step from `centre`'s."""
        terms, slopes = self._terms_and_slopes(*centre[ROTATION:])
        gains, step_deg = self._gains(state), state[ROTATION:] - centre[ROTATION:]
        turning = (slopes @ gains).T
        field = terms @ gains + turning @ step_deg
        voltage = np.abs(field)
        # Only the part of a change that is in phase with the field alters its size.
        along = (field.conj() / np.maximum(voltage, 1e-12))[:, None]
        parts = along * terms * gains
        by_level = voltage[:, None] * NEPER_PER_DB
        return voltage, np.hstack(
            [parts.real * NEPER_PER_DB, -np.radians(parts.imag), by_level, (along * turning).real]
        )

    def _gains(self, state: Floats) -> Phasors:
        error_db, error_deg = np.split(state[..., :LEVEL], 2, axis=-1)
        return np.asarray(np.exp((error_db + state[..., [LEVEL]]) * NEPER_PER_DB + 1j * np.radians(error_deg)))

    def _terms(self, attitude_deg: Floats) -> Phasors:
        rotation_deg, east_deg, north_deg = attitude_deg
        turn = Rotation.from_rotvec([[-north_deg, east_deg, 0], [0, 0, -rotation_deg]], degrees=True).as_matrix()
        return self._scale * self._array.terms((turn[0] @ turn[1]).T @ self._towards, self._range_m)

    def _linearised(self, *attitude_deg: float) -> tuple[Phasors, Phasors]:
        terms = self._terms(floats(attitude_deg))
        nudged = np.stack([self._terms(floats(attitude_deg) + nudge) for nudge in _NUDGE_DEG * np.eye(3)])
        return terms, (nudged - terms) / _NUDGE_DEG
