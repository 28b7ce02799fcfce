"""Where and how to measure the measuring antenna's own pattern: a pirouette, or an aeroplane's orbits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Floats, floats
from core.geometry import earth_drop_m, from_polar_m
from core.installed import pattern_for
from core.settings.runs import PIROUETTE_DEG_S, RunPlan
from core.track import site_frame
from planning.aircraft import GRAVITY_M_S2
from planning.basis import Basis
from planning.circle import MOST_BEAM_LOSS_DB, Circle
from planning.level_rate import PIROUETTE_CELL_DEG, PIROUETTE_CELL_SAMPLES
from planning.wording.phrases import Phrase, run_phrase

WANDER_M = 3.0
"""Up and down, which turns the ground's ray so that it averages out."""
ORBIT_SHARE = 0.04
"""Of its distance: on an orbit no wider, the tower's own pattern hardly changes."""
ORBITS_EACH_WAY = 2

# A second turn shows what repeats.
_LEAST_TURNS = 2
# No pilot turns evenly, so a pirouette gets this many times the samples that it needs.
_SPARE = 1.5
# An orbit flown by eye drifts with the wind, so this many of its radii are kept clear.
_ORBIT_ROOM = 2.0
# Against the aircraft's widest circle. The stored floor reaches further still.
_FARTHEST_ORBITS = 1.2
_ORBIT_STEP_M = 100.0


@dataclass(frozen=True)
class Orbits:
    """They are no run: the pilot flies them by eye, round one place."""

    distance_m: float
    azimuth_deg: float
    up_m: float
    latitude_deg: float
    longitude_deg: float
    radius_m: float
    speed_m_s: float
    bank_deg: float

    @property
    def clear_m(self) -> float:
        """How far round the place the envelope has been checked."""
        return _ORBIT_ROOM * self.radius_m

    @property
    def level_up_m(self) -> float:
        """Above the phase centre's level, which so far out is metres under its horizontal plane."""
        return self.up_m + float(earth_drop_m(self.distance_m))

    @property
    def duration_s(self) -> float:
        return 2 * ORBITS_EACH_WAY * math.tau * self.radius_m / self.speed_m_s

    @property
    def points_m(self) -> Floats:
        centre_m = from_polar_m(self.distance_m, self.azimuth_deg, 0) + floats([0, 0, self.up_m])
        return centre_m + from_polar_m(self.radius_m, np.arange(0, 361, 10), 0)

    def data(self, centre_m: float) -> dict[str, Any]:
        keys = {key: value for key, value in vars(self).items() if key != "up_m"}
        return keys | {"height_m": centre_m + self.level_up_m, "duration_s": self.duration_s}


def pirouette_keys(basis: Basis, circle: Circle, azimuth_deg: float) -> dict[str, Any] | None:
    """At a circle's radius, which was chosen for a weak reflection. None if the beam has no room for it there."""
    across_m = circle.tolerances_m[0]
    tolerance_m = max(circle.tolerances_m[1], WANDER_M + basis.craft.holds_height_m)
    up_m = _in_beam_m(basis, circle.radius_m, azimuth_deg, across_m, tolerance_m)
    if up_m is None:
        return None
    a_turn = basis.level_rate_hz * PIROUETTE_CELL_DEG / PIROUETTE_DEG_S
    return {
        "radius_m": circle.radius_m,
        "azimuth_deg": azimuth_deg,
        "height_m": round(basis.centre_m + up_m, 3),
        "laps": max(_LEAST_TURNS, math.ceil(_SPARE * PIROUETTE_CELL_SAMPLES / a_turn)),
        "horizontal_tolerance_m": across_m,
        "vertical_tolerance_m": tolerance_m,
    }


def orbits_of(basis: Basis, circle: Circle) -> Orbits | None:
    """In the main lobe, as far out as they should be or else as far as is safe. None if nowhere is."""
    craft, azimuth_deg = basis.craft, basis.measured[0].lobes_deg[0]
    speed_m_s, bank_deg = craft.slowest_m_s, craft.steepest_bank_deg
    radius_m = float(round(speed_m_s**2 / (GRAVITY_M_S2 * math.tan(math.radians(bank_deg))), -1))
    nearest_m = max(circle.radius_m, basis.far_field_m + _ORBIT_ROOM * radius_m)
    wanted_m = max(min(radius_m / ORBIT_SHARE, _FARTHEST_ORBITS * craft.widest_radius_m), nearest_m)
    for steps in range(math.ceil(wanted_m / _ORBIT_STEP_M), math.ceil(nearest_m / _ORBIT_STEP_M) - 1, -1):
        distance_m = steps * _ORBIT_STEP_M
        up_m = _in_beam_m(basis, distance_m, azimuth_deg, _ORBIT_ROOM * radius_m, circle.tolerances_m[1])
        if up_m is not None:
            place_deg = site_frame(basis.ground.antenna).to_geodetic(from_polar_m(distance_m, azimuth_deg, 0))[:2]
            latitude_deg, longitude_deg = map(float, place_deg)
            return Orbits(distance_m, azimuth_deg, up_m, latitude_deg, longitude_deg, radius_m, speed_m_s, bank_deg)
    return None


def sector_warnings(basis: Basis, runs: list[RunPlan]) -> list[Phrase]:
    """Of runs that have the tower where the installed pattern cannot measure. A drone can point as it likes."""
    pattern = pattern_for(basis.chain.installed, basis.measured[0].transmitter.frequency_hz)
    if pattern is None or basis.craft.name == "drone":
        return []
    bearings_deg = {"circle": 90, "pass": 90, "propagation": 0}
    labels = [
        run_phrase(number, run)
        for number, run in enumerate(runs, start=1)
        if run.kind in bearings_deg
        and not pattern.near(run.sense * bearings_deg[run.kind], 0) >= pattern.least_usable_db
    ]
    return [Phrase("warning.sector", runs=labels)] if labels else []


def _in_beam_m(basis: Basis, radius_m: float, azimuth_deg: float, reach_m: float, tolerance_m: float) -> float | None:
    """The safe height over a place that is nearest to the beam's maximum, if that is near enough."""
    place_m = from_polar_m([radius_m], azimuth_deg, 0)
    floor_m, roof_m = (float(each[0]) for each in basis.band_m(place_m, reach_m, tolerance_m))
    if not floor_m + 1 <= roof_m:
        return None
    up_m = min(max(round(sum(basis.beam_up_m(radius_m)) / 2, 1), math.ceil(floor_m)), roof_m)
    return up_m if basis.loss_db(radius_m, up_m) <= MOST_BEAM_LOSS_DB else None
