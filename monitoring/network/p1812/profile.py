"""What P.1812 reads from terrain profiles: radio-climatic zones (§3.3, §3.6) and Attachment 1's analysis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Bools, Floats, Ints, floats

EARTH_RADIUS_KM = 6371.0
SEA, COASTAL_LAND, INLAND = 1, 3, 4
"""Zones B, A1 and A2, by the codes of the ITU's data files."""


@dataclass(frozen=True, eq=False)
class Paths:
    """Profiles from transmitter to receiver, a row each. They share the places of their points, but no more.

    A value for each path may also be one for all.
    """

    shares: Floats
    """Each point's share of the way, rising from 0 to 1. There are three or more."""
    length_km: Floats
    ground_m: Floats
    transmitter_m: ArrayLike
    """Above ground, as is `receiver_m`."""
    receiver_m: ArrayLike
    centre_latitude_deg: ArrayLike
    clutter_m: Floats | None = None
    zones: Ints | None = None
    """None is inland throughout."""
    transmitter_coast_km: ArrayLike = np.inf
    receiver_coast_km: ArrayLike = np.inf

    @cached_property
    def antennas_m(self) -> tuple[Floats, Floats]:
        """Above sea level."""
        return self.ground_m[:, 0] + floats(self.transmitter_m), self.ground_m[:, -1] + floats(self.receiver_m)

    @cached_property
    def inner(self) -> Floats:
        """The shares of the points between the terminals."""
        return self.shares[1:-1]

    @cached_property
    def above_ray_m(self) -> Floats:
        """The inner points' heights over the straight line between the antennas, on a flat Earth."""
        return self.ground_m[:, 1:-1] - self.line_m(*self.antennas_m)

    def line_m(self, start_m: Floats, end_m: Floats, radius_km: float = np.inf) -> Floats:
        """A ray's heights at the inner points, over an Earth of this radius."""
        weights = np.stack([start_m, end_m, -500 * self.length_km**2 / radius_km], axis=1)
        return floats(weights @ self._line_shapes)

    @cached_property
    def _line_shapes(self) -> Floats:
        return np.stack([1 - self.inner, self.inner, self.inner * (1 - self.inner)])

    def clearances_m(self, radius_km: float) -> Floats:
        """The inner points' heights over the ray between the antennas; positive where they cut it."""
        return self.ground_m[:, 1:-1] - self.line_m(*self.antennas_m, radius_km)


@dataclass(frozen=True, eq=False)
class Climate:
    sea_share: Floats
    """ω."""
    inland_factor: Floats
    """τ."""
    ducting_percent: Floats
    """β0."""


def climate(paths: Paths) -> Climate:
    """Equations 2 to 5. A zone changes half-way between two points."""
    sea_share, land_km, inland_km = np.zeros_like(paths.length_km), paths.length_km, paths.length_km
    if paths.zones is not None:
        ends = np.append((paths.shares[1:] + paths.shares[:-1]) / 2, 1)
        sea_share = (paths.zones == SEA) @ np.diff(ends, prepend=0)
        land_km = paths.length_km * _longest_run(paths.zones != SEA, ends)
        inland_km = paths.length_km * _longest_run(paths.zones == INLAND, ends)
    tau = 1 - np.exp(-0.000412 * inland_km**2.41)
    mu1 = np.minimum((10 ** (-land_km / (16 - 6.6 * tau)) + 10 ** (-5 * (0.496 + 0.354 * tau))) ** 0.2, 1)
    latitude = np.abs(floats(paths.centre_latitude_deg))
    temperate = 10 ** (1.67 - 0.015 * latitude) * mu1 ** (0.065 + 0.0176 * latitude)
    return Climate(sea_share, tau, np.where(latitude <= 70, temperate, 4.17 * mu1**1.3))


def _longest_run(inside: Bools, ends: Floats) -> Floats:
    last_break = np.maximum.accumulate(np.where(inside, 0, ends), axis=1)
    return floats((ends - last_break).max(axis=1))


