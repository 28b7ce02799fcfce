"""Starting points for the fit of a ray round a circle, whose cost has many minima."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, floats
from core.units import SPEED_OF_LIGHT_M_S
from postprocess.corrections.reflections.blocks import HIGHEST_MAST_M, TYPICAL_MAST_M, Blocks
from postprocess.corrections.reflections.model import DB_PER_NEPER, LevelModel

# Every value here is empirical.

# A ray whose phase the aircraft's wander moves by less than this, rms, looks like part of the pattern.
_LEAST_SWING_RAD = 0.15
# From one mast to the next, the wander's phase changes by this rms, and the mast's log by no more than this.
_MAST_STEP_RAD, _MOST_LOG_STEP = 0.35, 0.2
# The steps taken either way from a stated mast. With none stated they reach this far in its log, in at most so many.
_STEPS_FROM_STATED, _UNSTATED_LOG_REACH, _MOST_STEPS = 10, 2, 30
# The standard deviation of the log of the mast about a stated one. Ground far above the tower's foot is rare; ground
# far below it, as round a hill, is not.
_HIGHER_GROUND_SIGMA, _LOWER_GROUND_SIGMA = 0.6, 2.0

# Tilts are tried in steps that leave each term of the phase within 0.4 rad, up to a limit that bounds the time.
_SLOPE_STEP_RAD, _MOST_SLOPE_RAD = 0.8, 130.0
# Residuals are summed in cells of azimuth, across which the steepest tilt turns the phase by about a radian.
_CELLS_A_DEG = 2
# Residuals are clipped at this multiple of this percentile of their size, so that a null does not decide the match.
_CLIP_FACTOR, _CLIP_PERCENTILE = 3, 75
# Where the pattern absorbs most of a ripple, the amplitude can come out far too high, so it is capped.
_STRONGEST_PLANE = 0.85

# The states over uneven ground: the phase at a sector's middle, and how far it turns across the sector.
_PHASES_RAD = floats(np.arange(24) * 2 * np.pi / 24)
_TURNS_RAD = floats(np.linspace(-5, 5, 21))
# A sector with fewer blocks says nothing, and one with more is thinned.
_FEWEST_SECTOR_BLOCKS, _MOST_SECTOR_BLOCKS = 10, 80
# Each sector takes the best of these multiples of the amplitude, up to this limit.
_AMPLITUDE_FACTORS, _STRONGEST_SECTOR = np.array([0.6, 0.8, 1.0, 1.25]), 0.9
# The coarse states leave about this many decibels for each unit of amplitude, even where they are right.
_COARSENESS_DB = 0.4
# A sector counts as this many independent blocks.
_INDEPENDENT_BLOCKS = 8
# Between sectors, the standard deviations of the phase's departure from its course and of the change in its turn.
_SLIP_SIGMA_RAD, _TURN_SIGMA_RAD = 0.3, 1.0
# No change of state is less likely than this log, which lets the ground step.
_LEAST_LOG_TRANSITION = -12.0
# A phase this far from the fitted one is another solution, and not an error of the same one.
_OTHER_PHASE_RAD = 1.0


@dataclass(frozen=True)
class Plane:
    """A ray off a tilted plane. Its phase is `phase_rad + cosine_rad cos(place) + sine_rad sin(place) + wander`."""

    score: float
    """How much of the residuals' sum of squares it explains."""
    mast_m: float
    amplitude: float
    phase_rad: float
    cosine_rad: float
    sine_rad: float


def masts_to_try_m(blocks: Blocks, mast_m: float | None) -> list[float]:
    """The masts whose ray the wander would show, ascending.

    They lie round the stated one, since the ground under the ray need not be level with the tower's foot.
    """
    middle_m = mast_m or TYPICAL_MAST_M
    step = min(_MAST_STEP_RAD / max(float(blocks.wander_phase_rad(middle_m).std()), 1e-9), _MOST_LOG_STEP)
    reach = _STEPS_FROM_STATED if mast_m else min(round(_UNSTATED_LOG_REACH / step), _MOST_STEPS)
    masts_m = (middle_m * np.exp(step * np.arange(-reach, reach + 1))).tolist()
    return [
        each for each in masts_m if each < HIGHEST_MAST_M and blocks.wander_phase_rad(each).std() > _LEAST_SWING_RAD
    ]


