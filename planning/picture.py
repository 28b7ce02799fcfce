"""The briefing's picture: the runs from above and from the side, and why this radius."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle as Disc
from matplotlib.ticker import MaxNLocator

from core.arrays import floats
from core.feed.units import Units
from core.geometry import from_polar_m
from core.io.plot_style import FAINT, INK, LIMIT, MEASURED, SERIES, styled
from core.io.plotting import new_figure
from planning.cautions import is_top_stated
from planning.circle import Circle
from planning.missions.launch import Launch
from planning.site_plan import SitePlan
from planning.wording.phrases import Wording
from planning.wording.quantities import Length

_WIDTH_IN = 6.7
_MOST_IN_METRES_M = 1000.0
_EARTH = "#cdbfa3"
_SOLID_ALPHA, _STAYS_ALPHA = 0.35, 0.15


@styled()
def plan_figure(plan: SitePlan, height_in: float, launch: Launch | None, words: Wording) -> Figure:
    figure = new_figure(_WIDTH_IN, height_in)
    above, side, choice = figure.subplots(1, 3, width_ratios=[1.15, 1.15, 1])
    _from_above(above, plan, launch, words)
    _from_the_side(side, plan, words)
    _choice(choice, plan, words)
    for axes in (above, side, choice):
        axes.tick_params(labelsize=6.5, length=2, pad=1.5)
        for label in (axes.xaxis.label, axes.yaxis.label):
            label.set_fontsize(7)
    return figure


@styled()
def blank_figure() -> Figure:
    """As wide as a plan's."""
    return new_figure(_WIDTH_IN, 0.1)


def _mark_in(axis: Any, unit_m: float, words: Wording) -> None:
    """All is drawn in metres, and only the ticks are in the pilot's unit. The axis must have its final limits."""
    least, most = sorted(each / unit_m for each in axis.get_view_interval())
    ticks = [
        each
        for each in MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3).tick_values(least, most)
        if least <= each <= most
    ]
    axis.set_ticks([each * unit_m for each in ticks], [words.number(round(each, 6), "z,g") for each in ticks])


def _distance_unit(words: Wording) -> tuple[str, float]:
    units = Units(feet=words.feet)
    return units.long, units.long_m


def _number(axes: Any, text: str, place: tuple[float, float], colour: str) -> None:
    box = {"boxstyle": "round,pad=0.18", "fc": "white", "ec": colour, "lw": 0.8}
    axes.annotate(text, place, ha="center", va="center", fontsize=6.5, color=colour, weight="bold", bbox=box, zorder=6)


