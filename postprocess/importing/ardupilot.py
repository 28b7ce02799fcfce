"""ArduPilot DataFlash logs (.bin)."""

import logging
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.flight import Fixes, Quality
from core.geometry import wrap_360_deg
from core.io.files import InputFile
from core.io.progress import progress
from postprocess.importing.autopilot import ellipsoid_height_m, gga_quality, parsing, resample
from postprocess.importing.gps_time import gps_to_utc_s, week_time_s

log = logging.getLogger("aerolobe")

DATAFLASH_MARK = b"\xa3\x95\x80"

_KIND = "an ArduPilot log"
_WANTED = {"GPS", "GPS2", "GPA", "GPA2", "UBX3", "ATT", "POS", "PARM"}
_ELLIPSOID_OPTION = 1 << 4
_UNKNOWN_ACCURACY_M = 655.0


class _Messages:
    """One kind of message, as columns."""

    def __init__(self, rows: list[dict[str, Any]]) -> None:
        self.rows = rows

    def field(self, *names: str) -> Floats:
        """The first of the names that this version of the firmware logs."""
        name = next((each for each in names if self.rows and each in self.rows[0]), "")
        return floats([value if isinstance(value := row.get(name), int | float) else np.nan for row in self.rows])

    @property
    def boot_s(self) -> Floats:
        # Before TimeUS, a GPS message's TimeMS was the time of week, and T the time since boot.
        micro_s = self.field("TimeUS")
        return np.where(np.isnan(micro_s), self.field("T", "TimeMS") / 1e3, micro_s / 1e6)

    def at(self, boot_s: Floats, *names: str, angle: bool = False) -> Floats:
        return resample(boot_s, self.boot_s, self.field(*names), angle=angle)

    def of_receiver(self, instance: int) -> "_Messages":
        return _Messages([row for row in self.rows if row.get("I", row.get("Instance", 0)) == instance])


def read_dataflash(source: InputFile) -> Fixes:
    logged = _read(source)
    if not logged["GPS"]:
        raise InputError(f"{source.name}: logs no GPS message. Use a log flown with GNSS, and GPS in LOG_BITMASK.")
    # Older firmware names the second receiver's messages apart.
    gnss, accuracy = (
        _Messages(logged[first] + [row | {"I": 1} for row in logged[second]])
        for first, second in (("GPS", "GPS2"), ("GPA", "GPA2"))
    )
    # Two receivers have two antennas, so only one is read: the one that the autopilot used most.
    instance = max((0, 1), key=lambda each: _merit(gnss.of_receiver(each)))
    gnss, accuracy = gnss.of_receiver(instance), accuracy.of_receiver(instance)
    if not accuracy.rows:
        accuracy = _Messages(logged["UBX3"]).of_receiver(instance)
    boot_s, week, height_m = gnss.boot_s, gnss.field("GWk", "Week"), gnss.field("Alt")
    if _logs_ellipsoid(logged["PARM"]):
        log.warning("%s: GPS_DRV_OPTIONS asks for heights above the ellipsoid, so they are read as such.", source.name)
        heights_m = {"height_ellipsoid_m": height_m}
    else:
        ellipsoid_m = ellipsoid_height_m(accuracy.at(boot_s, "AEl"), height_m)
        heights_m = {"height_msl_m": height_m, "height_ellipsoid_m": ellipsoid_m}
    attitude, relative_m = _Messages(logged["ATT"]), _Messages(logged["POS"]).at(boot_s, "RelHomeAlt", "RelAlt")
    sigmas_m = accuracy.at(boot_s, "HAcc", "hAcc"), accuracy.at(boot_s, "VAcc", "vAcc")
    horizontal_m, vertical_m = (np.where((each > 0) & (each < _UNKNOWN_ACCURACY_M), each, np.nan) for each in sigmas_m)
    fixes = Fixes.of(
        time_s=gps_to_utc_s(week_time_s(week, gnss.field("GMS", "TimeMS") / 1e3)),
        latitude_deg=gnss.field("Lat"),
        longitude_deg=gnss.field("Lng"),
        **heights_m,
        height_takeoff_m=np.where(np.isnan(relative_m), gnss.field("RelAlt", "RAlt"), relative_m),
        quality=gga_quality(gnss.field("Status")),
        satellites=gnss.field("NSats"),
        hdop=gnss.field("HDop"),
        sigma_horizontal_m=horizontal_m,
        sigma_vertical_m=vertical_m,
        speed_m_s=gnss.field("Spd"),
        course_deg=wrap_360_deg(gnss.field("GCrs")),
        heading_deg=wrap_360_deg(attitude.at(boot_s, "Yaw", angle=True)),
        pitch_deg=attitude.at(boot_s, "Pitch", angle=True),
        roll_deg=attitude.at(boot_s, "Roll", angle=True),
    )
    return fixes.take((fixes.quality != Quality.NO_FIX) & (week > 0))


def _merit(gnss: _Messages) -> tuple[int, int]:
    fixed = gnss.field("Status") >= 3
    return int((fixed & (gnss.field("U") == 1)).sum()), int(fixed.any())


def _logs_ellipsoid(parameters: list[dict[str, Any]]) -> bool:
    values = _Messages([row for row in parameters if row.get("Name") == "GPS_DRV_OPTIONS"]).field("Value")
    return bool(len(values) and np.isfinite(values[0]) and int(values[0]) & _ELLIPSOID_OPTION)


def _read(source: InputFile) -> dict[str, list[dict[str, Any]]]:
    from pymavlink import DFReader as dataflash

    # The library's index ends at the first unknown message and can loop on a damaged one. Reading in order
    # needs neither it nor the library's clock.
    unused = dict.fromkeys(("init_arrays", "init_arrays_fast", "init_clock"), lambda *_, **__: None)
    in_order = type("InOrder", (dataflash.DFReader_binary,), unused)
    logged: dict[str, list[dict[str, Any]]] = defaultdict(list)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "log.bin")  # The library maps a file, and takes no bytes.
        path.write_bytes(source.data)
        with (
            progress(f"Reading {source.name}", len(source.data)) as advance,
            parsing(source.name, _KIND) as printed,
            in_order(str(path)) as reader,
        ):
            done_bytes = shown_bytes = 0
            while (message := reader.recv_msg()) is not None:
                if reader.offset <= done_bytes:
                    raise ValueError("a message of no length")
                done_bytes = reader.offset
                if message.get_type() in _WANTED:
                    logged[message.get_type()].append(message.to_dict())
                    advance(done_bytes - shown_bytes)
                    shown_bytes = done_bytes
    if "Skipped" in printed.getvalue():
        log.warning("%s: parts of it are damaged, and were left out.", source.name)
    return logged
