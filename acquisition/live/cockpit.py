"""The state behind both windows: data and commands in, frames out. No sockets, no threads, no clock."""

import logging
import math
import uuid
from collections import deque
from collections.abc import Sequence

from acquisition.live import navigation
from acquisition.live.controls import Controls
from acquisition.live.limits import Limits
from acquisition.live.plots import Plots
from acquisition.live.runs import Runs
from acquisition.live.streams import Positions, Signals
from core import paths
from core.arrays import floats
from core.errors import InputError
from core.feed.frames import (
    AircraftState,
    Command,
    ConsoleFrame,
    Guidance,
    HealthReport,
    LogLine,
    PilotFrame,
    Reply,
    Severity,
)
from core.flight import Event, Fixes, Flag, Levels, Polarisation
from core.settings.setup import Setup

_LOG_LINES = 12
_POLARISATIONS: dict[int, str] = {Polarisation.H: "H", Polarisation.V: "V", Polarisation.TOTAL: "H+V"}


class Cockpit:
    def __init__(self, setup: Setup, controls: Controls, start_s: float, *, replay: bool = False) -> None:
        self._setup, self._controls, self._start_s, self._replay = setup, controls, start_s, replay
        self._source = uuid.uuid4().hex
        limits = Limits.of(setup)
        self._keep_out = limits.keep_out
        self._positions, self._signals, self._plots = Positions(setup), Signals(setup), Plots(setup)
        self.runs = Runs(setup.site, limits, controls)
        self._aircraft: AircraftState | None = None
        self._guidance: Guidance | None = None
        self._log: deque[LogLine] = deque(maxlen=_LOG_LINES)
        self._marks = 0

    def cautions(self) -> list[str]:
        """What the crew should know of the keep-out distance before they fly."""
        keep_out, site = self._keep_out, self._setup.site
        texts = []
        if keep_out.assumed_mhz:
            texts.append(
                f"The keep-out distance of {keep_out.distance_m:.0f} m rests on an assumed ERP for"
                f" {', '.join(f'{each:g}' for each in keep_out.assumed_mhz)} MHz. State erp_dbw in the site file."
            )
        for number, plan in enumerate(site.run, 1):
            nearest_m = keep_out.nearest_m(paths.polyline_m(plan, site.antenna.height_m))
            if nearest_m < keep_out.distance_m - 0.5:
                texts.append(
                    f"Run {number} passes {nearest_m:.0f} m from the tower, inside the keep-out distance of"
                    f" {keep_out.distance_m:.0f} m. Move it, or see [safety] in the site file."
                )
        return texts

    def add(self, fixes: Fixes, levels: Levels, events: Sequence[Event], now_s: float) -> bool:
        """Says whether the pilot has something new to see."""
        if len(levels):
            self._signals.add(levels)
        self._log.extend(_log_line(event) for event in events if event.data.get("severity") != "debug")
        if len(fixes) and self._positions.add(fixes, now_s):
            self.guide()
            return True
        return False

    def guide(self) -> None:
        # Cleared first, so that a failure here leaves nothing old to be shown as new.
        self._aircraft = self._guidance = None
        if motion := self._positions.motion:
            self._guidance = self.runs.attempt.guide.follow(motion) if self.runs.attempt else None
            self._aircraft = navigation.aircraft(motion, self._setup.site, self._keep_out)

    def measure(self, now_s: float) -> None:
        """Count the good samples that have come in. Should be called several times a second."""
        track, attempt = self._positions.track, self.runs.attempt
        self._signals.held_hz = self._controls.status().held_hz
        for channel, samples in self._signals.measure(track, now_s):
            if attempt:
                local_m = track.at(samples.time_s)
                good = (samples.flags == 0) & attempt.guide.on_path(local_m)
                attempt.tallies[channel].add(attempt.guide.along(local_m[good]), samples.erp_dbw[good])

    def pilot_frame(self, now_s: float) -> PilotFrame:
        positions = self._positions
        return PilotFrame(
            source=self._source,
            sent_s=now_s,
            replay=self._replay,
            display=self._setup.system.display,
            fix_age_s=_known(now_s - positions.fresh_s),
            quality=positions.quality,
            problem=positions.problem,
            keep_out_m=self._keep_out.distance_m,
            keep_out_reason=self._keep_out.reason,
            aircraft=self._aircraft,
            guidance=self._guidance,
        )

    def console_frame(self, now_s: float) -> ConsoleFrame:
        runs, positions, channels = self.runs, self._positions, self._signals.channels
        here_m = positions.motion.here_m if positions.motion else None
        level_dbm, erp_dbw = self._signals.latest(now_s)
        east_m, north_m = floats(positions.trail_m).reshape(-1, 2).T
        status = self._controls.status()
        return ConsoleFrame(
            source=self._source,
            sent_s=now_s,
            replay=self._replay,
            site=self._setup.site.name[:200],
            centre_height_m=self._setup.site.antenna.height_m,
            elapsed_s=now_s - self._start_s,
            frequency_hz=channels[0][0] if channels else None,
            polarisation=_POLARISATIONS.get(channels[0][1], "") if channels else "",
            channels=len(channels),
            level_dbm=level_dbm,
            erp_dbw=erp_dbw,
            runs=runs.lines(),
            chosen=runs.chosen if runs.attempt else None,
            plot=self._plots.plot(runs.entry, runs.attempt, channels, here_m) if runs.attempt else None,
            offer=runs.entry.offer if runs.attempt and not runs.running else None,
            track_east_m=east_m,
            track_north_m=north_m,
            health=HealthReport(
                fix_rate_hz=positions.rate.hz(now_s),
                level_rate_hz=self._signals.rate.hz(now_s),
                satellites=_known(positions.satellites),
                overload=self._signals.flagged(Flag.OVERLOAD, now_s),
                noise_floor=self._signals.flagged(Flag.NOISE_FLOOR, now_s),
                attenuation_db=status.attenuation_db,
                disk_free_mb=status.disk_free_mb,
                saving=status.saving,
                alarms=status.alarms,
            ),
            log=tuple(self._log),
        )

    def obey(self, command: Command, now_s: float) -> Reply:
        self.measure(now_s)
        try:
            return Reply(accepted=True, text=self._act(command))
        except InputError as error:
            return Reply(accepted=False, text=str(error))
        finally:
            self.guide()

    def _act(self, command: Command) -> str:
        runs, controls, channels = self.runs, self._controls, self._signals.channels
        match command.action:
            case "choose" if command.value in ("next", "previous"):
                step = 1 if command.value == "next" else -1
                return runs.choose((runs.chosen + step) % max(len(runs.entries), 1))
            case "choose":
                return runs.choose(round(_number(command)) - 1)
            case "start_run":
                return runs.start()
            case "end_run":
                return runs.end(channels)
            case "reject_run":
                return runs.reject(channels)
            case "change":
                return runs.change(command.key, command.value)
            case "accept_offer":
                return runs.accept_offer()
            case "next_frequency":
                controls.next_frequency()
                held_hz = controls.status().held_hz
                return (
                    "Measuring all frequencies in turn."
                    if held_hz is None
                    else f"Only {held_hz / 1e6:g} MHz is measured."
                )
            case "next_channel":
                self._signals.show_next()
                return "Showing the next channel. All are still recorded."
            case "attenuation":
                controls.set_attenuation(_number(command))
                return f"Setting {_number(command):g} dB of attenuation."
            case "mark":
                self._marks += 1
                controls.note("mark", f"Mark {self._marks}.", {"number": self._marks}, logging.INFO)
                return f"Mark {self._marks} logged."
            case "self_test":
                controls.self_test()
                return "Self-test started."
            case "stop":
                controls.stop()
                return "Stopping."


def _number(command: Command) -> float:
    if not isinstance(command.value, float):
        raise InputError("Give a number.")
    return command.value


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _log_line(event: Event) -> LogLine:
    stated = event.data.get("severity")
    severity: Severity = "error" if stated in ("error", "critical") else "warning" if stated == "warning" else "info"
    return LogLine(time_s=_known(event.time_s), severity=severity, text=event.text[:300])
