"""The ideal path of a run, in east, north and up from the phase centre (SM.2056 Annex 1 §4)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats
from core.settings.runs import RunPlan


def weave_m(plan: RunPlan, azimuth_deg: ArrayLike, swept_deg: ArrayLike = 0.0) -> Floats:
    """How far above its mean height a circle is, `swept_deg` into the run.

    The weave is tied to azimuth, so that laps compare wherever they were entered. It is inverted for the other
    direction and on each further lap; a new lap turns it over smoothly during its first period.
    """
    cycles = round(360 / plan.weave_period_deg)
    lap, into_deg = np.divmod(np.maximum(floats(swept_deg), 0), 360)
    turning = np.where(lap > 0, np.minimum(into_deg / min(360 / cycles, 90), 1), 1)
    sign = plan.sense * np.cos(np.pi * (lap - 1 + turning))
    return floats(plan.weave_m * sign * np.sin(np.radians(cycles * floats(azimuth_deg) + plan.weave_phase_deg)))


def circle_m(plan: RunPlan, centre_height_m: float, start_azimuth_deg: float, swept_deg: ArrayLike) -> Floats:
    """Points of a circle, by the angle flown since it was entered."""
    azimuth_deg = start_azimuth_deg + plan.sense * floats(swept_deg)
    up_m = plan.up_m(centre_height_m) + weave_m(plan, azimuth_deg, swept_deg)
    azimuth = np.radians(azimuth_deg)
    return np.stack([plan.radius_m * np.sin(azimuth), plan.radius_m * np.cos(azimuth), up_m], axis=-1)


def ends_m(plan: RunPlan, centre_height_m: float) -> tuple[Floats, Floats]:
    """The start and the end of any run but a circle. A pirouette has both at its point."""
    azimuth = math.radians(plan.azimuth_deg or 0.0)
    outward, up = floats([math.sin(azimuth), math.cos(azimuth), 0]), floats([0, 0, 1])
    point_m = plan.radius_m * outward + plan.up_m(centre_height_m) * up
    if plan.kind == "pass":
        half_m = plan.sense * (plan.length_m or 2 * plan.radius_m) / 2 * floats([outward[1], -outward[0], 0])
        return point_m - half_m, point_m + half_m
    side = -1 if plan.kind == "overflight" else 1
    return point_m, side * plan.final_radius_m * outward + plan.end_up_m(centre_height_m) * up


def polyline_m(plan: RunPlan, centre_height_m: float, start_azimuth_deg: float = 0.0, step_deg: float = 1.0) -> Floats:
    """The whole run in the order flown, a row for each point: every lap of a circle, or a line's two ends."""
    if plan.kind != "circle":
        return np.stack(ends_m(plan, centre_height_m))
    swept_deg = np.linspace(0, 360 * plan.laps, plan.laps * math.ceil(360 / step_deg) + 1)
    return circle_m(plan, centre_height_m, start_azimuth_deg, swept_deg)


def length_m(plan: RunPlan, centre_height_m: float) -> float:
    return float(np.linalg.norm(np.diff(polyline_m(plan, centre_height_m), axis=0), axis=1).sum())


def distances_m(path_m: Floats) -> Floats:
    """How far along a path each of its points is."""
    return floats(np.concatenate([[0], np.cumsum(np.sqrt((np.diff(path_m, axis=0) ** 2).sum(axis=1)))]))


def along_m(path_m: Floats, distance_m: ArrayLike) -> Floats:
    """The points at these distances along a path. Beyond its end, the end."""
    corners_m = distances_m(path_m)
    return np.stack([np.interp(floats(distance_m), corners_m, axis_m) for axis_m in path_m.T], axis=-1)


def densified_m(path_m: Floats, step_m: float) -> Floats:
    """A path's own points, and others between them no more than `step_m` apart."""
    corners_m = distances_m(path_m)
    return along_m(path_m, np.union1d(corners_m, np.arange(0, corners_m[-1], step_m)))
