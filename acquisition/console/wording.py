"""What the console says."""

import re

from acquisition.console.theme import Tone
from core.feed import wording
from core.feed.client import Sight
from core.feed.frames import FIX_NAMES, ROUND_AXES, AircraftState, ConsoleFrame, Guidance, Margin, Plot, RunLine
from core.feed.units import Units, said
from core.flight import Quality
from core.settings.runs import RunPlan, run_label

_STATES = {"waiting": "", "running": "● REC", "done": "✓ done", "gaps": "! gaps", "rejected": "✗ rejected"}
_MOST_GAPS = 6
_LOW_DISK_MB = 500
_MOST_NAME_LETTERS = 24
_HOLDING = "The pilot holds until a run is chosen."


def label(frame: ConsoleFrame, number: int) -> str:
    return run_label(number, wording.shortened(frame.runs[number - 1].plan.name, _MOST_NAME_LETTERS))


def path_text(plan: RunPlan, centre_height_m: float, units: Units) -> str:
    """Such as "CW, r 1100 m, h 179 m". A name says what kind of run it is, and without one the kind does."""
    start, end = (units.height(centre_height_m + up_m(centre_height_m)) for up_m in (plan.up_m, plan.end_up_m))
    reach = said(units.distance(plan.radius_m))
    if plan.kind == "propagation":
        reach = wording.span_text(units.distance(plan.radius_m), units.distance(plan.final_radius_m), "→")
    way = units.bearing(plan.azimuth_deg or 0.0)
    if plan.turns:
        turns = ("CW" if plan.sense > 0 else "CCW") + f" ×{plan.laps}" * (plan.laps > 1)
        way = turns if plan.kind == "circle" else f"{way} {turns}"
    kind = "" if plan.name else f"{plan.kind} "
    return f"{kind}{way}, r {reach}, h {said(start) if start == end else wording.span_text(start, end, '→')}"


def run_state(line: RunLine) -> tuple[str, Tone]:
    if line.unsafe:
        return f"UNSAFE {_STATES[line.state]}".strip(), "warning"
    return _STATES[line.state], "caution" if line.state == "gaps" else "plain"


def datum_text(units: Units) -> str:
    return f"h above {units.datum} · bearings {units.north}"


def floor_sign(aircraft: AircraftState) -> str:
    return "" if aircraft.terrain else "NO FLOOR" if aircraft.floor_m is None else "NO TERRAIN"


def margin_text(margin: Margin) -> tuple[str, Tone]:
    """Never green: a raw margin is no verdict."""
    if margin.margin_db is None:
        return "–" if margin.licensed else "no lic.", "faint"
    return f"{margin.margin_db:+.1f}{'*' * margin.one_plane}", "caution" if margin.margin_db < 0 else "plain"


def gaps_text(plot: Plot, units: Units) -> str:
    """The longest ones, if there are many."""
    polar = plot.axis in ROUND_AXES
    longest = sorted(plot.gaps, key=lambda gap: -((gap[1] - gap[0]) % 360 or 360) if polar else gap[0] - gap[1])
    return wording.gaps_text(sorted(longest[:_MOST_GAPS]) + longest[_MOST_GAPS:], plot.axis, units, _MOST_GAPS)


def alarms(frame: ConsoleFrame, sight: Sight) -> dict[str, str]:
    """Everything that is wrong, the most urgent first, by keys that stay the same while the words count down."""
    aircraft, guidance = (sight.frame.aircraft, sight.frame.guidance) if sight.frame else (None, None)
    texts = {}
    if aircraft and aircraft.threat:
        texts["threat"] = f"{wording.threat_text(aircraft.threat)}."
    if sight.fault:
        problem = sight.frame.problem if sight.frame else ""
        texts["fault"] = f"{sight.fault}: the pilot has no guidance. {problem}".strip()
    if (number := frame.unrecorded) and not _holds_on_its_path(frame, guidance):
        mend = "S to start it" if number - 1 == frame.chosen else "W to switch to it and start it"
        texts["unrecorded"] = f"{label(frame, number)} is being flown but NOT STARTED. Press {mend}."
    if frame.chosen is not None and frame.runs[frame.chosen].unsafe:
        why = guidance.unsafe if guidance and guidance.number == frame.chosen + 1 else ""
        texts["unsafe"] = f"{label(frame, frame.chosen + 1)} is UNSAFE, and gets no guidance. {why}".strip()
    if frame.off_sector_deg is not None:
        where = aim_text((frame.off_sector_deg + 180) % 360 - 180)
        texts["sector"] = f"The tower, {where} of the nose, is OUTSIDE THE CALIBRATED SECTOR: levels do not count."
    if aircraft and guidance and guidance.kind == "pirouette" and aircraft.nose_source != "heading":
        texts["heading"] = "NO HEADING is logged, so the pirouette measures nothing. Send attitude with the fixes."
    return texts | {re.sub(r"\d", "", text): text for text in frame.health.alarms}


