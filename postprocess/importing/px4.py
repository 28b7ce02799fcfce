"""PX4 logs: ULog, and the GNSS table that `ulog2csv` makes of one."""

import io
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.flight import Fixes, Quality
from core.geometry import wrap_360_deg
from core.io.files import InputFile
from core.io.tables.table import Column, Table, split_header
from postprocess.importing.autopilot import ellipsoid_height_m, gga_quality, parsing, resample

log = logging.getLogger("aerolobe")

ULOG_MARK = b"ULog\x01\x12\x35"

Fields = Callable[[str], Floats | None]

_KIND = "a PX4 ULog"
_GNSS_TOPICS = ("vehicle_gps_position", "vehicle_gnss", "sensor_gps", "sensor_gnss")
_EXTRAPOLATED = 8
_MOST_READS_AT_END = 100_000
# Each quantity's names, newest first, with their factors to degrees and metres.
_SPELLINGS = {
    "latitude": {"latitude": 1.0, "latitude_deg": 1.0, "lat": 1e-7},
    "longitude": {"longitude": 1.0, "longitude_deg": 1.0, "lon": 1e-7},
    "msl": {"altitude_msl": 1.0, "altitude_msl_m": 1.0, "alt": 1e-3},
    "ellipsoid": {"altitude_ellipsoid": 1.0, "altitude_ellipsoid_m": 1.0, "alt_ellipsoid": 1e-3},
    "speed": {"ground_speed": 1.0, "vel_m_s": 1.0},
    "course": {"course": 180 / np.pi, "cog_rad": 180 / np.pi},
}


def is_px4_table(table: Table) -> bool:
    names = _places(table).keys()
    return "time_utc_usec" in names or {"timestamp", "eph", "epv"} <= names


def px4_table_fixes(table: Table) -> Fixes:
    places = _places(table)
    if "time_utc_usec" not in places:
        raise InputError(
            f"{table.name}: this PX4 table has only the time since boot."
            " Give the .ulg itself, or its vehicle_gps_position table."
        )

    def fields(name: str) -> Floats | None:
        return Column(table, places[name], ()).numbers(blanks=True) if name in places else None

    return _fixes(fields, table.name)[0]


def _places(table: Table) -> dict[str, int]:
    names = (split_header(header)[0].removeprefix("receiver_") for header in table.headers)
    return {name: place for place, name in enumerate(names)}


class _Bounded(io.BytesIO):
    """pyulog can step back and forth for ever at a damaged end. A whole log is read there only a few times."""

    _ends = 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        if size and len(data) < size:
            self._ends += 1
            if self._ends > _MOST_READS_AT_END:
                raise EOFError
        return data


def read_ulog(source: InputFile) -> Fixes:
    import pyulog

    with parsing(source.name, _KIND):
        ulog = pyulog.ULog(_Bounded(source.data), [*_GNSS_TOPICS, "vehicle_attitude"])
    if ulog.file_corruption:
        log.warning("%s: parts of it are damaged, and were left out.", source.name)
    found = [each for topic in _GNSS_TOPICS for each in ulog.data_list if each.name == topic]
    if not found:
        raise InputError(f"{source.name}: logs no GNSS topic, such as vehicle_gps_position. Use a log flown with GNSS.")
    # The first topic is the receiver that the autopilot chose. Within a topic, take the one with most fixes.
    receivers = [(each.name, *_fixes(_topic_fields(each.data), source.name)) for each in found]
    _, fixes, boot_s = max(receivers, key=lambda each: (len(each[1]) > 0, -_GNSS_TOPICS.index(each[0]), len(each[1])))
    for each in ulog.data_list:
        if each.name == "vehicle_attitude" and {"timestamp", "q[0]", "q[1]", "q[2]", "q[3]"} <= each.data.keys():
            return _with_attitude(fixes, boot_s, each.data)
    return fixes


def _topic_fields(data: Mapping[str, Any]) -> Fields:
    plain = {name.removeprefix("receiver."): values for name, values in data.items()}
    return lambda name: floats(plain[name]) if name in plain else None


def _fixes(fields: Fields, name: str) -> tuple[Fixes, Floats]:
    """The 3D fixes, and the time of each on the autopilot's clock."""
    utc_us = fields("time_utc_usec")
    if utc_us is None:
        raise InputError(f"{name}: its GNSS topic has no time_utc_usec. Use a log from PX4 1.0 or later.")

    def field(key: str) -> Floats:
        for spelling, factor in _SPELLINGS.get(key, {key: 1.0}).items():
            if (values := fields(spelling)) is not None:
                return values * factor
        return np.full(len(utc_us), np.nan)

    fix_type, heading_rad = field("fix_type"), field("heading")
    quality = gga_quality(fix_type)
    quality[fix_type == _EXTRAPOLATED] = Quality.DEAD_RECKONING
    quality[np.isnan(fix_type)] = Quality.UNKNOWN
    boot_s = np.where(field("timestamp_sample") > 0, field("timestamp_sample"), field("timestamp")) / 1e6
    fixed, timed = quality != Quality.NO_FIX, utc_us > 0
    if fixed.any() and not (fixed & timed).any():
        raise InputError(f"{name}: its fixes have no UTC (time_utc_usec is 0), so no level can be matched to them.")
    time_s = utc_us / 1e6
    if (fixed & ~timed).any():
        time_s = np.where(timed, time_s, boot_s + np.median((time_s - boot_s)[fixed & timed]))
    fixes = Fixes.of(
        time_s=time_s,
        latitude_deg=field("latitude"),
        longitude_deg=field("longitude"),
        height_msl_m=field("msl"),
        height_ellipsoid_m=ellipsoid_height_m(field("ellipsoid"), field("msl")),
        quality=quality,
        satellites=field("satellites_used"),
        hdop=field("hdop"),
        sigma_horizontal_m=field("eph"),
        sigma_vertical_m=field("epv"),
        speed_m_s=field("speed"),
        course_deg=wrap_360_deg(field("course")),
        # Drivers of single-antenna receivers leave NaN, or zero throughout.
        heading_deg=wrap_360_deg(np.degrees(heading_rad)) if np.nan_to_num(heading_rad).any() else np.nan,
    )
    return fixes.take(fixed), boot_s[fixed]


def _with_attitude(fixes: Fixes, boot_s: Floats, data: Mapping[str, Any]) -> Fixes:
    w, x, y, z = (floats(data[f"q[{place}]"]) for place in range(4))
    angles = (
        np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
        np.arcsin(np.clip(2 * (w * y - z * x), -1, 1)),
        np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
    )
    time_s = floats(data["timestamp"]) / 1e6
    heading_deg, pitch_deg, roll_deg = (resample(boot_s, time_s, np.degrees(each), angle=True) for each in angles)
    heading_deg = np.where(np.isnan(heading_deg), fixes.heading_deg, wrap_360_deg(heading_deg))
    return replace(fixes, heading_deg=heading_deg, pitch_deg=pitch_deg, roll_deg=roll_deg)
