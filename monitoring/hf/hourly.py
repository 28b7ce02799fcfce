"""Hourly medians of samples: P.845 Annex 2, Appendix 3."""

from dataclasses import replace

import numpy as np

from core.arrays import Bools, Floats, Ints
from monitoring.hf.readings import (
    AT_LEAST,
    AT_MOST,
    BURIED_DB,
    DISTURBED,
    DOUBTFUL_DB,
    NOT_MEASURED,
    UNCERTAIN,
    Readings,
)

# The median of n samples of Rayleigh fading has a standard error of 6.3 dB / √n. Annex 2 §5.1 asks for 12, which
# keeps it under 2 dB. §7.2 allows an uncertain value up to 4 dB, which takes 3.
ENOUGH_SAMPLES = 12
FEWEST_SAMPLES = 3
_TRIALS_APART_DB = 2.0
_ROUNDING_DB = 1e-9


def against_noise(readings: Readings) -> Readings:
    """Give E or U, with S, to the values that lie close to their noise."""
    margin_db = readings.value - readings.noise - _ROUNDING_DB
    buried = (margin_db <= BURIED_DB) & (readings.qualifier != AT_LEAST)
    doubtful = (margin_db <= DOUBTFUL_DB) & (readings.qualifier == 0)
    qualifier = np.select([buried, doubtful], [np.uint8(AT_MOST), np.uint8(UNCERTAIN)], readings.qualifier)
    descriptor = np.where(buried | doubtful, np.uint8(DISTURBED), readings.descriptor)
    return replace(readings, qualifier=qualifier, descriptor=descriptor)


def hourly_medians(samples: Readings) -> Readings:
    """One row for each hour that has a row in `samples`."""
    _, first, hour = np.unique(samples.hour_key, return_index=True, return_inverse=True)
    hours, counted, value = len(first), samples.counted, samples.value

    def tally(rows: Bools) -> Ints:
        return np.bincount(hour[rows], minlength=hours)

    count = tally(counted)
    at_least, at_most = (counted & (samples.qualifier == each) for each in (AT_LEAST, AT_MOST))
    mostly_at_least, mostly_at_most = 2 * tally(at_least) > count, 2 * tally(at_most) > count
    trial = _medians(hour[counted], value[counted], hours)
    astray = (at_least & (value <= trial[hour])) | (at_most & (value >= trial[hour]))
    retried = (tally(astray) > 0) & ~mostly_at_least & ~mostly_at_most
    rows = counted & retried[hour]
    end = at_least[rows].astype(np.int8) - at_most[rows]
    second_trial = np.where(retried, _medians(hour[rows], value[rows], hours, end), trial)

    uncertain = (
        (np.abs(second_trial - trial) > _TRIALS_APART_DB + _ROUNDING_DB)
        | (2 * tally(counted & (samples.qualifier == UNCERTAIN)) > count)
        | (count < ENOUGH_SAMPLES)
    )
    too_few = count < FEWEST_SAMPLES
    qualifier = np.select([too_few, mostly_at_least, mostly_at_most, uncertain], [0, AT_LEAST, AT_MOST, UNCERTAIN])
    disturbed = tally(samples.descriptor == DISTURBED)
    unmeasured = np.maximum(ENOUGH_SAMPLES - count - tally(~counted & (samples.descriptor == DISTURBED)), 0)
    cause = np.select([disturbed > unmeasured, unmeasured > 0], [DISTURBED, NOT_MEASURED])
    heard = np.isfinite(samples.noise)
    return Readings.of(
        day=samples.day[first],
        hour_utc=samples.hour_utc[first],
        value=np.where(too_few, np.nan, (trial + second_trial) / 2),
        noise=_medians(hour[heard], samples.noise[heard], hours),
        qualifier=qualifier,
        descriptor=np.where(too_few | (qualifier != 0), cause, 0),
        samples=count,
    )


def _medians(group: Ints, values: Floats, groups: int, end: Ints | None = None) -> Floats:
    """NaN for an empty group. `end` moves a value to the bottom (-1) or the top (1) of its group's list."""
    ranked = values[np.lexsort((values, group) if end is None else (values, end, group))]
    sizes = np.bincount(group, minlength=groups)
    filled = sizes > 0
    start, size = (np.cumsum(sizes) - sizes)[filled], sizes[filled]
    medians = np.full(groups, np.nan)
    medians[filled] = (ranked[start + (size - 1) // 2] + ranked[start + size // 2]) / 2
    return medians
