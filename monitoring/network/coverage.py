"""What stations hear of the test transmitters, and what a network of them covers (SM.2356 §3.1, Annexes 2 and 3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.arrays import Bools, Floats, Ints
from core.io.progress import progress
from core.link import erp_dbw
from core.terrain import great_circles_deg
from monitoring.network import location, p1812
from monitoring.network.places import Antennas, sight
from monitoring.network.propagation import HATA_BASE_M, HATA_MOBILE_M
from monitoring.network.selection import Choice
from monitoring.network.settings import Function, Site
from monitoring.network.study import Emitters, Study, listed

HEARING: tuple[Function, ...] = ("listening", "measurement", "direction_finding")
FUNCTIONS: tuple[Function, ...] = (*HEARING, "location")

_Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Reception:
    """Of each test transmitter at one antenna. There are millions, so they are kept in single precision."""

    field_dbuv_m: _Singles
    """NaN where the terrain on the way is not known."""
    range_m: _Singles
    bearing_deg: _Singles
    back_deg: _Singles
    """The antenna's azimuth from the transmitter."""


@dataclass(frozen=True, eq=False)
class Coverage:
    """Of a network, at each test transmitter."""

    heard_by: dict[Function, Ints]
    """How many stations. For location, how many give a bearing or a time."""
    covered: dict[Function, Bools]
    ellipses: location.Ellipses
    blind: Bools
    """Enough stations hear it for a fix, but their geometry is too poor for the error allowed (Annex 1)."""
    unknown: Bools
    """The goal is not met, but a path that lacks terrain might meet it."""
    strongest_dbuv_m: Floats


