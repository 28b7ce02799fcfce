"""The reference-antenna method: ERP from paired readings, in which the terrain cancels. BS.1195 Part 2 §3.3.3."""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np
from scipy import stats

from antennas.pattern import Pattern
from antennas.site_files import expected_pattern
from core import units
from core.arrays import Floats, Ints
from core.budget import Contribution, combine
from core.errors import InputError, quoted
from core.geometry import to_polar, wrap_180_deg
from core.io.files import InputFile
from core.io.tables.cells import Spelling
from core.io.tables.reader import read_table
from core.io.tables.table import DEGREES, METRES, Table
from core.settings.setup import Setup
from monitoring.ground import places
from monitoring.ground.measurement import (
    RADIAL_DEG,
    GroundMeasurement,
    Point,
    measurement_of,
    median_azimuth_deg,
    radials,
)

FEWEST_READINGS = 3
_MOST_POINTS = 10_000
_STRETCH_M, _STEEP_STRETCH_M, _STEEP_DEG = 200.0, 50.0, 3.0
"""§3.3.3.1 resolves a drive to 200 m, and more finely beyond 3° of elevation."""
_WEAKEST_REFERENCE_DB = -15.0
_MEDIAN_ERROR = math.sqrt(math.pi / 2)
"""A median's standard error over a mean's."""


@dataclass(frozen=True)
class ReferenceOptions:
    erp_dbw: float
    """The reference antenna's, at its maximum."""
    pattern: Pattern | None = None
    uncertainty_db: float = 1.0
    """Of the reference's ERP in any direction, at 95 %."""
    linearity_db: float = 0.5
    """The most by which the receivers misjudge a difference of levels."""
    max_scatter_db: float = 3.0
    frequency_mhz: float | None = None
    spelling: Spelling | None = None


@dataclass(frozen=True, eq=False)
class _Pairs:
    azimuth_deg: Floats
    elevation_deg: Floats
    distance_m: Floats
    difference_db: Floats


def compare(source: InputFile, setup: Setup | None, options: ReferenceOptions) -> GroundMeasurement:
    """With a `point` column each point stands alone. Without one, the rows are a drive."""
    if not abs(options.erp_dbw) <= 100:
        raise InputError("--reference-erp-dbw must be between -100 and 100.")
    if not all(0 <= each <= 20 for each in (options.uncertainty_db, options.linearity_db, options.max_scatter_db)):
        raise InputError("an uncertainty or a scatter must be between 0 and 20 dB.")
    headers = (*places.PLACE_HEADERS, "elevation", "height", "test", "reference")
    table = read_table(source, headers, options.spelling)
    pairs = _Pairs(*_directions(table, setup, options.frequency_mhz), _differences_db(table))
    if names := table.find("point"):
        groups = places.rows_by_point(names, _MOST_POINTS)
        for rows in groups.values():
            off_deg = np.abs(wrap_180_deg(pairs.azimuth_deg[rows] - pairs.azimuth_deg[rows[0]]))
            if (off_deg > RADIAL_DEG).any():
                raise names.error(int(rows[off_deg.argmax()]), "is over 5° from that point's first row. Rename it")
        points = [_point(name, pairs, rows, options) for name, rows in groups.items()]
    else:
        points = _drive(table, pairs, options)
    notes = [] if options.pattern else ["The reference antenna is taken to radiate alike towards every point."]
    if setup is None:
        return measurement_of("reference", options.frequency_mhz and options.frequency_mhz * 1e6, points, None, notes)
    transmitter = places.chosen_transmitter(setup.site, options.frequency_mhz)
    return measurement_of("reference", transmitter.frequency_hz, points, expected_pattern(setup, transmitter), notes)


def _directions(table: Table, setup: Setup | None, frequency_mhz: float | None) -> tuple[Floats, Floats, Floats]:
    if elevations := table.find("elevation"):
        if set(elevations.qualifiers) & METRES.keys():
            raise InputError(f"{table.name}: {quoted(elevations.header)} is a height. Call it height_m.")
        elevation_deg, distances = elevations.quantity(DEGREES), table.find("distance")
        elevations.refuse(np.abs(elevation_deg) > 90, "is not an elevation. Give degrees, negative below the horizon")
        distance_m = distances.quantity(METRES) if distances else np.full(len(table), np.nan)
        return places.azimuths_deg(table), elevation_deg, distance_m
    if setup is None:
        raise InputError(f"{table.name}: has no elevation_deg column. Add one, or give --site to work it out.")
    height_m = places.heights_m(table.require("height", "altitude"))
    centre = setup.site.centre_of(places.chosen_transmitter(setup.site, frequency_mhz))
    range_m, azimuth_deg, elevation_deg = to_polar(places.local_m(table, centre, height_m))
    return azimuth_deg, elevation_deg, range_m


