"""The monitor: a rig that follows a schedule for days, with nobody there."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from acquisition.monitor.daily import DailyFiles
from acquisition.monitor.programme import Programme
from acquisition.monitor.rota import Rota
from acquisition.recorder.levels import LevelSource
from acquisition.recorder.rig import Ports, Rig, Sink
from acquisition.recorder.self_test import When
from acquisition.recorder.terminal import Terminal
from acquisition.recorder.timeline import Batch
from core.chain import ReceiveChain
from core.errors import InputError
from core.flight import Event, Fixes, Flag, Levels
from core.flightfile.journal import journal_path
from core.io.files import InputFile, PathLike
from core.settings.model import read_settings
from core.settings.setup import collect
from core.settings.system import System
from core.units import in_hz
from drivers.families import named_dialogue
from drivers.receivers.receiver import Reading, Receiver

FIRST_FIX_S = 60.0
"""How long GNSS time is waited for before the computer's is used."""
_FIX_EVERY_S = 10.0
_log = logging.getLogger("aerolobe")


@dataclass(frozen=True)
class MonitorEquipment:
    """A system file's first antenna and receiver, with no site."""

    system: System
    inputs: dict[str, InputFile]

    @classmethod
    def load(cls, path: PathLike) -> Self:
        inputs = collect("system", System, path)
        system = read_settings(System, inputs["system"])
        return cls(system.model_copy(update={"second_antenna": None, "second_receiver": None}), inputs)

    def named_file(self, role: str, name: str) -> InputFile:
        return self.inputs[f"{role}/{name}"]


class _RotaSource(LevelSource):
    schedule: Rota

    def run(self) -> None:
        """The slot that is cut short by stopping still gives its level."""
        super().run()
        self.schedule.finish()


