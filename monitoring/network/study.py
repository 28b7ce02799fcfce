"""A network file with all that it names, checked: the terrain, the test transmitters and the stations."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Bools, Floats, floats
from core.errors import InputError, quoted
from core.io.files import InputFile, PathLike, read_input
from core.io.tables.cells import Spelling
from core.io.tables.reader import read_table
from core.io.tables.table import METRES, Table
from core.link import DIPOLE_GAIN_DBI
from core.settings.model import MOST_SETTINGS_BYTES, check_settings, read_settings
from core.terrain import Terrain
from core.units import decibels
from monitoring.network import p1812
from monitoring.network.places import Antennas, Cells, inside
from monitoring.network.propagation import FREQUENCY_MHZ, MODEL_NAMES, Propagation
from monitoring.network.settings import Category, Network, Site, TestTransmitter

MOST_POINTS = 250_000
MOST_SITES = 1000
MOST_PATHS = 10_000_000
MOST_SPAN_KM = 2000

_LATITUDE, _LONGITUDE = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
_HEIGHT = ("height", "antenna_height")
_MOST_TABLE_BYTES = 64 << 20


@dataclass(frozen=True, eq=False)
class Emitters:
    """Test transmitters, and the share of the whole that each stands for."""

    antennas: Antennas
    eirp_dbw: Floats
    weights_percent: Floats

    def __len__(self) -> int:
        return len(self.antennas)


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    settings: Network
    terrain: Terrain | None
    outline_deg: Floats
    cells: Cells
    in_area: Bools
    """Which cells have a test point."""
    grid: Emitters
    demand: Emitters
    """What coverage is counted on: the user's list of transmitters, or else the grid."""
    stations: list[Site]
    candidates: list[Site]
    inputs: list[InputFile]
    warnings: list[str] = field(default_factory=list)

    @property
    def propagation(self) -> Propagation:
        return Propagation(self.settings.propagation, self.settings.frequency_mhz, self.terrain)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            logging.getLogger("aerolobe").warning("%s", message)

    def ground_m(self, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        """NaN throughout if no terrain is named."""
        if self.terrain is None:
            return np.full(np.shape(latitude_deg), np.nan)
        return self.terrain.heights_m(latitude_deg, longitude_deg)

    def limit_work(self, sites: int, mend: str) -> None:
        points = max(len(self.grid), len(self.demand))
        if sites > MOST_SITES:
            raise InputError(f"{self.name}: {sites:,} sites are past the limit of {MOST_SITES:,}. {mend}.")
        if sites * points > MOST_PATHS:
            raise InputError(
                f"{self.name}: {sites:,} sites by {points:,} test points are past the limit of {MOST_PATHS:,} paths."
                f" {mend}, or raise area.step_km."
            )

    def as_cells(self, values: Any) -> Floats:
        """The grid's values in rows from south to north, with NaN outside the area."""
        image = np.full(len(self.in_area), np.nan)
        image[self.in_area] = values
        return image.reshape(self.cells.shape)


def load_study(
    file: PathLike,
    *,
    frequency_mhz: float | None = None,
    category: Category | None = None,
    spelling: Spelling | None = None,
) -> Study:
    """A frequency or category given here replaces the file's, for an atlas of coverage (§3.3)."""
    source, folder = read_input(file, MOST_SETTINGS_BYTES), Path(file).parent
    name, settings, inputs = source.name, read_settings(Network, source), [source]
    if frequency_mhz is not None:
        settings = settings.model_copy(update={"frequency_mhz": frequency_mhz})
    if category:
        tested = check_settings(TestTransmitter, {"category": category, "file": settings.test_transmitter.file}, name)
        settings = settings.model_copy(update={"test_transmitter": tested})
    _check_model(name, settings)
    terrain = Terrain([folder / each for each in settings.terrain]) if settings.terrain else None
    outline_deg = _outline_deg(name, settings, terrain)
    cells = Cells.over(outline_deg, settings.area.step_km)
    in_area, grid = _grid(name, settings, cells, outline_deg)

    def table(relative: str) -> Table:
        inputs.append(read_input(folder / relative, _MOST_TABLE_BYTES))
        return read_table(inputs[-1], [*_LATITUDE, *_LONGITUDE, *_HEIGHT, "name", "weight", "eirp"], spelling)

    listed, sites_file = settings.test_transmitter.file, settings.plan.candidates_file
    demand = _listed_emitters(table(listed), settings) if listed else grid
    stations = [settings.equipped(site) for site in settings.station]
    candidates = [*settings.candidate, *(_listed_sites(table(sites_file)) if sites_file else [])]
    candidates = [settings.equipped(site) for site in candidates]
    study = Study(name, settings, terrain, outline_deg, cells, in_area, grid, demand, stations, candidates, inputs)
    _check_places(study)
    return study


def _check_model(name: str, settings: Network) -> None:
    model = settings.propagation.model
    lowest, highest = FREQUENCY_MHZ[model]
    if not lowest <= settings.frequency_mhz <= highest:
        raise InputError(
            f"{name}: frequency_mhz = {settings.frequency_mhz:g} is outside the range of {MODEL_NAMES[model]},"
            f" {lowest:g} to {highest:g} MHz. Change it, or propagation.model."
        )
    if model == "p1812" and not settings.terrain:
        raise InputError(f'{name}: P.1812 needs terrain. Add terrain = "FILE or FOLDER" above the first [table].')


def _outline_deg(name: str, settings: Network, terrain: Terrain | None) -> Floats:
    area = settings.area
    if area.outline_deg:
        return floats(area.outline_deg)
    if area.south_deg is not None:
        south, west, north, east = np.array([area.south_deg, area.west_deg, area.north_deg, area.east_deg], float)
    elif terrain:
        south, west, north, east = terrain.bounds_deg
    else:
        raise InputError(f"{name}: without terrain, [area] must give its four sides or outline_deg. Add them.")
    return floats([(south, west), (south, east), (north, east), (north, west)])


def _grid(name: str, settings: Network, cells: Cells, outline_deg: Floats) -> tuple[Bools, Emitters]:
    if max(cells.size_km) > MOST_SPAN_KM or np.abs(outline_deg[:, 0]).max() > p1812.LATITUDE_DEG[1]:
        raise InputError(
            f"{name}: the area must be within {MOST_SPAN_KM} km across, 80° of the equator and one side of the 180th"
            " meridian. Check its coordinates under [area]."
        )
    rows, columns = cells.shape
    if rows * columns > MOST_POINTS:
        enough_km = cells.step_km * np.sqrt(rows * columns / MOST_POINTS) * 1.06
        raise InputError(
            f"{name}: a grid of {rows:,} by {columns:,} test points is past the limit of {MOST_POINTS:,}."
            f" Raise area.step_km to {enough_km:.2g}, or shrink the area."
        )
    latitude_deg, longitude_deg = cells.centres_deg()
    in_area = inside(outline_deg, latitude_deg, longitude_deg) & (min(cells.size_km) > 0)
    if not in_area.any():
        raise InputError(f"{name}: no test point falls inside area.outline_deg. Check it, or lower area.step_km.")
    eirp_w, height_m = settings.test_transmitter.watts_and_metres
    antennas = Antennas.at(latitude_deg[in_area], longitude_deg[in_area], height_m)
    areas = np.cos(np.radians(antennas.latitude_deg))
    return in_area, Emitters(antennas, np.full(len(antennas), decibels(eirp_w)), 100 * areas / areas.sum())


def _antennas(table: Table, most: int) -> Antennas:
    """With NaN for a height that is not given."""
    if len(table) > most:
        raise InputError(f"{table.name}: {len(table):,} rows are past the limit of {most:,}. Shorten the list.")
    if table.cells[0][-1].strip(" :").lower() in ("total", "totals", "sum"):
        raise InputError(f"{table.name}, line {table.lines[-1]}: a row of totals is not a place. Delete it.")
    places = []
    for names, hemispheres in ((_LATITUDE, "NS"), (_LONGITUDE, "EW")):
        column = table.require(*names)
        places.append(column.degrees(hemispheres))
        column.refuse(np.isnan(places[-1]), "is not a coordinate. Fill it in, or delete the line")
    height_m = np.full(len(table), np.nan)
    if height := table.find(*_HEIGHT):
        if {"msl", "amsl", "asl", "sea", "ellipsoid"} & set(height.qualifiers):
            raise InputError(f"{table.name}: {quoted(height.header)} must be the antenna's height above ground.")
        height_m = height.quantity({"": 1.0, **METRES}, blanks=True)
        wrong = (height_m < p1812.ANTENNA_M[0]) | (height_m > p1812.ANTENNA_M[1])
        height.refuse(wrong, "is outside 1 to 3000 m. Give the antenna's height above ground")
    return Antennas(places[0], places[1], height_m)


def _listed_emitters(table: Table, settings: Network) -> Emitters:
    eirp_w, height_m = settings.test_transmitter.watts_and_metres
    antennas, weights = _antennas(table, MOST_POINTS), np.ones(len(table))
    eirp_dbw = np.full(len(table), np.nan)
    if power := table.find("eirp") or table.find("erp"):
        offsets_db = {"dbw": 0, "dbm": -30, "dbk": 30}
        if power.unit in offsets_db:
            eirp_dbw = power.numbers(blanks=True) + offsets_db[power.unit]
        else:
            watts = power.quantity({"w": 1, "kw": 1e3}, blanks=True)
            power.refuse(watts <= 0, "is not above zero. Correct it")
            eirp_dbw = decibels(watts)
        power.refuse(np.abs(eirp_dbw) > 100, "is not a transmitter's power. Correct it")
        eirp_dbw += 0 if table.find("eirp") else DIPOLE_GAIN_DBI
    if weight := table.find("weight"):
        weights = weight.numbers()
        weight.refuse((weights < 0) | (weights.sum() == 0), "is no weight. Give 0 or more, and not 0 throughout")
    return Emitters(
        Antennas(antennas.latitude_deg, antennas.longitude_deg, np.nan_to_num(antennas.height_m, nan=height_m)),
        np.nan_to_num(eirp_dbw, nan=float(decibels(eirp_w))),
        100 * weights / weights.sum(),
    )


def _listed_sites(table: Table) -> list[Site]:
    antennas, names = _antennas(table, MOST_SITES), table.find("name", "site")
    sites = []
    for row, line in enumerate(table.lines):
        given = {key: float(values[row]) for key, values in vars(antennas).items() if np.isfinite(values[row])}
        name = (names.texts[row] if names else "") or f"Site {row + 1}"
        sites.append(check_settings(Site, {"name": name, **given}, f"{table.name}, line {line}"))
    return sites


def _check_places(study: Study) -> None:
    sites = study.stations + study.candidates
    study.limit_work(len(study.stations), "List fewer stations")
    for name, count in Counter(site.name for site in sites).items():
        if count > 1:
            raise InputError(f"{study.name}: {count} sites are called {quoted(name)}. Give each its own name.")
    if study.terrain is None:
        return
    for site in sites:
        if missing := study.terrain.missing(site.latitude_deg, site.longitude_deg):
            raise InputError(
                f"{study.name}: {quoted(site.name)} at {site.latitude_deg:g}, {site.longitude_deg:g} is off the"
                f" terrain: {missing[0]}. Correct its position, or add terrain there."
            )
    for what, emitters in {"the area": study.grid, "the list of transmitters": study.demand}.items():
        places = emitters.antennas.latitude_deg, emitters.antennas.longitude_deg
        if np.isnan(study.ground_m(*places)).all():
            raise InputError(
                f"{study.name}: all of {what} is off the terrain: {listed(study.terrain.missing(*places))}."
                " Correct its coordinates, or add terrain there."
            )


def listed(phrases: Sequence[str], most: int = 6) -> str:
    return "; ".join(phrases[:most]) + (f"; and {len(phrases) - most} more" if len(phrases) > most else "")
