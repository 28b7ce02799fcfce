"""The runs for a service and an aircraft (SM.2056 Annex 1 §4, Annexes 2 and 3)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats, floats
from core.geometry import from_polar_m
from core.paths import densified_m, polyline_m
from core.settings.model import check_settings
from core.settings.runs import NEAREST_PROPAGATION_M, RunPlan
from planning import near_field
from planning.aircraft import break_off_m, lead_in_m
from planning.basis import Basis
from planning.calibration import pirouette_keys
from planning.circle import Circle, best_circle, try_radii
from planning.level_rate import SAMPLES_A_DEGREE
from planning.reflection import Mirror
from planning.weave import fringe_climb_m_s
from planning.wording.phrases import Phrase

_HIGHEST_CLIMB_M = 1000.0
# Straight runs are checked at this step, each point with the ground half a step round it or more.
_STEP_M = 10.0
_LEAST_REACH_M = _STEP_M / 2
_APPROACH_M_S = 20.0
# A shorter propagation run shows too few fringes to choose a radius by.
_LEAST_DISTANCE_RATIO = 1.5
_MEDIUM_WAVE_ELEVATIONS_DEG = (15.0, 30.0)
# A close flight's vertical run with this share of its span has lost no more than a side lobe.
_NEARLY_WHOLE = 0.85


class Proposal:
    """The runs in the order to fly them, and what had to be left out."""

    def __init__(self, basis: Basis, circle: Circle, *, every_outer: bool = True) -> None:
        """Without `every_outer`, a close flight has its second distance on the main face alone."""
        self._basis, self._circle = basis, circle
        self.runs: list[RunPlan] = []
        self.warnings: list[Phrase] = []
        main = basis.measured[0]
        medium_wave = main.transmitter.frequency_mhz < 3
        if basis.craft.hovers and basis.options.calibrate:
            self._pirouette()
        if basis.options.near_field:
            self._close_verticals(every_outer)
        elif basis.craft.hovers and not basis.on_ground:
            for azimuth_deg in main.lobes_deg:
                self._propagation(azimuth_deg)
        if basis.craft.hovers and not (medium_wave or basis.options.near_field):
            self._vertical(main.lobes_deg[0])
        self.laps = self._laps()
        self.runs += self.laps
        # Where a vertical run cannot give the vertical pattern, circles at other heights do (§4.2).
        width_deg = max(each.widest_deg for each in basis.measured)
        if medium_wave:
            self._stack(_MEDIUM_WAVE_ELEVATIONS_DEG)
            for turn_deg in (0, 90):
                self._overflight((main.lobes_deg[0] + turn_deg) % 360)
        elif basis.on_ground:
            self._stack([basis.tilt_deg + share * width_deg for share in (-0.25, 0.5)])
            for share in (-0.12, 0.15, 0.3):
                self._pass(main.lobes_deg[0], basis.tilt_deg + share * width_deg)
        elif not basis.craft.hovers:
            width_deg = math.sqrt(width_deg * basis.narrowest_deg)
            self._stack([basis.tilt_deg + share * width_deg for share in (-0.7, -0.35, 0.35, 0.7)])

    def _run(self, kind: str, name: str, **keys: Any) -> RunPlan:
        circle = self._circle
        usual = {"radius_m": circle.radius_m, "speed_m_s": circle.speed_m_s}
        tolerances = dict(zip(("horizontal_tolerance_m", "vertical_tolerance_m"), circle.tolerances_m, strict=True))
        where = f"{self._basis.setup.inputs['site'].name}: these options put the planned run '{name}' out of range"
        return check_settings(RunPlan, {"kind": kind, "name": name} | usual | keys | tolerances, where)

    def _height_m(self, up_m: float) -> float:
        return round(self._basis.centre_m + up_m, 3)

    def _up_m(self, elevation_deg: float) -> float:
        """Where an elevation passes the circle's radius, seen from midway between the stations' phase centres."""
        heights_m = [each.up_m(self._circle.radius_m, elevation_deg) for each in self._basis.measured]
        return float(round((min(heights_m) + max(heights_m)) / 2))

    def _direction(self, number: int) -> str:
        """Opposed laps also show a clock's error."""
        wanted = self._basis.options.direction
        return ("clockwise", "counterclockwise")[number % 2] if wanted == "both" else wanted

    def _laps(self) -> list[RunPlan]:
        swing, laps = self._circle.swing, []
        for number in range(2):
            keys: dict[str, Any] = {"direction": self._direction(number), "group": "Laps"}
            step_m = (2 * number - 1) * swing.reach_m * (swing.method == "second-height")
            if swing.method == "weave":
                keys |= {"weave_m": swing.reach_m, "weave_period_deg": round(360 / swing.cycles, 2)}
                # Flying the other way inverts a weave by itself.
                if number and self._direction(0) == self._direction(1):
                    keys["weave_phase_deg"] = 180.0
            height_m = self._height_m(self._circle.up_m + step_m)
            laps.append(self._run("circle", f"Lap {number + 1}", height_m=height_m, **keys))
        return laps

    def _stack(self, elevations_deg: tuple[float, ...] | list[float]) -> None:
        circle, flown_m = self._circle, [self._circle.up_m]
        for elevation_deg in elevations_deg:
            up_m = min(max(self._up_m(elevation_deg), circle.floor_m), circle.roof_m)
            if min(abs(up_m - each) for each in flown_m) > 2 * circle.tolerances_m[1]:
                name = f"Circle at {math.degrees(math.atan2(up_m, circle.radius_m)):+.1f}°"
                # Keeping the last lap's direction saves turning round.
                self.runs.append(self._run("circle", name, height_m=self._height_m(up_m), direction=self._direction(1)))
                flown_m.append(up_m)
        if len(flown_m) == 1:
            self.warnings.append(Phrase("warning.no_stack"))
        elif not self._basis.on_ground and min(flown_m) >= self._up_m(self._basis.tilt_deg):
            self.warnings.append(Phrase("warning.none_below"))

    def _band_m(self, points_m: Floats) -> tuple[Floats, Floats]:
        across_m, tolerance_m = self._circle.tolerances_m
        return self._basis.band_m(points_m, max(across_m, _LEAST_REACH_M), tolerance_m)

    def _propagation(self, azimuth_deg: float) -> None:
        basis, circle = self._basis, self._circle
        speed_m_s = min(circle.speed_m_s, max(basis.craft.slowest_m_s, _APPROACH_M_S))
        # With the wind behind, it ends before the pilot's warning would begin, and leaves room to turn away.
        closing_m_s = speed_m_s + basis.options.wind_m_s
        reach_m = basis.envelope.reach_m(min(circle.up_m, 0.0) - circle.tolerances_m[1]) + circle.tolerances_m[0]
        warned_m = reach_m + basis.setup.site.safety.warning_time_s * closing_m_s
        inner_m = max(warned_m, break_off_m(reach_m, closing_m_s), min(NEAREST_PROPAGATION_M, circle.radius_m / 2))
        outer_m = max(min(2.5 * circle.radius_m, basis.craft.widest_radius_m), circle.radius_m)
        radius_m = floats(np.arange(math.ceil(inner_m / _STEP_M), math.floor(outer_m / _STEP_M) + 1) * _STEP_M)
        best: tuple[float, float, float] | None = None
        if len(radius_m) > 1:
            floor_m, roof_m = self._band_m(from_polar_m(radius_m, azimuth_deg, 0))
            at_circle = int(np.abs(radius_m - circle.radius_m).argmin())
            # At the antenna's height if that is clear, else along the circle's elevation.
            for elevation_deg in (round(circle.elevation_deg, 2), 0.0):
                up_m = radius_m * math.tan(math.radians(elevation_deg))
                free = (up_m >= floor_m) & (up_m <= roof_m)
                stretch_m = radius_m[free & (np.cumsum(~free) == np.cumsum(~free)[at_circle])]
                if free[at_circle]:
                    start_m = self._start_m(stretch_m, azimuth_deg, elevation_deg, lead_in_m(speed_m_s))
                    if start_m / stretch_m[0] >= (best[0] / best[1] if best else _LEAST_DISTANCE_RATIO):
                        best = start_m, float(stretch_m[0]), elevation_deg
        if best is None:
            self.warnings.append(Phrase("warning.no_propagation", azimuth_deg=azimuth_deg))
            return
        keys = dict(zip(("radius_m", "end_radius_m", "elevation_deg"), best, strict=True))
        self.runs.append(self._run("propagation", "Propagation", azimuth_deg=azimuth_deg, **keys, speed_m_s=speed_m_s))

    def _start_m(self, radii_m: Floats, azimuth_deg: float, elevation_deg: float, lead_m: float) -> float:
        """The farthest radius from which a run can be joined level. Failing that, the farthest."""
        beyond_m = np.arange(radii_m[0], radii_m[-1] + lead_m + _STEP_M, _STEP_M)
        floor_m = self._basis.envelope.least_up_m(from_polar_m(beyond_m, azimuth_deg, 0), self._circle.tolerances_m[0])
        lead_floor_m = sliding_window_view(floor_m, len(beyond_m) - len(radii_m) + 1).max(axis=1)
        level = radii_m * math.tan(math.radians(elevation_deg)) >= lead_floor_m + self._circle.tolerances_m[1]
        return float(radii_m[level & (radii_m >= self._circle.radius_m)].max(initial=0.0) or radii_m[-1])

    def _vertical(self, azimuth_deg: float) -> None:
        basis, radius_m = self._basis, self._circle.radius_m
        # Past the first nulls either side.
        reach_deg = min(max(1.3 * max(each.widest_deg for each in basis.measured), 5.0), 20.0)
        span_m = round(basis.beam_up_m(radius_m, -reach_deg)[0]), round(basis.beam_up_m(radius_m, reach_deg)[1])
        if (run := self._climb("Vertical", radius_m, azimuth_deg, span_m)) is None:
            self.warnings.append(Phrase("warning.no_vertical"))
            return
        if round(run.up_m(basis.centre_m)) > round(basis.beam_up_m(radius_m, -basis.narrowest_deg / 2)[0]):
            self.warnings.append(Phrase("warning.high_vertical"))
        self.runs.append(run)

    def _close_verticals(self, every_outer: bool) -> None:
        """Both of a face are flown together, so that no drift comes between them."""
        basis, inner_m = self._basis, self._circle.radius_m
        short, missing = [], []
        for count, azimuth_deg in enumerate(near_field.faces_deg(basis.setup, basis.measured)):
            radii_m = {"near": inner_m} | (
                {"far": near_field.OUTER_RATIO * inner_m} if every_outer or not count else {}
            )
            for word, radius_m in radii_m.items():
                name = Phrase(f"run_name.{word}", figure=azimuth_deg)
                low_m, high_m = near_field.span_m(basis.measured, radius_m)
                beam_m = radius_m * math.radians(basis.narrowest_deg)
                fastest_m_s = beam_m * basis.level_rate_hz / near_field.SAMPLES_A_BEAM
                if (run := self._climb(str(name), radius_m, azimuth_deg, (low_m, high_m), fastest_m_s)) is None:
                    missing.append(name)
                    continue
                self.runs.append(run)
                if run.end_up_m(basis.centre_m) - run.up_m(basis.centre_m) < _NEARLY_WHOLE * (high_m - low_m):
                    short.append(name)
        if missing:
            self.warnings.append(Phrase("warning.missing_verticals", names=missing))
        if short:
            self.warnings.append(Phrase("warning.short_verticals", names=short))
        if not every_outer:
            self.warnings.append(Phrase("warning.one_outer"))

    def _climb(
        self, name: str, radius_m: float, azimuth_deg: float, span_m: tuple[float, float], fastest_m_s: float = math.inf
    ) -> RunPlan | None:
        """As much of the span as there is room for."""
        basis, circle = self._basis, self._circle
        floor_m, roof_m = (float(each[0]) for each in self._band_m(from_polar_m([radius_m], azimuth_deg, 0)))
        low_m = np.ceil(np.maximum(floor_m, span_m[0]))
        high_m = np.floor(np.minimum(roof_m, min(span_m[1], low_m + _HIGHEST_CLIMB_M)))
        if not high_m - low_m > 4 * circle.tolerances_m[1]:
            return None
        sampled_m_s = math.radians(radius_m) * basis.level_rate_hz / SAMPLES_A_DEGREE["vertical"]
        mirror = circle.mirror if radius_m == circle.radius_m else Mirror.of(basis.ground, radius_m)
        followed_m_s = math.inf if basis.on_ground else fringe_climb_m_s(basis, mirror, circle.up_m)
        climb_m_s = min(
            basis.craft.climb_m_s, sampled_m_s, fastest_m_s, max(followed_m_s, basis.craft.slowest_climb_m_s)
        )
        heights = {"height_m": self._height_m(float(low_m)), "end_height_m": self._height_m(float(high_m))}
        climb_m_s = max(math.floor(10 * climb_m_s), 1) / 10
        return self._run("vertical", name, radius_m=radius_m, azimuth_deg=azimuth_deg, **heights, speed_m_s=climb_m_s)

    def _pirouette(self) -> None:
        """A close flight has it in the far field all the same, with a vertical run of its own, if it can go there."""
        basis, circle, azimuth_deg = self._basis, self._circle, self._basis.measured[0].lobes_deg[0]
        beside: list[RunPlan] = []
        if basis.options.near_field:
            far = replace(basis, options=replace(basis.options, near_field=False, radius_m=None, calibrate=False))
            tried = try_radii(far)
            if any(isinstance(each, Circle) for each in tried.values()):
                basis, circle = far, best_circle(far, tried)
                beside = [each for each in Proposal(basis, circle).runs if each.kind == "vertical"]
            else:
                azimuth_deg = near_field.faces_deg(basis.setup, basis.measured)[0]
                self.warnings.append(Phrase("warning.close_pirouette"))
        if keys := pirouette_keys(basis, circle, azimuth_deg):
            self.runs += [
                check_settings(RunPlan, {"kind": "pirouette", "name": "Pirouette"} | keys, "--calibrate"),
                *beside,
            ]
        else:
            self.warnings.append(Phrase("warning.no_pirouette"))

    def _pass(self, azimuth_deg: float, elevation_deg: float) -> None:
        """Across 30° either side of the beam, each back the way that the last one came."""
        number = sum(each.kind == "pass" for each in self.runs)
        keys = {"azimuth_deg": azimuth_deg, "direction": self._direction(number)}
        length_m = round(1.2 * self._circle.radius_m, -1)
        height_m = self._height_m(self._up_m(elevation_deg))
        self._level(self._run("pass", f"Pass {number + 1}", **keys, height_m=height_m, length_m=length_m))

    def _overflight(self, azimuth_deg: float) -> None:
        """In the far field, and above the keep-out."""
        keep_out, tolerance_m = self._basis.keep_out, self._circle.tolerances_m[1]
        up_m = max(keep_out.top_m + keep_out.distance_m + tolerance_m, self._basis.far_field_m, self._circle.floor_m)
        self._level(
            self._run("overflight", "Overflight", azimuth_deg=azimuth_deg, height_m=self._height_m(math.ceil(up_m)))
        )

    def _level(self, run: RunPlan) -> None:
        points_m = densified_m(polyline_m(run, self._basis.centre_m), _STEP_M)
        floor_m, roof_m = self._band_m(points_m)
        if ((points_m[:, 2] >= floor_m) & (points_m[:, 2] <= roof_m)).all():
            self.runs.append(run)
        elif (text := Phrase(f"warning.no_{run.kind}")) not in self.warnings:
            self.warnings.append(text)