class ReceptionModel:
    """Predicts reception of one set of test transmitters, once for each antenna."""

    def __init__(self, study: Study, emitters: Emitters) -> None:
        self.study, self.emitters = study, emitters
        self._receptions: dict[tuple[float, float, float], Reception] = {}

    def reception(self, site: Site) -> Reception:
        key = site.latitude_deg, site.longitude_deg, site.height_m
        if key not in self._receptions:
            antenna, emitters = Antennas.of([site]), self.emitters
            bearing_deg, back_deg, range_m = sight(antenna, emitters.antennas)
            loss_db = self.study.propagation.loss_db(emitters.antennas, antenna, range_m)
            field = p1812.field_dbuv_m(loss_db, self.study.settings.frequency_mhz, erp_dbw(emitters.eirp_dbw))
            parts = field, range_m, bearing_deg, back_deg
            self._receptions[key] = Reception(*(part.astype(np.float32) for part in parts))
        return self._receptions[key]

    def predict(self, sites: Sequence[Site]) -> None:
        """Do the long work for these sites, with progress, and warn of what it could not do well."""
        with progress(f"Predicting {len(sites)} sites × {len(self.emitters):,} points", len(sites)) as advance:
            for site in sites:
                self.reception(site)
                advance(1)
        self._warn_of_gaps(sites)
        self._warn_of_heights(sites)

    def forget(self, site: Site) -> None:
        self._receptions.pop((site.latitude_deg, site.longitude_deg, site.height_m), None)

    def hears(self, site: Site, function: Function | None, worse_db: float = 0) -> Bools:
        """For a function, or for None, whether the station gives a time of arrival.

        Each decibel of noise figure raises every threshold by a decibel (Annex 3).
        """
        if function == "location":
            return self.hears(site, "direction_finding", worse_db) | self.hears(site, None, worse_db)
        thresholds, reception = self.study.settings.thresholds, self.reception(site)
        threshold_dbuv_m: float = getattr(thresholds, f"{function or 'tdoa'}_dbuv_m")
        able = {None: site.kind != "aoa", "direction_finding": site.kind != "tdoa"}.get(function, not site.locates_only)
        noise_db = site.noise_figure_db - thresholds.noise_figure_db + worse_db
        heard: Bools = (reception.field_dbuv_m >= threshold_dbuv_m + noise_db) & able
        if function == "direction_finding":
            for start_deg, end_deg in site.blocked_deg:
                heard &= (reception.bearing_deg - start_deg) % 360 > sector_width_deg(start_deg, end_deg)
        return heard

    def location_terms(self, site: Site, worse_db: float = 0) -> Floats:
        reception = self.reception(site)
        terms = location.bearing_terms(reception.back_deg, reception.range_m, site.bearing_error_deg)
        terms *= self.hears(site, "direction_finding", worse_db)
        if site.kind != "aoa":
            terms += location.timing_terms(reception.back_deg, site.timing_error_ns) * self.hears(site, None, worse_db)
        return terms

    def goal_terms(self, site: Site) -> Floats:
        """What the station adds to the sums that `meets_goal` tests."""
        function = self.study.settings.goal.function
        return self.location_terms(site) if function == "location" else self.hears(site, function)[None].astype(float)

    def meets_goal(self, sums: Floats) -> Bools:
        goal = self.study.settings.goal
        return location.located(sums, goal.error_m) if goal.function == "location" else np.asarray(sums[0] > 0.5)

    def percent(self, which: Bools) -> float:
        return float(self.emitters.weights_percent @ which)

    def choice(self, sites: Sequence[Site], kept: int) -> Choice:
        """The choice among these sites, of which the first are kept."""
        kinds, link, depth = {site.kind for site in sites[kept:]}, 1, 1
        if self.study.settings.goal.function == "location":
            link, depth = 3 if kinds == {"tdoa"} else 2, 3 if all(site.kind == "aoa" for site in sites) else 6
        terms = np.empty((depth, len(self.emitters), len(sites)))
        for place, site in enumerate(sites):
            terms[:, :, place] = self.goal_terms(site)[:depth]
        return Choice(terms, self.meets_goal, self.emitters.weights_percent, kept, link)

    def coverage(self, sites: Sequence[Site], worse_db: float = 0) -> Coverage:
        count, goal = len(self.emitters), self.study.settings.goal
        heard_by: dict[Function, Ints] = {function: np.zeros(count, int) for function in FUNCTIONS}
        sums, times, strongest_dbuv_m = np.zeros((6, count)), np.zeros(count, int), np.full(count, np.nan)
        gaps = np.zeros(count, bool)
        for site in sites:
            for function in FUNCTIONS:
                heard_by[function] += self.hears(site, function, worse_db)
            sums += self.location_terms(site, worse_db)
            times += self.hears(site, None, worse_db)
            strongest_dbuv_m = np.fmax(strongest_dbuv_m, self.reception(site).field_dbuv_m)
            gaps |= np.isnan(self.reception(site).field_dbuv_m)
        covered = {function: heard_by[function] > 0 for function in HEARING}
        covered["location"] = location.located(sums, goal.error_m)
        lines_of_position = heard_by["direction_finding"] + np.maximum(times - 1, 0)
        return Coverage(
            heard_by,
            covered,
            location.ellipses(sums),
            blind=(lines_of_position >= 2) & ~covered["location"],
            unknown=gaps & ~covered[goal.function],
            strongest_dbuv_m=strongest_dbuv_m,
        )

    def _warn_of_gaps(self, sites: Sequence[Site]) -> None:
        study, points = self.study, self.emitters.antennas
        gaps = [(site, np.flatnonzero(np.isnan(self.reception(site).field_dbuv_m))) for site in sites]
        gaps = [(site, rows) for site, rows in gaps if len(rows)]
        if not gaps or study.terrain is None:
            return
        # A sample of the paths is enough to name the files.
        lines = []
        for site, rows in gaps[:: -(-len(gaps) // 8)]:
            rows = rows[:: -(-len(rows) // 40)]
            ends_deg = points.latitude_deg[rows], points.longitude_deg[rows]
            lines.append(
                np.reshape(great_circles_deg((site.latitude_deg, site.longitude_deg), ends_deg, 2000), (2, -1))
            )
        latitude_deg, longitude_deg = np.hstack(lines)
        study.warn(
            f"Terrain is lacking: {listed(study.terrain.missing(latitude_deg, longitude_deg)) or 'it has voids'}."
            " A path across a gap counts as not heard, so coverage may be understated. Name further terrain to fill it."
        )

    def _warn_of_heights(self, sites: Sequence[Site]) -> None:
        if self.study.settings.propagation.model != "hata" or not sites:
            return
        pairs_m = np.meshgrid(np.unique(self.emitters.antennas.height_m), [site.height_m for site in sites])
        low_m, high_m = np.sort(pairs_m, axis=0)
        if low_m.max() > HATA_MOBILE_M[1] or high_m.min() < HATA_BASE_M[0] or high_m.max() > HATA_BASE_M[1]:
            self.study.warn(
                "Okumura-Hata holds for one antenna of 30 to 200 m and the other of 1 to 10 m. These heights are"
                " outside that, so its losses are extrapolated and may be far too low."
            )


def sector_width_deg(start_deg: float, end_deg: float) -> float:
    """Clockwise from start to end. From 0 to 360 is the whole circle."""
    return end_deg - start_deg + (360 if end_deg < start_deg else 0)