class Monitor(Rig):
    """Makes one series of daily logs.

    With `generator_dbm`, a signal generator of that level stands in for the antenna, and the monitor stops once it has
    made a calibration entry for each of the programme's frequencies.
    """

    def __init__(
        self,
        equipment: MonitorEquipment,
        programme: Programme,
        receiver_resource: str,
        gps_port: str | None = None,
        generator_dbm: float | None = None,
    ) -> None:
        system, schedule = equipment.system, programme.schedule
        super().__init__(replace(equipment, inputs=equipment.inputs | programme.inputs), Ports(gps_port, ()), ())
        if generator_dbm is not None and not -200 <= generator_dbm <= 60:
            raise InputError("--calibrate-dbm must be from -200 to 60.")
        self._programme, self._generator_dbm = programme, generator_dbm
        self._uncalibrated_hz = {slot.frequency_hz for slot in schedule.slots if not slot.noise}
        self._gnss_lead_s = self._fix_kept_s = self.free_bytes = math.nan
        self._wait_until_s = time.perf_counter() + FIRST_FIX_S if gps_port else -math.inf
        self._reference_due_s: float | None = None

        dialogue, chain = named_dialogue(system.receiver, equipment), ReceiveChain.of(equipment)
        switched = system.antenna.polarisation == "switched"
        tunings = {slot: programme.tuning(slot, system.receiver, switched=switched) for slot in schedule.slots}
        frequencies_hz = {slot.frequency_hz for slot in schedule.slots}
        if dialogue and len(frequencies_hz) > 1 and "frequency_hz" not in dialogue.controls:
            raise InputError(
                f"{equipment.inputs['system'].name}: no command of [receiver] names {{frequency_hz}}, so it cannot"
                " follow a schedule of several frequencies. Add one to its setup."
            )
        if dialogue and dialogue.unit == "dBuV/m":
            for frequency_hz in frequencies_hz:
                chain.check_covers(frequency_hz)
        self._rota = Rota(schedule, tunings, self._schedule_time_s, self._post, self._tend_reference)
        receiver = Receiver(receiver_resource, system.receiver, dialogue)
        self._source = _RotaSource("receiver", receiver, chain, self._rota, system.self_test, self._rota.post)
        self.receivers.append(self._source)
        self._sources.append(self._source)

    def record(self, folder: Path, stopping: Callable[[], bool], listeners: Sequence[Sink] = ()) -> list[Path]:
        """Until `stopping` says so or `stop` is called. Gives the files."""
        schedule = Event(math.nan, "schedule", "The monitor's schedule.", self._programme.schedule.to_data())
        self._files = DailyFiles(folder, self.header().provenance, self.utc_s, schedule)
        with Terminal(lambda: self.health) as terminal, self._files:
            self.log("start", f"Logging to {folder}. Ctrl-C stops it.", {"computer_time_s": time.time()})
            self.run(stopping, self, (terminal, *listeners), end_test=False)
        paths = self._files.paths
        if self._source.fault and not self.health.levels:
            for path in (*paths, *map(journal_path, paths)):
                path.unlink(missing_ok=True)
            raise InputError(f"{folder}: no log was kept, since the receiver gave no level. Check --receiver.")
        _log.info("Saved %s levels in %s.", f"{self.health.levels:,}", folder)
        return paths

    def utc_s(self) -> float:
        """By GNSS once it has given a fix, and until then by the computer."""
        return time.time() if math.isnan(self._gnss_lead_s) else time.perf_counter() + self._gnss_lead_s

    def _schedule_time_s(self) -> float:
        if math.isnan(self._gnss_lead_s) and self._wait_until_s > -math.inf:
            if time.perf_counter() < self._wait_until_s:
                return math.nan
            self._wait_until_s = -math.inf
            self.log("clock", "There is no GNSS fix yet, so times are this computer's.", severity=logging.WARNING)
        return self.utc_s()

    def _conclude(self, when: When, now_s: float) -> None:
        """A flight's self-test asks for rates that a monitor does not need. Faults and alarms are still logged."""

    def _tend_reference(self) -> None:
        """Have the system file's reference read when it is due, and enter the result. In the receiver's thread."""
        source, test, now_s = self._source, self._equipment.system.self_test, time.perf_counter()
        if test.reference_frequency_mhz is None or self._generator_dbm is not None or source.test_wanted:
            return
        if self._reference_due_s is None and source.findings and source.findings.reference_dbm is not None:
            frequency_hz = in_hz(test.reference_frequency_mhz)
            self._post(Reading(now_s, frequency_hz, source.findings.reference_dbm, "dBm", Flag.CALIBRATION.value))
            self._reference_due_s = now_s + 3600 * self._programme.calibration_interval_h
        elif self._reference_due_s is not None and now_s >= self._reference_due_s:
            self._reference_due_s, source.test_wanted = None, True

    # The monitor is its own store, so that it can complete each batch on its way to the day's file.

    def alarms(self) -> dict[str, str]:
        return self._files.alarms()

    def add(self, batch: Batch) -> None:
        if len(fixes := batch.fixes):
            sent_s = fixes.arrival_s[-1] - self._equipment.system.gnss.latency_ms / 1e3
            self._gnss_lead_s = float(fixes.time_s[-1] + batch.fix_delay_s - sent_s)
        self.free_bytes = self._files.free_bytes
        levels = self._completed(batch.levels) if len(batch.levels) else batch.levels
        self._files.add(replace(batch, raw_gnss=b"", levels=levels, final_fixes=self._thinned(batch.final_fixes)))

    def _thinned(self, fixes: Fixes) -> Fixes:
        """A monitor that stands still needs few."""
        if not len(fixes):
            return fixes
        keep = not fixes.arrival_s[-1] - self._fix_kept_s < _FIX_EVERY_S
        if keep:
            self._fix_kept_s = float(fixes.arrival_s[-1])
        return fixes.take(slice(len(fixes) - keep, None))

    def _completed(self, levels: Levels) -> Levels:
        """Every level has a time, by the computer if need be, and every calibration its entry."""
        untimed = np.isnan(levels.time_s)
        time_s = np.where(untimed, levels.monotonic_s + (self.utc_s() - time.perf_counter()), levels.time_s)
        flags = levels.flags & ~np.uint16(Flag.NO_TIME)
        if self._generator_dbm is not None:
            flags = np.where(flags & Flag.NOISE_SAMPLE, flags, flags | np.uint16(Flag.CALIBRATION))
        for row in np.flatnonzero(flags & Flag.CALIBRATION):
            spoilt = flags[row] & Flag.OVERLOAD
            self._enter(float(levels.frequency_hz[row]), math.nan if spoilt else float(levels.level_dbm[row]))
        return replace(levels, time_s=time_s, flags=flags)

    def _enter(self, frequency_hz: float, level_dbm: float) -> None:
        test = self._equipment.system.self_test
        reference_dbm = test.reference_level_dbm if self._generator_dbm is None else self._generator_dbm
        assert reference_dbm is not None
        error_db = level_dbm - reference_dbm
        result = "no usable level" if math.isnan(error_db) else f"{level_dbm:.2f} dBm, {error_db:+.2f} dB off"
        data = {"frequency_hz": frequency_hz, "level_dbm": level_dbm, "reference_dbm": reference_dbm}
        severity = logging.INFO if abs(error_db) <= test.reference_tolerance_db else logging.WARNING
        self.log("calibration", f"Calibration at {frequency_hz / 1e6:.10g} MHz: {result}.", data, severity)
        self._uncalibrated_hz.discard(frequency_hz)
        if self._generator_dbm is not None and not self._uncalibrated_hz:
            self.stop()
