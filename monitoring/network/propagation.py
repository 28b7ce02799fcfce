"""Basic transmission loss between antennas on the map: P.1812 over the terrain, free space or Okumura-Hata."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints, floats
from core.link import free_space_loss_db
from core.terrain import Terrain, great_circles_deg
from monitoring.network import p1812
from monitoring.network.p1812.profile import COASTAL_LAND, INLAND, SEA, Paths
from monitoring.network.places import Antennas, sight
from monitoring.network.settings import Model

MODEL_NAMES = {"p1812": "ITU-R P.1812", "free-space": "free space", "hata": "Okumura-Hata"}
FREQUENCY_MHZ = {"p1812": p1812.FREQUENCY_MHZ, "free-space": (0.1, 100_000.0), "hata": (150.0, 1500.0)}
HATA_BASE_M, HATA_MOBILE_M, HATA_MOST_KM = (30, 200), (1, 10), 100
THREADS = min(os.cpu_count() or 1, 8)
BATCH_POINTS = 60_000
"""Enough that threads spend their time outside Python's lock, and few enough to stay near the cache."""

_POINT_COUNTS = np.unique(np.ceil(5 * 1.1 ** np.arange(120)).astype(int))
"""A path takes the first of these that is enough, so that paths of like length can be computed together."""


@dataclass(frozen=True, eq=False)
class Propagation:
    model: Model
    frequency_mhz: float
    terrain: Terrain | None

    def loss_db(self, transmitters: Antennas, receivers: Antennas, distance_m: Floats | None = None) -> Floats:
        """Pair by pair, where either may be one antenna. NaN where the terrain under a path is not all known."""
        distance_m = sight(transmitters, receivers)[2] if distance_m is None else distance_m
        rise_m = transmitters.height_m - receivers.height_m
        loss_db = free_space_loss_db(np.maximum(np.hypot(distance_m, rise_m), 1), self.frequency_mhz * 1e6)
        if self.model.model == "hata":
            heights_m = np.sort(np.broadcast_arrays(transmitters.height_m, receivers.height_m), axis=0)
            length_km = np.maximum(distance_m, 1) / 1000
            median_db = hata_db(length_km, self.frequency_mhz, heights_m[1], heights_m[0], self.model.environment)
            return np.where(length_km > HATA_MOST_KM, np.inf, np.maximum(median_db, loss_db))
        if self.model.model == "p1812":
            assert self.terrain
            ends = np.stack(np.broadcast_arrays(*vars(transmitters).values(), *vars(receivers).values(), distance_m))
            grounded = np.isfinite(self.terrain.heights_m(ends[[0, 3]], ends[[1, 4]]).sum(axis=0))
            loss_db[~grounded] = np.nan
            batches = self._batches(np.where(grounded, distance_m, 0))
            with ThreadPoolExecutor(THREADS) as pool:
                found = pool.map(lambda batch: self._over_terrain_db(ends[:, batch[0]], batch[1]), batches)
                for (rows, _), values_db in zip(batches, found, strict=True):
                    loss_db[rows] = values_db
        return loss_db

    def _batches(self, distance_m: Floats) -> list[tuple[Ints, int]]:
        """Which paths go together, and with how many points. Those too short for P.1812 keep free space."""
        needed = np.minimum(distance_m / self.model.profile_step_m + 1, _POINT_COUNTS[-1])
        counts = np.where(distance_m < 1000 * p1812.LENGTH_KM[0], 0, _POINT_COUNTS[_POINT_COUNTS.searchsorted(needed)])
        batches: list[tuple[Ints, int]] = []
        for count in np.unique(counts[counts > 0])[::-1].tolist():
            rows = np.flatnonzero(counts == count)
            parts = min(-(-len(rows) * count // BATCH_POINTS), len(rows))
            batches += [(part, count) for part in np.array_split(rows, parts)]
        return batches

    def _over_terrain_db(self, ends: Floats, points: int) -> Floats:
        assert self.terrain
        model = self.model
        latitude_deg, longitude_deg = great_circles_deg((ends[0], ends[1]), (ends[3], ends[4]), points)
        ground_m = self.terrain.heights_m(latitude_deg, longitude_deg)
        known = np.isfinite(ground_m.sum(axis=1))
        loss_db = np.full(len(known), np.nan)
        if not known.all():
            ends, ground_m = ends[:, known], ground_m[known]
        if not known.any():
            return loss_db
        shares, length_km = np.linspace(0, 1, points), ends[6] / 1000
        zones, coasts_km = _zones(ground_m, shares * length_km[:, None]) if model.zero_is_sea else (None, [np.inf] * 2)
        clutter_m = None
        if model.clutter_m:
            clutter_m = np.broadcast_to(model.clutter_m * (1.0 if zones is None else zones != SEA), ground_m.shape)
        centre_deg = latitude_deg[known, points // 2]
        paths = Paths(shares, length_km, ground_m, ends[2], ends[5], centre_deg, clutter_m, zones, *coasts_km)
        conditions = p1812.Conditions(
            self.frequency_mhz,
            model.time_percent,
            model.polarisation == "V",
            model.delta_n,
            model.n0,
            model.location_percent,
            model.location_sigma_db,
        )
        loss_db[known] = p1812.predict(paths, conditions).basic_loss_db
        return loss_db


def _zones(ground_m: Floats, way_km: Floats) -> tuple[Ints, list[ArrayLike]]:
    """P.1812 §3.3 and §3.4, as far as the path itself shows: the zones, and each end's distance from the sea."""
    sea = ground_m == 0
    behind_km = way_km - np.maximum.accumulate(np.where(sea, way_km, -np.inf), axis=1)
    ahead_km = np.minimum.accumulate(np.where(sea, way_km, np.inf)[:, ::-1], axis=1)[:, ::-1] - way_km
    coastal = (ground_m < 100) & (np.minimum(behind_km, ahead_km) <= 50)
    return np.where(sea, SEA, np.where(coastal, COASTAL_LAND, INLAND)), [ahead_km[:, 0], behind_km[:, -1]]


def hata_db(
    length_km: Floats, frequency_mhz: float, base_m: ArrayLike, mobile_m: ArrayLike, environment: str
) -> Floats:
    """Hata's median loss, with the exponent that carries it from 20 km to 100 km (P.1546 Annex 8)."""
    base_m, mobile_m, log_f = floats(base_m), floats(mobile_m), np.log10(frequency_mhz)
    if environment != "large-city":
        mobile_db = (1.1 * log_f - 0.7) * mobile_m - (1.56 * log_f - 0.8)
    elif frequency_mhz < 300:
        mobile_db = 8.29 * np.log10(1.54 * mobile_m) ** 2 - 1.1
    else:
        mobile_db = 3.2 * np.log10(11.75 * mobile_m) ** 2 - 4.97
    growth = 0.14 + 1.87e-4 * frequency_mhz + 1.07e-3 * base_m / np.sqrt(1 + 7e-6 * base_m**2)
    exponent = 1 + growth * np.log10(np.maximum(length_km / 20, 1)) ** 0.8
    distance_db = (44.9 - 6.55 * np.log10(base_m)) * np.log10(length_km) ** exponent
    openness_db = {
        "suburban": 2 * np.log10(frequency_mhz / 28) ** 2 + 5.4,
        "open": 4.78 * log_f**2 - 18.33 * log_f + 40.94,
    }.get(environment, 0)
    return floats(69.55 + 26.16 * log_f - 13.82 * np.log10(base_m) - mobile_db + distance_db - openness_db)
