"""Where stations may stand: candidates, regular grids and high ground, clear of exclusion zones and strong fields."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter

from core.arrays import Bools, Floats, floats
from core.errors import InputError, quoted
from core.units import decibels, power_ratio
from monitoring.network import p1812
from monitoring.network.places import Antennas, Cells, inside, outline_deg, sight, travel_deg
from monitoring.network.propagation import FREQUENCY_MHZ, Propagation
from monitoring.network.settings import Model, Site
from monitoring.network.study import MOST_SITES, Study

USUAL_CANDIDATES = 100

_MOST_SAMPLES = 121
_MOST_NODES = 50 * MOST_SITES


@dataclass(frozen=True)
class Rejection:
    site: Site
    reason: str


def strong_field_dbuv_m(study: Study, sites: Sequence[Site]) -> Floats:
    """The root sum of squares of the strong transmitters' fields (§2); -inf if there are none.

    Free space, the worst case, stands in where the model or the terrain does not reach.
    """
    receivers, total = Antennas.of(sites), np.zeros(len(sites))
    model = study.settings.propagation.model_copy(update={"location_percent": 50})
    lowest_mhz, highest_mhz = FREQUENCY_MHZ[model.model]
    for each in study.settings.strong_transmitter:
        ends = Antennas.of([each]), receivers
        loss_db = Propagation(Model(model="free-space"), each.frequency_mhz, None).loss_db(*ends)
        # A field this far under the limit cannot matter, even a thousandfold, so it needs no profile.
        free_dbuv_m = p1812.field_dbuv_m(loss_db, each.frequency_mhz, each.erp_dbw)
        matters = (free_dbuv_m > study.settings.thresholds.overload_dbuv_m - 40).any()
        if matters and lowest_mhz <= each.frequency_mhz <= highest_mhz:
            modelled_db = Propagation(model, each.frequency_mhz, study.terrain).loss_db(*ends)
            loss_db = np.where(np.isfinite(modelled_db), modelled_db, loss_db)
        total += power_ratio(p1812.field_dbuv_m(loss_db, each.frequency_mhz, each.erp_dbw))
    return decibels(total)


def screen(study: Study, sites: Sequence[Site]) -> tuple[list[Site], list[Rejection]]:
    """The sites that may be built on, and the others with the reason."""
    antennas, limit_dbuv_m = Antennas.of(sites), study.settings.thresholds.overload_dbuv_m
    reasons = [
        f"strong transmitters give {field:.1f} dBµV/m" if field > limit_dbuv_m else ""
        for field in strong_field_dbuv_m(study, sites)
    ]
    for reason, barred in _bars(study, antennas.latitude_deg, antennas.longitude_deg):
        reasons = [reason if bar else earlier for bar, earlier in zip(barred, reasons, strict=True)]
    verdicts = list(zip(sites, reasons, strict=True))
    return [site for site, reason in verdicts if not reason], [Rejection(*each) for each in verdicts if each[1]]


def _bars(study: Study, latitude_deg: Floats, longitude_deg: Floats) -> Iterator[tuple[str, Bools]]:
    if study.terrain:
        ground_m = study.ground_m(latitude_deg, longitude_deg)
        yield "no terrain is known there", np.isnan(ground_m)
        yield "in the sea", (ground_m == 0) & study.settings.propagation.zero_is_sea
    for zone in study.settings.exclusion:
        yield f"inside {quoted(zone.name, 120)}", inside(outline_deg(zone), latitude_deg, longitude_deg)


def candidate_sites(study: Study) -> list[Site]:
    """§6.1, step 1: one site in each cell of a grid. There are none if the user lists sites and gives no spacing."""
    plan = study.settings.plan
    if study.candidates and plan.candidate_spacing_km is None:
        return []
    share = study.in_area.mean()
    area_km2 = math.prod(Cells.over(study.outline_deg, 1, plan.margin_km).size_km) * share
    spacing_km = plan.candidate_spacing_km or math.sqrt(area_km2 / USUAL_CANDIDATES)
    cells, mend = Cells.over(study.outline_deg, spacing_km, plan.margin_km), "Raise plan.candidate_spacing_km"
    if math.prod(cells.shape) > _MOST_NODES:
        study.limit_work(round(max(math.prod(cells.shape) * share, MOST_SITES + 1)), mend)
    latitude_deg, longitude_deg = cells.centres_deg()
    wanted = inside(study.outline_deg, latitude_deg, longitude_deg, plan.margin_km)
    study.limit_work(int(wanted.sum()) + len(study.stations) + len(study.candidates), mend)
    sites = []
    for name, latitude, longitude in zip(_names(study, "C"), latitude_deg[wanted], longitude_deg[wanted], strict=False):
        centre = study.settings.new_site(name, round(latitude, 6), round(longitude, 6))
        summits = []
        if plan.candidate_place == "highest":
            rise_deg, run_deg = (side / 2 for side in cells.cell_deg)
            cell = Cells(latitude - rise_deg, longitude - run_deg, latitude + rise_deg, longitude + run_deg, 1)
            summits = _summits(study, centre, cell, math.inf, 1)
        sites += summits or [centre]
    return sites


def high_ground(study: Study, site: Site, count: int) -> list[Site]:
    """§3.2.3: the station moved to each of the highest other summits within reach that may be built on."""
    radius_km = study.settings.plan.move_radius_km
    if not radius_km:
        return []
    window = Cells.over(floats([[site.latitude_deg, site.longitude_deg]]), 1, radius_km)
    summits = _summits(study, site, window, radius_km, count + 1)
    distances_m = sight(Antennas.of([site]), Antennas.of(summits))[2]
    return [summit for summit, metres in zip(summits, distances_m, strict=True) if metres > 20 * radius_km][:count]


def _summits(study: Study, site: Site, window: Cells, radius_km: float, count: int) -> list[Site]:
    if study.terrain is None:
        return []
    step_km = max(study.terrain.spacing_m / 4000, max(window.size_km) / _MOST_SAMPLES)
    # The rim shows whether a high point at the window's edge is only the flank of a hill outside it.
    corners_deg = floats([(window.south_deg, window.west_deg), (window.north_deg, window.east_deg)])
    samples = Cells.over(corners_deg, step_km, max(window.size_km) / 12)
    latitude_deg, longitude_deg = np.round(samples.centres_deg(), 6)
    allowed = inside(study.outline_deg, latitude_deg, longitude_deg, study.settings.plan.margin_km)
    if math.isfinite(radius_km):
        allowed &= sight(Antennas.of([site]), Antennas.at(latitude_deg, longitude_deg, 0))[2] <= 1000 * radius_km
    for _, barred in _bars(study, latitude_deg, longitude_deg):
        allowed &= ~barred
    ground_m = np.where(allowed, study.ground_m(latitude_deg, longitude_deg), -np.inf)
    tops_m = maximum_filter(ground_m.reshape(samples.shape), size=max(max(samples.shape) // 14, 1) * 2 + 1).ravel()
    places_deg = np.stack([latitude_deg, longitude_deg], axis=1)
    allowed &= ((places_deg >= corners_deg[0]) & (places_deg <= corners_deg[1])).all(axis=1)
    peaks = np.flatnonzero(allowed & (ground_m == tops_m))
    if not len(peaks):
        peaks = np.flatnonzero(allowed)
    # On level ground every sample is a peak, and the nearest to the middle is taken.
    offsets = np.hypot(latitude_deg[peaks] - site.latitude_deg, longitude_deg[peaks] - site.longitude_deg)
    peaks = peaks[np.lexsort((offsets, -ground_m[peaks]))][: count + 8]
    moved = [
        site.model_copy(update={"latitude_deg": float(latitude_deg[peak]), "longitude_deg": float(longitude_deg[peak])})
        for peak in peaks
    ]
    return screen(study, moved)[0][:count]


def regular_sites(study: Study, spacing_km: float) -> tuple[list[Site], list[Rejection]]:
    """§3.2.2: the nodes of a triangular grid, in the area or within half a spacing of it.

    All spacings share their origin, so a halved one splits each triangle into four. An existing station within a
    quarter of a spacing stands in for a node.
    """
    regions = [(study.outline_deg, spacing_km, spacing_km / 2)]
    regions += [(outline_deg(zone), spacing_km / 2**zone.halvings, 0) for zone in study.settings.grid.dense]
    nodes: dict[tuple[float, float], float] = {}
    for region_deg, step_km, margin_km in regions:
        for place in _nodes_deg(study, region_deg, step_km, margin_km):
            nodes[place] = min(step_km, nodes.get(place, math.inf))
    study.limit_work(len(nodes) + len(study.stations), f"Leave {spacing_km:g} km out of the grid's spacings")
    sites, replaced, existing = [], [], Antennas.of(study.stations)
    for name, place in zip(_names(study, "G"), sorted(nodes, key=lambda p: (-round(p[0], 2), p[1])), strict=False):
        site = study.settings.new_site(name, *place)
        distances_m = sight(Antennas.of([site]), existing)[2]
        if (distances_m < 250 * nodes[place]).any():
            replaced.append(Rejection(site, f"{quoted(study.stations[distances_m.argmin()].name)} stands in for it"))
        else:
            sites.append(site)
    allowed, rejected = screen(study, sites)
    return allowed, replaced + rejected


def _nodes_deg(study: Study, region_deg: Floats, step_km: float, margin_km: float) -> list[tuple[float, float]]:
    grid = study.settings.grid
    origin_deg = grid.origin_deg or study.cells.centre_deg
    azimuth_deg, _, distance_m = sight(Antennas.at(*origin_deg, 0), Antennas.at(region_deg[:, 0], region_deg[:, 1], 0))
    # Complex numbers lie along and across the first side of the triangles, in spacings.
    corners = distance_m / (1000 * step_km) * np.exp(1j * np.radians(azimuth_deg - grid.azimuth_deg))
    side = np.exp(1j * np.pi / 3)
    rows = np.arange(math.floor(corners.imag.min() / side.imag) - 2, math.ceil(corners.imag.max() / side.imag) + 3)
    columns = np.arange(math.floor(corners.real.min()) - 2, math.ceil(corners.real.max()) + 3)
    if len(rows) * len(columns) > _MOST_NODES:
        raise InputError(
            f"{study.name}: a grid of {step_km:g} km has far more nodes than the limit of {MOST_SITES:,}."
            " Give a wider spacing."
        )
    lattice = (columns + (rows * side - rows // 2)[:, None]).ravel()
    places_deg = travel_deg(*origin_deg, grid.azimuth_deg + np.degrees(np.angle(lattice)), np.abs(lattice) * step_km)
    wanted = inside(region_deg, *places_deg, margin_km)
    return [(round(north, 6), round(east, 6)) for north, east in np.transpose(places_deg)[wanted].tolist()]


def _names(study: Study, letter: str) -> Iterator[str]:
    taken = {site.name for site in study.stations + study.candidates}
    return (name for number in range(1, 3 * MOST_SITES) if (name := f"{letter}{number}") not in taken)
