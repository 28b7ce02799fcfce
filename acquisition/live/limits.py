"""Where the crew may fly, and how near a circle is worth flying (SM.2056 Annex 1 §4.1)."""

import math
from dataclasses import dataclass
from typing import Self

from core.settings.setup import Setup
from planning.emissions import site_emissions
from planning.envelope.space import Envelope

# The share of the envelope's reach that is left for the pilot's wander.
_WANDER_SHARE = 0.1
# Within this share of the far-field distance, the bays' fields no longer add in phase.
_UNFORMED_SHARE = 0.25


@dataclass(frozen=True)
class Limits:
    envelope: Envelope
    far_field_m: float
    """Of the largest antenna that is measured."""
    far_field_assumed: bool
    unformed_m: float = 0.0
    """Nearer than this, a beam whose antenna's size is known has no single peak."""

    @classmethod
    def of(cls, setup: Setup) -> Self:
        """From what a flight plan would know of each transmitter: its design, pattern and licence."""
        site, emissions = setup.site, site_emissions(setup)
        # Whoever planned a circle knew more of the antenna than its band tells.
        planned_m = min((run.radius_m for run in site.run if run.kind == "circle"), default=math.inf)
        far_fields = [
            (each.far_field_m, False) if each.transmitter.design else (min(each.far_field_m, planned_m), True)
            for each in emissions
            if each.transmitter.measure
        ]
        known_m = [each.far_field_m for each in emissions if each.transmitter.measure and each.size_is_known]
        far_field_m, assumed = max(far_fields, default=(0.0, True))
        return cls(Envelope.of(setup, emissions), far_field_m, assumed, _UNFORMED_SHARE * max(known_m, default=0.0))

    @property
    def least_radius_m(self) -> float:
        return max(self.far_field_m, (1 + _WANDER_SHARE) * self.envelope.reach_m(0.0))
