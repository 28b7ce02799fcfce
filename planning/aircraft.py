"""The kinds of aircraft (SM.2056 Annex 3), and how they turn."""

import math
from dataclasses import dataclass

from core.settings.safety import AircraftKind

GRAVITY_M_S2 = 9.80665

USUAL_BANK_DEG = 20.0
"""A turn that any pilot makes without thought. Room is always left for one no tighter than this."""

REACTION_S = 2.0
"""From an order to the aircraft's answer: a glance, a decision, and rolling into the turn."""

# To turn round on to a line takes about three turn radii, and the needles then need time to settle.
_LEAD_IN_TURNS = 3.0
_LEAD_IN_S = 20.0


@dataclass(frozen=True, kw_only=True)
class Aircraft:
    """Typical figures of a light machine of each kind. The pilot has the last word."""

    name: AircraftKind
    slowest_m_s: float
    usual_m_s: float
    cruise_m_s: float
    steepest_bank_deg: float
    fastest_turn_deg_s: float
    """Round a circle. Instrument flying stops at 3° a second."""
    climb_m_s: float
    slowest_climb_m_s: float
    """The least rate that can be held steadily."""
    weave_climb_m_s: float
    shortest_weave_s: float
    holds_height_m: float
    """The usual error of a height, which is also the least weave that stands out from the wander."""
    least_tolerances_m: tuple[float, float]
    """The narrowest lane, sideways and in height, that can be kept for a whole run."""
    clearance_m: float
    tower_distance_m: float
    berth_m: float
    """How far it stays from stays and obstacles."""
    widest_radius_m: float
    endurance_min: float
    line_up_s: float
    """To settle on a run."""
    hovers: bool = True


AIRCRAFT: dict[str, Aircraft] = {
    "helicopter": Aircraft(
        name="helicopter", slowest_m_s=20, usual_m_s=35, cruise_m_s=55, steepest_bank_deg=15, fastest_turn_deg_s=3,
        climb_m_s=3, slowest_climb_m_s=1, weave_climb_m_s=1.5, shortest_weave_s=30, holds_height_m=5,
        least_tolerances_m=(20, 10), clearance_m=50, tower_distance_m=100, berth_m=30,
        widest_radius_m=8000, endurance_min=150, line_up_s=45,
    ),
    "aeroplane": Aircraft(
        name="aeroplane", slowest_m_s=40, usual_m_s=50, cruise_m_s=60, steepest_bank_deg=20, fastest_turn_deg_s=3,
        climb_m_s=3, slowest_climb_m_s=1, weave_climb_m_s=1.5, shortest_weave_s=40, holds_height_m=8,
        least_tolerances_m=(30, 15), clearance_m=150, tower_distance_m=100, berth_m=30,
        widest_radius_m=10_000, endurance_min=270, line_up_s=90, hovers=False,
    ),
    "drone": Aircraft(
        name="drone", slowest_m_s=3, usual_m_s=10, cruise_m_s=12, steepest_bank_deg=10, fastest_turn_deg_s=15,
        climb_m_s=2, slowest_climb_m_s=0.5, weave_climb_m_s=1.0, shortest_weave_s=15, holds_height_m=1,
        least_tolerances_m=(2, 1), clearance_m=20, tower_distance_m=30, berth_m=10,
        widest_radius_m=1500, endurance_min=30, line_up_s=10,
    ),
}  # fmt: skip


def bank_deg(speed_m_s: float, radius_m: float) -> float:
    return math.degrees(math.atan(speed_m_s**2 / (GRAVITY_M_S2 * radius_m)))


def banked_speed_m_s(bank_deg: float, radius_m: float) -> float:
    return math.sqrt(GRAVITY_M_S2 * radius_m * math.tan(math.radians(bank_deg)))


def turn_radius_m(speed_m_s: float) -> float:
    return speed_m_s**2 / (GRAVITY_M_S2 * math.tan(math.radians(USUAL_BANK_DEG)))


def lead_in_m(speed_m_s: float) -> float:
    """How far before its start a straight run is joined."""
    return _LEAD_IN_TURNS * turn_radius_m(speed_m_s) + _LEAD_IN_S * speed_m_s


def break_off_m(reach_m: float, speed_m_s: float) -> float:
    """How far out an aircraft that flies at the tower must be told to turn, to come no nearer than `reach_m`."""
    return math.sqrt(reach_m**2 + 2 * reach_m * turn_radius_m(speed_m_s)) + REACTION_S * speed_m_s
