"""A GNSS receiver that sends NMEA."""

import datetime
import math
import threading
from collections.abc import Callable, Iterator
from functools import reduce
from operator import xor

import numpy as np

from core.flight import Fixes
from core.units import KNOT_M_S
from hardware_sim.timing import TrueClock
from hardware_sim.world import World


def nmea_epochs(fixes: Fixes) -> Iterator[bytes]:
    """RMC, GGA, GST and PASHR for each fix."""
    columns = fixes.columns()
    for row in zip(*(values.tolist() for values in columns.values()), strict=True):
        fix = dict(zip(columns, row, strict=True))
        moment = datetime.datetime.fromtimestamp(round(fix["time_s"], 2), datetime.UTC)
        time = f"{moment:%H%M%S}.{round(moment.microsecond / 1e4):02}"
        place = f"{_angle(fix['latitude_deg'], 2, 'NS')},{_angle(fix['longitude_deg'], 3, 'EW')}"
        separation_m = fix["height_ellipsoid_m"] - fix["height_msl_m"]
        axis_m = f"{fix['sigma_horizontal_m'] / math.sqrt(2):.3f}"
        bodies = (
            f"GNRMC,{time},A,{place},{fix['speed_m_s'] / KNOT_M_S:.2f},{fix['course_deg']:.2f},{moment:%d%m%y},,,R,V",
            f"GNGGA,{time},{place},{fix['quality']},{fix['satellites']:02.0f},{fix['hdop']:.1f},"
            f"{fix['height_msl_m']:.3f},M,{separation_m:.3f},M,{fix['correction_age_s']:.1f},0000",
            f"GNGST,{time},0.5,{axis_m},{axis_m},0.0,{axis_m},{axis_m},{fix['sigma_vertical_m']:.3f}",
            f"PASHR,{time},{fix['heading_deg']:.2f},T,{fix['roll_deg']:+.2f},{fix['pitch_deg']:+.2f},,0.1,0.1,0.2,2,1",
        )
        yield "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies).encode()


def _angle(angle_deg: float, digits: int, hemispheres: str) -> str:
    # Rounding comes first, so that minutes never reach 60.
    degrees, rest = divmod(round(abs(angle_deg) * 60e7), 600_000_000)
    return f"{degrees:0{digits}}{rest / 1e7:010.7f},{hemispheres[angle_deg < 0]}"


def send_nmea(
    world: World,
    clock: TrueClock,
    send: Callable[[bytes], None],
    stop: threading.Event,
    rate_hz: float,
    jitter_s: float,
) -> None:
    """Each epoch leaves after the system file's latency, and up to `jitter_s` more."""
    noise, jitter = world.random("gnss"), world.random("serial")
    latency_s = world.setup.system.gnss.latency_ms / 1e3
    number = math.ceil(clock.elapsed_s() * rate_hz)
    while not stop.is_set():
        epoch_s = round(number / rate_hz, 2)
        data = next(nmea_epochs(world.fixes(np.array([epoch_s]), clock.start_s, noise)))
        clock.sleep_until(epoch_s + latency_s + jitter.uniform(0, jitter_s))
        send(data)
        number += 1
