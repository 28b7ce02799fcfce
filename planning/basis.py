"""Everything that a plan for one site starts from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

from core.chain import ReceiveChain
from core.errors import InputError
from core.settings.instruments import ReceiverSettings
from core.settings.setup import Setup
from core.settings.site import Service
from core.soil import SOILS, Soil
from core.terrain import Terrain
from planning.emissions import Emission, emission_of
from planning.exposure import KeepOut, exposure_erp_dbw
from planning.ground import Ground
from planning.options import Aircraft, PlanOptions

_QUERY_MS = 5.0


class Tuning(Protocol):
    @property
    def detector(self) -> str: ...
    @property
    def bandwidth_hz(self) -> float: ...
    @property
    def measuring_time_ms(self) -> float: ...


Tune = Callable[[float, Service, ReceiverSettings], Tuning]
"""Gives a receiver's settings for a frequency. They belong to `drivers`, which this layer may not import."""


@dataclass(frozen=True)
class Basis:
    setup: Setup
    options: PlanOptions
    craft: Aircraft
    ground: Ground
    soils: tuple[Soil, ...]
    chain: ReceiveChain
    keep_out: KeepOut
    emissions: tuple[Emission, ...]
    measured: tuple[Emission, ...]
    tunings: tuple[Tuning, ...]
    """For each measured source."""

    @classmethod
    def of(cls, setup: Setup, options: PlanOptions, terrain: Terrain | None, tune: Tune) -> Self:
        site, name = setup.site, setup.inputs["site"].name
        ground = Ground.of(site.antenna, terrain, name)
        emissions = tuple(emission_of(setup, each, options, ground.mast_m) for each in site.transmitter)
        measured = tuple(each for each in emissions if each.transmitter.measure)
        if not measured:
            raise InputError(f"{name}: every transmitter has measure = false. Remove it from those to be measured.")
        if len({each.on_ground for each in measured}) > 1:
            raise InputError(
                f"{name}: antennas above and below 30 MHz need different flights. Plan each with measure = false on"
                " the others."
            )
        chain = ReceiveChain.of(setup)
        for each in measured:
            chain.check_covers(each.transmitter.frequency_hz)
        # Never less than the pilot's display will enforce, and more where a licence or a design shows more power.
        strongest = [
            each.transmitter.model_copy(update={"erp_dbw": max(each.erp_dbw, exposure_erp_dbw(each.transmitter))})
            for each in emissions
        ]
        keep_out = KeepOut.of(site.model_copy(update={"transmitter": tuple(strongest)}))
        receiver = setup.system.receiver
        tunings = tuple(tune(each.transmitter.frequency_hz, each.transmitter.service, receiver) for each in measured)
        # One guessed soil would draw the circle to its Brewster angle, where the real one may reflect well.
        soils = tuple(SOILS[each] for each in ([options.soil] if options.soil else ["dry", "average", "wet"]))
        return cls(setup, options, options.craft, ground, soils, chain, keep_out, emissions, measured, tunings)

    @property
    def centre_m(self) -> float:
        return self.setup.site.antenna.height_m

    @property
    def on_ground(self) -> bool:
        return self.measured[0].on_ground

    @property
    def tilt_deg(self) -> float:
        tilts_deg = [each.tilt_deg for each in self.measured]
        return (min(tilts_deg) + max(tilts_deg)) / 2

    @property
    def narrowest_deg(self) -> float:
        return min(each.narrowest_deg for each in self.measured)

    @property
    def far_field_m(self) -> float:
        return max(each.far_field_m for each in self.measured)

    @property
    def sight_wavelength_m(self) -> float:
        """An antenna on the ground never has its Fresnel zone free, and needs only to be seen."""
        return 0.0 if self.on_ground else max(each.wavelength_m for each in self.measured)

    @property
    def repeats(self) -> int:
        """A receiver that does not scan needs every run once for each frequency."""
        return 1 if self.setup.system.receiver.scan else len(self.measured)

    @property
    def level_rate_hz(self) -> float:
        """On each frequency."""
        receiver = self.setup.system.receiver
        each_ms = [tuning.measuring_time_ms + _QUERY_MS for tuning in self.tunings]
        scanning = receiver.scan and len(each_ms) > 1
        return 1e3 / (sum(each_ms) + len(each_ms) * receiver.settling_ms if scanning else max(each_ms))

    @property
    def assumptions(self) -> list[str]:
        whose: dict[str, list[str]] = {}
        for emission in self.emissions:
            for text in emission.assumptions:
                whose.setdefault(text, []).append(f"{emission.transmitter.frequency_mhz:g}")
        texts = [
            text if len(mhz) == len(self.emissions) else f"on {', '.join(mhz)} MHz {text}"
            for text, mhz in whose.items()
        ]
        texts += self.ground.assumptions
        if not self.on_ground and self.options.soil is None:
            texts.append("the soil is smooth, and dry to wet, whichever is worse (--soil)")
        if not self.options.obstacle_height_m:
            texts.append("no mast, turbine or tree needs more than the clearance (--obstacle-height-m)")
        if not self.chain.calibrated:
            texts.append("the measuring antenna has 0 dBi (gain_dbi)")
        return texts