def _from_above(axes: Any, plan: SitePlan, launch: Launch | None, words: Wording) -> None:
    ground, envelope = plan.basis.ground, plan.basis.envelope
    points_m = np.vstack([routed.points_m[:, :2] for routed in plan.route] + ([launch.place_m[:2]] if launch else []))
    middle_m, reach_m = (points_m.max(axis=0) + points_m.min(axis=0)) / 2, 0.58 * np.ptp(points_m, axis=0).max()
    if ground.terrain:
        east_m, north_m = np.meshgrid(*(each + np.linspace(-reach_m, reach_m, 90) for each in middle_m))
        relief_m = ground.up_m(np.stack([east_m, north_m], axis=-1)) + ground.mast_m
        if np.nanmax(relief_m) - np.nanmin(relief_m) > 1:
            axes.contourf(east_m, north_m, relief_m, 8, cmap="Greys", alpha=0.25)
    stays_m = envelope.reach_m(plan.circle.up_m)
    axes.add_patch(Disc((0, 0), stays_m, color=LIMIT, alpha=_STAYS_ALPHA, lw=0))
    axes.add_patch(Disc((0, 0), envelope.keep_out.distance_m, color=LIMIT, alpha=_SOLID_ALPHA, lw=0))
    for each in envelope.obstacles:
        at_m = each.east_m, each.north_m
        axes.add_patch(Disc(at_m, each.radius_m, color=LIMIT, alpha=_SOLID_ALPHA, lw=0))
        axes.plot(*at_m, "x", color=LIMIT, ms=3, mew=0.8)
    if launch:
        # The place is often under a run's number, so its letter stands aside.
        line = {"arrowstyle": "-", "color": INK, "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
        label = {"textcoords": "offset points", "fontsize": 7, "weight": "bold", "va": "center", "arrowprops": line}
        axes.annotate("H", tuple(launch.place_m[:2]), (-20, -7), color=INK, **label)
        axes.plot(*launch.place_m[:2], ".", color=INK, ms=3)
    axes.plot(0, 0, "^", color=INK, ms=3)
    hovers_m = [routed.points_m[0, :2] for routed in plan.route if routed.run.hovers]
    circles = sum(routed.run.kind == "circle" for routed in plan.route)
    for number, routed in enumerate(plan.route):
        colour, path_m = SERIES[number % len(SERIES)], routed.points_m[:, :2]
        axes.plot(*path_m.T, color=colour, lw=1.1)
        # Circles lie on one another, so each is numbered at its own place.
        at = (5 + 62 * sum(each.run.kind == "circle" for each in plan.route[:number]) // circles) % 72
        if routed.run.kind == "circle":
            at = at if routed.run.sense > 0 else 72 - at
            # Nor may its number hide that of a run which hovers on it.
            if any(math.dist(path_m[at], each_m) < 0.15 * routed.run.radius_m for each_m in hovers_m):
                at = (at + 9) % 72
            place, tail, head = path_m[at], path_m[(at + 3) % 72], path_m[(at + 4) % 72]
        else:
            earlier = sum(each.run.kind == "pass" for each in plan.route[:number])
            share = 0.3 * earlier * (routed.run.kind == "pass")
            place, tail, head = (path_m[0] + each * (path_m[-1] - path_m[0]) for each in (share, 0.95, 1.0))
        if routed.run.kind == "pirouette":
            # It shares its place with a vertical run, so its number stands aside.
            place = place + floats([reach_m / 5 if place[0] <= middle_m[0] else -reach_m / 5, 0])
        if not routed.run.hovers:
            arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0.8, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 9}
            axes.annotate("", tuple(head), tuple(tail), arrowprops=arrow)
        _number(axes, str(number + 1), tuple(place), colour)
    west_m, south_m = middle_m - reach_m
    axes.set(xlim=(west_m, west_m + 2 * reach_m), ylim=(south_m, south_m + 2 * reach_m), aspect="equal")
    unit, unit_m = ("km", 1e3) if reach_m > _MOST_IN_METRES_M and not words.feet else _distance_unit(words)
    axes.set(xlabel=words("figure.east", unit=unit), ylabel=words("figure.north", unit=unit))
    for axis in (axes.xaxis, axes.yaxis):
        _mark_in(axis, unit_m, words)


def _from_the_side(axes: Any, plan: SitePlan, words: Wording) -> None:
    basis, centre_m = plan.basis, plan.basis.ground.pilots_datum[0]
    foot_m = centre_m - basis.ground.mast_m
    farthest_m = 1.12 * max(np.hypot(*routed.points_m[:, :2].T).max() for routed in plan.route)
    radius_m = np.linspace(0, farthest_m, 60)
    ground_m = basis.ground.up_m(from_polar_m(radius_m[:, None], np.arange(0, 360, 3), 0)) + centre_m
    highest_m, along_m = np.fmax.reduce(ground_m, axis=1), ground_m[:, round(basis.measured[0].lobes_deg[0] / 3) % 120]
    top_m = max(max(routed.points_m[:, 2].max() for routed in plan.route), basis.keep_out.top_m) + centre_m
    bottom_m = min(np.nanmin(along_m), foot_m)
    bottom_m -= 0.05 * (top_m - bottom_m)
    top_m += 0.1 * (top_m - bottom_m)
    axes.fill_between(radius_m, bottom_m, highest_m, color=_EARTH, alpha=0.4, lw=0)
    axes.fill_between(radius_m, bottom_m, along_m, color=_EARTH, lw=0)
    edges = np.tan(np.radians(np.clip(basis.tilt_deg + np.array([[-0.5], [0.5]]) * basis.narrowest_deg, -85, 85)))
    for own_m in {centre_m + each.raised_m for each in basis.measured}:
        axes.fill_between(radius_m, *(own_m + edges * radius_m), color=MEASURED, alpha=0.1, lw=0, zorder=0.6)
    _envelope_from_the_side(axes, plan, bottom_m)
    placed: list[tuple[float, float]] = []
    for number, routed in enumerate(plan.route):
        colour = SERIES[number % len(SERIES)]
        points_m = (
            np.linspace(routed.points_m[0], routed.points_m[1], 41) if len(routed.points_m) == 2 else routed.points_m
        )
        out_m, up_m = np.hypot(*points_m[:, :2].T), points_m[:, 2] + centre_m
        axes.plot(out_m, up_m, color=colour, lw=1.1, marker="o" if routed.run.turns else "", ms=2)
        if routed.run.kind == "vertical":
            # Those at one radius lie on one another, so each is numbered under the one before.
            earlier = [each.run for each in plan.route[:number] if each.run.kind == "vertical"]
            under = sum(each.radius_m == routed.run.radius_m for each in earlier)
            _number(axes, str(number + 1), (out_m[0], up_m[-1] - 0.085 * (top_m - bottom_m) * under), colour)
            continue
        near_m = (0.06 * farthest_m, 0.06 * (top_m - bottom_m))
        crowd = sum((np.abs(np.subtract(each, (out_m[0], up_m.mean()))) < near_m).all() for each in placed)
        placed.append((out_m[0], up_m.mean()))
        # A number beside the keep-out would read as a run flown there, so numbers go outward where there is room.
        sense = 1 if out_m[0] < 0.65 * farthest_m else -1
        at_m = out_m[0] + sense * 0.085 * farthest_m * (crowd + routed.run.turns)
        _number(axes, str(number + 1), (at_m, up_m.mean()), colour)
    # The tower stands clear of the frame, which would hide it.
    axes.set(xlim=(-0.03 * farthest_m, farthest_m), ylim=(bottom_m, top_m))
    _tower_top(axes, plan, words)
    units = Units(feet=words.feet)
    axes.set_xlabel(words("figure.distance", unit=units.long))
    axes.set_ylabel(textwrap.fill(words("figure.height", unit=units.short, above=basis.ground.above_datum), 26))
    _mark_in(axes.xaxis, units.long_m, words)
    _mark_in(axes.yaxis, units.short_m, words)


def _tower_top(axes: Any, plan: SitePlan, words: Wording) -> None:
    """A line at its height across all the runs. Its label is above the frame, where it can hide none of them."""
    top_m = plan.basis.ground.pilots_datum[0] + plan.basis.keep_out.top_m
    label = words("figure.top" if is_top_stated(plan) else "figure.assumed_top", height=Length(top_m, "up"))
    line = axes.axhline(top_m, color=INK, lw=0.8, ls=":", label=label)
    axes.plot(0, top_m, "^", color=INK, ms=4, zorder=5)
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0, "borderpad": 0.2}
    axes.legend(handles=[line], prop={"size": 7, "weight": "bold"}, handlelength=1.8, handletextpad=0.4, **place)


