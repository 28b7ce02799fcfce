"""A cockpit fed by hand, and a whole recording against the simulator."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acquisition.live.cockpit import Cockpit
from acquisition.live.controls import Status
from acquisition.live.recording import live_service
from acquisition.recorder.flight import Recorder
from core.feed.address import default_address
from core.feed.frames import Command
from core.flight import Fixes, Levels, Quality
from core.flightfile.file import read_flight
from core.io.files import InputFile
from core.settings.setup import Setup
from hardware_sim.earth import geodetic
from hardware_sim.simulator import Simulator, simulate
from hardware_sim.world import Conditions, World

CENTRE_M = 200.0
START_S = 1.78e9
CIRCLE = "radius_m = 1000"
PROPAGATION = 'kind = "propagation"\nradius_m = 3000\nend_radius_m = 500\nazimuth_deg = 40'
VERTICAL = 'kind = "vertical"\nradius_m = 1000\nazimuth_deg = 40\nelevation_deg = -6\nend_elevation_deg = 8'
PASS = 'kind = "pass"\nradius_m = 1000\nazimuth_deg = 0\nlength_m = 2000\nheight_m = 250'
OVERFLIGHT = 'kind = "overflight"\nradius_m = 1000\nazimuth_deg = 270\nheight_m = 500'


def site_text(*runs, place=(52.0, 5.0), more=""):
    return (
        f"[antenna]\nlatitude_deg = {place[0]}\nlongitude_deg = {place[1]}\nheight_m = {CENTRE_M}\n"
        f'ground_height_m = 50\nheight_reference = "ellipsoid"\n'
        f"[[transmitter]]\nfrequency_mhz = 100\nerp_dbw = 30\n{more}\n"
    ) + "".join(f"[[run]]\n{run}\n" for run in runs)


def make_setup(*runs, system="[antenna]\ngain_dbi = 0", files=(), **site):
    texts = {"site": site_text(*runs, **site), "system": system} | {f"site/{name}": text for name, text in files}
    return Setup.from_inputs({role: InputFile(role.split("/")[-1], text.encode()) for role, text in texts.items()})


class Notebook:
    """Controls that only note what they are asked."""

    def __init__(self):
        self.notes, self.runs = [], []

    def note(self, kind, text, data, severity):
        self.notes.append((kind, text, data))

    def start_run(self, plan, number, continues):
        self.runs += ["more", plan] if continues else [plan]

    def end_run(self):
        self.runs.append("end")

    def reject_run(self):
        self.runs.append("reject")

    def status(self):
        return Status()


class Bench:
    """Its clock is the flight's own."""

    def __init__(self, *runs, **keys):
        self.setup, self.controls, self.now_s = make_setup(*runs, **keys), Notebook(), 0.0
        self.cockpit = Cockpit(self.setup, self.controls, 0.0)

    def fixes(self, local_m, time_s, /, **columns):
        antenna = self.setup.site.antenna
        origin = antenna.latitude_deg, antenna.longitude_deg, CENTRE_M
        latitude_deg, longitude_deg, height_m = geodetic(origin, np.atleast_2d(np.array(local_m, float)))
        place = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg, "height_ellipsoid_m": height_m}
        return Fixes.of(
            **{"time_s": START_S + time_s, "arrival_s": time_s, "quality": Quality.RTK_FIXED} | place | columns
        )

    def at(self, local_m, step_s=0.1, **columns):
        self.now_s += step_s
        self.cockpit.add(self.fixes(local_m, self.now_s, **columns), Levels.of(), [], self.now_s)
        return self.cockpit.pilot_frame(self.now_s)

    def arrive(self, local_m, velocity_m_s, **columns):
        """Fly straight for a second, to a point."""
        self.now_s += 10
        frames = [self.at(np.add(local_m, np.multiply(velocity_m_s, t)), **columns) for t in np.linspace(-1, 0, 11)]
        return frames[-1]

    def fly(self, local_m, erp_dbw=30.0, flags=0, **columns):
        """A fix and a level at each point, ten a second. Levels are those of a 0 dBi antenna on 100 MHz."""
        time_s = self.now_s + 3 + np.arange(len(local_m)) / 10
        loss_db = 12.448 + 20 * np.log10(np.linalg.norm(local_m, axis=1))
        columns = {"frequency_hz": 1e8, "level_dbm": erp_dbw + 32.15 - loss_db, "flags": flags} | columns
        fixes, levels = self.fixes(local_m, time_s), Levels.of(time_s=START_S + time_s, **columns)
        for rows in [slice(0, 1), *(slice(first, first + 25) for first in range(1, len(time_s), 25))]:
            self.now_s = time_s[rows][-1]
            self.cockpit.add(fixes.take(rows), levels.take(rows), [], self.now_s)
            self.cockpit.measure(self.now_s)
        return self.console()

    def console(self):
        return self.cockpit.console_frame(self.now_s)

    def do(self, action, **keys):
        return self.cockpit.obey(Command(action=action, **keys), self.now_s)


def ring_m(azimuth_deg, radius_m=1000.0, up_m=0.0):
    azimuth = np.radians(azimuth_deg)
    return np.stack(np.broadcast_arrays(radius_m * np.sin(azimuth), radius_m * np.cos(azimuth), up_m), axis=-1)


@dataclass
class Recording:
    simulator: Simulator
    recorder: Recorder
    thread: threading.Thread
    path: Path

    def finish(self):
        self.recorder.stop()
        self.thread.join()
        return read_flight(self.path)


@contextmanager
def recording(folder, setup, motion=None):
    """The real drivers, recorder and feed, in threads of this process."""
    world = World(setup, Conditions(ground="none", wander_horizontal_m=0, wander_vertical_m=0))
    world.motion = motion or world.motion
    with simulate(world) as simulator:
        recorder, path = Recorder(setup, simulator.gps_port, simulator.receiver_resource), folder / "flight.h5"
        with live_service(setup, recorder, default_address(), path) as service:
            thread = threading.Thread(target=recorder.record, args=(path, lambda: False, [service]))
            thread.start()
            try:
                yield Recording(simulator, recorder, thread, path)
            finally:
                recorder.stop()
                thread.join()
