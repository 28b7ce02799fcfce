"""Four hours' worth of 20 fixes and 200 levels a second, as fast as the recorder's own parts take them.

The instruments' threads are left out: their messages are made here, half a second's worth at a time.
"""

import threading
from collections.abc import Iterator

import h5py
import numpy as np
import psutil

from acquisition.recorder.flight import Recorder
from acquisition.recorder.health import Health
from acquisition.recorder.sources import GnssBytes
from acquisition.recorder.storage import Storage
from acquisition.recorder.timeline import Timeline
from benchmarks.figure import Figure
from benchmarks.recorder_rig import example_world
from core.flightfile.journal import journal_path, read_journal
from drivers.receivers.receiver import Reading
from hardware_sim.gnss import nmea_epochs
from hardware_sim.ports import repeating

MINUTES = 240
_START_S = 1.78e9


def run() -> Iterator[Figure]:
    process, used_mb, pause = psutil.Process(), [], threading.Event()

    def watch() -> None:
        used_mb.append(process.memory_info().rss / 1e6)
        pause.wait(0.02)

    with example_world() as (folder, world):
        header = Recorder(world.setup, "socket://127.0.0.1:1", "TCPIP::127.0.0.1::1::SOCKET").header()
        timeline, health, path = Timeline(world.setup), Health(0.0), folder / "f.h5"
        marks_mb = []
        with repeating(watch), Storage(path, header) as storage:
            for minute in range(MINUTES):
                fix_s = 60 * minute + np.arange(1200) / 20
                epochs = list(nmea_epochs(world.fixes(fix_s, _START_S)))
                for row in range(0, 1200, 10):
                    now_s = float(fix_s[row])
                    timeline.feed([GnssBytes(epochs[row + at], now_s + at / 20 + 0.03) for at in range(10)])
                    timeline.feed([Reading(now_s + at / 200, 100.1e6, -40.0, "dBm") for at in range(100)])
                    batch = timeline.take(now_s + 0.5)
                    storage.add(batch)
                    health.add(batch)
                    health.update(now_s + 0.5, timeline.epochs, storage.alarms())
                    timeline.refit()
                # In flight, the disk has a minute for this.
                storage.save(everything=True)
                marks_mb.append(used_mb[-1])
            storage.add(timeline.take(60.0 * MINUTES, last=True))
        journal = read_journal(journal_path(path))
        with h5py.File(path) as file:
            counts = len(file["fixes/time_s"]), len(journal.fixes), len(file["levels/time_s"]), len(journal.levels)
        size_mb = (path.stat().st_size + journal_path(path).stat().st_size) / 1e6
    dropped = np.abs(np.multiply([1200, 1200, 12_000, 12_000], MINUTES) - counts).sum()
    yield Figure(f"Samples dropped in {MINUTES / 60:g} hours' worth", dropped, "", at_most=0)
    yield Figure("Peak memory, closing included", max(used_mb), "MB", at_most=200)
    yield Figure("Growth of memory after the first quarter", marks_mb[-1] - marks_mb[MINUTES // 4], "MB", at_most=10)
    yield Figure("Both files", size_mb * 60 / MINUTES, "MB an hour")
