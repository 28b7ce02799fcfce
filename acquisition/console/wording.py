"""What the console says."""

import math
import time

from acquisition.console.theme import Tone
from core.feed.client import Sight
from core.feed.frames import FIX_NAMES, ConsoleFrame, LogLine, Plot
from core.flight import Quality
from core.settings.runs import RunPlan

STATES = {"waiting": "", "running": "● REC", "done": "✓ done", "gaps": "! gaps", "rejected": "✗ rejected"}
_MOST_GAPS = 6
_LOW_DISK_MB = 500


def run_text(plan: RunPlan, centre_height_m: float) -> str:
    start_m, end_m = (centre_height_m + up_m for up_m in (plan.up_m(centre_height_m), plan.end_up_m(centre_height_m)))
    if plan.kind == "circle":
        place = f"{plan.radius_m:g} m {'CW' if plan.sense > 0 else 'CCW'}" + (f" ×{plan.laps}" if plan.laps > 1 else "")
    else:
        reach = f"{plan.radius_m:g}→{plan.final_radius_m:g}" if plan.kind == "propagation" else f"{plan.radius_m:g}"
        place = f"{reach} m at {plan.azimuth_deg or 0:03.0f}°"
    height = f"{start_m:.0f}" if round(start_m) == round(end_m) else f"{start_m:.0f}→{end_m:.0f}"
    return f"{plan.name or plan.kind.capitalize()} {place}, h {height} m"


def gaps_text(plot: Plot) -> str:
    """The longest ones, if there are many."""
    polar = plot.axis == "azimuth"
    longest = sorted(plot.gaps, key=lambda gap: -((gap[1] - gap[0]) % 360 or 360) if polar else gap[0] - gap[1])
    form = "{:03.0f}–{:03.0f}°" if polar else "{:.0f}–{:.0f} m"
    more = f" and {len(longest) - _MOST_GAPS} more" if len(longest) > _MOST_GAPS else ""
    return ", ".join(form.format(*gap) for gap in sorted(longest[:_MOST_GAPS])) + more


def alarm(frame: ConsoleFrame, sight: Sight) -> str:
    """Everything that is wrong, the most urgent first."""
    aircraft, texts = sight.frame.aircraft if sight.frame else None, []
    if aircraft and aircraft.keep_out_in_s is not None:
        when = f"IN {math.ceil(aircraft.keep_out_in_s)} s" if aircraft.keep_out_in_s else "ENTERED"
        texts.append(f"KEEP-OUT {when}: {aircraft.tower_distance_m:.0f} m from the tower.")
    if sight.fault:
        texts.append(f"{sight.fault}: the pilot has no guidance. {sight.frame.problem if sight.frame else ''}".strip())
    return "  ".join([*texts, *frame.health.alarms])


def advice(frame: ConsoleFrame, sight: Sight) -> tuple[str, Tone]:
    """What to do next."""
    plot, guidance = frame.plot, sight.frame.guidance if sight.frame else None
    if plot is None or frame.chosen is None:
        return "The site has no run. Press R to make a circle.", "caution"
    running = frame.runs[frame.chosen].state == "running"
    if frame.offer:
        gaps = f" (Gaps: {gaps_text(plot)}.)" if plot.gaps else ""
        return f"For the circle: {frame.offer.text}. Press B to accept.{gaps}", "accent"
    if plot.gaps:
        return f"FLY AGAIN {gaps_text(plot)}", "caution"
    if plot.counted and plot.covered == 1 and not (guidance and guidance.phase == "run"):
        return "Every part has enough good samples." + " Press E to end the run." * running, "good"
    if running:
        return f"No gaps so far. {100 * plot.covered:.0f} % has enough good samples.", "plain"
    return "Press S to start the run when the pilot is on the path.", "plain"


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


def log_text(line: LogLine) -> tuple[str, Tone]:
    clock = "--:--:--" if line.time_s is None else time.strftime("%H:%M:%S", time.gmtime(line.time_s % 86400))
    if line.severity == "info":
        return f"{clock}  {line.text}", "faint"
    return f"{clock}  {line.severity.upper()}: {line.text}", "plain"


def aim_text(relative_deg: float) -> str:
    side = "ahead" if abs(relative_deg) < 0.5 else "right" if relative_deg > 0 else "left"
    return f"{abs(relative_deg):.0f}° {side}"