def likely_planes(smooth: LevelModel, masts_m: list[float], steepest: float, stated_m: float | None) -> list[Plane]:
    """For each mast, the plane of gradient up to `steepest` that best matches the residuals of `smooth`. Best first."""
    blocks = smooth.blocks
    most_db = _CLIP_FACTOR * np.percentile(np.abs(smooth.residual_db), _CLIP_PERCENTILE)
    residual_db = np.clip(smooth.residual_db, -most_db, most_db)
    cell, cells = np.unique((blocks.place * _CELLS_A_DEG).astype(int), return_inverse=True)
    angle = np.radians((cell + 0.5) / _CELLS_A_DEG)
    planes = []
    for mast_m in masts_m:
        wander_rad = blocks.wander_phase_rad(mast_m)
        cosine, sine = np.cos(wander_rad), np.sin(wander_rad)
        sums = np.bincount(cells, residual_db * cosine) - 1j * np.bincount(cells, residual_db * sine)
        # Tilting the ground by a gradient g moves the antenna's image sideways by 2 g mast.
        most_rad = 4 * np.pi * blocks.centre.frequency_hz / SPEED_OF_LIGHT_M_S * mast_m * steepest
        reach = round(min(most_rad, _MOST_SLOPE_RAD) / _SLOPE_STEP_RAD)
        slopes_rad = _SLOPE_STEP_RAD * np.arange(-reach, reach + 1)
        # The residuals' product with exp(−j phase) for every pair of tilts, as one product of matrices.
        by_cosine, by_sine = (_phasors(-np.outer(slopes_rad, along(angle))) for along in (np.cos, np.sin))
        match = (by_cosine * sums.astype(np.complex64)) @ by_sine.T
        first, second = divmod(int(np.abs(match).argmax()), len(slopes_rad))
        best = complex(match[first, second])
        phase_rad = np.angle(best) + wander_rad
        phase_rad += slopes_rad[first] * np.cos(angle[cells]) + slopes_rad[second] * np.sin(angle[cells])
        # Only the part of a ripple that the pattern's fit does not absorb can be in the residuals.
        energy = float(np.sum(smooth.unexplained(np.cos(phase_rad)) ** 2)) + 1e-9
        amplitude = min(abs(best) / energy / DB_PER_NEPER, _STRONGEST_PLANE)
        score = abs(best) ** 2 / energy
        planes.append(Plane(score, mast_m, amplitude, float(np.angle(best)), slopes_rad[first], slopes_rad[second]))

    def rank(plane: Plane) -> float:
        """The plane's score, discounted for its distance from the stated mast. Negated, so that the best is first."""
        away = math.log(plane.mast_m / (stated_m or plane.mast_m))
        sigma = _HIGHER_GROUND_SIGMA if away < 0 else _LOWER_GROUND_SIGMA
        return -plane.score * math.exp(-0.5 * (away / sigma) ** 2)

    return sorted(planes, key=rank)


def _phasors(phase_rad: Floats) -> np.typing.NDArray[np.complex64]:
    """exp(j phase), in single precision for speed."""
    single = phase_rad.astype(np.float32)
    return np.asarray(np.cos(single) + np.complex64(1j) * np.sin(single), np.complex64)


class PhasePath(NamedTuple):
    log_likelihood: float
    phase_rad: Floats
    """At the middle of each sector, unwrapped."""


