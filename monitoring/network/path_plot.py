"""A path's profile as a picture."""

import numpy as np
from matplotlib.figure import Figure

from core.io.plot_style import EXPECTED, INK, MEASURED, styled
from core.io.plotting import new_figure
from core.units import SPEED_OF_LIGHT_M_S
from monitoring.network import p1812
from monitoring.network.p1812.profile import SEA
from monitoring.network.path_file import PathFile


@styled()
def profile_figure(profile: PathFile, delta_n: float) -> Figure:
    """The first case's ray and Fresnel zone, over an Earth of the median effective radius."""
    case, way_km = profile.cases[0], profile.distances_km
    spread_km2 = way_km * (way_km[-1] - way_km)
    bulge_m = 500 * spread_km2 / p1812.effective_radius_km(delta_n)
    ground_m = profile.ground_m + bulge_m
    ends_m = ground_m[[0, -1]] + [case.transmitter_m, case.receiver_m]
    ray_m = np.interp(way_km, way_km[[0, -1]], ends_m)
    wavelength_m = SPEED_OF_LIGHT_M_S / (case.frequency_mhz * 1e6)
    fresnel_m = np.sqrt(wavelength_m * 1000 * spread_km2 / way_km[-1])
    floor_m = min(ground_m.min(), (ray_m - fresnel_m).min()) - 20
    figure = new_figure(8, 3.6)
    axes = figure.add_subplot(xlabel="Distance from the transmitter (km)", ylabel="Height with the Earth's bulge (m)")
    axes.fill_between(way_km, floor_m, ground_m, color="#c9b99b", linewidth=0, label="Ground")
    if (at_sea := profile.zones == SEA).any():
        axes.fill_between(way_km, floor_m, ground_m, where=at_sea, color="#9cc7e8", linewidth=0, label="Sea")
    if profile.clutter_m.any():
        axes.fill_between(way_km, ground_m, ground_m + profile.clutter_m, color=EXPECTED, linewidth=0, label="Clutter")
    label = f"First Fresnel zone, {case.frequency_mhz:g} MHz"
    axes.fill_between(
        way_km, ray_m - fresnel_m, ray_m + fresnel_m, color=MEASURED, alpha=0.12, linewidth=0, label=label
    )
    axes.plot(way_km, ray_m, color=MEASURED, label="Direct ray")
    axes.vlines(way_km[[0, -1]], ground_m[[0, -1]], ends_m, color=INK)
    axes.set_ylim(bottom=floor_m)
    figure.legend(loc="outside upper center", ncols=5)
    return figure
