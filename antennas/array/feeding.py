"""How a stack's bays share the voltage (BS.1195 Part 1 §7.1.1)."""

import math
import warnings

from core.arrays import Floats, floats


def binomial(bays: int) -> Floats:
    return floats([math.comb(bays - 1, bay) / math.comb(bays - 1, (bays - 1) // 2) for bay in range(bays)])


def dolph_chebyshev(bays: int, sidelobe_db: float) -> Floats:
    """Every side lobe of the array factor is `sidelobe_db` down."""
    from scipy.signal.windows import chebwin

    with warnings.catch_warnings():
        # The warning is about spectral analysis.
        warnings.simplefilter("ignore", UserWarning)
        return floats(chebwin(bays, sidelobe_db))


def chebyshev_sidelobe_db(bays: int, spacing_wavelengths: float, null_beamwidth_deg: float) -> float:
    """The lowest side lobes that a width between the first nulls allows. NaN if no stack of this size has it."""
    null_rad = math.pi * spacing_wavelengths * math.sin(math.radians(null_beamwidth_deg / 2))
    if bays < 3 or not math.pi / (2 * (bays - 1)) < null_rad < math.pi / 2:
        return math.nan
    growth = (bays - 1) * math.acosh(math.cos(math.pi / (2 * (bays - 1))) / math.cos(null_rad))
    return 20 * math.log10(math.cosh(min(growth, 700)))
