"""The envelope in words: what a path breaks, and what had to be assumed."""

from core.feed.units import Units, said
from core.settings.site import Site
from planning.envelope.exposure import ASSUMED_TOP_M, DRONE_FIELD_V_M
from planning.envelope.space import Breach, Envelope
from planning.wording.phrases import Phrase
from planning.wording.quantities import Length

_KEEP_OUT_HAZARDS = ("tower", "exposure", "field")


def breach_text(envelope: Envelope, breach: Breach, units: Units) -> str:
    """What goes after "It", such as "passes 80 m from the tower, inside the keep-out distance of 100 m"."""
    away = f"{said(units.distance(breach.radius_m))} from the tower"
    if breach.hazard == "stall":
        return "is a hover, which an aeroplane cannot fly: `aerolobe plan --calibrate` gives it orbits instead"
    if breach.hazard == "unknown ground":
        return f"leaves the stored terrain, {away}"
    if breach.hazard == "stays":
        return f"passes {away}, where its stays may be: {said(units.distance(envelope.reach_m(breach.up_m)))} is safe"
    if breach.hazard in _KEEP_OUT_HAZARDS:
        return f"passes {away}, inside the keep-out distance of {said(units.distance(envelope.keep_out.distance_m))}"
    flown, least = (said(units.height(envelope.centre_height_m + each)) for each in (breach.up_m, breach.least_up_m))
    what = "the floor" if breach.hazard == "ground" else f"the safe height over {breach.name}"
    return f"goes down to {flown}, where {what} is {least}"


def structure_assumptions(site: Site, envelope: Envelope) -> list[Phrase]:
    """Each with the key that replaces it, in brackets."""
    texts = []
    if site.safety.tower_top_height_m is None:
        texts.append(Phrase("assumed.top", height=Length(ASSUMED_TOP_M, "up")))
    if envelope.stays and envelope.stays.assumed:
        texts.append(Phrase("assumed.stays"))
    if envelope.craft.name == "drone" and site.safety.drone_field_v_m is None:
        texts.append(Phrase("assumed.drone_field", field_v_m=DRONE_FIELD_V_M))
    return texts


def floor_caution(envelope: Envelope, units: Units | None = None) -> Phrase | None:
    """What the crew must know of a floor without terrain. Without `units`, they are left to whoever words it."""
    floor = envelope.floor
    if floor.has_terrain:
        return None
    if floor.foot_m is None:
        return Phrase("keep.no_floor")
    clearance = said(units.length(floor.clearance_m)) if units else Length(floor.clearance_m, "up")
    return Phrase("keep.no_terrain", clearance=clearance)
