"""Fault finding: the array model fitted to measured patterns."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from antennas.array import Design, load_design, transmitter_peak_erp_dbw
from antennas.diagnosis.findings import findings
from antennas.diagnosis.observations import measured_cuts, observations
from antennas.diagnosis.search import explain
from antennas.measured import Measured, load_measured
from core.errors import InputError
from core.io.files import PathLike, read_input
from core.io.progress import progress
from core.settings.model import MOST_SETTINGS_BYTES, check_settings, read_settings
from core.settings.site import Site, Transmitter

MOST_ELEMENTS = 256
_MAIN_PART_DB = 20
_FURTHEST_LEVEL_DB = 40
# Nearer than this share of the far field's distance, a cut is fitted where it was flown.
_NEAR_SHARE = 0.6


def diagnose(
    results: PathLike,
    *,
    design: PathLike | None = None,
    site: PathLike | None = None,
    frequency_mhz: float | None = None,
    polarisation: str | None = None,
    feed_power_w: float | None = None,
    erp_dbw: float | None = None,
    plot: PathLike | None = None,
) -> dict[str, Any]:
    """The data of `aerolobe diagnose --json`. The site supplies the design and the power, unless they are given."""
    measured = load_measured(results).select(None if frequency_mhz is None else frequency_mhz * 1e6, polarisation)
    frequency_hz = measured.entries[0].frequency_hz
    given = {"frequency_mhz": frequency_hz / 1e6, "feed_power_w": feed_power_w, "erp_dbw": erp_dbw}
    transmitter = check_settings(Transmitter, given, "diagnose")
    if site is not None:
        listed = read_settings(Site, read_input(site, MOST_SETTINGS_BYTES)).transmitter_at(frequency_hz)
        if listed is None:
            raise InputError(f"{site}: has no transmitter on {frequency_hz / 1e6:g} MHz. Check that it is the site.")
        if design is None and listed.design:
            design = Path(site).parent / listed.design.replace("\\", "/")
        transmitter = listed if feed_power_w is None and erp_dbw is None else transmitter
    if design is None:
        raise InputError("there is no design to compare with. Give --design, or a --site whose transmitter has one.")
    antenna = load_design(design, frequency_hz)
    return diagnose_measured(measured, antenna, transmitter_peak_erp_dbw(antenna, transmitter), plot)


def diagnose_measured(
    measured: Measured, design: Design, peak_erp_dbw: float | None, plot: PathLike | None = None
) -> dict[str, Any]:
    """`measured` holds one frequency and polarisation, and `peak_erp_dbw` is the design's maximum, if known."""
    if len(design.array.elements) > MOST_ELEMENTS:
        raise InputError(f"{design.name}: has over {MOST_ELEMENTS} elements. Model each panel as one element.")
    seen = observations(measured, far_field_m := _NEAR_SHARE * design.array.far_field_m)
    calibrated = math.isfinite(seen.common_sigma_db)
    if peak_erp_dbw is not None and calibrated and abs(seen.erp_dbw.max() - peak_erp_dbw) > _FURTHEST_LEVEL_DB:
        raise InputError(
            f"{measured.name}: peaks at {seen.erp_dbw.max():.1f} dBW, but the design at {peak_erp_dbw:.1f} dBW."
            " Check the power's unit, the calibration, and that the transmitter was on."
        )
    offset_db = None if peak_erp_dbw is None else peak_erp_dbw - 10 * math.log10(design.beam.peak_power)
    # The matrices are too small to gain from threads, which stall each other on a busy computer.
    with threadpool_limits(1, "blas"), progress("Fitting"):
        explanation = explain(design.array, seen, offset_db)
    found = findings(explanation)
    strong = seen.erp_dbw > seen.erp_dbw.max() - _MAIN_PART_DB
    design_db, fitted_db = (
        (seen.erp_dbw - explanation.erp_dbw(fit, seen.azimuth_deg, seen.elevation_deg, seen.range_m))[strong]
        for fit in (None, explanation.rankings[-1].fits[0])
    )
    if plot is not None:
        from antennas.diagnosis.plot import plot_diagnosis

        plot_diagnosis(explanation, measured_cuts(measured, far_field_m), found["conclusions"][0], Path(plot))
    return {
        "site": measured.site,
        "design": design.name,
        "frequency_hz": measured.entries[0].frequency_hz,
        "polarisation": measured.entries[0].polarisation,
        **found,
        "circles": len(measured.horizontal),
        "vertical_runs": sum(each.source != "circles" for each in measured.vertical),
        "design_rms_db": float(np.sqrt(np.mean(design_db**2))),
        "fitted_rms_db": float(np.sqrt(np.mean(fitted_db**2))),
    }