@dataclass(frozen=True, eq=False)
class UnevenGround:
    """The ray's phase over uneven ground, as a hidden Markov chain over sectors. A state is a phase and its turn."""

    mast_m: float
    amplitude: float
    middles: Floats
    """The place of each sector's middle."""
    log_likelihood: Floats
    """By sector and state."""

    @classmethod
    def of(cls, blocks: Blocks, mast_m: float, amplitude: float, sector_deg: float) -> "UnevenGround":
        """Scores every state in every sector, by the mean square that its ray and the best parabola leave."""
        sector = ((blocks.place - blocks.place.min()) // sector_deg).astype(int)
        middles = blocks.place.min() + (np.arange(sector.max() + 1) + 0.5) * sector_deg
        wander_rad = blocks.wander_phase_rad(mast_m)
        log_likelihood = np.zeros((len(middles), len(_TURNS_RAD) * len(_PHASES_RAD)))
        for number, middle in enumerate(middles):
            inside = np.flatnonzero(sector == number)
            inside = inside[:: len(inside) // _MOST_SECTOR_BLOCKS + 1]
            if len(inside) < _FEWEST_SECTOR_BLOCKS:
                continue
            offset = (blocks.place[inside] - middle) / sector_deg
            # The pattern is any parabola within the sector.
            pattern = np.linalg.qr(np.vander(offset, 3))[0].astype(np.float32)
            phase_rad = _PHASES_RAD[:, None] + (_TURNS_RAD[:, None] * offset + wander_rad[inside])[:, None]
            cosine = np.cos(phase_rad.reshape(-1, len(inside)).astype(np.float32))
            level_db = (blocks.level_db[inside] - blocks.level_db[inside].mean()).astype(np.float32)
            squares = []
            for each in np.minimum(amplitude * _AMPLITUDE_FACTORS, _STRONGEST_SECTOR).tolist():
                left_db = level_db - 10 * np.log10(1 + each**2 + 2 * each * cosine)
                squares.append((np.sum(left_db**2, axis=1) - np.sum((left_db @ pattern) ** 2, axis=1)) / len(inside))
            floor_db2 = blocks.noise_db2[inside].mean() + (_COARSENESS_DB * amplitude) ** 2
            left_db2 = np.maximum(np.min(squares, axis=0), 0) + floor_db2
            log_likelihood[number] = -_INDEPENDENT_BLOCKS / 2 * np.log(left_db2)
        return cls(mast_m, amplitude, floats(middles), log_likelihood)

    @cached_property
    def best_path(self) -> PhasePath:
        """The likeliest sequence of states, by Viterbi's algorithm."""
        transition, best, came_from = _log_transition(), self.log_likelihood[0], []
        for emission in self.log_likelihood[1:]:
            reached = transition + best.astype(np.float32)
            came_from.append(reached.argmax(axis=1))
            best = reached[np.arange(len(best)), came_from[-1]] + emission
        states = [int(best.argmax())]
        for previous in reversed(came_from):
            states.append(int(previous[states[-1]]))
        turn, phase = np.divmod(states[::-1], len(_PHASES_RAD))
        turns = _TURNS_RAD[turn]
        # The turns tell how many whole cycles lie between one sector's phase and the next.
        carried_rad = np.r_[0, np.cumsum(turns[1:] + turns[:-1])] / 2
        return PhasePath(float(best.max()), floats(carried_rad + np.unwrap(_PHASES_RAD[phase] - carried_rad)))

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
        far = np.cos(_PHASES_RAD - phase_rad[:, None]) < np.cos(_OTHER_PHASE_RAD)
        return floats((by_phase * far).sum(axis=1) / by_phase.sum(axis=1))


@cache
def _log_transition() -> np.typing.NDArray[np.float32]:
    """The log of the unnormalised probability of going to each state (row) from each state (column)."""
    turn, phase = (each.ravel() for each in np.meshgrid(_TURNS_RAD, _PHASES_RAD, indexing="ij"))
    slip_rad = np.subtract.outer(phase, phase) - np.add.outer(turn, turn) / 2
    smooth = (np.cos(slip_rad) - 1) / _SLIP_SIGMA_RAD**2 - 0.5 * (np.subtract.outer(turn, turn) / _TURN_SIGMA_RAD) ** 2
    return np.asarray(np.maximum(smooth, _LEAST_LOG_TRANSITION), np.float32)
