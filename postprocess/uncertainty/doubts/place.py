"""Doubts from where a run was flown: too near the antenna, under or behind the ground, or round the wrong point."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import special

from antennas.aperture import UNIFORM_BEAM_DEG, Aperture
from core.arrays import Floats, floats
from core.errors import InputError
from core.geometry import from_polar_m
from core.smoothing import degree_of, sector_sum, sectors
from core.soil import Soil
from core.terrain import Terrain
from planning.envelope.space import site_floor
from planning.ground import Ground
from planning.terrain_ray import TerrainRay
from postprocess.importing.checks import other_centre_m
from postprocess.selection.channels import ChannelRun
from postprocess.selection.cuts import CutSamples
from postprocess.selection.prepared import PreparedFlight
from postprocess.uncertainty.doubts.doubt import NOTABLE_DB, UNBOUNDED, Doubt, blocking

# Null fill curves the aperture's phase by up to this at its ends, which adds to the curve that nearness gives, or
# cancels it.
_FILL_PHASE_RAD = 0.8
# Faces stand about a wavelength apart, so nearness changes their sum by this many wavelengths over the distance.
_FACE_WAVELENGTHS = 1.5
# The rms of a parabola's departure from its mean, as a share of its value at the ends.
_CURVE_SHARE = 0.3
# In a null, where a small error of field is any number of decibels, the bound stops here.
_DEEPEST_DB = 30.0
# From a size that is only assumed, no greater bound is trusted.
_MOST_ASSUMED_DB = 3.0
# Taper and fill widen a beam by up to this against an even aperture's.
_WIDEST_TAPER = 1.5
# Close in, a beam is as tall as its aperture. One that is this many times taller has spread, and so shows the
# aperture's size.
_SPREAD_BEAM = 1.2

# Terrain files, and the cells of a stored floor, may be this much too high on a slope.
_TERRAIN_ERROR_M, _FLOOR_ERROR_M = 10.0, 30.0
# A run is under the ground if this share of it is.
_BURIED_SHARE = 0.1
# Without terrain, a circle under the tower's foot may be off a summit. But it then follows the beam, which is above
# this elevation; and no hillside falls more steeply than this under any other run.
_LOWEST_SUMMIT_DEG, _STEEPEST_HILL = -5.0, 0.6
# So many points of a run are enough to tell where it was.
_LOOKED_AT = 720
# Circles whose radii spread by under this share reflect off the same ground.
_ONE_RADIUS = 0.1
# The poorest soil that is allowed for under a ground wave.
_POOR_SOIL = Soil(4.0, 0.0005)


def narrowed(aperture: Aperture, beams: list[tuple[float, float]]) -> Aperture:
    """An assumed aperture, made no larger than these measured beams allow. Each is a beamwidth and a distance."""
    for width_deg, radius_m in beams if aperture.origin == "usual" else ():
        if radius_m * math.radians(width_deg) > _SPREAD_BEAM * aperture.size_m:
            size_m = min(aperture.size_m, _WIDEST_TAPER * UNIFORM_BEAM_DEG / width_deg * aperture.wavelength_m)
            aperture = replace(aperture, size_m=size_m, least_m=min(aperture.least_m, size_m))
    return aperture


def near_field_doubts(aperture: Aperture, range_m: float, level_db: Floats, *, upright: bool) -> Iterator[Doubt]:
    """Of a cut with these levels. Nearness lowers the beam's maximum, and changes what is weak either way."""
    if range_m >= aperture.far_field_m:
        return
    edge_rad = math.pi * aperture.size_m**2 / (4 * aperture.wavelength_m * range_m)
    losses_db = _defocus_db(np.linspace(0, edge_rad, 200) + _FILL_PHASE_RAD)
    most_db, filled_db = float(losses_db.max() - losses_db[0]), float(losses_db[0])
    values = {"range_m": range_m, "size_m": aperture.size_m, "far_field_m": aperture.far_field_m, "most_db": most_db}
    assumed = aperture.origin == "usual"
    weakness = np.nan_to_num(10 ** ((np.nanmax(level_db) - level_db) / 20), nan=1.0)
    share = _FACE_WAVELENGTHS * aperture.wavelength_m / range_m * weakness
    if upright:
        share += min(_CURVE_SHARE * edge_rad, 1) * np.sqrt(weakness**2 - 1)
    more_db = most_db + 20 * np.log10(1 + share)
    less_db = min(most_db, filled_db) - 20 * np.log10(np.maximum(1 - share, 10 ** (-_DEEPEST_DB / 20)))
    if range_m < aperture.wavelength_m:
        yield blocking("near_field", values, distorts=True)
    elif assumed and most_db > _MOST_ASSUMED_DB:
        yield Doubt("near_field_unknown", values, UNBOUNDED, less_db, distorts=True)
    else:
        yield Doubt("near_field_assumed" if assumed else "near_field", values, more_db, less_db, distorts=True)


