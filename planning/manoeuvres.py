"""What the briefing says of a calibration and of a close flight."""

from core.settings.runs import PIROUETTE_DEG_S, run_label
from core.units import FOOT_M, KNOT_M_S
from planning.calibration import ORBITS_EACH_WAY, WANDER_M, Orbits
from planning.site_plan import SitePlan

_COMMAND = "aerolobe calibrate F.h5 --reference-deg 90 --out installed.csv"


def calibration_sentence(plan: SitePlan) -> str:
    numbers = [number for number, routed in enumerate(plan.route, start=1) if routed.run.kind == "pirouette"]
    if not numbers and not plan.orbits:
        return ""
    flying = _orbits_sentence(plan, plan.orbits) if plan.orbits else _pirouette_sentence(plan, numbers[0])
    return (
        f"{flying} Heading, pitch and roll must be logged. Afterwards run “{_COMMAND}”, with the bearing from the nose"
        " at which the antenna's gain is known, and name that file as pattern under the system's [antenna]."
    )


def _pirouette_sentence(plan: SitePlan, number: int) -> str:
    run = plan.route[number - 1].run
    return (
        f"{run_label(number, run.name)} measures the measuring antenna's own pattern. Hover, and turn"
        f" {'right' if run.sense > 0 else 'left'} on the spot {run.laps} times, at about {PIROUETTE_DEG_S:g}° a second."
        f" Let the height wander by ±{WANDER_M:g} m, within ±{run.tolerances_m[1]:g} m, and rock the aircraft a little."
    )


def _orbits_sentence(plan: SitePlan, orbits: Orbits) -> str:
    centre_m, datum = plan.basis.ground.pilots_datum
    height_m = centre_m + orbits.level_up_m
    return (
        f"First measure the measuring antenna's own pattern, with no run started: fly {ORBITS_EACH_WAY} orbits each way"
        f" by eye round {orbits.latitude_deg:.5f}, {orbits.longitude_deg:.5f} ({orbits.distance_m:,.0f} m out on"
        f" {orbits.azimuth_deg:03.0f}°), {height_m:,.0f} m ({height_m / FOOT_M:,.0f} ft) above {datum} or a little"
        f" higher. At {orbits.speed_m_s:g} m/s ({orbits.speed_m_s / KNOT_M_S:.0f} kt) and {orbits.bank_deg:g}° of bank"
        f" their radius is {orbits.radius_m:,.0f} m. Stay within {orbits.clear_m:,.0f} m of the place: only that is"
        f" checked to be clear, and not the way there. Add {orbits.duration_s / 60:.0f} min and that way to the times."
    )


def near_field_sentence(plan: SitePlan) -> str:
    if not plan.basis.options.near_field:
        return ""
    return (
        "This flight is inside the far field. The analysis corrects the laps from the vertical runs, so fly each of"
        " them whole, no faster than planned, and with an RTK fix."
    )
