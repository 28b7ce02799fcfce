"""What a plan's crew must keep away from, in the words of the briefing, the KML and the terminal."""

import math

from core.arrays import floats
from core.feed.units import Units
from core.geometry import to_polar
from core.settings.display import DisplaySettings
from planning.envelope.wording import KEEP_OUT_REASONS, floor_caution
from planning.site_plan import SitePlan

# More would crowd the page. The picture and the KML have them all.
_MOST_NAMED_OBSTACLES = 3
_LONGEST_NAME = 30


def keep_sentence(plan: SitePlan) -> str:
    """Stays spread downward, so the distance is given where the laps are, and where the lowest run is."""
    envelope, keep_out = plan.basis.envelope, plan.basis.keep_out
    lowest_m = [float(envelope.run_path_m(routed.run)[:, 2].min()) for routed in plan.route]
    laps_up_m = plan.circle.up_m - plan.circle.swing.reach_m
    laps_m, widest_m = (
        math.ceil(max(envelope.reach_m(up_m), keep_out.distance_m)) for up_m in (laps_up_m, min(lowest_m))
    )
    stays = "its assumed stays" if envelope.stays and envelope.stays.assumed else "its stays"
    why = stays if laps_m > math.ceil(keep_out.distance_m) else KEEP_OUT_REASONS[keep_out.reason]
    tower = f"{laps_m:,} m from the tower ({why})"
    if why == stays or widest_m > laps_m:
        tower = f"{laps_m:,} m from the tower at the laps' height ({why})"
    if widest_m > laps_m:
        tower += f", {widest_m:,} m at the runs' lowest{f' ({stays})' * (why != stays)},"
    top = f"The tower is taken to be {keep_out.top_m + plan.basis.ground.mast_m:,.0f} m tall."
    return f"Keep {tower} and {plan.basis.craft.clearance_m:g} m above the ground. {top}"


def obstacles_sentence(plan: SitePlan) -> str:
    """The nearest to the tower first."""
    centre_m, datum = plan.basis.ground.pilots_datum
    obstacles = sorted(plan.basis.envelope.obstacles, key=lambda each: math.hypot(each.east_m, each.north_m))
    texts = []
    for each in obstacles[:_MOST_NAMED_OBSTACLES]:
        radius_m, azimuth_deg = to_polar(floats([each.east_m, each.north_m, 0]))[:2]
        texts.append(
            f"{each.name[:_LONGEST_NAME]} ({radius_m:,.0f} m out on {round(float(azimuth_deg)) % 360:03d}°):"
            f" keep {math.ceil(each.radius_m):,} m off, or above {math.ceil(centre_m + each.top_m):,} m"
        )
    if more := len(obstacles) - len(texts):
        texts.append(f"and {more} more, in plan.kml")
    return f"Obstacles, with heights from {datum}: {'; '.join(texts)}." if texts else ""


def terrain_caution(plan: SitePlan) -> str:
    return floor_caution(plan.basis.envelope, Units.of(DisplaySettings(), plan.basis.ground.antenna))
