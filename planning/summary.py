"""A campaign in a few lines for the terminal, always in English and metres."""

from planning.campaign import CampaignPlan
from planning.cautions import keep_sentence, obstacles_sentence, terrain_caution
from planning.notes import campaign_sentence, circle_sentence, measuring_sentences, mission_sentences
from planning.run_table import run_rows


def summary(campaign: CampaignPlan) -> str:
    lines = []
    for site in dict.fromkeys(site for each in campaign.flights for site, _ in each.runs):
        plan = campaign.plans[site]
        above = plan.basis.ground.above_datum
        lines.append(f"{plan.name}: {keep_sentence(plan)}")
        lines += [f"  {text}" for text in (obstacles_sentence(plan), terrain_caution(plan)) if text]
        lines += [
            f"  {row.run}: {row.path}; {row.height} {above}; {row.speed}; {row.minutes} min" for row in run_rows(plan)
        ]
        notes = [circle_sentence(plan), *measuring_sentences(plan), *mission_sentences(campaign, site)]
        lines += [f"  {text}" for text in notes]
        lines += [f"  Assumed: {text}." for text in plan.assumptions]
    return "\n".join([*lines, campaign_sentence(campaign.plans[0], campaign.flights)])