@dataclass(frozen=True, eq=False)
class Geometry:
    """Pairs are for the transmitter, then the receiver."""

    horizons_km: tuple[Floats, Floats]
    horizons_mrad: tuple[Floats, Floats]
    angular_distance_mrad: Floats
    diffraction_heights_m: tuple[Floats, Floats]
    """Of the antennas over the smooth Earth of the diffraction model."""
    ducting_heights_m: tuple[Floats, Floats]
    roughness_m: Floats


def geometry(paths: Paths, radius_km: float) -> Geometry:
    """Attachment 1, equations 73 to 93. Clutter takes no part in it."""
    length_km, share, (start_m, end_m) = paths.length_km, paths.inner, paths.antennas_m
    clearances_m, rows = paths.clearances_m(radius_km), np.arange(len(length_km))
    first = (clearances_m * (1 / share)).argmax(axis=1)
    last = len(share) - 1 - (clearances_m[:, ::-1] * (1 / (1 - share[::-1]))).argmax(axis=1)
    # In line of sight both horizons are the point that reaches furthest into the Fresnel zone.
    in_sight = clearances_m[rows, first] <= 0
    first[in_sight] = last[in_sight] = (clearances_m[in_sight] / np.sqrt(share * (1 - share))).argmax(axis=1)

    def elevation_mrad(rise_m: Floats, point: Ints, way: Floats) -> Floats:
        over_ray_m = np.maximum(clearances_m[rows, point], 0) / way
        return floats(1000 * np.arctan((rise_m + over_ray_m) / (1000 * length_km) - length_km / (2 * radius_km)))

    out_mrad = elevation_mrad(end_m - start_m, first, share[first])
    back_mrad = elevation_mrad(start_m - end_m, last, 1 - share[last])

    fitted_m = _fitted_ends_m(paths)
    terminals_m = paths.ground_m[:, 0], paths.ground_m[:, -1]
    lowered_m = np.minimum(fitted_m - _obstruction_m(paths), terminals_m)
    smooth_m = np.minimum(fitted_m, terminals_m)
    points = np.arange(len(share))
    between = (points >= np.minimum(first, last)[:, None]) & (points <= np.maximum(first, last)[:, None])
    relief_m = paths.ground_m[:, 1:-1] - paths.line_m(smooth_m[0], smooth_m[1])
    return Geometry(
        horizons_km=(length_km * share[first], length_km * (1 - share[last])),
        horizons_mrad=(out_mrad, back_mrad),
        angular_distance_mrad=1000 * length_km / radius_km + out_mrad + back_mrad,
        diffraction_heights_m=(start_m - lowered_m[0], end_m - lowered_m[1]),
        ducting_heights_m=(start_m - smooth_m[0], end_m - smooth_m[1]),
        roughness_m=np.where(between, relief_m, -np.inf).max(axis=1),
    )


def _fitted_ends_m(paths: Paths) -> Floats:
    """The least-squares line's heights at both ends (equations 83 to 86), which are linear in the ground's."""
    left, right = paths.shares[:-1], paths.shares[1:]
    step = right - left
    area = np.append(step, 0) + np.append(0, step)
    moment = np.append(step * (right + 2 * left), 0) + np.append(0, step * (2 * right + left))
    return floats(np.stack([2 * area - moment, moment - area]) @ paths.ground_m.T)


def _obstruction_m(paths: Paths) -> Floats:
    """The highest obstruction, shared between the ends by the slopes up to it (equations 87 and 88)."""
    above_m = paths.above_ray_m
    slopes = np.stack([(above_m * (1 / way)).max(axis=1) for way in (paths.inner, 1 - paths.inner)])
    highest_m = above_m.max(axis=1)
    return floats(np.maximum(highest_m, 0) * slopes / np.where(highest_m > 0, slopes.sum(axis=0), 1))