def _holds_on_its_path(frame: ConsoleFrame, guidance: Guidance | None) -> bool:
    """The hold after a circle follows that circle, and is no new flying of it."""
    return guidance is not None and guidance.phase == "hold" and frame.unrecorded == guidance.number


def advice(frame: ConsoleFrame, sight: Sight) -> tuple[str, Tone]:
    """What to do next."""
    plot, guidance = frame.plot, sight.frame.guidance if sight.frame else None
    if plot is None or frame.chosen is None:
        return "The site has no run. Press R to make a circle.", "caution"
    line, phase = frame.runs[frame.chosen], guidance.phase if guidance else None
    running, gaps = line.state == "running", gaps_text(plot, frame.units)
    then = {"hold": f" {_HOLDING}", "complete": " Press E to end the run."}.get(phase or "", "")
    if frame.unrecorded and frame.unrecorded - 1 != frame.chosen:
        return f"W starts {label(frame, frame.unrecorded)}. S would start {label(frame, frame.chosen + 1)}.", "caution"
    if line.unsafe and not running:
        return "Move the run with R, H or N (its far end), or choose another.", "caution"
    if frame.offer:
        return (
            f"For the circle: {frame.offer.text}. Press B to accept.{f' (Gaps: {gaps}.)' * bool(gaps)}{then}",
            "accent",
        )
    if frame.no_offer:
        return f"{frame.no_offer}{f' FLY AGAIN {gaps}.' * bool(gaps)}{then}", "caution"
    if gaps:
        return f"FLY AGAIN {gaps}.{' S starts it again.' * (not running)}{then}", "caution"
    if plot.counted and plot.covered == 1 and phase != "run":
        return f"Every part has enough good samples.{then or ' Press E to end the run.' * running}", "good"
    if running and guidance and guidance.kind == "pirouette":
        left = "" if guidance.to_go_deg is None else f" {guidance.to_go_deg:.0f}° are left to turn."
        return f"{100 * plot.covered:.0f} % of the headings have enough good samples.{left}{then}", "plain"
    if running:
        return f"No gaps so far. {100 * plot.covered:.0f} % has enough good samples.{then}", "plain"
    if phase == "hold":
        return f"{_HOLDING} S starts this one again.", "plain"
    return f"Press S to start {label(frame, frame.chosen + 1)} when the pilot is on the path.", "plain"


def health(frame: ConsoleFrame, sight: Sight) -> dict[str, tuple[str, Tone]]:
    state = frame.health
    fix: tuple[str, Tone] = (sight.fault or "NO FIX", "warning")
    if sight.frame and not sight.fault:
        satellites = "" if state.satellites is None else f", {state.satellites:.0f} sat"
        fixed = sight.frame.quality == Quality.RTK_FIXED
        fix = FIX_NAMES[sight.frame.quality] + satellites, "plain" if fixed else "caution"
    level: tuple[str, Tone] = ("NO LEVEL", "warning")
    if state.overload:
        level = "OVERLOAD", "warning"
    elif frame.level_dbm is not None:
        level = (f"{frame.level_dbm:.1f} dBm", "plain")
        level = (f"NOISE {level[0]}", "caution") if state.noise_floor else level
    disk: tuple[str, Tone] = ("–", "faint")
    if state.disk_free_mb is not None:
        low = state.disk_free_mb < _LOW_DISK_MB
        disk = (
            (f"LOW {state.disk_free_mb:.0f} MB", "warning") if low else (f"{state.disk_free_mb / 1e3:.1f} GB", "plain")
        )
    return {
        "Fix": fix,
        "Fixes": (f"{state.fix_rate_hz:.0f} Hz", "plain" if state.fix_rate_hz > 4.5 else "caution"),
        "Input": level,
        "Levels": (f"{state.level_rate_hz:.0f} Hz", "plain" if state.level_rate_hz else "caution"),
        "Atten.": ("–", "faint") if state.attenuation_db is None else (f"{state.attenuation_db:g} dB", "plain"),
        "Disk": disk,
    }


def aim_text(relative_deg: float) -> str:
    side = "ahead" if abs(relative_deg) < 0.5 else "right" if relative_deg > 0 else "left"
    return f"{abs(relative_deg):.0f}° {side}"
