"""Flags the samples that an analysis leaves out (SM.2056 Annex 1 §7.1)."""

import numpy as np

from core.arrays import Bools
from core.flight import Flag
from core.samples import Samples
from postprocess.smoothing import degree_of

_BAND_WIDTHS_DEG = (4, 6, 10, 15, 20, 30)


def mark(samples: Samples, where: Bools, flag: Flag) -> None:
    samples.flags[where] |= np.uint16(flag)


def mark_outside_band(legs: list[Samples]) -> None:
    """Of paths that are no circles, keep the narrowest band of elevation that sees all the azimuths flown."""
    counts = np.zeros((182, 360), np.int64)
    for samples in legs:
        good = samples.take(samples.flags == 0)
        np.add.at(counts, ((good.elevation_deg + 91).astype(int), degree_of(good.azimuth_deg)), 1)
    below = counts.cumsum(axis=0)
    for width_deg in _BAND_WIDTHS_DEG:
        inside = below[width_deg:] - below[:-width_deg]
        degrees = (inside > 0).sum(axis=1)
        lowest_deg = int(np.argmax(degrees + inside.sum(axis=1) / (counts.sum() + 1))) - 90
        if degrees.max() == (below[-1] > 0).sum():
            break
    for samples in legs:
        outside = (samples.elevation_deg < lowest_deg) | (samples.elevation_deg >= lowest_deg + width_deg)
        mark(samples, outside, Flag.OFF_PATH)
