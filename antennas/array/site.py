"""A transmitter's `design`, from a setup's stored copies."""

from functools import lru_cache

from numpy.typing import ArrayLike

from antennas.array.design import Design
from antennas.array.reading import read_design
from antennas.array.settings import ArraySettings
from core.arrays import Floats
from core.errors import InputError
from core.io.files import InputFile
from core.settings.model import read_settings
from core.settings.setup import Setup
from core.settings.site import Transmitter


def site_design(setup: Setup, transmitter: Transmitter) -> Design:
    """At the transmitter's frequency. Its `array.far_field_m` is the far-field distance."""
    within = transmitter.design
    if within is None:
        raise InputError(f"{setup.inputs['site'].name}: {transmitter.frequency_mhz:g} MHz has no design. Name one.")
    source = setup.named_file("site", within)
    files = tuple(
        (name, (setup.named_file("site", name, within), setup.companion_file("site", name, within)))
        for name in _element_names(source)
    )
    return _read_once(source, files, transmitter.frequency_hz)


def transmitter_peak_erp_dbw(design: Design, transmitter: Transmitter) -> float | None:
    """The transmitter's `erp_dbw`, or else what its feed power gives, or else what the array file's gives."""
    return design.peak_erp_dbw(transmitter.feed_power_w) if transmitter.erp_dbw is None else transmitter.erp_dbw


def site_array_is_absolute(setup: Setup, transmitter: Transmitter) -> bool:
    return transmitter_peak_erp_dbw(site_design(setup, transmitter), transmitter) is not None


def site_array_erp_dbw(
    setup: Setup, transmitter: Transmitter, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
) -> Floats:
    """It peaks at 0 dB unless `site_array_is_absolute`. The angles broadcast."""
    design = site_design(setup, transmitter)
    return design.level_db(azimuth_deg, elevation_deg) + (transmitter_peak_erp_dbw(design, transmitter) or 0.0)


# A caller may ask for one direction at a time, and a file's warnings should come once.
@lru_cache(maxsize=32)
def _element_names(source: InputFile) -> list[str]:
    return read_settings(ArraySettings, source).named_files()


@lru_cache(maxsize=32)
def _read_once(
    source: InputFile, files: tuple[tuple[str, tuple[InputFile, InputFile | None]], ...], frequency_hz: float
) -> Design:
    return read_design(source, dict(files), frequency_hz)
