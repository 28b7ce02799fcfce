"""The notes that the briefing and the terminal share."""

from planning.campaign import CampaignPlan, Sortie
from planning.circle import RESERVE
from planning.manoeuvres import calibration_sentence, near_field_sentence
from planning.missions.site import Missions
from planning.missions.wording import arc_phrase, autopilot_sentence, files_sentence, launch_sentence
from planning.site_plan import SitePlan
from planning.wording.phrases import Phrase, run_phrase, sentences
from planning.wording.quantities import Climb, Distance, Length, Speed


def circle_sentence(plan: SitePlan) -> Phrase:
    return Phrase(
        "note.circle",
        wind=Speed(plan.basis.options.wind_m_s, "down"),
        bank_deg=plan.circle.bank_deg,
        samples=plan.samples_per_deg,
        far_field=Distance(plan.basis.far_field_m),
        interval_db=plan.intervals_db[plan.circle.radius_m],
    )


def measuring_sentences(plan: SitePlan) -> list[Phrase]:
    notes = calibration_sentence(plan), near_field_sentence(plan), _reflection_sentence(plan), _receiver_sentence(plan)
    return list(filter(None, notes))


def _reflection_sentence(plan: SitePlan) -> Phrase | None:
    if plan.half_cycle_share is None:
        return None
    swing = plan.circle.swing
    expected = Phrase("note.reflection", ripple_db=plan.circle.errors_db["reflection"])
    if swing.method == "none":
        return sentences([expected, Phrase("note.level_laps")])
    if swing.method == "weave":
        flying = Phrase("note.weave", reach=Length(swing.reach_m), cycles=swing.cycles, climb=Climb(swing.climb_m_s))
    else:
        flying = Phrase("note.second_height", step=Length(2 * swing.reach_m))
    return sentences([expected, flying, Phrase("note.half_cycle", percent=100 * plan.half_cycle_share)])


def _receiver_sentence(plan: SitePlan) -> Phrase:
    heard, basis = plan.reception, plan.basis
    groups: dict[tuple[str, float, float], list[float]] = {}
    for emission, tuning in zip(basis.measured, basis.tunings, strict=True):
        setting = tuning.detector, tuning.bandwidth_hz / 1e3, tuning.measuring_time_ms
        groups.setdefault(setting, []).append(emission.transmitter.frequency_mhz)
    tunings = [
        Phrase(
            "receiver.tuning", frequencies_mhz=mhz, detector=Phrase(f"detector.{name}"), bandwidth_khz=khz, time_ms=ms
        )
        for (name, khz, ms), mhz in groups.items()
    ]
    return Phrase(
        "receiver.sentence",
        tunings=tunings,
        attenuation_db=heard.attenuation_db,
        strongest_dbm=heard.strongest_dbm,
        whence=Phrase("receiver.from_site" if basis.knows_system else "receiver.needs_system"),
        margin_db=min(heard.margins_db),
    )


def time_sentence(plan: SitePlan, site: int, flights: list[Sortie]) -> Phrase:
    ends = [(each.runs[-1][1], each.stretches[-1]) for each in flights[:-1] if each.runs[-1][0] == site]
    stops = [
        arc_phrase(stretch, Phrase("common.the_run", run=run_phrase(run + 1, plan.route[run].run)))
        for run, stretch in ends
    ]
    land = Phrase("time.batteries" if plan.basis.craft.name == "drone" else "time.refuel", stops=stops)
    here = Phrase("time.site", minutes=plan.duration_s / 60)
    return sentences([here, campaign_sentence(plan, flights), land if stops else None])


def campaign_sentence(plan: SitePlan, flights: list[Sortie]) -> Phrase:
    craft = plan.basis.craft
    return Phrase(
        "time.campaign",
        minutes=sum(each.duration_s for each in flights) / 60,
        base="" if plan.basis.options.base_deg or craft.name == "drone" else Phrase("time.without_base"),
        flights=Phrase("time.flights" if len(flights) > 1 else "time.one_flight", count=len(flights)),
        most_min=craft.endurance_min * (1 - RESERVE),
        percent=100 * RESERVE,
    )


def mission_sentences(campaign: CampaignPlan, site: int) -> list[Phrase]:
    """Or why there are no missions."""
    missions = campaign.missions[site]
    if not isinstance(missions, Missions):
        return list(filter(None, [campaign.mission_warning(site)]))
    files = files_sentence(missions, campaign.mission_files(site))
    return list(filter(None, [files, launch_sentence(missions), autopilot_sentence(missions)]))
