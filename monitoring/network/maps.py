"""Maps on shaded relief, and curves of coverage against the number of stations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from core.arrays import Floats, floats
from core.io.plot_style import FAINT, INK, LIMIT, SERIES, styled
from core.io.plotting import new_figure
from monitoring.network.coverage import sector_width_deg
from monitoring.network.outcome import Outcome
from monitoring.network.places import KM_PER_DEG, Cells, outline_deg, travel_deg
from monitoring.network.settings import Site
from monitoring.network.wording import FUNCTION_NAMES, caption, metres

ZONE_COLOURS = {
    "listening": "#f2d24b",
    "measurement": "#7cc47a",
    "direction_finding": "#2b7bba",
    "location": "#2b7bba",
    "blind": "#f08a3c",
    "unknown": "#b455c4",
}
MOST_LABELS = 45

_ERROR_COLOURS = ("#08306b", "#2171b5", "#5aa9d6", "#b3dcec")
_ERROR_SHARES = (0.1, 0.25, 0.5, 1)
_HALO = [withStroke(linewidth=2.4, foreground="white")]
_OPACITY = 0.68
_WIDTH_IN = 7.4


@styled()
def hearing_map(outcome: Outcome) -> Figure:
    covered = outcome.on_grid.covered
    chart = _Map(outcome, "Listening, measurement and direction finding")
    classes = [
        (FUNCTION_NAMES[function], ZONE_COLOURS[function], covered[function])
        for function in ("direction_finding", "measurement", "listening")
    ]
    chart.shade([*classes, ("Terrain lacking", ZONE_COLOURS["unknown"], outcome.on_grid.unknown)], "Not heard")
    return chart.finish()


@styled()
def location_map(outcome: Outcome) -> Figure:
    coverage, goal_m = outcome.on_grid, outcome.study.settings.goal.error_m
    chart = _Map(outcome, "Location coverage template: semi-major axis of the 50 % error ellipse")
    classes = [
        (f"Within {metres(share * goal_m)}", colour, coverage.ellipses.semi_major_m <= share * goal_m)
        for share, colour in zip(_ERROR_SHARES, _ERROR_COLOURS, strict=True)
    ]
    classes += [
        ("Terrain lacking", ZONE_COLOURS["unknown"], coverage.unknown),
        (f"Blind: over {metres(goal_m)}", ZONE_COLOURS["blind"], coverage.blind),
        ("Too few stations", "#fbe9a6", coverage.heard_by["location"] > 0),
    ]
    chart.shade(classes, "No bearing or time")
    return chart.finish()


@styled()
def siting_map(outcome: Outcome, candidates: list[dict[str, Any]]) -> Figure:
    chart = _Map(outcome, "Candidate sites", tinted=True)
    chart.mark([(c["latitude_deg"], c["longitude_deg"]) for c in candidates], "Candidate", "o", "white", 3.6)
    chart.mark(_places([each.site for each in outcome.rejected]), "Rejected", "X", LIMIT, 6.5)
    return chart.finish()


@styled()
def curve_figure(
    curves: Mapping[str, tuple[Sequence[int], Sequence[float]]], label: str, target: float | None
) -> Figure:
    figure = new_figure(_WIDTH_IN, 3.6)
    axes = figure.add_subplot(xlabel="Stations, with the existing ones", ylabel=label, ylim=(-2, 102))
    for place, (name, (stations, percents)) in enumerate(curves.items()):
        style: dict[str, Any] = {"marker": "o", "markersize": 3.5 if len(stations) < 60 else 0}
        if len(stations) == 1:
            style = {"marker": "*", "markersize": 12, "linestyle": "none"}
        axes.plot(stations, percents, color=SERIES[place % len(SERIES)], label=name, zorder=10 - place, **style)
    if target:
        axes.axhline(target, color=LIMIT, linestyle="--", linewidth=0.9, label="Target")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _places(sites: Sequence[Any]) -> Floats:
    return floats([(site.latitude_deg, site.longitude_deg) for site in sites]).reshape(-1, 2)


class _Map:
    def __init__(self, outcome: Outcome, title: str, tinted: bool = False) -> None:
        self.outcome, self.study = outcome, outcome.study
        self.handles: list[Any] = []
        shown_deg = np.vstack([self.study.outline_deg, _places(outcome.sites)])
        span_km = max(Cells.over(shown_deg, 1).size_km)
        self.view = view = Cells.over(shown_deg, span_km / 900, span_km / 30)
        tall_km, wide_km = view.size_km
        self.figure = new_figure(
            _WIDTH_IN, float(np.clip((_WIDTH_IN - (1.6 if tinted else 0.7)) * tall_km / wide_km, 2, 6.9)) + 1.45
        )
        self.axes = axes = self.figure.add_subplot()
        self.figure.suptitle(title, fontsize=10.5, fontweight="bold", color=INK)
        axes.set_title(caption(self.study), fontsize=8, color="#5b6573")
        axes.grid(False)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda v, _: f"{abs(round(v, 6)):g}°{'W' if v < 0 else 'E'}"))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda v, _: f"{abs(round(v, 6)):g}°{'S' if v < 0 else 'N'}"))
        if self.study.terrain:
            self._relief(tinted)

    def _image(self, image: Any, cells: Cells, **style: Any) -> Any:
        extent = cells.west_deg, cells.east_deg, cells.south_deg, cells.north_deg
        return self.axes.imshow(image, origin="lower", extent=extent, **style)

    def _relief(self, tinted: bool) -> None:
        ground_m = self.study.ground_m(*self.view.centres_deg()).reshape(self.view.shape)
        step_m = 1000 * self.view.step_km
        rise_north, rise_east = np.gradient(ground_m, step_m)
        # Slopes are scaled to the ground's own, so that plains show shape too. The light is from the north-west.
        facing = rise_east - rise_north
        typical = max(float(np.percentile(np.abs(np.nan_to_num(facing)), 95)), 0.02)
        light = 0.84 + 0.16 * np.tanh(facing / typical) + 0.2 * np.minimum(np.tanh(facing / typical), 0)
        if not tinted:
            self._image(light, self.view, cmap="gray", vmin=0, vmax=1)
            return
        colours = LinearSegmentedColormap.from_list("ground", ["#8fbf8a", "#e3e0a0", "#c99b62", "#94684a", "#ffffff"])
        heights = self._image(ground_m, self.view, cmap=colours)
        self._image(np.dstack([np.zeros((*light.shape, 3)), np.nan_to_num(0.9 * (1 - light))]), self.view)
        self.figure.colorbar(heights, shrink=0.5, pad=0.02, label="Ground above sea level (m)")

    def shade(self, classes: list[tuple[str, str, Any]], rest: str) -> None:
        """Each point takes the colour of the first class that it is in."""
        index = np.select([within for _, _, within in classes], range(len(classes)), np.nan)
        colours = ListedColormap([colour for _, colour, _ in classes])
        style = {"vmin": -0.5, "vmax": len(classes) - 0.5, "interpolation": "nearest", "alpha": _OPACITY}
        self._image(self.study.as_cells(index), self.study.cells, cmap=colours, **style)
        for place, (name, colour, _) in enumerate(classes):
            if colour != ZONE_COLOURS["unknown"] or (index == place).any():
                self.handles.append(Patch(facecolor=colour, alpha=0.8, label=name))
        self.handles.append(Patch(facecolor="#d0d0d0" if self.study.terrain else "white", edgecolor=FAINT, label=rest))

    def mark(self, places_deg: Any, name: str, marker: str, colour: str, size: float) -> None:
        if len(places_deg):
            latitudes, longitudes = floats(places_deg).T
            style: dict[str, Any] = {"marker": marker, "markersize": size, "mfc": colour, "mec": INK}
            self.handles += self.axes.plot(longitudes, latitudes, linestyle="none", mew=0.7, label=name, **style)

    def finish(self) -> Figure:
        study, axes, view, settings = self.study, self.axes, self.view, self.study.settings
        axes.fill(*study.outline_deg.T[::-1], fill=False, edgecolor=INK, linewidth=0.8)
        zones = [
            axes.fill(
                *outline_deg(zone).T[::-1], fill=False, edgecolor=LIMIT, hatch="//", lw=0.9, label="Exclusion zone"
            )
            for zone in settings.exclusion
        ]
        self.handles += zones[0] if zones else []
        if study.demand is not study.grid:
            listed = np.stack([study.demand.antennas.latitude_deg, study.demand.antennas.longitude_deg], axis=1)
            covered, size = self.outcome.on_demand.covered[settings.goal.function], 3 if len(listed) < 1000 else 1.2
            self.mark(listed[covered], "Transmitter, goal met", "o", INK, size - 1)
            self.mark(listed[~covered], "Transmitter, goal missed", "o", LIMIT, size + 0.6)
        self.mark(_places(settings.strong_transmitter), "Strong transmitter", "*", "#ffd400", 11)
        sites = self.outcome.sites
        self._blocked_sectors(sites)
        size = 8.5 if len(sites) <= MOST_LABELS else 4.5
        self.mark(_places(study.stations), "Existing station", "s", "white", 7)
        self.mark(_places(self.outcome.new), "New station", "^", "#ff5c8a", size)
        for site in sites if len(sites) <= MOST_LABELS else study.stations[:MOST_LABELS]:
            self._label(site)
        self._scale_bar()
        axes.set(xlim=(view.west_deg, view.east_deg), ylim=(view.south_deg, view.north_deg))
        axes.set_aspect(1 / np.cos(np.radians(view.centre_deg[0])))
        self.figure.legend(handles=self.handles, loc="outside lower center", ncols=4, fontsize=8)
        return self.figure

    def _label(self, site: Site) -> None:
        name = site.name if len(site.name) <= 24 else f"{site.name[:23]}…"
        left = site.longitude_deg > 0.15 * self.view.west_deg + 0.85 * self.view.east_deg
        self.axes.annotate(
            name,
            (site.longitude_deg, site.latitude_deg),
            (-6 if left else 6, 4),
            textcoords="offset points",
            horizontalalignment="right" if left else "left",
            fontsize=8,
            fontweight="bold",
            color=INK,
            path_effects=_HALO,
        ).set_in_layout(False)

    def _blocked_sectors(self, sites: Sequence[Site]) -> None:
        sectors = [(site, *sector) for site in sites for sector in site.blocked_deg]
        for site, start_deg, end_deg in sectors:
            arc_deg = start_deg + np.linspace(0, sector_width_deg(start_deg, end_deg), 30)
            north, east = travel_deg(site.latitude_deg, site.longitude_deg, arc_deg, max(self.view.size_km) / 25)
            self.axes.fill([site.longitude_deg, *east], [site.latitude_deg, *north], color=INK, alpha=0.6, lw=0)
        if sectors:
            style: dict[str, Any] = {"marker": "<", "markersize": 8, "linestyle": "none", "alpha": 0.6, "mew": 0}
            self.handles.append(Line2D([], [], color=INK, label="Blocked bearings", **style))

    def _scale_bar(self) -> None:
        view = self.view
        tall_km, wide_km = view.size_km
        length_km = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, wide_km / 2)[1]
        span_deg = view.east_deg - view.west_deg
        west, south = view.west_deg + 0.06 * span_deg, view.south_deg + 0.06 * tall_km / KM_PER_DEG
        east = west + span_deg * length_km / wide_km
        outlined = [withStroke(linewidth=4.5, foreground="white")]
        self.axes.plot(
            [west, east], [south] * 2, color=INK, linewidth=2.2, solid_capstyle="butt", path_effects=outlined
        )
        place = (west + east) / 2, south
        self.axes.annotate(
            f"{length_km:g} km", place, (0, 4), textcoords="offset points", ha="center", path_effects=_HALO
        )
