"""A short recording of two stations, with a burst of interference, a rejected lap, a crash and the crew's marks."""

from dataclasses import replace

import numpy as np

from core.flight import Event, RecordedRun
from core.flightfile.file import read_flight, write_flight
from tests.postprocess.synthetic import START_S, Scene, circle

ALPHA_HZ, BETA_HZ = 100e6, 94.7e6
LAP_S = 2 * np.pi * 1100 / 40
BURST_S = (LAP_S + 20, LAP_S + 40)
"""From the start. Radio Ábaco reads 30 dB high then, which leaves its verdict open."""
_SITE = """name = "Radio Ábaco"
licence = {max_erp_dbw = 58}
[[transmitter]]
name = "Zenith Hits"
frequency_mhz = 94.7
service = "fm"
polarisation = "H"
licence = "zenith.csv"
"""


def _instrument(time_s, bandwidths_hz):
    data = {
        "instrument": "receiver",
        "identity": "Maker,RX,7",
        "frequencies_hz": [BETA_HZ, ALPHA_HZ],
        "bandwidth_hz": 250e3,
        "read_back": [{"bandwidth_hz": each} for each in bandwidths_hz],
        "setup": ["FREQ 94700000"],
        "query": ":SENS:DATA?",
    }
    return Event(time_s, "instrument", "", data)


def write_recording(folder):
    scene = Scene(folder, site_extra=_SITE)
    rows = "".join(f"{azimuth_deg},33\n" for azimuth_deg in range(0, 360, 10))
    (folder / "zenith.csv").write_text("azimuth_deg,erp_dbw\n" + rows, "utf-8")
    path = circle(sweep_deg=3 * 360, rate_hz=10, wander_m=0)
    time_s, is_alpha = path.time_s, np.arange(len(path.time_s)) % 2 == 0
    level_dbm = scene.level_dbm(path) + 30 * (is_alpha & (time_s > BURST_S[0]) & (time_s < BURST_S[1]))
    columns = {"frequency_hz": np.where(is_alpha, ALPHA_HZ, BETA_HZ), "quality": np.where(abs(time_s - 104) < 4, 5, 4)}
    flight = read_flight(scene.fly(path, level_dbm, **columns))
    plan = {"radius_m": 1100, "height_m": 650}
    runs = tuple(
        RecordedRun(
            START_S + lap * LAP_S, START_S + (lap + 1) * LAP_S, plan | {"name": f"Lap {lap + 1}"}, lap == 2, lap + 1
        )
        for lap in range(3)
    )
    events = (
        _instrument(-1, (280e3, 300e3)),
        Event(30, "mark", "Mark 1: <b>crane</b> & mast", {"number": 1}),
        Event(60, "mark", "Mark 2: zenith off the air?", {"number": 2}),
        Event(90, "fault", "Measuring receiver: Broken pipe", {"instrument": "receiver"}),
        Event(92, "fault", "Measuring receiver: Broken pipe", {"instrument": "receiver"}),
        Event(
            LAP_S, "resume", "Resumed after a crash.", {"last_sample_s": START_S + LAP_S - 0.5, "stamps_from_s": 0.0}
        ),
        _instrument(LAP_S + 1, (280e3, 500e3)),
        Event(3 * LAP_S, "stop", ""),
    )
    events = tuple(replace(each, time_s=START_S + each.time_s) for each in events)
    provenance = replace(flight.provenance, origin="recorded")
    write_flight(folder / "tower.h5", replace(flight, provenance=provenance, runs=runs, events=events))
    return folder / "tower.h5"
