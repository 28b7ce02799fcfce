"""Says which limits leave no circle to fly, and how each can be eased."""

from typing import Literal

import numpy as np

from core.errors import InputError
from core.geometry import from_polar_m
from planning import near_field
from planning.basis import Basis
from planning.wording.phrases import Phrase

Limit = Literal[
    "keep-out",
    "far field",
    "aperture",
    "near field",
    "samples",
    "bank",
    "handling",
    "reach",
    "endurance",
    "terrain",
    "clearance",
    "stays",
    "obstacle",
    "line of sight",
    "ceiling",
    "ceiling and ground",
    "tilts",
    "swing",
]


def could_fly_closer(basis: Basis, broken: dict[float, set[Limit]]) -> bool:
    """Whether the far field alone keeps a drone from a radius that a close flight could take."""
    least_m = near_field.least_radius_m(basis.measured)
    barred = any(limits == {"far field"} and radius_m >= least_m for radius_m, limits in broken.items())
    return barred and basis.craft.name == "drone" and not basis.on_ground


def impossible(basis: Basis, broken: dict[float, set[Limit]]) -> InputError:
    """Names few limits that between them rule out every radius, or all that a stated radius breaks."""
    name = basis.setup.inputs["site"].name
    hint = [Phrase("warning.near_field_hint")] * could_fly_closer(basis, broken)
    if radius_m := basis.options.radius_m:
        lines = [f"- {explain(basis, limit, radius_m)}" for limit in sorted(broken[radius_m])]
        return InputError(
            "\n".join([f"{name}: --radius-m {radius_m:g} cannot be flown. Change it, or a limit:", *lines, *hint])
        )
    rules = {
        limit: [each for each in broken if limit in broken[each]] for limit in sorted(set().union(*broken.values()))
    }
    chosen, left = [], set(broken)
    while left:
        chosen.append(max(rules, key=lambda limit: len(left.intersection(rules[limit]))))
        left -= set(rules[chosen[-1]])
    lines = []
    for limit in sorted(chosen, key=lambda limit: rules[limit][0]):
        first_m, last_m = rules[limit][0], rules[limit][-1]
        span = f"{first_m:,.0f} to {last_m:,.0f} m" if first_m < last_m else f"{first_m:,.0f} m"
        lines.append(f"- {span}: {explain(basis, limit, first_m)}")
    return InputError(
        "\n".join([f"{name}: no radius suits the {basis.craft.name}. These limits conflict:", *lines, *hint])
    )


def explain(basis: Basis, limit: Limit, radius_m: float) -> str:
    craft, options, keep_out = basis.craft, basis.options, basis.keep_out
    largest = max(basis.measured, key=lambda each: each.far_field_m)
    beam = f"the main beam ({basis.narrowest_deg:.1f}° wide at {basis.tilt_deg:+.1f}°)"
    if limit == "terrain":
        disc_m = from_polar_m(np.linspace(0, 1.1 * radius_m + 50, 200)[:, None], np.arange(360), 0)
        return f"the terrain is incomplete: {basis.ground.missing(disc_m) or 'it has a void'}. Add to --terrain."
    return {
        "keep-out": {
            "exposure": f"RF exposure allows no nearer than {keep_out.distance_m:,.0f} m. State each transmitter's"
            " erp_dbw, or have the power reduced.",
            "field": f"the field allows the drone no nearer than {keep_out.distance_m:,.0f} m. State each"
            " transmitter's erp_dbw, and the drone's own limit as drone_field_v_m under [safety].",
            "tower": f"[safety] keeps the aircraft {keep_out.distance_m:,.0f} m from the tower. See tower_distance_m.",
        }[keep_out.reason],
        "stays": f"the tower's stays may be in {beam}. Under [safety], give stay_reach_m, or free_standing = true.",
        "obstacle": f"an obstacle of [safety] stands in {beam}.",
        "handling": f"the {craft.name} cannot hold {beam} within {craft.least_tolerances_m[1]:g} m, or would turn"
        f" faster than {craft.fastest_turn_deg_s:g}° a second. Give --radius-m to insist.",
        "far field": f"the far field of an antenna of {largest.size_m:,.1f} m begins at {largest.far_field_m:,.0f} m."
        " If it is smaller, give its aperture_m.",
        "aperture": f"a close flight stays {near_field.LEAST_HEIGHTS:g} times the antenna's size away, which is"
        f" {near_field.least_radius_m(basis.measured):,.0f} m.",
        "near field": f"the far field begins at {basis.far_field_m:,.0f} m, and needs no correction. Leave out"
        " --near-field.",
        "samples": f"{basis.level_rate_hz:.2g} levels a second give under two samples a degree at"
        f" {craft.slowest_m_s:g} m/s. Shorten measuring_time_ms, measure fewer frequencies, or lower --speed-m-s.",
        "bank": f"the bank would pass {craft.steepest_bank_deg:g}° at {craft.slowest_m_s:g} m/s with the wind behind."
        " Lower --speed-m-s.",
        "reach": f"no circle wider than {craft.widest_radius_m:,.0f} m is proposed for the {craft.name}."
        " Give --radius-m to insist.",
        "endurance": f"one lap would outlast the endurance of {craft.endurance_min:g} min, less its reserve."
        " Raise --endurance-min or --speed-m-s.",
        "clearance": f"a ground clearance of {craft.clearance_m:g} m puts the circle above {beam}."
        " Lower --clearance-m, or choose another aircraft.",
        "line of sight": f"line of sight over the terrain puts the circle above {beam}.",
        "ceiling": f"a ceiling of {options.ceiling_m or 0:g} m keeps the circle below {beam}. Raise --ceiling-m.",
        "ceiling and ground": f"the ground clearance of {craft.clearance_m:g} m and the line of sight leave no height"
        f" under the ceiling of {options.ceiling_m or 0:g} m. Raise --ceiling-m, or lower --clearance-m.",
        "tilts": "the stations' tilts or heights differ too much for one circle. Plan each alone, using"
        " measure = false.",
        "swing": f"no {options.reflections} that can be flown within {beam} turns the reflection by half a cycle."
        " Give --reflections auto.",
    }[limit]
