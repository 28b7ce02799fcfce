"""The 95 % interval that the analysis is likely to give at each radius, and whether that can decide a verdict."""

import math

import numpy as np

from antennas.licence import site_limits
from core.budget import TABLE_1_DB
from core.settings.system import UncertaintySettings
from planning.basis import Basis
from planning.circle import Circle
from planning.emissions import Emission
from planning.terrain_ray import TerrainRay
from planning.wording.phrases import Phrase, sentences
from planning.wording.quantities import Distance

_DB_PER_NEPER = 20 / math.log(10)
# Empirical, from simulated flights over real terrain: the half-width is this much, and these shares of the median ray's
# ripple and of its steady part's. Four flights in five come within a factor of two.
_LEAST_DB, _RAY_SHARE, _STEADY_SHARE = 0.15, 0.35, 1.3
# A ray off level ground leaves this share of its ripple when it is removed.
_REMOVED_SHARE = 0.1
# The terrain is worked through at this many radii, besides the chosen one. The others are interpolated.
_WORKED_RADII = 6
# An interval whose flight adds more than this to each side is worth a warning.
_NOTABLE_DB = 1.0
# Twice the standard deviation of each distribution, for a half-width of 1.
_EXPANDED = {"normal": 1.0, "uniform": 2 / math.sqrt(3), "u-shaped": math.sqrt(2)}


def equipment_db(stated: UncertaintySettings) -> float:
    """The half-width that no flight can narrow."""
    terms_db = {}
    for source, (default_db, distribution) in TABLE_1_DB.items():
        own_db = getattr(stated, f"{source}_db")
        terms_db[source] = _EXPANDED[distribution] * (default_db if own_db is None else own_db)
    if stated.chain_db is not None:
        terms_db |= {"antenna_gain": stated.chain_db, "receiver": 0.0}
    return math.hypot(*(each for source, each in terms_db.items() if source != "reflections"))


def predicted_intervals_db(basis: Basis, circles: list[Circle], chosen: Circle) -> dict[float, float]:
    """By radius, the half-width in a strong direction, for the station whose beam lights the ground most."""
    emission = max(basis.measured, key=lambda each: each.widest_deg)
    step = max(len(circles) // (_WORKED_RADII - 1), 1)
    worked = {*circles[::step], circles[-1], chosen} if basis.ground.terrain else set(circles)
    rays_db = sorted((math.log(each.radius_m), _ray_db(basis, each, emission)) for each in worked)
    common_db = equipment_db(basis.setup.system.uncertainty)
    return {
        each.radius_m: math.hypot(
            common_db,
            float(np.interp(math.log(each.radius_m), *np.transpose(rays_db))),
            each.errors_db["position"],
            2 * each.errors_db["near_field"],
        )
        for each in circles
    }


def _ray_db(basis: Basis, circle: Circle, emission: Emission) -> float:
    ripple_db, sent = circle.errors_db["reflection"], emission.transmitter
    if basis.on_ground:
        stated_db = basis.setup.system.uncertainty.reflections_db
        return _EXPANDED["uniform"] * (TABLE_1_DB["reflections"][0] if stated_db is None else stated_db)
    if basis.ground.terrain:
        wander_m = math.hypot(circle.swing.reach_m / math.sqrt(2), basis.craft.holds_height_m / 2)
        place_m, plane = (circle.radius_m, circle.up_m, emission.raised_m), "V" if sent.polarisation == "V" else "H"
        if ray := TerrainRay.of(basis.ground, place_m, wander_m, sent.frequency_hz, plane, emission.widest_deg):
            parts = _RAY_SHARE * np.median(ray.amplitude), _STEADY_SHARE * np.median(ray.steady)
            return math.hypot(_LEAST_DB, _DB_PER_NEPER * math.hypot(*parts))
    return math.hypot(_LEAST_DB, ripple_db * (1 if circle.reflection_stays else _REMOVED_SHARE))


def decision_warnings(basis: Basis, intervals_db: dict[float, float], radius_m: float) -> list[Phrase]:
    texts, own_db = [], intervals_db[radius_m]
    best_m, common_db = min(intervals_db, key=intervals_db.__getitem__), equipment_db(basis.setup.system.uncertainty)
    if own_db > common_db + _NOTABLE_DB:
        texts.append(Phrase("warning.wide_interval", interval_db=own_db))
        if intervals_db[best_m] < own_db - _NOTABLE_DB / 2:
            better = Phrase("warning.better_radius", radius=Distance(best_m), interval_db=intervals_db[best_m])
            texts[-1] = sentences([texts[-1], better])
    near = []
    for emission in basis.measured if basis.setup.site.decision.chosen == "guard-band" else ():
        sent = emission.transmitter
        limits_dbw = [float(each.limit_dbw.max()) for each in site_limits(basis.setup, sent).values()]
        if limits_dbw and sent.erp_dbw is not None and abs(max(limits_dbw) - sent.erp_dbw) < own_db:
            near.append(sent.name or Phrase("warning.station", frequency_mhz=sent.frequency_mhz))
    if near:
        texts.append(Phrase("warning.near_limit", stations=near, interval_db=own_db))
    return texts
