"""A pilot who obeys the guidance, from a random start to a random run, in wind and among hills."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from acquisition.live.guidance.avoidance import Avoidance
from acquisition.live.guidance.guide import Guide
from acquisition.live.guidance.navigation import Motion
from core import paths
from core.settings.runs import RunPlan
from hardware_sim.pilot import Airframe, Pilot
from tests.planning.sites import RandomSite

STEP_S = 0.4
FLIGHTS_A_SITE = 5
_MOST_S = 1500
_RUN_S, _HOLD_S = 45, 40
_CRUISE_M_S = {"helicopter": 30, "aeroplane": 48, "drone": 9}
_WIND_M_S = {"helicopter": 9, "aeroplane": 12, "drone": 4}
_GUST_M_S = {"helicopter": 0.7, "aeroplane": 0.7, "drone": 0.2}


@dataclass
class Outcome:
    seed: int
    aircraft: str
    run: RunPlan
    track_m: np.ndarray
    cues: list
    clearance_m: float
    """The least, from the envelope in closed form."""
    reached_s: float | None


@lru_cache(maxsize=2)
def planned_site(number):
    random = np.random.default_rng([number, 1])
    while (plan := (site := RandomSite.drawn(random)).plan()) is None:
        pass
    return site, plan


def drawn_run(random, site, plan):
    """One of the plan's, or else one that a user might write: of any kind, anywhere outside the envelope."""
    if random.random() < 0.6:
        return plan.route[random.integers(len(plan.route))].run
    kinds = ["circle", "propagation", "pass", "overflight", *["vertical"] * (site.aircraft != "aeroplane")]
    kind, lap = str(random.choice(kinds)), next(each.run for each in plan.route if each.run.kind == "circle")
    while True:
        radius_m, height_m = lap.radius_m * random.uniform(1, 2.5), site.centre_m + random.uniform(-200, 400)
        keys = lap.model_dump(include={"speed_m_s", "horizontal_tolerance_m", "vertical_tolerance_m"})
        keys |= {} if kind == "circle" else {"azimuth_deg": random.uniform(0, 360)}
        keys |= (
            {"direction": str(random.choice(["clockwise", "counterclockwise"]))} if kind in ("circle", "pass") else {}
        )
        keys |= {"end_radius_m": radius_m * random.choice([0.4, 1.8])} if kind == "propagation" else {}
        keys |= {"end_height_m": height_m + random.choice([-120, 120]), "speed_m_s": 2} if kind == "vertical" else {}
        run = RunPlan(kind=kind, radius_m=radius_m, height_m=height_m, **keys)
        # The whole lane must be safe, since the pilot is allowed all of it.
        envelope, (across_m, up_m) = plan.basis.envelope, run.tolerances_m
        points_m = paths.densified_m(envelope.run_path_m(run), 5)
        if (points_m[:, 2] >= envelope.least_up_m(points_m, across_m) + up_m).all():
            return run


def drawn_start(random, site, envelope, radius_m, speed_m_s, wind_m_s):
    """Anywhere outside the envelope from which a turn can still be made."""
    room_m = 2 * (speed_m_s + np.hypot(*wind_m_s)) ** 2 / 9.81 / math.tan(math.radians(30)) + 3 * speed_m_s
    while True:
        azimuth, heading = random.uniform(0, math.tau, 2)
        out_m = random.uniform(0, 1.5 * radius_m + 20 * speed_m_s)
        start_m = np.array([out_m * math.sin(azimuth), out_m * math.cos(azimuth), random.uniform(-300, 350)])
        way = speed_m_s * np.array([math.sin(heading), math.cos(heading)]) + wind_m_s
        ahead_m = start_m + np.outer(np.linspace(0, room_m, 50), [*way / np.hypot(*way), 0])
        if site.clearance_m(ahead_m) > 5 and envelope.breach(ahead_m[[0, -1]]) is None:
            return start_m, math.degrees(heading)


def fly(seed):
    site, plan = planned_site(seed // FLIGHTS_A_SITE)
    random, envelope = np.random.default_rng([seed, 2]), plan.basis.envelope
    run = drawn_run(random, site, plan)
    cruise_m_s, towards = _CRUISE_M_S[site.aircraft], random.uniform(0, math.tau)
    slowest_m_s = cruise_m_s if run.kind == "vertical" else run.speed_m_s
    wind_m_s = random.uniform(0, min(_WIND_M_S[site.aircraft], slowest_m_s / 2)) * np.array(
        [math.sin(towards), math.cos(towards)]
    )
    start_m, heading_deg = drawn_start(random, site, envelope, run.radius_m, cruise_m_s, wind_m_s)
    airframe = Airframe(start_m, heading_deg, cruise_m_s, wind_m_s, random, _GUST_M_S[site.aircraft])
    pilot = Pilot(STEP_S, cruise_m_s, hovers=site.aircraft != "aeroplane")
    guide, avoidance = Guide(run, envelope), Avoidance(envelope, 10.0)
    track_m, cues, reached_s, ended_s = [start_m], [], None, math.inf
    for time_s in np.arange(0, _MOST_S, STEP_S):
        recent_m = np.array(track_m[-3:])
        motion = Motion(STEP_S * np.arange(1 - len(recent_m), 1), recent_m, airframe.heading_deg, airframe.velocity_m_s)
        advice = guide.follow(motion, avoidance)
        cues.append(advice.order.cue)
        if reached_s is None and is_on(run, site.centre_m, airframe.position_m) and advice.order.cue == "path":
            reached_s = time_s
            guide.start()
        elif guide.running and (
            advice.guidance.phase == "complete" or (run.kind == "circle" and time_s > reached_s + _RUN_S)
        ):
            ended_s = time_s
            guide.hold()
        elif time_s > ended_s + _HOLD_S:
            break
        airframe.fly(pilot.stick(advice.order, advice.guidance, airframe), STEP_S)
        track_m.append(airframe.position_m)
    track_m = np.array(track_m)
    return Outcome(seed, site.aircraft, run, track_m, cues, site.clearance_m(track_m), reached_s)


def is_on(run, centre_m, point_m):
    """Within both tolerances: of a circle anywhere, of a vertical run's start, and of a line in its first half."""
    across_m, up_m = run.tolerances_m
    if run.kind == "circle":
        weave_m = paths.weave_m(run, math.degrees(math.atan2(*point_m[:2])))
        return (
            abs(math.hypot(*point_m[:2]) - run.radius_m) < across_m
            and abs(point_m[2] - run.up_m(centre_m) - weave_m) < up_m
        )
    start_m, end_m = paths.ends_m(run, centre_m)
    share = 0 if run.kind == "vertical" else (point_m - start_m) @ (end_m - start_m) / math.dist(start_m, end_m) ** 2
    off_m = point_m - start_m - share * (end_m - start_m)
    return 0 <= share < 0.5 and math.hypot(*off_m[:2]) < across_m and abs(off_m[2]) < up_m
