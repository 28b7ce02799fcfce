"""P.1812 on one profile file."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Geod

from core.errors import InputError
from core.io.files import PathLike, read_input
from core.io.tables.writer import plain
from monitoring.network import p1812
from monitoring.network.p1812.profile import EARTH_RADIUS_KM, SEA, Paths
from monitoring.network.path_file import MOST_BYTES, Case, read_path_file

_log = logging.getLogger("aerolobe")


def predict_path(
    file: PathLike,
    *,
    delta_n: float | None = None,
    n0: float | None = None,
    transmitter_coast_km: float | None = None,
    receiver_coast_km: float | None = None,
    plot: Path | None = None,
) -> dict[str, Any]:
    """The loss and field strength of each case in a profile file. Refractivity given here replaces the file's."""
    profile = read_path_file(read_input(file, MOST_BYTES))
    delta_n = _refractivity(file, "--delta-n", delta_n, profile.delta_n, p1812.DELTA_N, p1812.DELTA_N_RANGE)
    n0 = _refractivity(file, "--n0", n0, profile.n0, p1812.N0, p1812.N0_RANGE)
    length_km = float(profile.distances_km[-1])
    if length_km < p1812.LENGTH_KM[0]:
        _log.warning("%s: P.1812 is meant for paths of 0.25 km or more; this one is %g km.", file, length_km)
    coasts_km = [_coast_km(transmitter_coast_km, profile.zones[0]), _coast_km(receiver_coast_km, profile.zones[-1])]
    sphere = Geod(a=1000 * EARTH_RADIUS_KM, f=0)
    azimuth_deg = sphere.inv(*profile.transmitter_deg[::-1], *profile.receiver_deg[::-1])[0]
    centre_deg = sphere.fwd(*profile.transmitter_deg[::-1], azimuth_deg, 500 * length_km)[1]

    cases = []
    for case in profile.cases:
        paths = Paths(
            profile.distances_km / length_km,
            np.array([length_km]),
            profile.ground_m[None],
            case.transmitter_m,
            case.receiver_m,
            centre_deg,
            profile.clutter_m[None],
            profile.zones[None],
            *coasts_km,
        )
        conditions = p1812.Conditions(case.frequency_mhz, case.time_percent, case.vertical, delta_n, n0)
        cases.append(_describe(case, p1812.predict(paths, conditions)))
    if plot:
        from core.io.plotting import save_figure
        from monitoring.network.path_plot import profile_figure

        save_figure(profile_figure(profile, delta_n), plot)
    result: dict[str, Any] = plain({"length_km": length_km, "delta_n": delta_n, "n0": n0, "cases": cases})
    return result


def summary(results: dict[str, Any]) -> str:
    lines = [
        f"{results['length_km']:g} km by ITU-R P.1812, with ΔN = {results['delta_n']:g} and N0 = {results['n0']:g}",
        f"{'MHz':>8}{'Time %':>8}{'Pol.':>6}{'ERP dBW':>9}{'Free space dB':>15}{'Loss dB':>9}{'Field dBµV/m':>14}",
    ]
    lines += [
        f"{case['frequency_mhz']:>8g}{case['time_percent']:>8g}{case['polarisation']:>6}"
        f"{case['erp_dbw']:>9.1f}{case['free_space_loss_db']:>15.2f}{case['basic_loss_db']:>9.2f}"
        f"{case['field_dbuv_m']:>14.2f}"
        for case in results["cases"]
    ]
    return "\n".join(lines)


def _refractivity(
    file: PathLike, option: str, given: float | None, stated: float, default: float, limits: tuple[float, float]
) -> float:
    if given is None and math.isnan(stated):
        _log.warning("%s: a refractivity is not stated, so %g is used. Give %s for another.", file, default, option)
        return default
    value = stated if given is None else given
    if not limits[0] <= value <= limits[1]:
        raise InputError(
            f"{file}: a refractivity of {value:g} is outside {limits[0]:g} to {limits[1]:g}. Give {option}."
        )
    return value


def _coast_km(given: float | None, zone: int) -> float:
    """The format has no place for it, and the ITU's validation takes a terminal on land as far from the coast."""
    if given is not None and not given >= 0:
        raise InputError(f"A distance to the coast cannot be {given:g} km. Give 0 or more.")
    return given if given is not None else 0 if zone == SEA else math.inf


def _describe(case: Case, found: p1812.Prediction) -> dict[str, Any]:
    shape = found.geometry
    return {
        "frequency_mhz": case.frequency_mhz,
        "time_percent": case.time_percent,
        "polarisation": "V" if case.vertical else "H",
        "transmitter_height_m": case.transmitter_m,
        "receiver_height_m": case.receiver_m,
        "erp_dbw": case.erp_dbw,
        "basic_loss_db": found.basic_loss_db[0],
        "field_dbuv_m": p1812.field_dbuv_m(found.basic_loss_db, case.frequency_mhz, case.erp_dbw)[0],
        "free_space_loss_db": found.free_space_db[0],
        "line_of_sight_loss_db": found.line_of_sight_db[0],
        "diffraction_excess_db": found.diffraction_db[0],
        "troposcatter_loss_db": found.troposcatter_db[0],
        "ducting_loss_db": found.ducting_db[0],
        "horizon_distances_km": [each[0] for each in shape.horizons_km],
        "horizon_elevations_mrad": [each[0] for each in shape.horizons_mrad],
        "roughness_m": shape.roughness_m[0],
        "sea_share": found.climate.sea_share[0],
        "beta0_percent": found.climate.ducting_percent[0],
    }
