"""Fault finding, on random antennas flown in the simulator and analysed as a user's flight would be."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from antennas.array import Design
from antennas.cut import to_db
from antennas.diagnosis import diagnose_measured
from antennas.diagnosis.causes import faults, healthy
from antennas.diagnosis.observations import observations
from antennas.diagnosis.state import Prediction
from antennas.measured import Measured
from benchmarks.faulty_antennas import FAULTS, HEALTHY, PEAK_ERP_DBW, draw_built, draw_design, fly
from benchmarks.figure import Figure

_CLEAR_LEAD = 2.0
"""A cause that is not this many times as likely as the next is tied, and a tie is not first."""


@dataclass(frozen=True)
class Trial:
    fault: tuple[str, str]
    first: bool
    accused: bool
    named: bool
    """The true cause was given, alone or among those that cannot be told apart."""
    plain_first: bool
    seconds: float


def trial(seed: int, fault: tuple[str, str], plan: str = "verticals", null_fill: bool = True) -> Trial:
    random = np.random.default_rng(seed)
    design = draw_design(random, null_fill)
    built, truth = draw_built(design, fault, random)
    measured, key = fly(design, built, plan, seed), tuple(truth.values())
    start_s = time.perf_counter()
    found = diagnose_measured(measured, design, PEAK_ERP_DBW)
    seconds = time.perf_counter() - start_s
    best, second = found["causes"][:2]
    named = [each for one in found["faults"] for each in (one, *one["rivals"])]
    return Trial(
        fault,
        truth.items() <= best.items() and best["probability"] > _CLEAR_LEAD * second["probability"],
        found["verdict"] == "fault",
        any(truth.items() <= each.items() for each in named),
        _least_squares(measured, design) == key,
        seconds,
    )


def _least_squares(measured: Measured, design: Design) -> tuple[object, ...] | None:
    """The cause whose pattern is nearest in decibels, over the top 25 dB, allowing for the calibration."""
    seen, causes = observations(measured), [healthy(design.array), *faults(design.array, True)]
    strong, most_db = seen.erp_dbw > seen.erp_dbw.max() - 25, 2 * seen.common_sigma_db
    prediction = Prediction(
        design.array, seen.azimuth_deg[strong], seen.elevation_deg[strong], design.beam.peak_power**-0.5
    )
    misfits = []
    for cause in causes:
        level_db = np.maximum(to_db(prediction.voltage(cause.offset(cause.sizes[cause.starts]))), -35)
        error_db = seen.erp_dbw[strong, None] - PEAK_ERP_DBW - level_db
        misfits.append(np.mean((error_db - np.clip(error_db.mean(axis=0), -most_db, most_db)) ** 2, axis=0).min())
    best, second = np.argsort(misfits)[:2]
    return causes[best].key if misfits[best] < misfits[second] - 1e-9 else None


def run() -> Iterator[Figure]:
    faulty = [trial(seed, FAULTS[seed % len(FAULTS)]) for seed in range(100)]
    missed = Counter(" ".join(each.fault[::-1]) for each in faulty if not each.first)
    yield Figure(
        "True cause first, of 100 single faults (a circle, and a vertical run on each face)",
        sum(each.first for each in faulty),
        f"(not first: {', '.join(f'{count} {name}' for name, count in missed.items()) or 'none'})",
        at_least=90,
        baseline=f"{sum(each.plain_first for each in faulty)} by least squares in dB",
    )
    yield Figure("Of those, a fault declared with the true cause named", sum(each.named for each in faulty), "")
    yield Figure("Of those, a fault declared without it", sum(each.accused and not each.named for each in faulty), "")
    sound = [trial(seed, HEALTHY) for seed in range(100, 200)]
    plain = f"{sum(not each.plain_first for each in sound)} by least squares in dB"
    yield Figure("Accused, of 100 healthy antennas", sum(each.accused for each in sound), "", at_most=5, baseline=plain)
    yield Figure("Median time for a diagnosis", float(np.median([each.seconds for each in faulty])), "s")
    hard = {
        "single faults seen from one circle": [trial(200 + n, FAULTS[n % len(FAULTS)], "circle") for n in range(18)],
        "bay faults with no null fill": [trial(300 + n, FAULTS[-1 - n % 3], null_fill=False) for n in range(12)],
    }
    for name, trials in hard.items():
        first, named = sum(each.first for each in trials), sum(each.named for each in trials)
        wrong = sum(each.accused and not each.named for each in trials)
        yield Figure(f"True cause first, of {len(trials)} {name}", first, f"(named in {named}; wrong in {wrong})")
