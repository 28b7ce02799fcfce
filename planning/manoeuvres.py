"""What the briefing says of a calibration and of a close flight."""

from core.settings.runs import PIROUETTE_DEG_S
from planning.calibration import ORBITS_EACH_WAY, WANDER_M, Orbits
from planning.run_table import side_phrase
from planning.site_plan import SitePlan
from planning.wording.phrases import Phrase, place_phrase, run_phrase, sentences
from planning.wording.quantities import Distance, Length, Speed

_COMMAND = "aerolobe calibrate F.h5 --reference-deg 90 --out installed.csv"


def calibration_sentence(plan: SitePlan) -> Phrase | None:
    numbers = [number for number, routed in enumerate(plan.route, start=1) if routed.run.kind == "pirouette"]
    if not numbers and not plan.orbits:
        return None
    flying = _orbits_sentence(plan, plan.orbits) if plan.orbits else _pirouette_sentence(plan, numbers[0])
    return sentences([flying, Phrase("calibration.afterwards", command=_COMMAND)])


def _pirouette_sentence(plan: SitePlan, number: int) -> Phrase:
    run = plan.route[number - 1].run
    return Phrase(
        "calibration.pirouette",
        run=run_phrase(number, run),
        side=side_phrase(run),
        turns=run.laps,
        rate_deg_s=PIROUETTE_DEG_S,
        wander=Length(WANDER_M, "down"),
        tolerance=Length(run.tolerances_m[1], "down"),
    )


def _orbits_sentence(plan: SitePlan, orbits: Orbits) -> Phrase:
    ground = plan.basis.ground
    return Phrase(
        "calibration.orbits",
        count=ORBITS_EACH_WAY,
        place=place_phrase(orbits.latitude_deg, orbits.longitude_deg),
        out=Distance(orbits.distance_m),
        azimuth_deg=orbits.azimuth_deg,
        height=Phrase("cell.level", height=Length(ground.pilots_datum[0] + orbits.level_up_m, "up")),
        above=ground.above_datum,
        speed=Phrase("cell.speed", speed=Speed(orbits.speed_m_s)),
        bank_deg=orbits.bank_deg,
        radius=Distance(orbits.radius_m),
        clear=Distance(orbits.clear_m, "down"),
        minutes=orbits.duration_s / 60,
    )


def near_field_sentence(plan: SitePlan) -> Phrase | None:
    return Phrase("note.near_field") if plan.basis.options.near_field else None
