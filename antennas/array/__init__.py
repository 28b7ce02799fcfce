"""Antenna systems calculated from their elements, after BS.1195 Parts 1 and 3."""

from antennas.array.design import Design
from antennas.array.reading import load_design
from antennas.array.site import site_array_erp_dbw, site_array_is_absolute, site_design, transmitter_peak_erp_dbw

__all__ = [
    "Design",
    "load_design",
    "site_array_erp_dbw",
    "site_array_is_absolute",
    "site_design",
    "transmitter_peak_erp_dbw",
]
