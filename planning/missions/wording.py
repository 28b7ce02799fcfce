"""What the crew must know before an autopilot flies a mission."""

import math

from planning.missions.site import Missions, Stretch
from planning.wording.phrases import Phrase, place_phrase, run_phrase, sentences
from planning.wording.quantities import AutopilotHeight, Distance, Length


def files_sentence(missions: Missions, files: dict[str, list[Stretch]]) -> Phrase:
    listed = [Phrase("mission.file", name=name, spans=_spans(stretches)) for name, stretches in files.items()]
    by_hand = [
        Phrase("mission.by_hand", run=run_phrase(each.run + 1, missions.plan.route[each.run].run))
        for each in missions.stretches
        if each.by_hand
    ]
    heights = Phrase("mission.heights_by_terrain" if missions.plan.basis.ground.sea_m is None else "mission.heights")
    return sentences([Phrase("mission.files", files=listed), *by_hand, heights])


def _spans(stretches: list[Stretch]) -> list[Phrase]:
    """Such as "runs 3 to 4" and then "run 1": a receiver that does not scan begins again."""
    spans: list[list[Stretch]] = []
    for each in (each for each in stretches if not each.by_hand):
        if spans and each.run == spans[-1][-1].run + 1 and each.arc[1] == spans[-1][-1].arc[1] == 1:
            spans[-1].append(each)
        else:
            spans.append([each])
    return [
        Phrase("mission.runs", first=span[0].run + 1, last=span[-1].run + 1)
        if len(span) > 1
        else arc_phrase(span[0], Phrase("mission.run", number=span[0].run + 1))
        for span in spans
    ]


def arc_phrase(stretch: Stretch | None, run: Phrase) -> Phrase:
    """The run, or the part of it that this stretch is."""
    if stretch is None or stretch.arc[1] == 1:
        return run
    return Phrase("mission.arc", arc=stretch.arc[0], arcs=stretch.arc[1], run=run)


def launch_sentence(missions: Missions) -> Phrase:
    launch, (latitude_deg, longitude_deg, ground_m) = missions.launch, missions.home
    if launch is None:
        return Phrase("mission.aeroplane")
    place = place_phrase(latitude_deg, longitude_deg)
    if launch.ring_m is None:
        where = Phrase("mission.one_place", place=place)
    else:
        where = Phrase(
            "mission.ring",
            place=place,
            least=Distance(launch.ring_m[0], "up"),
            most=Distance(launch.ring_m[1], "down"),
            clear=Phrase("mission.clear") if missions.plan.basis.envelope.obstacles else "",
            minutes=math.ceil(launch.elsewhere_s / 60),
            highest=Length(missions.highest_m, "up"),
        )
    if (return_m := missions.return_height_m) is None:
        return sentences([where, Phrase("mission.no_return")])
    over_sea, over_place = (AutopilotHeight(math.ceil(each_m), "up") for each_m in (return_m, return_m - ground_m))
    return sentences([where, Phrase("mission.return", over_sea=over_sea, over_place=over_place)])


def autopilot_sentence(missions: Missions) -> Phrase | None:
    if missions.launch is None:
        return None
    runs = {number: routed.run for number, routed in enumerate(missions.plan.route, start=1)}
    climbs = {number: run.speed_m_s or 0.0 for number, run in runs.items() if run.kind == "vertical"}
    if not climbs:
        return Phrase("mission.facing")
    first = Phrase("common.the_run", run=run_phrase(min(climbs), runs[min(climbs)]))
    which = first if len(climbs) == 1 else Phrase("mission.vertical_runs")
    return sentences([Phrase("mission.climb", rate_m_s=min(climbs.values()), runs=which), Phrase("mission.facing")])


def launch_warning(missions: Missions, longest_s: float) -> Phrase | None:
    """`longest_s` is the longest sortie at this site."""
    launch, ceiling_m = missions.launch, missions.plan.basis.options.ceiling_m
    if launch and launch.ring_m and longest_s + launch.elsewhere_s > 60 * missions.plan.basis.craft.endurance_min:
        return Phrase("mission.far_side")
    if launch is None or ceiling_m is None:
        return None
    if missions.highest_m > ceiling_m:
        return Phrase("mission.over_ceiling", highest=Length(missions.highest_m, "up"))
    if launch.over_m - launch.place_m[2] > ceiling_m:
        return Phrase("mission.return_over_ceiling")
    return None
