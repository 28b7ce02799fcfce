"""Starting points for the fit of a ray round a circle, whose cost has many minima."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from core.arrays import Floats, floats
from core.units import SPEED_OF_LIGHT_M_S
from postprocess.corrections.reflections.model import DB_PER_NEPER, Model
from postprocess.corrections.reflections.rows import Rows

LEAST_SWING_RAD = 0.15
"""A ray whose phase the aircraft's wander moves by less than this, rms, looks like part of the pattern."""
_SLOPE_STEP_RAD = 0.8
_MOST_SLOPE_RAD = 130.0
_PHASES_RAD = floats(np.arange(24) * 2 * np.pi / 24)
_TURNS_RAD = floats(np.linspace(-5, 5, 21))
"""Of the phase across a sector."""


@dataclass(frozen=True)
class Plane:
    """The ray's phase is `phase_rad + cosine_rad cos(place) + sine_rad sin(place)`, plus the wander's."""

    score: float
    mast_m: float
    amplitude: float
    phase_rad: float
    cosine_rad: float
    sine_rad: float


def masts_to_try_m(rows: Rows, mast_m: float | None) -> list[float]:
    """Round the stated height, since the ground under the ray need not be level with the tower's foot."""
    middle_m = mast_m or 120.0
    step = min(0.35 / max(float(rows.wander_phase_rad(middle_m).std()), 1e-9), 0.2)
    reach = 10 if mast_m else min(round(2 / step), 30)
    masts_m = middle_m * np.exp(step * np.arange(-reach, reach + 1))
    return [each for each in masts_m.tolist() if each < 1500 and rows.wander_phase_rad(each).std() > LEAST_SWING_RAD]


def likely_planes(smooth: Model, masts_m: list[float], steepest: float, stated_m: float | None) -> list[Plane]:
    """For each height, the tilted plane that best matches what a fit without a ray leaves. Best first."""
    rows = smooth.rows
    most_db = 3 * np.percentile(np.abs(smooth.residual_db), 75)
    residual_db = np.clip(smooth.residual_db, -most_db, most_db)
    cell, cells = np.unique((rows.place * 2).astype(int), return_inverse=True)
    angle = np.radians((cell + 0.5) / 2)
    planes = []
    for mast_m in masts_m:
        wander_rad = rows.wander_phase_rad(mast_m)
        cosine, sine = np.cos(wander_rad), np.sin(wander_rad)
        sums = np.bincount(cells, residual_db * cosine) - 1j * np.bincount(cells, residual_db * sine)
        most_rad = 4 * np.pi * rows.centre.frequency_hz / SPEED_OF_LIGHT_M_S * mast_m * steepest
        reach = round(min(most_rad, _MOST_SLOPE_RAD) / _SLOPE_STEP_RAD)
        slopes_rad = _SLOPE_STEP_RAD * np.arange(-reach, reach + 1)
        turn_1, turn_2 = (_phasors(-np.outer(slopes_rad, along(angle))) for along in (np.cos, np.sin))
        match = (turn_1 * sums.astype(np.complex64)) @ turn_2.T
        first, second = divmod(int(np.abs(match).argmax()), len(slopes_rad))
        best = complex(match[first, second])
        phase_rad = np.angle(best) + wander_rad
        phase_rad += slopes_rad[first] * np.cos(angle[cells]) + slopes_rad[second] * np.sin(angle[cells])
        energy = float(np.sum(smooth.unexplained(np.cos(phase_rad)) ** 2)) + 1e-9
        amplitude = min(abs(best) / energy / DB_PER_NEPER, 0.85)
        planes.append(
            Plane(
                abs(best) ** 2 / energy, mast_m, amplitude, float(np.angle(best)), slopes_rad[first], slopes_rad[second]
            )
        )

    def rank(plane: Plane) -> float:
        """Ground far above the tower's foot is rare; far below it, as round a hill, is not."""
        away = math.log(plane.mast_m / (stated_m or plane.mast_m))
        return -plane.score * math.exp(-0.5 * (away / (0.6 if away < 0 else 2.0)) ** 2)

    return sorted(planes, key=rank)


def _phasors(phase_rad: Floats) -> np.typing.NDArray[np.complex64]:
    single = phase_rad.astype(np.float32)
    return np.asarray(np.cos(single) + np.complex64(1j) * np.sin(single), np.complex64)


