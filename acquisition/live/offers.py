"""The best radius after a propagation run, the best elevation after a vertical run, and the laps that take them."""

import math
import statistics

import numpy as np

from acquisition.live.limits import Limits
from acquisition.live.listed import ListedRun
from core.errors import InputError
from core.feed.frames import Offer
from core.feed.units import Units, said
from core.flight import ChannelKey
from core.profiles import beam_peak_deg, best_distance_m
from core.settings.model import check_settings
from core.settings.runs import RunPlan
from planning.aircraft import Aircraft


def offer_of(listed: ListedRun, channel: ChannelKey, limits: Limits, units: Units) -> Offer:
    """Of a propagation or a vertical run. If its samples show none, InputError says why."""
    local_m, erp_dbw = listed.ruler.local_m(listed.ruler.middles), listed.tally(channel).mean_dbw
    radius_m = np.hypot(local_m[:, 0], local_m[:, 1])
    if listed.plan.kind == "propagation":
        least_m = math.ceil(limits.least_radius_m)
        best_m = best_distance_m(radius_m, np.where(radius_m < least_m, np.nan, erp_dbw))
        if math.isnan(best_m):
            raise InputError(f"No best radius: too few good samples beyond {said(units.distance(least_m))}.")
        best_m = float(max(float(f"{best_m:.3g}"), least_m))
        far_field = f"far field {'assumed ' * limits.far_field_assumed}from {said(units.distance(limits.far_field_m))}"
        return Offer(key="radius_m", value=best_m, text=f"best radius {said(units.distance(best_m))} ({far_field})")
    if listed.plan.radius_m < limits.unformed_m:
        raise InputError("No best height: so near the antenna, the beam has no single peak.")
    peak_deg = beam_peak_deg(np.degrees(np.arctan2(local_m[:, 2], radius_m)), erp_dbw)
    if math.isnan(peak_deg):
        raise InputError("No best height: the good samples show no peak of the beam between the run's ends.")
    height_m = listed.ruler.centre_height_m + listed.plan.radius_m * math.tan(math.radians(peak_deg))
    text = f"beam peak at {peak_deg:+.1f}°, a height of {said(units.height(height_m))} at this radius"
    return Offer(key="elevation_deg", value=round(peak_deg, 2), text=text)


def laps_after(plans: list[RunPlan], place: int) -> list[int]:
    """The places of the next circle in the list, and of the others that belong with it."""
    circles = [each for each, plan in enumerate(plans) if plan.kind == "circle"]
    if not circles:
        return []
    first = plans[next((each for each in circles if each > place), circles[0])]
    return [each for each in circles if _belong_together(first, plans[each])]


def _belong_together(one: RunPlan, other: RunPlan) -> bool:
    if one.group or other.group:
        return one.group == other.group
    # Plans that state no groups still name their pair of laps so.
    paired = one.name.startswith("Lap ") and other.name.startswith("Lap ")
    level = (one.elevation_deg, one.height_m) == (other.elevation_deg, other.height_m)
    return one.radius_m == other.radius_m and (paired or level)


def moved_laps(laps: list[RunPlan], offer: Offer, centre_height_m: float, craft: Aircraft) -> list[RunPlan]:
    """The laps keep their angles as seen from the antenna, and so their half cycle of the reflection.

    A new radius keeps their mean elevation. A new elevation keeps the heights between them.
    """
    mean_m = statistics.fmean(each.up_m(centre_height_m) for each in laps)
    moved = []
    for lap in laps:
        keys, up_m = lap.model_dump(), lap.up_m(centre_height_m)
        if offer.key == "radius_m":
            scale = offer.value / lap.radius_m
            up_m *= scale
            keys |= {"radius_m": offer.value, "weave_m": round(lap.weave_m * scale, 1)}
            if lap.speed_m_s and scale < 1:
                # Slower, for the same samples a degree, but never under what the aircraft needs.
                keys["speed_m_s"] = round(max(lap.speed_m_s * scale, min(craft.slowest_m_s, lap.speed_m_s)), 1)
        else:
            up_m += lap.radius_m * math.tan(math.radians(offer.value)) - mean_m
        if lap.height_m is None:
            keys["elevation_deg"] = round(math.degrees(math.atan2(up_m, keys["radius_m"])), 2)
        else:
            keys["height_m"] = round(centre_height_m + up_m, 1)
        moved.append(check_settings(RunPlan, keys, "Not offered"))
    return moved
