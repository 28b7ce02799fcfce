"""How near the tower the crew may fly, and how near a circle is worth flying (SM.2056 Annex 1 §4.1)."""

import math
from dataclasses import dataclass, replace
from typing import Self

from core.settings.setup import Setup
from planning.emissions import emission_of
from planning.exposure import KeepOut, exposure_erp_dbw
from planning.options import PlanOptions


@dataclass(frozen=True)
class Limits:
    keep_out: KeepOut
    far_field_m: float
    """Of the largest antenna that is measured."""
    far_field_assumed: bool

    @classmethod
    def of(cls, setup: Setup) -> Self:
        """From what a flight plan would know of each transmitter: its design, pattern and licence."""
        site, antenna = setup.site, setup.site.antenna
        mast_m = 0.0 if antenna.ground_height_m is None else antenna.height_m - antenna.ground_height_m
        sources = [emission_of(setup, each, PlanOptions(), mast_m) for each in site.transmitter]
        strongest = tuple(
            each.transmitter.model_copy(update={"erp_dbw": max(each.erp_dbw, exposure_erp_dbw(each.transmitter))})
            for each in sources
        )
        keep_out = KeepOut.of(site.model_copy(update={"transmitter": strongest}))
        # Whoever planned a circle knew more of the antenna than its band tells.
        planned_m = min((run.radius_m for run in site.run if run.kind == "circle"), default=math.inf)
        far_fields = [
            (each.far_field_m, False) if each.transmitter.design else (min(each.far_field_m, planned_m), True)
            for each in sources
            if each.transmitter.measure
        ]
        return cls(replace(keep_out, assumed_mhz=KeepOut.of(site).assumed_mhz), *max(far_fields, default=(0.0, True)))

    @property
    def least_radius_m(self) -> float:
        """A tenth of the keep-out distance is left for the pilot's wander."""
        return max(self.far_field_m, 1.1 * self.keep_out.distance_m)
