"""Where a table's rows were measured, as seen from the transmitting antenna."""

import numpy as np

from core.arrays import Floats, Ints
from core.errors import InputError
from core.geometry import LocalFrame, earth_drop_m
from core.io.files import PathLike
from core.io.tables.table import DEGREES, METRES, Column, Table
from core.settings.model import read_settings
from core.settings.setup import Setup, collect
from core.settings.site import Site, SiteAntenna, Transmitter
from core.settings.system import System
from core.units import EARTH_RADIUS_M

PLACE_HEADERS = ("point", "latitude", "longitude", "distance", "azimuth")


def local_m(table: Table, antenna: SiteAntenna, height_m: Floats) -> Floats:
    """East, north and up from the antenna, by latitude and longitude or by distance and azimuth."""
    if latitudes := table.find("latitude", "lat"):
        longitudes = table.require("longitude", "lon", "long")
        frame = LocalFrame(antenna.latitude_deg, antenna.longitude_deg, antenna.height_m)
        local = frame.to_local_m(latitudes.degrees("NS"), longitudes.degrees("EW"), height_m)
        latitudes.refuse(np.isnan(local[:, 0]), "or its longitude is missing")
        placing = latitudes
    else:
        mend = "Give latitude_deg and longitude_deg, or distance_m and azimuth_deg."
        placing = table.require("distance", mend=mend)
        distance_m, azimuth = placing.quantity(METRES), np.radians(azimuths_deg(table))
        placing.refuse(distance_m <= 0, "is not a distance")
        up_m = height_m - antenna.height_m - earth_drop_m(distance_m)
        local = np.stack([distance_m * np.sin(azimuth), distance_m * np.cos(azimuth), up_m], axis=-1)
    apart_m = np.hypot(local[:, 0], local[:, 1])
    placing.refuse(~((apart_m >= 1) & (apart_m < 300e3)), "is not between 1 m and 300 km from the site's antenna")
    return local


def tilt_deg(distance_m: float) -> float:
    """How far the vertical at a distance leans away from the antenna's."""
    return float(np.degrees(distance_m / EARTH_RADIUS_M))


def azimuths_deg(table: Table) -> Floats:
    column = table.require("azimuth", "bearing")
    azimuth_deg = column.quantity(DEGREES)
    column.refuse(np.abs(azimuth_deg) > 360, "is not an azimuth. Give degrees clockwise from true north")
    return azimuth_deg % 360


def heights_m(column: Column) -> Floats:
    height_m = column.quantity(METRES)
    column.refuse((height_m < -1000) | (height_m > 12_000), "is not a height on the earth. Correct it")
    return height_m


def rows_by_point(names: Column, most: int) -> dict[str, Ints]:
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names.texts):
        rows.setdefault(name, []).append(row)
        if not name or len(rows) > most:
            raise names.error(row, f"is past the limit of {most:,} points" if name else "needs the point's name")
    return {name: np.array(each) for name, each in rows.items()}


def chosen_transmitter(site: Site, frequency_mhz: float | None) -> Transmitter:
    measured = [each for each in site.transmitter if each.measure]
    if frequency_mhz is None and len(measured) == 1:
        return measured[0]
    if frequency_mhz is not None and (found := site.transmitter_at(frequency_mhz * 1e6)):
        return found
    known = ", ".join(f"{each.frequency_mhz:g}" for each in site.transmitter)
    raise InputError(f"say which of the site's transmitters was measured: --frequency-mhz with one of {known}.")


def site_setup(path: PathLike) -> Setup:
    """A site alone, for a method in which the receiving system cancels."""
    inputs = collect("site", Site, path)
    return Setup(read_settings(Site, inputs["site"]), System(), inputs)
