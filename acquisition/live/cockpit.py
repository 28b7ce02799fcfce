"""The state behind both windows: data and commands in, frames out. No sockets, no threads, no clock."""

import logging
import math
import uuid
from collections.abc import Sequence

from acquisition.live.changes import Unconfirmed
from acquisition.live.controls import Controls, Status
from acquisition.live.guidance import navigation
from acquisition.live.guidance.avoidance import Avoidance
from acquisition.live.guidance.guide import Advice, watch
from acquisition.live.limits import Limits
from acquisition.live.margins import Margins, station_name
from acquisition.live.plots import Plots
from acquisition.live.resuming import restore_runs
from acquisition.live.runs import Runs
from acquisition.live.streams import Positions, Signals
from core.arrays import floats
from core.errors import InputError
from core.feed.frames import (
    AircraftState,
    Command,
    ConsoleFrame,
    Gaps,
    HealthReport,
    Landmark,
    LogLine,
    PilotFrame,
    Reply,
    Severity,
)
from core.feed.units import Units, said
from core.flight import Event, Fixes, Flag, Flight, Levels, Polarisation
from core.settings.setup import Setup
from planning.envelope.wording import floor_caution, structure_assumptions

_LOG_LINES, _WARNING_LINES = 12, 20
_MOST_LOG_LETTERS = 600
_POLARISATIONS: dict[int, str] = {Polarisation.H: "H", Polarisation.V: "V", Polarisation.TOTAL: "H+V"}
# So long on a path is flying it, and not crossing it.
_UNRECORDED_S = 3.0
_NO_ADVICE = Advice(None, None, None)


