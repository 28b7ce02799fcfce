"""Recordings of a planned job, as a console would leave them."""

from dataclasses import replace

import numpy as np

from core.flight import Event, RecordedRun
from core.flightfile.file import read_flight, write_flight
from tests.postprocess.synthetic import START_S, circle

# The phase centre of `Scene` is at 650 m.
RADIAL = {"kind": "propagation", "name": "Radial", "radius_m": 2800, "azimuth_deg": 60, "end_radius_m": 300}
CLIMB = {"kind": "vertical", "name": "Up", "radius_m": 1100, "azimuth_deg": 60, "height_m": 530, "end_height_m": 870}
LAP_1 = {"name": "Lap 1", "group": "Laps", "radius_m": 1100, "height_m": 650}
LAP_2 = LAP_1 | {"name": "Lap 2", "height_m": 670, "direction": "counterclockwise"}
PLAN = (RADIAL, CLIMB, LAP_1, LAP_2)


def lap(sweep_deg=360, up_m=0, **more):
    path = circle(sweep_deg=sweep_deg, rate_hz=5, **more)
    return replace(path, up_m=path.up_m + up_m)


def after_s(swept_deg):
    """How long `lap` takes to go so far."""
    return np.radians(swept_deg) * 1100 / 40


def started(plan, number, from_s, to_s, **more):
    """Times are from the start of the flight."""
    return RecordedRun(from_s, to_s, plan, number=number, **more)


def chosen(plan, number, time_s, kind="choose"):
    return Event(time_s, kind, "", {"run": number, "plan": plan})


def record(scene, path, *deeds, plan=PLAN, **columns):
    """A recording of the path under this plan, with these runs and events."""
    scene.site_extra = "".join("[[run]]\n" + "".join(f"{k} = {v!r}\n" for k, v in run.items()) for run in plan)
    start_s = START_S + 3600 * scene.flights
    imported = scene.fly(path, **columns)
    flight, file = read_flight(imported), imported.with_name(f"recording-{scene.flights}.h5")
    runs = [
        replace(each, start_s=start_s + each.start_s, end_s=start_s + each.end_s)
        for each in deeds
        if isinstance(each, RecordedRun)
    ]
    events = [replace(each, time_s=start_s + each.time_s) for each in deeds if isinstance(each, Event)]
    provenance = replace(flight.provenance, origin="recorded")
    write_flight(file, replace(flight, provenance=provenance, runs=tuple(runs), events=tuple(events)))
    return file


def rows(results):
    return [(each["run"], each["name"], each["recorded"]) for each in results["runs"]]
