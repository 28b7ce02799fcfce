"""What the crew must know before an autopilot flies a mission."""

import math

from core.settings.runs import run_label
from planning.missions.site import Missions, Stretch


def files_sentence(missions: Missions, files: dict[str, list[Stretch]]) -> str:
    listed = "; ".join(f"{name} flies {_runs(stretches)}" for name, stretches in files.items())
    tied = missions.plan.basis.ground.sea_m is None
    for each in (each for each in missions.stretches if each.by_hand):
        label = run_label(each.run + 1, missions.plan.route[each.run].run.name)
        listed += f". The missions leave out {label}: fly it by hand, as a flight of its own"
    return f"{listed}. Heights are above sea level{', which rests on the height of the terrain at the tower' * tied}."


def _runs(stretches: list[Stretch]) -> str:
    """Such as "runs 3 to 4, then run 1": a receiver that does not scan begins again."""
    spans: list[list[Stretch]] = []
    for each in (each for each in stretches if not each.by_hand):
        if spans and each.run == spans[-1][-1].run + 1 and each.arc[1] == spans[-1][-1].arc[1] == 1:
            spans[-1].append(each)
        else:
            spans.append([each])
    return ", then ".join(
        f"runs {span[0].run + 1} to {span[-1].run + 1}"
        if len(span) > 1
        else f"{arc_words(span[0])}run {span[0].run + 1}"
        for span in spans
    )


def arc_words(stretch: Stretch) -> str:
    """What goes before a run's name, if this is only a part of it."""
    return f"arc {stretch.arc[0]}/{stretch.arc[1]} of " * (stretch.arc[1] > 1)


def launch_sentence(missions: Missions) -> str:
    launch, (latitude_deg, longitude_deg, ground_m) = missions.launch, missions.home
    if launch is None:
        return "An aeroplane's mission has no take-off and no return, and no room for turning between its runs."
    place = f"{latitude_deg:.5f}, {longitude_deg:.5f}"
    if launch.ring_m is None:
        where = f"The mission holds only for a take-off at {place}, and lands there."
    else:
        clear = " and clear of the obstacles" * bool(missions.plan.basis.envelope.obstacles)
        where = (
            f"Take off at {place}, or anywhere {launch.ring_m[0]:,.0f} to {launch.ring_m[1]:,.0f} m from the"
            f" tower{clear}, which may take {math.ceil(launch.elsewhere_s / 60)} min longer. The mission"
            f" goes out and back over the top, up to {missions.highest_m:,.0f} m above the ground."
        )
    if (return_m := missions.return_height_m) is None:
        return f"{where} No return height is known to clear the ground: set the failsafes to hold."
    return (
        f"{where} Set the failsafe's return height to reach {math.ceil(return_m):,} m above sea level:"
        f" {math.ceil(return_m - ground_m):,} m from that place."
    )


def autopilot_sentence(missions: Missions) -> str:
    if missions.launch is None:
        return ""
    runs = {number: routed.run for number, routed in enumerate(missions.plan.route, start=1)}
    climbs = {number: run.speed_m_s or 0.0 for number, run in runs.items() if run.kind == "vertical"}
    which = run_label(min(climbs), runs[min(climbs)].name) if len(climbs) == 1 else "the vertical runs"
    slowest_m_s = min(climbs.values(), default=0)
    rate = f"On PX4 the climb rate is a parameter: set MPC_Z_V_AUTO_UP to {slowest_m_s:g} for {which}. "
    return f"{rate * bool(climbs)}Facing the tower rests on the waypoints' yaw, the ROI item and the gimbal's settings."


def launch_warning(missions: Missions, longest_s: float) -> str:
    """`longest_s` is the longest sortie at this site."""
    launch, ceiling_m = missions.launch, missions.plan.basis.options.ceiling_m
    if launch and launch.ring_m and longest_s + launch.elsewhere_s > 60 * missions.plan.basis.craft.endurance_min:
        return "From the far side of the tower a mission may outlast the endurance. Take off near the suggested place."
    if launch is None or ceiling_m is None:
        return ""
    if missions.highest_m > ceiling_m:
        return f"The way from --takeoff or back goes {missions.highest_m:,.0f} m above the ground, over --ceiling-m."
    if launch.over_m - launch.place_m[2] > ceiling_m:
        return "The failsafe's return height is over --ceiling-m, and a lower one is not safe: set it to hold instead."
    return ""