def _envelope_from_the_side(axes: Any, plan: SitePlan, bottom_m: float) -> None:
    """Each obstacle is at its distance from the tower, whatever its bearing. The ground hides what is under it."""
    envelope, centre_m = plan.basis.envelope, plan.basis.ground.pilots_datum[0]
    keep_out, under = envelope.keep_out, {"color": LIMIT, "lw": 0, "zorder": 0.8}
    up_m = np.r_[bottom_m - centre_m, keep_out.top_m + keep_out.distance_m * np.sin(np.linspace(0, np.pi / 2, 20))]
    reach_m = np.array([envelope.reach_m(each) for each in up_m])
    axes.fill_betweenx(centre_m + up_m, 0, np.minimum(reach_m, keep_out.distance_m), alpha=_SOLID_ALPHA, **under)
    if envelope.stays:
        cone_m = envelope.stays.top_radius_m + envelope.stays.spread * (keep_out.top_m - up_m[:2])
        axes.fill_betweenx(centre_m + up_m[:2], 0, cone_m, alpha=_STAYS_ALPHA, **under)
    for each in envelope.obstacles:
        sides_m = math.hypot(each.east_m, each.north_m) + each.radius_m * np.array([-1, -1, 1, 1])
        top_m = centre_m + each.top_m
        axes.plot(sides_m, [bottom_m, top_m, top_m, bottom_m], "--", color=LIMIT, lw=0.7, zorder=0.8)
    axes.plot([0, 0], [centre_m - plan.basis.ground.mast_m, centre_m + keep_out.top_m], color=INK, lw=2.5)


def _choice(axes: Any, plan: SitePlan, words: Wording) -> None:
    chosen = plan.circle
    if len(plan.tried) == 1:
        names = [words(f"error.{name}") for name in chosen.errors_db]
        axes.barh(names, list(chosen.errors_db.values()), color=MEASURED)
        axes.set(xlabel=words("figure.error"))
        _mark_in(axes.xaxis, 1, words)
        axes.invert_yaxis()
        return
    near = {radius_m: each for radius_m, each in plan.tried.items() if radius_m <= 4 * chosen.radius_m}
    circles = [each if isinstance(each, Circle) else None for each in near.values()]
    total_db = [each.error_db if each else np.nan for each in circles]
    axes.plot(list(near), total_db, color=FAINT, lw=2.5, label=words("figure.all_causes"))
    if not plan.basis.on_ground:
        ripples_db = [each.errors_db["reflection"] if each else np.nan for each in circles]
        axes.plot(list(near), ripples_db, "--", color=MEASURED, lw=1, label=words("error.reflection"))
    intervals_db = [plan.intervals_db.get(each, np.nan) for each in near]
    axes.plot(list(near), intervals_db, color=INK, lw=1, label=words("figure.interval"))
    ruled_out = [each is None for each in circles]
    whole = {"transform": axes.get_xaxis_transform(), "step": "mid", "lw": 0}
    axes.fill_between(list(near), 0, ruled_out, color=LIMIT, alpha=0.1, label=words("figure.ruled_out"), **whole)
    axes.plot(chosen.radius_m, chosen.error_db, "o", color=INK, ms=4)
    unit, unit_m = _distance_unit(words)
    axes.set(
        xlim=(0, max(near)),
        ylim=(0, 1.6 * np.nanmax([total_db, intervals_db])),
        xlabel=words("figure.radius", unit=unit),
        ylabel=words("figure.error"),
    )
    _mark_in(axes.xaxis, unit_m, words)
    _mark_in(axes.yaxis, 1, words)
    axes.legend(fontsize=6.5, loc="upper right", handlelength=1.4, labelspacing=0.2, borderaxespad=0.1)