def _defocus_db(edge_rad: Floats) -> Floats:
    """What an even aperture loses on its axis when its phase is a parabola of this height."""
    reach = np.sqrt(2 * edge_rad / np.pi)
    return floats(-20 * np.log10(np.hypot(*special.fresnel(reach)) / reach))


def ground_wave_doubts(wavelength_m: float, range_m: float) -> Iterator[Doubt]:
    """A medium wave loses to the soil on its way, by Norton's formula."""
    conduction = 60 * _POOR_SOIL.conductivity_s_m * wavelength_m
    angle = math.atan2(_POOR_SOIL.permittivity + 1, conduction)
    distance = math.pi * range_m / wavelength_m / conduction * math.cos(angle)
    kept = (2 + 0.3 * distance) / (2 + distance + 0.6 * distance**2)
    kept -= math.sin(angle) * math.sqrt(distance / 2) * math.exp(-5 * distance / 8)
    if (most_db := -20 * math.log10(kept)) > NOTABLE_DB:
        yield Doubt("ground_wave", {"range_m": range_m, "most_db": most_db}, more_db=most_db)


class Surroundings:
    """The ground round one flight: from terrain files, else its plan's floor, else the tower's foot."""

    def __init__(self, flight: PreparedFlight, terrain: tuple[Path, ...]) -> None:
        setup = flight.setup
        self._up_m: Callable[[Floats], Floats] | None = None
        self._error_m, self._ground = _FLOOR_ERROR_M, None
        if terrain:
            self._ground = Ground.of(setup.site.antenna, Terrain(terrain), setup.inputs["site"].name)
            self._up_m, self._error_m = self._ground.up_m, _TERRAIN_ERROR_M
        else:
            # A corrected site may have moved away from its floor.
            with suppress(InputError):
                self._up_m = floor.ground_up_m if (floor := site_floor(setup)).has_terrain else None
        self._other_centre_m = other_centre_m(flight.track)

    def doubts(self, flown: ChannelRun) -> Iterator[Doubt]:
        points = flown.points.take(slice(None, None, len(flown.points) // _LOOKED_AT + 1))
        place_m = from_polar_m(points.range_m, points.azimuth_deg, points.elevation_deg) + floats(
            [0, 0, flown.raised_m]
        )
        runs = {"runs": [flown.number]}
        if self._other_centre_m:
            yield blocking("tower_elsewhere", {"apart_m": self._other_centre_m[0]}, distorts=True)
        if (depth_m := self._depth_m(flown, place_m)) > 0:
            code = "under_ground" if self._up_m else "under_foot"
            yield blocking(code, runs | {"depth_m": depth_m}, distorts=True)
        elif self._ground and flown.run.kind == "circle":
            hidden = place_m[:, 2] < self._ground.in_sight_m(place_m, 0.0, flown.raised_m)
            shadow = sector_sum(floats(np.bincount(degree_of(points.azimuth_deg[hidden]), minlength=360)), 1) > 0
            if shadow.any():
                values = runs | {"sectors": sectors(shadow)}
                yield Doubt("hidden", values, more_db=np.where(shadow, UNBOUNDED, 0.0), distorts=True)

    def terrain_ray(self, cut: CutSamples) -> TerrainRay | None:
        """What the terrain files predict of a circle's reflection, if there are any and it keeps one radius."""
        radius_m, up_m, channel = cut.points.radius_m, cut.points.up_m, cut.channel
        if not (self._ground and cut.is_circle and radius_m.std() < _ONE_RADIUS * radius_m.mean()):
            return None
        raised_m, plane = cut.runs[0].raised_m, "V" if channel.polarisation == "V" else "H"
        place_m = float(radius_m.mean()), float(up_m.mean()) + raised_m, raised_m
        beam_deg = channel.aperture.widest_deg
        return TerrainRay.of(self._ground, place_m, float(up_m.std()), channel.frequency_hz, plane, beam_deg)

    def _depth_m(self, flown: ChannelRun, place_m: Floats) -> float:
        """How far under the ground a run lies, or 0 if it may be above it."""
        if self._up_m:
            depth_m = float(np.quantile(np.nan_to_num(self._up_m(place_m) - place_m[:, 2]), 1 - _BURIED_SHARE))
            return depth_m if depth_m > self._error_m else 0.0
        if (mast_m := flown.flight.setup.site.antenna.mast_m) is None:
            return 0.0
        depth_m = float(np.quantile(-mast_m - place_m[:, 2], 0.5 if flown.run.kind == "circle" else 1 - _BURIED_SHARE))
        if flown.run.kind == "circle" and flown.elevation_deg < _LOWEST_SUMMIT_DEG:
            return max(depth_m, 0.0)
        return depth_m if depth_m > _STEEPEST_HILL * flown.run.radius_m else 0.0
