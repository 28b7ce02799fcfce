"""A GNSS receiver that sends NMEA."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import xor

import numpy as np

from core.flight import Fixes, Quality
from core.units import KNOT_M_S
from hardware_sim.faults import Faults
from hardware_sim.ports import Send
from hardware_sim.timing import AHEAD_S, TrueClock
from hardware_sim.world import World

_MODES = {Quality.NO_FIX: "N", Quality.AUTONOMOUS: "A", Quality.RTK_FLOAT: "F", Quality.RTK_FIXED: "R"}
_MARK = "GNTXT,01,01,01,SIMULATED BY AEROLOBE"
_CORRECTIONS_LAST_S = 2.0
_LATE_S = 0.4
# More than the time between the slowest fixes.
_READ_LAST_S = 1.5
_DEGRADED = 30.0
"""How many times worse than RTK a fix is without it."""


def nmea_epochs(fixes: Fixes, leap_s: float = math.inf) -> Iterator[bytes]:
    """RMC, GGA, GST and PASHR for each fix, and the simulator's mark with the first of each second.

    Its times run evenly through a leap second that starts at `leap_s`.
    """
    columns, marked_s = fixes.columns(), None
    for row in zip(*(values.tolist() for values in columns.values()), strict=True):
        fix = dict(zip(columns, row, strict=True))
        time_s = round(fix["time_s"], 2)
        moment = datetime.datetime.fromtimestamp(time_s - (time_s >= leap_s), datetime.UTC)
        second = moment.second + (leap_s <= time_s < leap_s + 1)
        time = f"{moment:%H%M}{second:02}.{round(moment.microsecond / 1e4):02}"
        place = f"{_angle(fix['latitude_deg'], 2, 'NS')},{_angle(fix['longitude_deg'], 3, 'EW')}"
        separation_m = fix["height_ellipsoid_m"] - fix["height_msl_m"]
        axis_m = f"{fix['sigma_horizontal_m'] / math.sqrt(2):.3f}"
        motion = f"{fix['speed_m_s'] / KNOT_M_S:.2f},{fix['course_deg']:.2f}"
        status, mode = "A" if fix["quality"] else "V", _MODES.get(fix["quality"], "D")
        bodies = (
            f"GNRMC,{time},{status},{place},{motion},{moment:%d%m%y},,,{mode},V",
            f"GNGGA,{time},{place},{fix['quality']},{fix['satellites']:02.0f},{fix['hdop']:.1f},"
            f"{fix['height_msl_m']:.3f},M,{separation_m:.3f},M,{fix['correction_age_s']:.1f},0000",
            f"GNGST,{time},0.5,{axis_m},{axis_m},0.0,{axis_m},{axis_m},{fix['sigma_vertical_m']:.3f}",
            f"PASHR,{time},{fix['heading_deg']:.2f},T,{fix['roll_deg']:+.2f},{fix['pitch_deg']:+.2f},,0.1,0.1,0.2,2,1",
            *[_MARK] * (time_s // 1 != marked_s),
        )
        marked_s = time_s // 1
        yield "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies).encode()


def _angle(angle_deg: float, digits: int, hemispheres: str) -> str:
    # Rounding comes first, so that minutes never reach 60.
    degrees, rest = divmod(round(abs(angle_deg) * 60e7), 600_000_000)
    return f"{degrees:0{digits}}{rest / 1e7:010.7f},{hemispheres[angle_deg < 0]}"


class Gnss:
    """Each epoch leaves after the system file's latency, and up to `jitter_s` more."""

    def __init__(
        self, world: World, clock: TrueClock, faults: Faults, rate_hz: float, jitter_s: float, needs_corrections: bool
    ) -> None:
        self._world, self._clock, self._faults = world, clock, faults
        self._rate_hz, self._jitter_s, self._needs_corrections = rate_hz, jitter_s, needs_corrections
        self._noise, self._jitter = world.random("gnss"), world.random("serial")
        self._number = math.ceil(clock.elapsed_s() * rate_hz)
        self._corrected_s = self._read_s = -math.inf
        self.corrections = b""
        """The latest bytes that it was sent."""

    @property
    def is_read(self) -> bool:
        """Whether anybody is taking its fixes."""
        return self._clock.elapsed_s() - self._read_s < _READ_LAST_S

    def note_read(self) -> None:
        self._read_s = self._clock.elapsed_s()

    def hear(self, data: bytes) -> None:
        self.corrections = (self.corrections + data)[-4096:]
        if b"\xd3" in data:
            self._corrected_s = self._clock.elapsed_s()

    def send_epoch(self, send: Send) -> None:
        """Wait for the next epoch, and send it."""
        faults, epoch_s = self._faults, round(self._number / self._rate_hz, 2)
        self._number += 1
        self._clock.sleep_until(epoch_s - AHEAD_S)
        data = next(nmea_epochs(self._fix(epoch_s), self._clock.leap_s))
        delay_s = self._world.setup.system.gnss.latency_ms / 1e3 + self._jitter.uniform(0, self._jitter_s)
        self._clock.sleep_until(epoch_s + delay_s + _LATE_S * ("gnss-late" in faults))
        if "gnss-garbled" in faults:
            data = bytes(byte ^ 0x90 if at % 23 == 11 else byte for at, byte in enumerate(data))
        if "gnss-silent" not in faults and not ("gnss-slow" in faults and epoch_s % 1 >= 1 / self._rate_hz - 1e-6):
            send(data)

    def _fix(self, epoch_s: float) -> Fixes:
        age_s = epoch_s - self._corrected_s if self._needs_corrections else 1.0
        fixed = age_s <= _CORRECTIONS_LAST_S and "rtk-lost" not in self._faults
        fix = self._world.fixes(np.array([epoch_s]), self._clock.start_s, self._noise, 1.0 if fixed else _DEGRADED)
        quality = Quality.RTK_FIXED if fixed else Quality.RTK_FLOAT if age_s < 60 else Quality.AUTONOMOUS
        quality = Quality.NO_FIX if "no-fix" in self._faults else quality
        return replace(fix, quality=np.array([quality]), correction_age_s=np.clip([age_s], 0, 99))
