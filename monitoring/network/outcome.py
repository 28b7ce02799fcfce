"""A finished network with its coverage, and the figures that describe it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.errors import quoted
from monitoring.network.coverage import FUNCTIONS, HEARING, Coverage, ReceptionModel
from monitoring.network.places import Antennas
from monitoring.network.propagation import MODEL_NAMES
from monitoring.network.settings import Site
from monitoring.network.siting import Rejection, strong_field_dbuv_m
from monitoring.network.study import Study

NOISE_CHANGES_DB = (-3, 0, 3, 6)


@dataclass(frozen=True, eq=False)
class Outcome:
    study: Study
    new: Sequence[Site]
    on_grid: Coverage
    on_demand: Coverage
    figures: dict[str, Any]
    """As in results.json."""
    rejected: Sequence[Rejection] = ()

    @property
    def sites(self) -> list[Site]:
        return [*self.study.stations, *self.new]


class Assessor:
    """Holds the predictions of one study, which its networks share."""

    def __init__(self, study: Study) -> None:
        self.study, self.demand = study, ReceptionModel(study, study.demand)
        self.grid = self.demand if study.demand is study.grid else ReceptionModel(study, study.grid)
        limit_dbuv_m = study.settings.thresholds.overload_dbuv_m
        for site, field in zip(study.stations, strong_field_dbuv_m(study, study.stations), strict=True):
            if field > limit_dbuv_m:
                study.warn(
                    f"Strong transmitters give {field:.1f} dBµV/m at {quoted(site.name)}, above the limit of"
                    f" {limit_dbuv_m:g}. The station is kept, but may not hear as well as predicted."
                )

    def assess(self, new: Sequence[Site], rejected: Sequence[Rejection] = ()) -> Outcome:
        study, demand, sites = self.study, self.demand, [*self.study.stations, *new]
        demand.predict(sites)
        on_grid = on_demand = demand.coverage(sites)
        if self.grid is not demand:
            self.grid.predict(sites)
            on_grid = self.grid.coverage(sites)
        fixed = on_demand.covered["location"]
        errors_m, weights = on_demand.ellipses.semi_major_m[fixed], study.demand.weights_percent[fixed]
        figures = {
            "goal_percent": demand.percent(on_demand.covered[study.settings.goal.function]),
            "coverage_percent": self._percents(on_demand),
            "blind_percent": demand.percent(on_demand.blind),
            "unknown_percent": demand.percent(on_demand.unknown),
            "median_error_m": np.quantile(errors_m, 0.5, weights=weights, method="inverted_cdf")
            if weights.any()
            else None,
            "stations": self._stations(sites),
            "noise_figure": [
                {"change_db": change_db, "coverage_percent": self._percents(demand.coverage(sites, change_db))}
                for change_db in NOISE_CHANGES_DB
            ],
            "rejected": [{**_place(each.site), "reason": each.reason} for each in rejected],
        }
        return Outcome(study, new, on_grid, on_demand, figures, rejected)

    def _percents(self, coverage: Coverage) -> dict[str, float]:
        return {function: self.demand.percent(coverage.covered[function]) for function in FUNCTIONS}

    def _stations(self, sites: list[Site]) -> list[dict[str, Any]]:
        if not sites:
            return []
        demand, antennas, everyone = self.demand, Antennas.of(sites), tuple(range(len(sites)))
        choice = demand.choice(sites, 0)
        losses_percent = np.maximum(choice.percent(everyone) - choice.without_each(everyone), 0)
        ground_m = self.study.ground_m(antennas.latitude_deg, antennas.longitude_deg)
        fields_dbuv_m = strong_field_dbuv_m(self.study, sites)
        return [
            {
                **_place(site),
                "existing": place < len(self.study.stations),
                "kind": site.kind,
                "ground_m": ground_m[place],
                "height_m": site.height_m,
                "noise_figure_db": site.noise_figure_db,
                "bearing_error_deg": None if site.kind == "tdoa" else site.bearing_error_deg,
                "timing_error_ns": None if site.kind == "aoa" else site.timing_error_ns,
                "blocked_deg": site.blocked_deg,
                "locates_only": site.locates_only,
                "strong_field_dbuv_m": fields_dbuv_m[place],
                **{f"{function}_percent": demand.percent(demand.hears(site, function)) for function in HEARING},
                "tdoa_percent": demand.percent(demand.hears(site, None)),
                "contribution_percent": losses_percent[place],
            }
            for place, site in enumerate(sites)
        ]


def conditions(study: Study) -> dict[str, Any]:
    """What every result of a study rests on."""
    settings = study.settings
    eirp_w, height_m = settings.test_transmitter.watts_and_metres
    return {
        "name": settings.name,
        "frequency_mhz": settings.frequency_mhz,
        "model": MODEL_NAMES[settings.propagation.model],
        "test_transmitter": {"eirp_w": eirp_w, "height_m": height_m},
        "goal": settings.goal.model_dump(),
        "weighted_by": "area" if study.demand is study.grid else "transmitters",
        "test_points": len(study.demand),
    }


def _place(site: Site) -> dict[str, Any]:
    return {"name": site.name, "latitude_deg": site.latitude_deg, "longitude_deg": site.longitude_deg}
