"""The circle's radius, height and speed (SM.2056 Annex 1 §4.3 and 5.2.4; BS.1195 Part 2 §3.3.2)."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import floats
from core.geometry import from_polar_m
from core.paths import densified_m
from core.settings.runs import RunPlan
from planning import near_field
from planning.aircraft import bank_deg, banked_speed_m_s
from planning.basis import Basis
from planning.conflicts import Limit, impossible
from planning.level_rate import SAMPLES_A_DEGREE
from planning.reflection import Mirror, ripple_db
from planning.weave import Swing, choose_swing

NOTICEABLE_RIPPLE_DB = 0.15
MOST_BEAM_LOSS_DB = 1.5
RESERVE = 0.2
"""The share of the endurance that is never planned on."""

_POSITION_M = 2.0
_FAR_FIELD_LOSS_DB = 0.06
"""Of an even aperture at 2D²/λ."""
_CORRECTED_LOSS_DB = 0.3
"""What the analysis leaves of the near field's error."""
_AS_GOOD_DB = 0.1
# A close flight goes further out only for vertical runs that are this much more complete.
_AS_COMPLETE = 0.1
# Of the beamwidth, either side of the path. That far out the level is 0.5 dB down.
_LANE_BEAM_SHARE = 0.2
_ROUND = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95)
RADII_M = (*(float(each * scale) for scale in (1, 10, 100) for each in _ROUND), 10_000.0)


@dataclass(frozen=True, eq=False)
class Circle:
    radius_m: float
    up_m: float
    floor_m: float
    roof_m: float
    """The lowest and highest that a path at this radius may be planned, up from the phase centre."""
    tolerances_m: tuple[float, float]
    speed_m_s: float
    bank_deg: float
    """Downwind, where it is steepest."""
    swing: Swing
    mirror: Mirror
    errors_db: dict[str, float]
    """What depends on the radius, before the analysis corrects any of it."""

    @property
    def elevation_deg(self) -> float:
        return math.degrees(math.atan2(self.up_m, self.radius_m))

    @property
    def error_db(self) -> float:
        return math.hypot(*self.errors_db.values())

    @property
    def reflection_stays(self) -> bool:
        return self.swing.method == "none" and self.errors_db["reflection"] >= NOTICEABLE_RIPPLE_DB


def try_radii(basis: Basis) -> dict[float, Circle | set[Limit]]:
    """Each radius's circle, or the limits that it breaks."""
    fixed_m = basis.options.radius_m
    return {radius_m: _circle(basis, radius_m) for radius_m in ([fixed_m] if fixed_m else RADII_M)}


def best_circle(basis: Basis, tried: dict[float, Circle | set[Limit]]) -> Circle:
    """The quickest that is nearly as good as any. A reflection that cannot be removed counts twice."""
    circles = [each for each in tried.values() if isinstance(each, Circle)]
    if not circles:
        raise impossible(basis, {radius_m: each for radius_m, each in tried.items() if isinstance(each, set)})
    if basis.options.near_field:
        # Nearer, the ground reflects less, and the climbs are shorter.
        shares = [_climbed_share(basis, each) for each in circles]
        return next(each for each, share in zip(circles, shares, strict=True) if share >= max(shares) - _AS_COMPLETE)
    costs_db = [each.error_db + each.reflection_stays * each.errors_db["reflection"] for each in circles]
    return next(each for each, cost in zip(circles, costs_db, strict=True) if cost <= min(costs_db) + _AS_GOOD_DB)


def _climbed_share(basis: Basis, circle: Circle) -> float:
    """Of a close flight's vertical run, what envelope and ceiling leave."""
    low_m, high_m = near_field.span_m(basis.measured, circle.radius_m)
    return (min(high_m, circle.roof_m) - max(low_m, circle.floor_m)) / (high_m - low_m)


def lap_s(radius_m: float, speed_m_s: float, wind_m_s: float) -> float:
    angle = np.radians(np.arange(0, 360, 10))
    ground_m_s = wind_m_s * np.cos(angle) + np.sqrt(speed_m_s**2 - (wind_m_s * np.sin(angle)) ** 2)
    return float(math.tau * radius_m * (1 / ground_m_s).mean())


def is_hard_to_fly(basis: Basis, radius_m: float, speed_m_s: float) -> bool:
    """Whether the circle turns too fast for the pilot, or the narrowest lane that can be held leaves the beam."""
    edge_deg = math.degrees(math.atan2(basis.craft.least_tolerances_m[1], radius_m))
    leaves_beam = any(each.loss_db(radius_m, each.tilt_deg + edge_deg) > MOST_BEAM_LOSS_DB for each in basis.measured)
    return leaves_beam or math.degrees(speed_m_s / radius_m) > basis.craft.fastest_turn_deg_s


def _tolerances_m(basis: Basis, radius_m: float) -> tuple[float, float]:
    """The usual ones for the radius, narrowed to stay in the beam, but never past what the pilot can hold."""
    across_m, up_m = RunPlan(radius_m=radius_m).tolerances_m
    beam_m = math.floor(radius_m * math.tan(math.radians(_LANE_BEAM_SHARE * basis.beam_deg(radius_m))))
    least_across_m, least_up_m = basis.craft.least_tolerances_m
    return float(max(across_m, least_across_m)), float(max(min(up_m, beam_m), least_up_m))


