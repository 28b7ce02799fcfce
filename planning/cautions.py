"""What a plan's crew must keep away from, in the words of the briefing, the KML and the terminal."""

import math

from core.arrays import floats
from core.geometry import to_polar
from planning.envelope.space import Cylinder
from planning.envelope.wording import floor_caution
from planning.site_plan import SitePlan
from planning.wording.phrases import Phrase, sentences
from planning.wording.quantities import Distance, Length

# More would crowd the page. The picture and the KML have them all.
_MOST_NAMED_OBSTACLES = 3
_LONGEST_NAME = 30


def is_top_stated(plan: SitePlan) -> bool:
    return plan.basis.setup.site.safety.tower_top_height_m is not None


def top_sentence(plan: SitePlan) -> Phrase:
    """The tower's top above the ground, above sea level, and above what the pilot counts from."""
    ground, up_m = plan.basis.ground, plan.basis.keep_out.top_m
    centre_m, datum = ground.pilots_datum
    heights = [Phrase("top.over_ground", height=Length(ground.mast_m + up_m, "up"))]
    if datum != "the tower's foot":
        heights.append(Phrase("top.over_datum", height=Length(centre_m + up_m, "up"), above=ground.above_datum))
    if ground.sea_m is None and (sea_m := ground.known_sea_m) is not None:
        heights.append(Phrase("top.by_terrain", height=Length(plan.basis.centre_m + up_m - sea_m, "up")))
    top = Phrase("top.stated" if is_top_stated(plan) else "top.assumed", heights=heights)
    return sentences([top, Phrase("top.no_sea") if ground.known_sea_m is None else None])


def keep_sentence(plan: SitePlan) -> Phrase:
    """Stays spread downward, so the distance is given where the laps are, and where the lowest run is."""
    envelope, keep_out = plan.basis.envelope, plan.basis.keep_out
    lowest_m = [float(envelope.run_path_m(routed.run)[:, 2].min()) for routed in plan.route]
    laps_up_m = plan.circle.up_m - plan.circle.swing.reach_m
    laps_m, widest_m = (
        math.ceil(max(envelope.reach_m(up_m), keep_out.distance_m)) for up_m in (laps_up_m, min(lowest_m))
    )
    stays = Phrase("keep.assumed_stays" if envelope.stays and envelope.stays.assumed else "keep.stays")
    why = stays if laps_m > math.ceil(keep_out.distance_m) else Phrase(f"keep.{keep_out.reason}")
    varies = why == stays or widest_m > laps_m
    tower = Phrase("keep.at_laps" if varies else "keep.everywhere", laps=Distance(laps_m, "up"), why=why)
    if widest_m > laps_m:
        widest = Distance(widest_m, "up")
        tower = Phrase(
            "keep.at_lowest" if why == stays else "keep.at_lowest_why", tower=tower, widest=widest, stays=stays
        )
    clearance, top = Length(plan.basis.craft.clearance_m, "up"), Length(keep_out.top_m + plan.basis.ground.mast_m)
    return Phrase("keep.sentence", tower=tower, clearance=clearance, top=top)


def obstacles_sentence(plan: SitePlan) -> Phrase | None:
    """The nearest to the tower first."""
    ground = plan.basis.ground
    centre_m, datum = ground.pilots_datum
    obstacles = sorted(plan.basis.envelope.obstacles, key=lambda each: math.hypot(each.east_m, each.north_m))
    texts = [_obstacle(each, centre_m) for each in obstacles[:_MOST_NAMED_OBSTACLES]]
    if more := len(obstacles) - len(texts):
        texts.append(Phrase("obstacle.more", count=more))
    return Phrase("obstacle.sentence", obstacles=texts, above=ground.above_datum, datum=datum) if texts else None


def _obstacle(obstacle: Cylinder, centre_m: float) -> Phrase:
    radius_m, azimuth_deg = to_polar(floats([obstacle.east_m, obstacle.north_m, 0]))[:2]
    return Phrase(
        "obstacle.one",
        name=obstacle.name if isinstance(obstacle.name, Phrase) else obstacle.name[:_LONGEST_NAME],
        out=Distance(float(radius_m)),
        azimuth_deg=round(float(azimuth_deg)) % 360,
        berth=Distance(math.ceil(obstacle.radius_m), "up"),
        top=Length(math.ceil(centre_m + obstacle.top_m), "up"),
    )


def terrain_caution(plan: SitePlan) -> Phrase | None:
    return floor_caution(plan.basis.envelope)