def _differences_db(table: Table) -> Floats:
    test, reference = table.require("test", "antenna"), table.require("reference", "ref")
    known = test.unit in ("", "db") or units.level_unit(test.unit)
    if test.unit != reference.unit or not known:
        raise InputError(
            f"{table.name}, line {table.header_line}: give {quoted(test.header)} and {quoted(reference.header)} in the"
            " same unit of decibels."
        )
    levels = [column.numbers(blanks=True) for column in (test, reference)]
    for column, level in zip((test, reference), levels, strict=True):
        column.refuse(np.abs(level) > 300, "is not a level. Leave a missing one empty")
    return levels[0] - levels[1]


def _drive(table: Table, pairs: _Pairs, options: ReferenceOptions) -> list[Point]:
    if np.isnan(pairs.distance_m).any():
        table.require("distance", mend="A drive needs distance_m; fixed places need a 'point' column.")
    points: list[Point] = []
    for rows in radials(pairs.azimuth_deg):
        length_m = np.where(np.abs(pairs.elevation_deg[rows]) > _STEEP_DEG, _STEEP_STRETCH_M, _STRETCH_M)
        start_m = pairs.distance_m[rows] // length_m * length_m
        starts_m = np.unique(start_m)
        if len(points) + len(starts_m) > _MOST_POINTS:
            raise InputError(f"{table.name}: has more than {_MOST_POINTS:,} stretches of road. Split it.")
        bearing_deg = median_azimuth_deg(pairs.azimuth_deg[rows])
        line = [_point(f"{bearing_deg:.0f}° {m:.0f} m", pairs, rows[start_m == m], options) for m in starts_m]
        points += [_smoothed(line, place) for place in range(len(line))]
    return points


def _smoothed(line: list[Point], place: int) -> Point:
    """§3.3.3.1's moving average of three, where both neighbours were measured."""
    three = line[max(place - 1, 0) : place + 2]
    if len(three) < 3 or any(each.status != "accepted" for each in three):
        return line[place]
    if three[2].distance_m - three[0].distance_m > 3 * _STRETCH_M:
        return line[place]
    return replace(line[place], erp_dbw=(three[0].erp_dbw + 2 * three[1].erp_dbw + three[2].erp_dbw) / 4)


def _point(name: str, pairs: _Pairs, rows: Ints, options: ReferenceOptions) -> Point:
    azimuth_deg, elevation_deg = median_azimuth_deg(pairs.azimuth_deg[rows]), np.median(pairs.elevation_deg[rows])
    differences_db = pairs.difference_db[rows][np.isfinite(pairs.difference_db[rows])]
    count, details = len(differences_db), dict.fromkeys(("difference_db", "scatter_db", "budget"))
    distance_m = float(np.median(pairs.distance_m[rows]))
    point = Point(name, azimuth_deg, float(elevation_deg), distance_m, count, "accepted", details=details)
    if count < FEWEST_READINGS:
        return replace(point, status="not enough", reason=f"{count} pairs, and a median needs {FEWEST_READINGS}")
    # A passing lorry should not widen a long series, but a short one has too few values for a robust figure.
    scatter_db = float(
        stats.median_abs_deviation(differences_db, scale="normal") if count >= 20 else differences_db.std(ddof=1)
    )
    details["scatter_db"] = scatter_db
    relative_db = float(options.pattern.level_db(azimuth_deg, elevation_deg)) if options.pattern else 0.0
    if scatter_db > options.max_scatter_db:
        return replace(point, status="rejected", reason=f"the pairs scatter by {scatter_db:.1f} dB: no stable median")
    if not relative_db >= _WEAKEST_REFERENCE_DB:
        return replace(point, status="rejected", reason="the reference antenna is weak or uncalibrated this way")
    # Readings a moment apart share their errors, so they count as fewer.
    deviations_db = differences_db - differences_db.mean()
    alike = float(np.clip(deviations_db[1:] @ deviations_db[:-1] / (deviations_db @ deviations_db + 1e-30), 0, 0.95))
    independent = max(count * (1 - alike) / (1 + alike), 2.0)
    error_db = _MEDIAN_ERROR * scatter_db / math.sqrt(independent)
    budget = combine(
        [
            Contribution("median", 2 * error_db, "dB", "normal", dof=independent - 1),
            Contribution("reference_erp", options.uncertainty_db, "dB", "normal"),
            Contribution("receiver_linearity", options.linearity_db, "dB", "uniform"),
        ]
    )
    difference_db = float(np.median(differences_db))
    details |= {"difference_db": difference_db, "budget": asdict(budget)}
    return replace(point, erp_dbw=options.erp_dbw + relative_db + difference_db, u95_db=budget.expanded_db)
