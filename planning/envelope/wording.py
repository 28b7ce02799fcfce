"""The envelope in words: what a path breaks, and what had to be assumed."""

from core.feed.units import Units, said
from core.settings.site import Site
from planning.envelope.exposure import ASSUMED_TOP_M, DRONE_FIELD_V_M
from planning.envelope.space import Breach, Envelope

KEEP_OUT_REASONS = {"tower": "the structure", "exposure": "RF exposure", "field": "the field at the drone"}


def breach_text(envelope: Envelope, breach: Breach, units: Units) -> str:
    """What goes after "It", such as "passes 80 m from the tower, inside the keep-out distance of 100 m"."""
    away = f"{said(units.distance(breach.radius_m))} from the tower"
    if breach.hazard == "stall":
        return "is a hover, which an aeroplane cannot fly: `aerolobe plan --calibrate` gives it orbits instead"
    if breach.hazard == "unknown ground":
        return f"leaves the stored terrain, {away}"
    if breach.hazard == "stays":
        return f"passes {away}, where its stays may be: {said(units.distance(envelope.reach_m(breach.up_m)))} is safe"
    if breach.hazard in KEEP_OUT_REASONS:
        return f"passes {away}, inside the keep-out distance of {said(units.distance(envelope.keep_out.distance_m))}"
    flown, least = (said(units.height(envelope.centre_height_m + each)) for each in (breach.up_m, breach.least_up_m))
    what = "the floor" if breach.hazard == "ground" else f"the safe height over {breach.name}"
    return f"goes down to {flown}, where {what} is {least}"


def structure_assumptions(site: Site, envelope: Envelope) -> list[str]:
    """Each with the key that replaces it, in brackets."""
    texts = []
    if site.safety.tower_top_height_m is None:
        texts.append(f"the tower's top is {ASSUMED_TOP_M:g} m above the phase centre (tower_top_height_m)")
    if envelope.stays and envelope.stays.assumed:
        texts.append("stays fall from its top at 45° (stay_reach_m, or free_standing)")
    if envelope.craft.name == "drone" and site.safety.drone_field_v_m is None:
        texts.append(f"the drone stands a field of {DRONE_FIELD_V_M:g} V/m (drone_field_v_m)")
    return texts


def floor_caution(envelope: Envelope, units: Units) -> str:
    """What the crew must know of a floor without terrain. Empty if it has some."""
    floor = envelope.floor
    if floor.has_terrain:
        return ""
    if floor.foot_m is None:
        return "NO FLOOR: nothing is known of the ground. Give ground_height_m, or plan with --terrain."
    return (
        f"NO TERRAIN: the floor is {said(units.length(floor.clearance_m))} above the tower's foot everywhere, and"
        " higher ground gets no warning. Plan with --terrain."
    )