class Cockpit:
    def __init__(self, setup: Setup, controls: Controls, start_s: float, *, replay: bool = False) -> None:
        self._setup, self._controls, self._start_s, self._replay = setup, controls, start_s, replay
        self._source = uuid.uuid4().hex
        limits = Limits.of(setup)
        self._envelope, self._display = limits.envelope, setup.system.display
        self._avoidance = Avoidance(limits.envelope, setup.site.safety.warning_time_s)
        self._positions, self._signals = Positions(setup), Signals(setup)
        self._plots, self._margins = Plots(setup), Margins(setup)
        self.runs = Runs(setup.site, limits, controls, Units.of(self._display, setup.site.antenna))
        self._aircraft: AircraftState | None = None
        self._advice, self._status = _NO_ADVICE, Status()
        self._gaps: Gaps = ()
        self._log: list[LogLine] = []
        self._marks = 0
        self._simulated = False

    def resume(self, flight: Flight) -> None:
        """Take up what an earlier recording of this flight left: its runs, changes, marks and units."""
        for event in flight.events:
            self._marks += event.kind == "mark" and "note" not in event.data
            if event.kind == "display" and event.data.get("units") in ("metres", "feet"):
                self._set_units(event.data["units"])
        self._simulated = flight.simulated
        deeds = [each for each in flight.events if each.kind in ("run", "change", "mark")]
        self._add_to_log([*deeds, Event(math.nan, "resume", "Resumed. The runs, changes and marks so far are kept.")])
        restore_runs(self.runs, flight, self._setup)

    def cautions(self) -> list[str]:
        """What the crew should know of the envelope and the displays before they fly, the gravest last."""
        envelope, site, runs = self._envelope, self._setup.site, self.runs
        texts = []
        if self._display.bearings == "magnetic" and site.antenna.magnetic_variation_deg is None:
            texts.append("Bearings are TRUE: magnetic ones need magnetic_variation_deg under the site's [antenna].")
        if assumed := structure_assumptions(site, envelope):
            texts.append(f"Assumed, until [safety] says otherwise: {'; '.join(assumed)}.")
        if assumed_mhz := envelope.keep_out.assumed_mhz:
            texts.append(
                f"The keep-out distance of {said(runs.units.distance(envelope.keep_out.distance_m))} rests on an"
                f" assumed ERP for {', '.join(f'{each:g}' for each in assumed_mhz)} MHz. State its erp_dbw."
            )
        if envelope.craft.name == "drone":
            texts.append("This site is planned for a DRONE: its limits do not protect people on board.")
        texts += filter(None, [floor_caution(envelope, runs.units)])
        texts += [f"CHECK [safety]: {each}" for each in envelope.slips]
        for place in range(len(runs.listed)):
            if unsafe := runs.unsafe(place):
                texts.append(f"{runs.label(place)} is UNSAFE, and gets no guidance. {unsafe} Move it, or see [safety].")
        return texts

    def add(self, fixes: Fixes, levels: Levels, events: Sequence[Event], now_s: float) -> bool:
        """Says whether the pilot has something new to see."""
        if len(levels):
            self._signals.add(levels)
        self._add_to_log(events)
        self._simulated |= any(event.is_simulated for event in events)
        if len(fixes) and self._positions.add(fixes, now_s):
            self.guide()
            return True
        return False

    def _add_to_log(self, events: Sequence[Event]) -> None:
        if lines := [_log_line(each) for each in events if each.data.get("severity") != "debug"]:
            self._log = _shortened(self._log + lines)

    def guide(self) -> None:
        # Cleared first, so that a failure here leaves nothing old to be shown as new.
        self._aircraft, self._advice = None, _NO_ADVICE
        if motion := self._positions.motion:
            live = self.runs.live
            advice = live.guide.follow(motion, self._avoidance) if live else watch(motion, self._avoidance)
            self._aircraft, self._advice = navigation.aircraft(motion, self._envelope, advice.threat), advice

    def measure(self, now_s: float) -> None:
        """Count the good samples that have come in. Should be called several times a second."""
        track, live = self._positions.track, self.runs.live
        self._status = self._controls.status()
        self._signals.held_hz = self._status.held_hz
        for channel, samples in self._signals.measure(track, now_s):
            if live:
                live.count(channel, samples, track, live.guide.swept_deg)
        self._find_gaps()

    def _find_gaps(self) -> None:
        if live := self.runs.live:
            listed = self.runs.current
            self._gaps = listed.gaps(live, self._signals.channels)
            live.guide.has_gaps = bool(self._gaps)
            # A run that was done before this flying is wanted whole again.
            live.guide.filled = len(listed.kept) > 1 and not listed.complete and not self._gaps

    def pilot_frame(self, now_s: float) -> PilotFrame:
        positions, runs, guidance = self._positions, self.runs, self._advice.guidance
        if guidance:
            about = {"number": runs.chosen + 1, "unsafe": runs.unsafe(runs.chosen), "gaps": self._gaps}
            guidance = guidance.model_copy(update=about)
        return PilotFrame(
            source=self._source,
            sent_s=now_s,
            replay=self._replay,
            simulated=self._simulated,
            units=runs.units,
            display=self._display,
            fix_age_s=_known(now_s - positions.fresh_s),
            quality=positions.quality,
            problem=positions.problem,
            no_levels=self._status.no_levels,
            keep_out_m=self._envelope.keep_out.distance_m,
            aircraft=self._aircraft,
            guidance=guidance,
            order=self._advice.order,
        )

    def console_frame(self, now_s: float) -> ConsoleFrame:
        runs, positions, channels = self.runs, self._positions, self._signals.channels
        view = next(iter(self._signals.views), None)
        transmitter = self._setup.site.transmitter_at(view[0]) if view else None
        level_dbm, erp_dbw = self._signals.latest(now_s)
        east_m, north_m = floats(positions.trail_m).reshape(-1, 2).T
        status, ended = self._controls.status(), runs.current if runs.live and not runs.running else None
        return ConsoleFrame(
            source=self._source,
            sent_s=now_s,
            replay=self._replay,
            simulated=self._simulated,
            units=runs.units,
            site=self._setup.site.name[:200],
            centre_height_m=self._setup.site.antenna.height_m,
            elapsed_s=now_s - self._start_s,
            station=station_name(transmitter) if transmitter and transmitter.name else "",
            frequency_hz=view[0] if view else None,
            polarisation=_POLARISATIONS.get(view[1], "") if view else "",
            channels=len(self._signals.views),
            level_dbm=level_dbm,
            erp_dbw=erp_dbw,
            runs=runs.lines(),
            chosen=runs.chosen if runs.live else None,
            plot=self._plots.plot(runs.current, runs.live, view, channels, positions.motion) if runs.live else None,
            offer=ended.offer if ended else None,
            no_offer=ended.no_offer if ended else "",
            unrecorded=runs.unrecorded(positions.recent_m(_UNRECORDED_S, now_s), channels),
            off_sector_deg=self._signals.off_sector_deg(now_s) if self._needs_gain() else None,
            margins=self._margins.of(runs.listed),
            obstacles=tuple(Landmark.model_validate(vars(each)) for each in self._envelope.obstacles),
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

    def _needs_gain(self) -> bool:
        """Whether the aircraft is where the tower is measured from. In transit it may point anywhere."""
        order, runs = self._advice.order, self.runs
        on_run = runs.running or (order is not None and order.cue == "path")
        return on_run and runs.current.plan.kind != "pirouette"

    def obey(self, command: Command, now_s: float) -> Reply:
        self.measure(now_s)
        try:
            return Reply(accepted=True, text=self._act(command))
        except InputError as error:
            return Reply(accepted=False, text=str(error))
        except Unconfirmed as question:
            return Reply(accepted=False, text=str(question), confirm=True)
        finally:
            self._find_gaps()
            self.guide()

    def _act(self, command: Command) -> str:
        runs, controls, shown = self.runs, self._controls, self._signals.views[:1]
        # Offers are worked out from the first channel, so the station that is shown comes first.
        channels = sorted(self._signals.channels, key=lambda each: bool(shown) and each[0] != shown[0][0])
        match command.action:
            case "choose" if command.value in ("next", "previous"):
                step = 1 if command.value == "next" else -1
                return runs.choose((runs.chosen + step) % max(len(runs.listed), 1))
            case "choose":
                return runs.choose(round(_number(command)) - 1)
            case "start_run":
                return runs.start()
            case "end_run":
                return runs.end(channels)
            case "reject_run":
                return runs.reject(channels)
            case "change":
                return runs.change(command.key, command.value, confirmed=command.confirmed)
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
            case "note":
                if not (self._marks and (note := " ".join(str(command.value or "").split()))):
                    raise InputError("A note needs a mark before it, and some words.")
                controls.note(
                    "mark", f"Mark {self._marks}: {note}", {"number": self._marks, "note": note}, logging.INFO
                )
                return f"Note added to mark {self._marks}."
            case "units":
                if command.value not in ("metres", "feet"):
                    raise InputError("The units are metres or feet.")
                self._set_units(str(command.value))
                controls.note(
                    "display", f"Both screens are in {command.value}.", {"units": command.value}, logging.INFO
                )
                return f"Both screens are in {command.value}."
            case "self_test":
                controls.self_test()
                return "Self-test started."
            case "stop":
                controls.stop()
                return "Stopping."

    def _set_units(self, units: str) -> None:
        self._display = self._display.model_copy(update={"units": units})
        self.runs.units = Units.of(self._display, self._setup.site.antenna)


def _number(command: Command) -> float:
    if not isinstance(command.value, float):
        raise InputError("Give a number.")
    return command.value


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _shortened(lines: list[LogLine]) -> list[LogLine]:
    """The latest lines, and older warnings too, so that a console which opens late still shows them."""
    warnings = [place for place, line in enumerate(lines) if line.severity != "info"][-_WARNING_LINES:]
    return [line for place, line in enumerate(lines) if place >= len(lines) - _LOG_LINES or place in warnings]


def _log_line(event: Event) -> LogLine:
    stated = event.data.get("severity")
    severity: Severity = "error" if stated in ("error", "critical") else "warning" if stated == "warning" else "info"
    return LogLine(time_s=_known(event.time_s), severity=severity, text=event.text[:_MOST_LOG_LETTERS])
