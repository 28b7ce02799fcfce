"""Everything that a plan for one site starts from."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from antennas.site_files import expected_is_absolute
from core.arrays import Floats
from core.chain import ReceiveChain
from core.errors import InputError
from core.settings.setup import Setup
from core.soil import SOILS, Soil
from core.terrain import Terrain
from drivers.receivers.tuning import Tuning
from planning.aircraft import Aircraft
from planning.emissions import Emission, emission_of, is_on_ground
from planning.envelope.exposure import KeepOut
from planning.envelope.space import Envelope
from planning.envelope.wording import structure_assumptions
from planning.ground import Ground
from planning.level_rate import LevelNeed, LevelRate, real_tunings
from planning.near_field import refuse_unfit
from planning.options import PlanOptions
from planning.wording.phrases import Phrase

# Against the widest run: room for lining up and turning.
_FLOOR_REACH = 1.5


@dataclass(frozen=True)
class Basis:
    setup: Setup
    options: PlanOptions
    craft: Aircraft
    ground: Ground
    soils: tuple[Soil, ...]
    chain: ReceiveChain
    envelope: Envelope
    emissions: tuple[Emission, ...]
    measured: tuple[Emission, ...]
    tunings: tuple[Tuning, ...]
    """For each measured emission."""
    level_rate_hz: float
    """On each frequency."""

    @classmethod
    def of(cls, setup: Setup, options: PlanOptions, terrain: Terrain | None) -> Self:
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
        _refuse_unknown_power(setup)
        if options.near_field:
            refuse_unfit(name, measured)
        craft = options.craft
        if (stated_m := site.safety.clearance_m) is not None:
            least_m = stated_m + options.obstacle_height_m
            craft = replace(craft, clearance_m=max(least_m, 0.0 if options.clearance_m is None else craft.clearance_m))
        floor = ground.floor(craft.clearance_m, _FLOOR_REACH * max(craft.widest_radius_m, options.radius_m or 0.0))
        envelope = Envelope.planned(setup, craft, floor, emissions)
        if envelope.slips:
            raise InputError("\n".join(f"{name}: {each}" for each in envelope.slips))
        transmitters = [each.transmitter for each in measured]
        tunings = real_tunings(setup, transmitters, setup.system.receiver)
        rate = LevelRate.expected(setup, transmitters)
        _refuse_slow_levels(setup, rate)
        # One guessed soil would draw the circle to its Brewster angle, where the real one may reflect well.
        soils = tuple(SOILS[each] for each in ([options.soil] if options.soil else ["dry", "average", "wet"]))
        return cls(setup, options, craft, ground, soils, chain, envelope, emissions, measured, tunings, rate.rate_hz)

    @property
    def keep_out(self) -> KeepOut:
        return self.envelope.keep_out

    @property
    def knows_system(self) -> bool:
        """Whether a system file says anything of the antenna and the receiver."""
        system = self.setup.system
        return bool(system.name or system.model_fields_set - {"name"})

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

    def beam_up_m(self, radius_m: float, offset_deg: float = 0.0) -> tuple[float, float]:
        """The lowest and the highest that the stations' beams pass at a radius, or lines `offset_deg` above them."""
        heights_m = [each.up_m(radius_m, each.tilt_deg + offset_deg) for each in self.measured]
        return min(heights_m), max(heights_m)

    def loss_db(self, radius_m: float, up_m: float) -> float:
        """Against its beam's maximum, of the station that loses most at a point."""
        return max(each.loss_db(radius_m, each.elevation_deg(radius_m, up_m)) for each in self.measured)

    def beam_deg(self, radius_m: float) -> float:
        return min(each.beam_deg(radius_m) for each in self.measured)

    def band_m(self, points_m: Floats, reach_m: float, tolerance_m: float) -> tuple[Floats, Floats]:
        """The lowest and the highest that may be planned over each point; NaN where the terrain has no height."""
        clear_m = self.envelope.least_up_m(points_m, reach_m) + tolerance_m
        roof_m = self.ground.up_m(points_m) + (self.options.ceiling_m or math.inf) - tolerance_m
        return np.maximum(clear_m, self.in_sight_m(points_m)), roof_m

    def in_sight_m(self, points_m: Floats) -> Floats:
        """The least height over each point from which every measured antenna is seen."""
        return self.ground.in_sight_m(points_m, self.sight_wavelength_m, min(each.raised_m for each in self.measured))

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
    def assumptions(self) -> list[Phrase]:
        whose: dict[Phrase, list[float]] = {}
        for emission in self.emissions:
            for text in emission.assumptions:
                whose.setdefault(text, []).append(emission.transmitter.frequency_mhz)
        texts = [
            text if len(mhz) == len(self.emissions) else Phrase("assumed.on", frequencies_mhz=mhz, assumption=text)
            for text, mhz in whose.items()
        ]
        texts += [*structure_assumptions(self.setup.site, self.envelope), *self.ground.assumptions]
        if not self.on_ground and self.options.soil is None:
            texts.append(Phrase("assumed.soil"))
        if not self.options.obstacle_height_m:
            texts.append(Phrase("assumed.obstacles"))
        if not self.chain.calibrated:
            texts.append(Phrase("assumed.gain"))
        return texts


def _refuse_slow_levels(setup: Setup, rate: LevelRate) -> None:
    """A plan's speeds fit any rate, but none can make up for a rate that the self-test is told to fail."""
    test = setup.system.self_test
    if test.least_level_rate_hz is not None and rate.rate_hz < test.least_level_rate_hz:
        raise InputError(
            f"{setup.inputs['system'].name}: the receiver will give about {rate.rate_hz:.1f} levels a second on each"
            f" frequency, {LevelNeed.of(test).shortfall(rate)}"
        )


def _refuse_unknown_power(setup: Setup) -> None:
    """Below 30 MHz a station may radiate anything from 1 kW to 100 MW, so no assumption is both safe and of use."""
    for each in setup.site.transmitter:
        stated = each.erp_dbw is not None or each.feed_power_w is not None
        if is_on_ground(each) and not stated and not (each.design and expected_is_absolute(setup, each)):
            raise InputError(
                f"{setup.inputs['site'].name}: the safe distance on {each.frequency_mhz:g} MHz depends on its power,"
                " which is not stated. Give that transmitter erp_dbw, or feed_power_w."
            )
