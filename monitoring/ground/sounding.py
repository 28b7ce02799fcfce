"""Vertical sounding: the direct field and ERP from a mast's height scans. BS.1195 Part 2 §3.1.1 and §3.3.1."""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from antennas.site_files import expected_erp_dbw, expected_is_absolute, expected_pattern
from core import link, units
from core.arrays import Floats, Ints
from core.budget import TABLE_1_DB, Contribution, combine
from core.chain import ReceiveChain
from core.errors import InputError, quoted, suggestion
from core.geometry import to_polar
from core.io.files import InputFile
from core.io.progress import progress
from core.io.tables.cells import Spelling
from core.io.tables.reader import read_table
from core.io.tables.table import METRES, Table
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.soil import SOILS
from monitoring.ground.measurement import GroundMeasurement, Point, Status, measurement_of
from monitoring.ground.places import PLACE_HEADERS, chosen_transmitter, heights_m, local_m, rows_by_point, tilt_deg
from monitoring.ground.two_rays import Fit, Path, fit_two_rays

FEWEST_HEIGHTS = 10
MOST_FIT_DB = 1.5
"""A scan that leaves the direct ray more uncertain than this gives no number."""
_MOST_POINTS, _MOST_HEIGHTS = 2000, 1000
_EQUIPMENT = ("antenna_gain", "horizontal_alignment", "polarisation", "receiver", "mismatch")


@dataclass(frozen=True)
class SoundingOptions:
    frequency_mhz: float | None = None
    polarisation: str | None = None
    soil: str = "average"
    max_residual_db: float = 1.0
    spelling: Spelling | None = None


@dataclass(frozen=True, eq=False)
class HeightScan:
    point: Point
    height_m: Floats
    field_dbuv_m: Floats
    fit: Fit | None


def sound(source: InputFile, setup: Setup, options: SoundingOptions) -> tuple[GroundMeasurement, list[HeightScan]]:
    transmitter = chosen_transmitter(setup.site, options.frequency_mhz)
    polarisation = options.polarisation or transmitter.polarisation
    if polarisation not in ("H", "V"):
        raise InputError("say how the measuring antenna was polarised: --polarisation H or V.")
    if options.soil not in SOILS:
        raise InputError(f"unknown soil {quoted(options.soil)}. {suggestion(options.soil, SOILS)}")
    if not options.max_residual_db > 0:
        raise InputError("--max-residual-db must be above 0.")
    table = read_table(source, (*PLACE_HEADERS, "mast", "height", "ground", "level", "field"), options.spelling)
    masts = table.require("mast", "mast_height", "height")
    mast_m = masts.quantity(METRES)
    masts.refuse((mast_m < 0) | (mast_m > 200), "is not a height on a mast. Give it above the ground")
    field_dbuv_m = _field_dbuv_m(table, setup, transmitter.frequency_hz)
    grounds = table.require("ground", "ground_height", mend="Give ground_m, in the site's height reference.")
    foot_m = local_m(table, setup.site.centre_of(transmitter), heights_m(grounds))
    names = table.find("point")
    points = rows_by_point(names, _MOST_POINTS) if names else {"1": np.arange(len(table))}
    scans = []
    with progress("Fitting scans", len(points)) as advance:
        for name, rows in points.items():
            moved = np.linalg.norm(foot_m[rows] - foot_m[rows[0]], axis=-1) > 30
            if moved.any():
                raise InputError(
                    f"{table.name}, line {table.lines[rows[moved.argmax()]]}: is over 30 m from its point's first row."
                    " Give each place its own name in a 'point' column."
                )
            height_m, field = _by_height(mast_m, field_dbuv_m, rows)
            scan = _scan(name, height_m, field, foot_m[rows].mean(axis=0), transmitter, polarisation, options)
            scans.append(_with_erp(scan, setup, transmitter))
            advance(1)
    expected = expected_pattern(setup, transmitter)
    return measurement_of("sounding", transmitter.frequency_hz, [scan.point for scan in scans], expected, []), scans


def _field_dbuv_m(table: Table, setup: Setup, frequency_hz: float) -> Floats:
    column = table.require("level", "field", "field_strength", "voltage")
    unit = units.level_unit(column.unit)
    if unit is None:
        raise InputError(
            f"{table.name}, line {table.header_line}: {quoted(column.header)} needs its unit in the header,"
            " as in level_dbm, level_dbuv or field_dbuv_m."
        )
    level = column.numbers(blanks=True)
    column.refuse(np.abs(level) > 300, "is not a level. Leave a missing one empty")
    if unit == "dBuV/m":
        return level
    chain = ReceiveChain.of(setup)
    if not (chain.calibrated and setup.system.receiver.calibrated):
        raise InputError(f"{setup.inputs['system'].name}: ERP needs a calibrated receiver, and antenna.gain_dbi.")
    chain.check_covers(frequency_hz)
    factor_db_m = link.antenna_factor_db_m(chain.gain_dbi(frequency_hz), frequency_hz)
    return units.to_dbm(level, unit) + units.DBUV_AT_0_DBM + factor_db_m