def _clear_m(basis: Basis, inner_m: float, outer_m: float) -> tuple[float, Limit]:
    """The least safe height between two radii, and what sets it."""
    envelope = basis.envelope
    least_m = envelope.ring_up_m(inner_m, outer_m)
    if least_m == envelope.floor.ring_up_m(inner_m, outer_m):
        return least_m, "clearance"
    return least_m, "stays" if least_m == envelope.tower_up_m(floats(inner_m)) else "obstacle"


def _circle(basis: Basis, radius_m: float) -> Circle | set[Limit]:
    craft, options, wind_m_s = basis.craft, basis.options, basis.options.wind_m_s
    across_m, tolerance_m = _tolerances_m(basis, radius_m)
    sampled_m_s = math.radians(radius_m) * basis.level_rate_hz / SAMPLES_A_DEGREE["circle"] - wind_m_s
    banked_m_s = banked_speed_m_s(craft.steepest_bank_deg, radius_m) - wind_m_s
    # Two thirds of the steepest bank is aimed at, which keeps the antenna more nearly level.
    gentle_m_s = (banked_m_s + wind_m_s) * math.sqrt(2 / 3) - wind_m_s
    turned_m_s = math.radians(craft.fastest_turn_deg_s) * radius_m
    speed_m_s = max(math.floor(min(craft.usual_m_s, sampled_m_s, gentle_m_s, turned_m_s)), craft.slowest_m_s)
    speed_m_s = options.speed_m_s or speed_m_s
    breaks: dict[Limit, bool] = {
        "keep-out": radius_m - across_m < basis.keep_out.distance_m,
        "far field": radius_m < basis.far_field_m and not options.near_field,
        "aperture": radius_m < near_field.least_radius_m(basis.measured) and options.near_field,
        "near field": radius_m >= basis.far_field_m and options.near_field,
        "samples": speed_m_s > sampled_m_s,
        "bank": speed_m_s > banked_m_s,
        "handling": is_hard_to_fly(basis, radius_m, speed_m_s) and not options.radius_m,
        "reach": radius_m > craft.widest_radius_m and not options.radius_m,
        "endurance": lap_s(radius_m, speed_m_s, wind_m_s) > 60 * craft.endurance_min * (1 - RESERVE),
    }
    if any(breaks.values()):
        return {limit for limit, broken in breaks.items() if broken}

    ground = basis.ground
    ring_m = densified_m(from_polar_m(radius_m, np.arange(361), 0), ground.step_m)
    clear_m, under = _clear_m(basis, radius_m - across_m, radius_m + across_m)
    clear_m += tolerance_m
    sight_m = float(basis.in_sight_m(from_polar_m(radius_m, np.arange(360), 0)).max())
    if math.isnan(clear_m) or math.isnan(sight_m):
        return {"terrain"}
    floor_m = math.ceil(max(clear_m, sight_m))
    under = under if clear_m >= sight_m else "line of sight"
    roof_m = math.inf
    if options.ceiling_m:
        roof_m = math.floor(ground.up_m(ring_m).min() + options.ceiling_m - tolerance_m)
    if floor_m > roof_m:
        return {"ceiling and ground"}
    peak_m = sum(basis.beam_up_m(radius_m)) / 2

    def height_m(reach_m: float) -> float:
        return min(max(round(peak_m, 1), floor_m + reach_m), roof_m - reach_m)

    def loss_db(up_m: float) -> float:
        return basis.loss_db(radius_m, up_m)

    up_m = height_m(0.0)
    if loss_db(up_m) > MOST_BEAM_LOSS_DB:
        return {"tilts" if loss_db(peak_m) > MOST_BEAM_LOSS_DB else under if up_m > peak_m else "ceiling"}
    mirror = Mirror.of(ground, radius_m)

    def reflection_db(up_m: float) -> float:
        receiving = basis.chain.elevation_pattern
        ratios = (mirror.ratio(up_m, each, basis.soils, receiving) for each in basis.measured)
        return 0.0 if basis.on_ground else max(map(ripple_db, ratios))

    swing = Swing()
    asked = options.reflections in ("weave", "second-height") and not basis.on_ground
    if asked or (options.reflections == "auto" and reflection_db(up_m) >= NOTICEABLE_RIPPLE_DB):
        swing = choose_swing(basis, mirror, up_m, speed_m_s, (roof_m - floor_m) / 2)
        if loss_db(height_m(swing.reach_m)) > MOST_BEAM_LOSS_DB:
            swing = Swing()
        if asked and swing.method == "none":
            return {"swing"}
        up_m = height_m(swing.reach_m)
    steepest_deg = bank_deg(speed_m_s + wind_m_s, radius_m)
    errors_db = {
        "reflection": reflection_db(up_m),
        "height": max(loss_db(up_m + side * craft.holds_height_m) for side in (-1, 1)),
        "position": 20 * math.log10(1 + _POSITION_M / radius_m),
        "near_field": min(_FAR_FIELD_LOSS_DB * (basis.far_field_m / radius_m) ** 2, _CORRECTED_LOSS_DB),
        "bank": -20 * math.log10(math.cos(math.radians(steepest_deg))),
    }
    tolerances_m = across_m, tolerance_m
    return Circle(radius_m, up_m, floor_m, roof_m, tolerances_m, speed_m_s, steepest_deg, swing, mirror, errors_db)
