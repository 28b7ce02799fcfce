"""The recorder's controls, as the live service uses them."""

import math
from pathlib import Path
from typing import Any

from acquisition.live.controls import Status
from acquisition.live.service import LiveService
from acquisition.recorder.flight import Recorder
from core.errors import InputError
from core.feed.address import Address
from core.flight import Flight
from core.settings.runs import RunPlan
from core.settings.setup import Setup


def live_service(
    setup: Setup, recorder: Recorder, address: Address, flight: Path, earlier: Flight | None = None
) -> LiveService:
    """To be entered, and given to the recorder as a listener. `earlier` is what a resumed flight already holds."""
    return LiveService(setup, _RecorderControls(recorder), address, str(flight.absolute()), earlier=earlier)


class _RecorderControls:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder

    def note(self, kind: str, text: str, data: dict[str, Any], severity: int) -> None:
        self._recorder.log(kind, text, data, severity)

    def start_run(self, plan: RunPlan, number: int, *, continues: bool) -> None:
        self._recorder.start_run(plan.model_dump(), number, continues=continues)

    def end_run(self) -> None:
        self._recorder.stop_run()

    def reject_run(self) -> None:
        self._recorder.reject_run()

    def next_frequency(self) -> None:
        if len(self._recorder.frequencies_hz) < 2:
            raise InputError("There is only one frequency to measure.")
        self._recorder.next_frequency()

    def set_attenuation(self, attenuation_db: float) -> None:
        self._recorder.set_attenuation(attenuation_db)

    def self_test(self) -> None:
        self._recorder.self_test()

    def stop(self) -> None:
        self._recorder.stop()

    def status(self) -> Status:
        health = self._recorder.health
        return Status(
            held_hz=self._recorder.frequency_hz,
            attenuation_db=self._recorder.attenuation_db,
            disk_free_mb=health.disk_free_bytes / 1e6 if math.isfinite(health.disk_free_bytes) else None,
            saving="disk_full" not in health.alarms,
            no_levels=any(key.startswith("no_level") for key in health.alarms),
            alarms=tuple(health.alarms.values()),
        )
