"""A change that the technician asks for: the plan that it gives, its words, and whether to ask twice."""

from typing import Any

from core.feed.units import Units, said
from core.geometry import wrap_180_deg
from core.settings.model import check_settings
from core.settings.runs import RunPlan
from planning.aircraft import USUAL_BANK_DEG, bank_deg

_ALTERNATIVES = (("elevation_deg", "height_m"), ("end_elevation_deg", "end_height_m"))

# Trimming a run stays within these. A slip of one digit does not.
_LARGE_RATIO = 1.25
_LARGE_HEIGHT_M = 30.0
_LARGE_TURN_DEG = 20.0
_LARGE_TOLERANCE_RATIO = 3.0


class Unconfirmed(Exception):
    """A change that is large. The message is the question to put."""


def changed(keys: dict[str, Any], key: str, value: Any) -> RunPlan:
    cleared = {other: None for pair in _ALTERNATIVES if key in pair for other in pair}
    return check_settings(RunPlan, keys | cleared | {key: value}, "Not changed")


def change_text(key: str, value: Any, units: Units) -> str:
    """Such as "radius 1200 m", in the crew's units."""
    name, _, unit = key.replace("_m_s", "_speed").rpartition("_")
    if not isinstance(value, float) or not name:
        return f"{key.replace('_', ' ')} {value:g}" if isinstance(value, float) else f"{key.replace('_', ' ')} {value}"
    if key == "azimuth_deg":
        return f"azimuth {units.bearing(value)} {units.north}"
    if unit == "deg":
        return f"{name.replace('_', ' ')} {value:g}°"
    if unit == "speed":
        return f"speed {said(units.speed(value))}"
    read = units.height if "height" in key else units.distance if "radius" in key or key == "length_m" else units.length
    return f"{name.replace('_', ' ')} {said(read(value))}"


def large_effects(before: RunPlan, after: RunPlan, centre_height_m: float, units: Units, running: bool) -> list[str]:
    """What is large in a change, as the pilot would feel it. Empty for a small one."""
    effects = []
    climb_m = max(
        (up_m(after, centre_height_m) - up_m(before, centre_height_m) for up_m in (RunPlan.up_m, RunPlan.end_up_m)),
        key=abs,
    )
    if abs(climb_m) > _LARGE_HEIGHT_M:
        effects.append(f"{said(units.length(abs(climb_m)))} {'higher' if climb_m > 0 else 'LOWER'}")
    for was_m, now_m in ((before.radius_m, after.radius_m), (before.final_radius_m, after.final_radius_m)):
        if _ratio(was_m, now_m) > _LARGE_RATIO:
            effects.append(f"{said(units.distance(abs(now_m - was_m)))} {'further out' if now_m > was_m else 'NEARER'}")
            break
    if after.kind == "circle" and after.speed_m_s and after.radius_m < before.radius_m:
        steepest_deg = bank_deg(after.speed_m_s, after.radius_m)
        effects += [f"{steepest_deg:.0f}° of bank"] * (steepest_deg > USUAL_BANK_DEG)
    if (turn_deg := abs(wrap_180_deg((after.azimuth_deg or 0) - (before.azimuth_deg or 0)))) > _LARGE_TURN_DEG:
        effects.append(f"{turn_deg:.0f}° round the tower")
    if (ratio := max(map(_ratio, before.tolerances_m, after.tolerances_m))) > _LARGE_TOLERANCE_RATIO:
        effects.append(f"a tolerance changed {ratio:.0f} times over")
    if running and after.direction != before.direction:
        effects.append("a turn round in mid-run")
    return effects


def _ratio(one: float, other: float) -> float:
    return max(one / other, other / one)
