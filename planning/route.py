"""The runs joined into one path that stays out of the envelope, with the time that each part takes."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.geometry import to_polar
from core.paths import densified_m, polyline_m
from core.settings.runs import PIROUETTE_DEG_S, RunPlan
from planning.basis import Basis
from planning.circle import Circle, lap_s
from planning.envelope.space import STEP_M
from planning.envelope.ways import transit_m

_STEP_DEG = 5.0


@dataclass(frozen=True, eq=False)
class RoutedRun:
    run: RunPlan
    approach_m: Floats
    """From the end of the run before to this one's start, without either."""
    points_m: Floats
    approach_s: float
    duration_s: float
    least_clearance_m: float
    most_clearance_m: float
    nearest_m: float
    """To the phase centre."""


def join(basis: Basis, circle: Circle, runs: list[RunPlan]) -> list[RoutedRun]:
    route: list[RoutedRun] = []
    craft, ground, wind_m_s = basis.craft, basis.ground, basis.options.wind_m_s
    for run in runs:
        from_m = route[-1].points_m[-1] if route else None
        entry_deg = basis.measured[0].lobes_deg[0] if from_m is None else float(to_polar(from_m)[1])
        points_m = polyline_m(run, basis.centre_m, entry_deg, _STEP_DEG)
        approach_m, approach_s = np.empty((0, 3)), craft.line_up_s
        if from_m is not None:
            path_m = _transit_m(basis, circle, from_m, points_m[0])
            steps_m = np.diff(path_m, axis=0)
            across_s, up_s = (
                np.hypot(*steps_m[:, :2].T).sum() / craft.usual_m_s,
                np.abs(steps_m[:, 2]).sum() / craft.climb_m_s,
            )
            approach_m, approach_s = path_m[1:-1], approach_s + float(across_s + up_s)
        speed_m_s, length_m = run.speed_m_s or circle.speed_m_s, float(np.linalg.norm(points_m[-1] - points_m[0]))
        if run.kind == "circle":
            duration_s = lap_s(run.radius_m, speed_m_s, wind_m_s)
        elif run.kind == "pirouette":
            duration_s = 360 * run.laps / PIROUETTE_DEG_S
        else:
            # A straight run may have the wind against it.
            duration_s = length_m / (speed_m_s - wind_m_s * (run.kind != "vertical"))
        dense_m = densified_m(polyline_m(run, basis.centre_m), ground.step_m)
        clearances_m = dense_m[:, 2] - ground.up_m(dense_m)
        nearest_m = float(np.linalg.norm(np.linspace(points_m[:-1], points_m[1:], 101), axis=-1).min())
        least_m, most_m = float(clearances_m.min()), float(clearances_m.max())
        route.append(RoutedRun(run, approach_m, points_m, approach_s, duration_s, least_m, most_m, nearest_m))
    return route


def _transit_m(basis: Basis, circle: Circle, from_m: Floats, to_m: Floats) -> Floats:
    path_m = transit_m(basis.envelope, from_m, to_m, circle.tolerances_m)
    if np.isnan(path_m).any():
        why = basis.ground.missing(densified_m(path_m[:, :2], STEP_M)) or "the terrain has a hole"
        raise InputError(f"{basis.setup.inputs['site'].name}: between two runs, {why}. Add to --terrain.")
    return path_m
