"""The files that a site names for its transmitters."""

import logging
import math
from functools import lru_cache

from numpy.typing import ArrayLike

from antennas.formats import read_pattern
from antennas.licence import site_licence
from antennas.pattern import Pattern
from core.arrays import Floats
from core.link import DIPOLE_GAIN_DBI
from core.settings.setup import Setup
from core.settings.site import Transmitter

log = logging.getLogger("aerolobe")

# A caller may ask for one direction at a time, and a file's warnings should come once.
_read_once = lru_cache(maxsize=32)(read_pattern)


def check_site_files(setup: Setup) -> None:
    """Read each one now, so that a fault shows before the flight and not after it."""
    for transmitter in setup.site.transmitter:
        site_licence(setup, transmitter)
        expected_erp_dbw(setup, transmitter, 0.0, 0.0)
        pattern = expected_pattern(setup, transmitter)
        if transmitter.expected_pattern and pattern and not pattern.is_whole:
            log.warning(
                "%s: lacks some directions, so nothing is expected there. To extend it, give expected_pattern"
                ' fill = "interpolate".',
                transmitter.expected_pattern.file,
            )


def expected_pattern(setup: Setup, transmitter: Transmitter) -> Pattern | None:
    """The transmitter's pattern file, turned to its bearing."""
    named = transmitter.expected_pattern
    if named is None:
        return None
    source, companion = setup.named_file("site", named.file), setup.companion_file("site", named.file)
    return _read_once(source, named, companion, transmitter.frequency_hz)


def expected_erp_dbw(
    setup: Setup, transmitter: Transmitter, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
) -> Floats | None:
    """From `expected_pattern` or `design`; None with neither. It peaks at 0 dB unless `expected_is_absolute`."""
    if transmitter.design:
        from antennas.array import site_array_erp_dbw

        return site_array_erp_dbw(setup, transmitter, azimuth_deg, elevation_deg)
    pattern = expected_pattern(setup, transmitter)
    if pattern is None:
        return None
    return pattern.level_db(azimuth_deg, elevation_deg) + (_peak_erp_dbw(pattern, transmitter) or 0.0)


def expected_is_absolute(setup: Setup, transmitter: Transmitter) -> bool:
    if transmitter.design:
        from antennas.array import site_array_is_absolute

        return site_array_is_absolute(setup, transmitter)
    pattern = expected_pattern(setup, transmitter)
    return pattern is not None and _peak_erp_dbw(pattern, transmitter) is not None


def _peak_erp_dbw(pattern: Pattern, transmitter: Transmitter) -> float | None:
    if transmitter.erp_dbw is not None or pattern.gain_dbi is None or transmitter.feed_power_w is None:
        return transmitter.erp_dbw
    return 10 * math.log10(transmitter.feed_power_w) + pattern.gain_dbi - DIPOLE_GAIN_DBI