@dataclass(frozen=True, eq=False)
class Terrain:
    """The ray's phase over uneven ground, as a hidden Markov chain over sectors. A state is a phase and its rate."""

    mast_m: float
    amplitude: float
    middles: Floats
    log_likelihood: Floats
    """By sector and state."""

    @classmethod
    def of(cls, rows: Rows, mast_m: float, amplitude: float, sector_deg: float) -> "Terrain":
        sector = ((rows.place - rows.place.min()) // sector_deg).astype(int)
        middles = rows.place.min() + (np.arange(sector.max() + 1) + 0.5) * sector_deg
        wander_rad = rows.wander_phase_rad(mast_m)
        log_likelihood = np.zeros((len(middles), len(_TURNS_RAD) * len(_PHASES_RAD)))
        for number, middle in enumerate(middles):
            inside = np.flatnonzero(sector == number)
            inside = inside[:: len(inside) // 80 + 1]
            if len(inside) < 10:
                continue
            offset = (rows.place[inside] - middle) / sector_deg
            # The pattern is any parabola within the sector.
            pattern = np.linalg.qr(np.vander(offset, 3))[0].astype(np.float32)
            phase_rad = _PHASES_RAD[:, None] + (_TURNS_RAD[:, None] * offset + wander_rad[inside])[:, None]
            cosine = np.cos(phase_rad.reshape(-1, len(inside)).astype(np.float32))
            level_db = (rows.level_db[inside] - rows.level_db[inside].mean()).astype(np.float32)
            squares = []
            for each in np.minimum(amplitude * np.array([0.6, 0.8, 1.0, 1.25]), 0.9).tolist():
                left_db = level_db - 10 * np.log10(1 + each**2 + 2 * each * cosine)
                squares.append((np.sum(left_db**2, axis=1) - np.sum((left_db @ pattern) ** 2, axis=1)) / len(inside))
            # The floor allows for the coarse states, and a sector counts as a few independent rows.
            floor_db2 = rows.noise_db2[inside].mean() + (0.4 * amplitude) ** 2
            log_likelihood[number] = -4 * np.log(np.maximum(np.min(squares, axis=0), 0) + floor_db2)
        return cls(mast_m, amplitude, floats(middles), log_likelihood)

    @cached_property
    def likeliest(self) -> tuple[float, Floats]:
        """The best path's log likelihood, and its phase at the middle of each sector (Viterbi)."""
        transition, best, came_from = _log_transition(), self.log_likelihood[0], []
        for emission in self.log_likelihood[1:]:
            reached = transition + best.astype(np.float32)
            came_from.append(reached.argmax(axis=1))
            best = reached[np.arange(len(best)), came_from[-1]] + emission
        states = [int(best.argmax())]
        for previous in reversed(came_from):
            states.append(int(previous[states[-1]]))
        rate, phase = np.divmod(states[::-1], len(_PHASES_RAD))
        rates = _TURNS_RAD[rate]
        carried_rad = np.r_[0, np.cumsum(rates[1:] + rates[:-1])] / 2
        return float(best.max()), floats(carried_rad + np.unwrap(_PHASES_RAD[phase] - carried_rad))

    def doubt(self, phase_rad: Floats) -> Floats:
        """For each sector, the probability that the phase is far from the given one (forward-backward)."""
        transition = np.exp(_log_transition().astype(np.float64))
        emissions = np.exp(self.log_likelihood - self.log_likelihood.max(axis=1, keepdims=True))
        forward, backward = emissions.copy(), np.ones_like(emissions)
        for step in range(1, len(emissions)):
            forward[step] *= transition @ (forward[step - 1] / forward[step - 1].sum())
            later = transition.T @ (backward[-step] * emissions[-step])
            backward[-step - 1] = later / later.sum()
        by_phase = (forward * backward).reshape(len(emissions), -1, len(_PHASES_RAD)).sum(axis=1)
        far = np.cos(_PHASES_RAD - phase_rad[:, None]) < np.cos(1.0)
        return floats((by_phase * far).sum(axis=1) / by_phase.sum(axis=1))


@cache
def _log_transition() -> np.typing.NDArray[np.float32]:
    """To each state from each state. The floor lets the ground step."""
    rate, phase = (each.ravel() for each in np.meshgrid(_TURNS_RAD, _PHASES_RAD, indexing="ij"))
    slip_rad = np.subtract.outer(phase, phase) - np.add.outer(rate, rate) / 2
    smooth = (np.cos(slip_rad) - 1) / 0.3**2 - 0.5 * (np.subtract.outer(rate, rate)) ** 2
    return np.asarray(np.maximum(smooth, -12.0), np.float32)
