"""What is known, or must be assumed, of each transmitter's antenna (SM.2056 Annex 1 §6.1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from antennas.aperture import UNIFORM_BEAM_DEG, aperture_of
from antennas.cut import HorizontalCut
from antennas.licence import site_licence
from antennas.pattern import Pattern
from antennas.site_files import expected_erp_dbw, expected_is_absolute
from core.arrays import Floats, floats
from core.geometry import wrap_180_deg
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.units import SPEED_OF_LIGHT_M_S
from planning.envelope.exposure import exposure_erp_dbw
from planning.options import PlanOptions
from planning.wording.phrases import Phrase

_HF_ELEVATION_DEG = 10.0
_STEEPEST_DEG = 70.0
_LEAST_DEPTH_DB, _MOST_DEPTH_DB = 30.0, 40.0


@dataclass(frozen=True, eq=False)
class Emission:
    transmitter: Transmitter
    pattern: Pattern | None
    erp_dbw: float
    raised_m: float
    """How far its own phase centre is above the site's. Its angles count from there."""
    size_m: float
    size_is_known: bool
    """Whether it is stated or designed, and no guess."""
    far_field_m: float
    tilt_deg: float
    narrowest_deg: float
    widest_deg: float
    """The vertical beamwidth lies between these two. A narrow beam is hard to stay in; a wide one lights the ground."""
    lobes_deg: tuple[float, ...]
    """The azimuths of the main beam, and of a second one if there is one."""
    depth_db: float
    """How far below its maximum the horizontal pattern is to be measured."""
    assumptions: tuple[Phrase, ...]

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_M_S / self.transmitter.frequency_hz

    @property
    def on_ground(self) -> bool:
        return is_on_ground(self.transmitter)

    def beam_deg(self, radius_m: float) -> float:
        """The narrowest that the beam is at a distance. Inside the far field it is at least as tall as the aperture."""
        close_deg = math.degrees(math.atan2(self.size_m, radius_m)) if radius_m < self.far_field_m else 0.0
        return max(self.narrowest_deg, close_deg)

    def loss_db(self, radius_m: float, elevation_deg: float) -> float:
        """Against the beam's maximum, for the narrowest beam."""
        return 12 * ((elevation_deg - self.tilt_deg) / self.beam_deg(radius_m)) ** 2

    def elevation_deg(self, radius_m: float, up_m: float) -> float:
        """Of a point that is `up_m` above the site's phase centre."""
        return math.degrees(math.atan2(up_m - self.raised_m, radius_m))

    def up_m(self, radius_m: float, elevation_deg: float) -> float:
        """How far above the site's phase centre one of its elevations passes."""
        return self.raised_m + radius_m * math.tan(math.radians(min(elevation_deg, _STEEPEST_DEG)))

    def field(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """Relative field. Where no pattern tells, the envelope of the side lobes: a guessed null is no null."""
        lobes = np.abs(np.sin(np.radians(floats(elevation_deg))) - math.sin(math.radians(self.tilt_deg)))
        lobes = lobes * UNIFORM_BEAM_DEG / self.widest_deg
        envelope = np.where(lobes < 0.5, np.sinc(lobes), 1 / (np.pi * np.maximum(lobes, 0.5)))
        if self.pattern is None or not self.pattern.verticals:
            return floats(envelope + 0 * floats(azimuth_deg))
        stated = self.pattern.field(azimuth_deg, elevation_deg)
        in_beam = np.nan_to_num(self.pattern.field(azimuth_deg, self.tilt_deg), nan=1.0)
        return np.where(np.isnan(stated), envelope * in_beam, stated)


def is_on_ground(transmitter: Transmitter) -> bool:
    """Whether the ground is part of the antenna, as for medium and short waves."""
    return transmitter.service in ("mw", "hf") or transmitter.frequency_mhz < 30


def emission_of(setup: Setup, transmitter: Transmitter, options: PlanOptions, mast_m: float) -> Emission:
    raised_m = setup.site.raised_m(transmitter)
    aperture = aperture_of(setup, transmitter, mast_m and mast_m + raised_m, options.antenna_size_m)
    pattern, assumed = aperture.pattern, []
    if aperture.origin == "beamwidth":
        assumed.append(Phrase("assumed.size_by_beam"))
    elif aperture.origin == "usual":
        least, most = (each_m / aperture.wavelength_m for each_m in (aperture.least_m, aperture.size_m))
        assumed.append(Phrase("assumed.sizes" if least < most else "assumed.size", least=least, most=most))
    tilt_deg = options.tilt_deg if options.tilt_deg is not None else pattern.tilt_deg if pattern else None
    if tilt_deg is None:
        tilt_deg = _HF_ELEVATION_DEG if 3 <= transmitter.frequency_mhz < 30 else 0.0
        assumed.append(Phrase("assumed.tilt", tilt_deg=tilt_deg))
    licence = site_licence(setup, transmitter)
    ring = pattern.horizontal if pattern and pattern.horizontal else licence.cut() if licence else None
    if ring is None:
        assumed.append(Phrase("assumed.north"))
    elif not (pattern and pattern.horizontal):
        assumed.append(Phrase("assumed.licence_beam"))
    erp_dbw = transmitter.erp_dbw
    if erp_dbw is None and pattern and expected_is_absolute(setup, transmitter):
        azimuth_deg = ring.peak_deg if ring else 0.0
        peak_dbw = expected_erp_dbw(setup, transmitter, azimuth_deg, pattern.tilt_deg or 0.0)
        erp_dbw = None if peak_dbw is None else float(peak_dbw)
    elif erp_dbw is None and licence:
        erp_dbw = float(licence.limit_dbw.max())
        assumed.append(Phrase("assumed.licence_erp", erp_dbw=erp_dbw))
    if erp_dbw is None or not math.isfinite(erp_dbw):
        erp_dbw = exposure_erp_dbw(transmitter)
        assumed.append(Phrase("assumed.erp", erp_dbw=erp_dbw))
    depth_db = np.ptp(ring.level_db[np.isfinite(ring.level_db)]) if ring else 0.0
    return Emission(
        transmitter,
        pattern,
        erp_dbw,
        raised_m,
        aperture.size_m,
        aperture.origin in ("stated", "design"),
        aperture.far_field_m,
        tilt_deg,
        aperture.narrowest_deg,
        aperture.widest_deg,
        _lobes_deg(ring) if ring else (0.0,),
        float(np.clip(depth_db, _LEAST_DEPTH_DB, _MOST_DEPTH_DB)),
        # Of one that only shares the tower, nothing but the power counts.
        tuple(each for each in assumed if transmitter.measure or "erp_dbw" in each.values),
    )


def site_emissions(setup: Setup) -> list[Emission]:
    """From the site file alone, with none of a plan's options."""
    mast_m = setup.site.antenna.mast_m or 0.0
    return [emission_of(setup, each, PlanOptions(), mast_m) for each in setup.site.transmitter]


def _lobes_deg(ring: HorizontalCut) -> tuple[float, ...]:
    """A second beam is within 3 dB of the first, a quarter turn or more away, and beyond a dip of 6 dB each way."""
    azimuth_deg = floats(np.arange(360))
    level_db = np.nan_to_num(ring.at(azimuth_deg), nan=-999.0)
    # Smoothing finds the middle of a flat top.
    level_db = np.convolve(np.tile(np.maximum(level_db, level_db.max() - 40), 3), np.hanning(31) / 15, "same")[360:720]
    main = int(level_db.round(6).argmax())
    around_db = np.roll(level_db, -main)
    dips_db = np.maximum(np.minimum.accumulate(around_db), np.minimum.accumulate(around_db[::-1])[::-1])
    apart = (np.abs(wrap_180_deg(azimuth_deg)) >= 90) & (around_db > around_db[0] - 3) & (around_db > dips_db + 6)
    second = (main + int(np.where(apart, around_db, -np.inf).argmax())) % 360
    return (float(main), float(second)) if apart.any() else (float(main),)