def _by_height(mast_m: Floats, field_dbuv_m: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """Readings at one height, as on the way up and down, are averaged in power."""
    rows = rows[np.isfinite(field_dbuv_m[rows])]
    step_m = max(0.005, float(np.ptp(mast_m[rows])) / _MOST_HEIGHTS if len(rows) else 0)
    at = np.unique(np.round(mast_m[rows] / step_m), return_inverse=True)[1]
    count = np.bincount(at)
    power = np.bincount(at, units.power_ratio(field_dbuv_m[rows])) / count
    return np.bincount(at, mast_m[rows]) / count, units.decibels(power)


def _scan(
    name: str,
    height_m: Floats,
    field_dbuv_m: Floats,
    foot_m: Floats,
    transmitter: Transmitter,
    polarisation: str,
    options: SoundingOptions,
) -> HeightScan:
    middle_m = (height_m[0] + height_m[-1]) / 2 if len(height_m) else 0.0
    range_m, azimuth_deg, elevation_deg = map(float, to_polar(foot_m + np.array([0, 0, middle_m])))
    foot_range_m, _, foot_deg = map(float, to_polar(foot_m))
    rise = math.radians(-foot_deg - tilt_deg(foot_range_m))
    across_m, above_m = foot_range_m * math.cos(rise), foot_range_m * math.sin(rise)
    point = Point(name, azimuth_deg, elevation_deg, range_m, len(height_m), "accepted")
    path = Path(across_m, above_m, transmitter.frequency_hz, polarisation, SOILS[options.soil])
    status: Status = "not enough"
    fit, reason = None, None
    if len(height_m) < FEWEST_HEIGHTS:
        reason = f"{len(height_m)} heights, and a fit needs {FEWEST_HEIGHTS}"
    elif above_m <= height_m[-1]:
        status, reason = "rejected", "the transmitting antenna is not above the mast's top"
    elif np.median(np.diff(height_m)) > path.first_maximum_m / 2:
        reason = f"the heights must be at most {path.first_maximum_m / 2:.2f} m apart"
    elif height_m[-1] < 0.9 * path.first_maximum_m:
        reason = f"the mast does not reach the first maximum, at about {path.first_maximum_m:.1f} m"
    else:
        fit = fit_two_rays(height_m, field_dbuv_m, path)
        if fit.residual_db > options.max_residual_db:
            status, reason = "rejected", f"two rays leave {fit.residual_db:.1f} dB r.m.s. unexplained"
        elif fit.expanded_db > MOST_FIT_DB:
            reason = "the scan is too short or too rippled to tell the direct ray from the others"
    if reason:
        point = replace(point, status=status, reason=reason)
    return HeightScan(point, height_m, field_dbuv_m, fit)


def _with_erp(scan: HeightScan, setup: Setup, transmitter: Transmitter) -> HeightScan:
    point, fit = scan.point, scan.fit
    expected_dbw = expected_erp_dbw(setup, transmitter, point.azimuth_deg, point.elevation_deg)
    known = expected_is_absolute(setup, transmitter)
    to_erp_db = float(link.erp_dbw(-link.field_dbuv_m(0.0, point.distance_m)))
    details = dict.fromkeys(("field_dbuv_m", "fit_u95_db", "reflection", "period_m", "budget"))
    details |= {
        "residual_db": fit and fit.residual_db,
        "expected_field_dbuv_m": float(expected_dbw) - to_erp_db if expected_dbw is not None and known else None,
    }
    if fit is None or point.status != "accepted":
        return replace(scan, point=replace(point, details=details))
    terms = [Contribution("two_ray_fit", fit.expanded_db, "dB", "normal")]
    for source in _EQUIPMENT:
        default_db, distribution = TABLE_1_DB[source]
        stated_db = getattr(setup.system.uncertainty, f"{source}_db")
        terms.append(Contribution(source, default_db if stated_db is None else stated_db, "dB", distribution))
    # A plain GNSS position of the vehicle is good to about 5 m (§3.3.2.2).
    placing_m = math.hypot(5.0, setup.site.antenna.position_uncertainty_m or 0.0)
    terms.append(Contribution("distance", 100 * placing_m / point.distance_m, "%", "normal", 2.0))
    budget = combine(terms)
    details |= {
        "field_dbuv_m": fit.direct_db,
        "fit_u95_db": fit.expanded_db,
        "reflection": fit.reflection,
        "period_m": fit.period_m,
        "budget": asdict(budget),
    }
    point = replace(point, erp_dbw=fit.direct_db + to_erp_db, u95_db=budget.expanded_db, details=details)
    return replace(scan, point=point)
