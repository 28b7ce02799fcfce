"""A mission file as PX4 and ArduPilot fly it, by their manuals and sources. It shares no code with the product."""

from dataclasses import dataclass

import numpy as np

from tests.planning.sites import DEGREE_M, PLACE_DEG

WAYPOINT, RETURN, LAND, TAKE_OFF, CHANGE_SPEED, ROI, NO_ROI = 16, 20, 21, 22, 178, 195, 197
FIRMWARES = ("PX4", "ArduPilot")


def place_m(latitude_deg, longitude_deg, height_m):
    """East and north of the test sites' tower, and above sea level."""
    return np.array(
        [(longitude_deg - PLACE_DEG[1]) * DEGREE_M[1], (latitude_deg - PLACE_DEG[0]) * DEGREE_M[0], height_m]
    )


def place_deg(point_m):
    return float(PLACE_DEG[0] + point_m[1] / DEGREE_M[0]), float(PLACE_DEG[1] + point_m[0] / DEGREE_M[1])


@dataclass
class Step:
    """A straight line to `to_m`, with the speeds that are in force."""

    to_m: np.ndarray
    level_m_s: float = 5.0
    climb_m_s: float = 3.0
    descent_m_s: float = 1.5


def fly(document, firmware="ArduPilot", home_m=None):
    """From the ground at `home_m`, or else at the planned home. A mission without a take-off begins in the air."""
    home_m = place_m(*document["mission"]["plannedHomePosition"]) if home_m is None else home_m
    steps, speeds = [], {}

    def go(across_m, height_m):
        steps.append(Step(np.r_[across_m[:2], height_m], **speeds))

    for item in document["mission"]["items"]:
        command, params = item["command"], item["params"]
        if command == CHANGE_SPEED:
            # PX4 does not look at the type.
            kind = {2: "climb_m_s", 3: "descent_m_s"}.get(params[0]) if firmware == "ArduPilot" else None
            speeds[kind or "level_m_s"] = params[1]
        elif command in (RETURN, LAND):
            ground_m = home_m if command == RETURN else place_m(*params[4:])
            go(ground_m, steps[-1].to_m[2])
            go(ground_m, ground_m[2])
        elif command in (TAKE_OFF, WAYPOINT):
            point_m = place_m(*params[4:6], params[6] + {0: 0, 3: home_m[2]}[item["frame"]])
            if command == TAKE_OFF:
                go(home_m, home_m[2])
                go(home_m, point_m[2])
            # ArduPilot ignores where a take-off item is.
            if command == WAYPOINT or firmware == "PX4":
                go(point_m, point_m[2])
        else:
            assert command in (ROI, NO_ROI)
    return steps


def path_m(steps):
    return np.array([step.to_m for step in steps])


def duration_s(steps):
    """In still air, without stops."""
    total_s = 0.0
    for step, moved_m in zip(steps[1:], np.diff(path_m(steps), axis=0), strict=True):
        rate_m_s = step.climb_m_s if moved_m[2] > 0 else step.descent_m_s
        total_s += max(np.hypot(*moved_m[:2]) / step.level_m_s, abs(moved_m[2]) / rate_m_s)
    return total_s


def dense_m(corners_m, step_m=3.0):
    along_m = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners_m, axis=0), axis=1))]
    at_m = np.union1d(along_m, np.arange(0, along_m[-1], step_m))
    return np.column_stack([np.interp(at_m, along_m, axis_m) for axis_m in np.transpose(corners_m)])
