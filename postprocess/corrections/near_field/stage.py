"""Turns the near field's levels of one channel into the far field's."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from antennas.array import site_design
from antennas.array.model import Array, Phasors
from core.arrays import Floats, floats
from core.fix_accuracy import fix_sigmas_m
from core.geometry import wrap_180_deg
from core.results.model import ApertureFit, AperturePoint, Note
from core.smoothing import mean_by_degree
from core.units import decibels, power_ratio
from postprocess.corrections.near_field.designed import designed_change_db, designed_line
from postprocess.corrections.near_field.excitation import Excitation, Line, fit_excitations
from postprocess.corrections.reflections.model import DB_PER_NEPER
from postprocess.corrections.reflections.prior import stands_on_ground
from postprocess.corrections.reflections.vertical_runs import FittedClimb
from postprocess.selection.channels import ChannelRun, ChannelSamples, Points
from postprocess.selection.stage import NEAR_FIELD, Stage

# A channel is corrected if it has a run nearer than this share of the far field's distance. Nearer than this many times
# the antenna's size, the bays' own patterns matter, which the line does not have.
_NEAR_SHARE, _NEAREST_SIZES = 0.6, 2.0
# Runs this close in azimuth are of one face. Their distances differ if they are in this ratio.
_SAME_FACE_DEG, _OTHER_DISTANCE = 12.0, 1.3
# A run shows the excitation if it spans the antenna's height, and this many lobes more.
_FEWEST_LOBES = 2.0
# A stated size may be too small. These multiples are tried until a fit leaves less than this, or no less than that
# share of what the last one left.
_SIZE_FACTORS, _CLOSE_FIT_DB, _BETTER_SHARE = (1.0, 1.5, 2.25), 0.12, 0.8
# Without a stated width, a face is this many wavelengths from the axis, and no source further than that many.
_USUAL_OUT, _USUAL_REACH = 0.6, 1.0
# Empirical: a tower reaches out by this many times its ripple's rms order, counted up to that one, in radians of a
# wave.
_RIPPLE_FACTOR, _HIGHEST_RIPPLE = 3.0, 40
# Fits that are equally good disagree if their far fields differ by this, within that much of the maximum.
_DISAGREEING_DB, _COMPARED_DB = 1.0, 15.0

# These are empirical, and at 95 %. Coupling between bays and faces changes the near field by this share of the
# strongest field, in full from this phase at the aperture's ends. Parallax across the tower changes it by this share of
# its most.
_COUPLING, _FULL_EDGE_RAD, _PARALLAX_SHARE = 0.04, 3.0, 0.6
# On average that fills a weak direction with this share of the strongest power. At most this share is taken off.
_COUPLED_POWER, _MOST_FILLED = 0.003, 0.3
# Far from any face that was fitted, this share of the change is in doubt. With a design alone, this share and this
# much.
_OWN_SECTOR_DEG, _OTHER_FACE_SHARE, _DESIGN_SHARE, _DESIGN_DB = 45.0, 0.17, 0.35, 0.3
# If a face fitted no line, the first of those shares is this.
_FAILED_FACE_SHARE = 1.0
# The fit averages out all but this share of a stray field.
_STRAY_SHARE = 0.3
_GRID_POINTS, _MOST_WEAKNESS = 41, 30.0


@dataclass(frozen=True, eq=False)
class _Face:
    azimuth_deg: float
    climbs: list[FittedClimb]
    fits: list[Excitation]

    def change_db(self, radius_m: Floats, up_m: Floats, *, whole: bool = False) -> tuple[Floats, Floats]:
        """The far field less the near one, or if `whole` the far field itself, and the uncertainty at 95 %."""
        line, found = self.fits[0].line, []
        fields = line.far(np.degrees(np.arctan2(up_m, radius_m))), line.near(radius_m, up_m)
        for fit in self.fits:
            (far_dbw, far_db), (near_dbw, near_db) = map(fit.level_dbw, fields)
            errors_db = far_db if whole else far_db - near_db
            found.append((far_dbw if whole else far_dbw - near_dbw, 2 * np.linalg.norm(errors_db, axis=1)))
        changes_db, u95_db = floats(found).swapaxes(0, 1)
        # Where several fit, others may that were not found. They differ by as great a field, in other directions.
        far = 10 ** (floats([fit.level_dbw(fields[0])[0] for fit in self.fits]) / 20)
        others_db = 20 * np.log10(1 + 2 * np.sqrt(np.mean(np.ptp(far, axis=0) ** 2)) / far[0])
        return changes_db[0], np.hypot((np.abs(changes_db - changes_db[0]) + u95_db).max(axis=0), others_db)

    @property
    def is_ambiguous(self) -> bool:
        elevation_deg = self.climbs[0].points.elevation_deg
        fields = self.fits[0].line.far(floats(np.linspace(elevation_deg.min(), elevation_deg.max(), 300)))
        levels_dbw = floats([each.level_dbw(fields)[0] for each in self.fits])
        strong = levels_dbw.max(axis=0) > levels_dbw.max() - _COMPARED_DB
        return bool(np.ptp(levels_dbw[:, strong], axis=0).max() > _DISAGREEING_DB)


@dataclass(frozen=True, eq=False)
class NearField:
    runs: dict[ChannelRun, ChannelRun] = field(default_factory=dict)
    """Each run that was corrected, and what it became."""
    apertures: list[ApertureFit] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    """Why a correction was tried and not made."""


def correct_near_field(channel: ChannelSamples, climbs: list[FittedClimb]) -> NearField:
    aperture = channel.aperture
    ranges_m = {
        each: float(np.median(each.points.range_m)) for each in channel.runs if each.run.kind in ("circle", "vertical")
    }
    if min(ranges_m.values(), default=math.inf) > _NEAR_SHARE * aperture.far_field_m or stands_on_ground(
        channel, channel.runs[0]
    ):
        return NearField()
    array = site_design(channel.runs[0].flight.setup, channel.transmitter).array if channel.transmitter.design else None
    usable = [each for each in climbs if _shows_excitation(each.flown, channel)]
    faces, has_failed = _fitted_faces(channel, usable, array)
    if not faces and (has_failed or not array):
        return NearField(notes=[Note("aperture_unexplained")] * has_failed)
    found = NearField()
    notes = (Note("aperture_ambiguous" if any(each.is_ambiguous for each in faces) else "near_field_corrected"),)
    for face in faces:
        for place, climb in enumerate(face.climbs):
            found.runs[climb.flown] = _staged(climb.flown, *_climb_change_db(face, place), notes)
        found.apertures.append(_record(channel, face))
    far_field_m = aperture.far_field_m * (faces[0].fits[0].line.size_m / aperture.size_m if faces else 1) ** 2
    for flown in channel.of_kind("circle"):
        if _NEAREST_SIZES * aperture.least_m < ranges_m[flown] < far_field_m:
            changes_db = _circle_change_db(
                channel, flown.points, faces, array, _FAILED_FACE_SHARE if has_failed else _OTHER_FACE_SHARE
            )
            found.runs[flown] = _staged(flown, *changes_db, notes if faces else (Note("near_field_by_design"),))
    return found


def _staged(flown: ChannelRun, change_db: Floats, u95_db: Floats, notes: tuple[Note, ...]) -> ChannelRun:
    stage = Stage(NEAR_FIELD, change_db.astype(np.float32), u95_db.astype(np.float32), notes)
    points = replace(flown.points, erp_dbw=flown.points.erp_dbw + stage.change_db)
    return replace(flown, points=points, stages=(*flown.stages, stage))


def _shows_excitation(flown: ChannelRun, channel: ChannelSamples) -> bool:
    aperture, radius_m = channel.aperture, flown.run.radius_m
    needed_rad = aperture.least_m / radius_m + _FEWEST_LOBES * aperture.wavelength_m / aperture.size_m
    return radius_m > _NEAREST_SIZES * aperture.least_m and np.radians(np.ptp(flown.points.elevation_deg)) > needed_rad


def _fitted_faces(channel: ChannelSamples, climbs: list[FittedClimb], array: Array | None) -> tuple[list[_Face], bool]:
    """The faces that two distances, a design or another such face make known, and whether one fitted no line."""
    groups: list[list[FittedClimb]] = []
    for climb in climbs:
        apart = (abs(wrap_180_deg(each[0].flown.run.azimuth_deg - climb.flown.run.azimuth_deg)) for each in groups)
        place = next((place for place, each_deg in enumerate(apart) if each_deg < _SAME_FACE_DEG), len(groups))
        groups += [[]] * (place == len(groups))
        groups[place] = [*groups[place], climb]

    def ratio(group: list[FittedClimb]) -> float:
        return max(each.flown.run.radius_m for each in group) / min(each.flown.run.radius_m for each in group)

    aperture, width_m, faces = channel.aperture, channel.transmitter.width_m, list[_Face]()
    out_m = width_m / 2 if width_m else _USUAL_OUT * aperture.wavelength_m
    has_failed = False
    for group in sorted(groups, key=ratio, reverse=True):
        azimuth_deg, is_known = group[0].flown.run.azimuth_deg, ratio(group) > _OTHER_DISTANCE
        if not (is_known or faces or array):
            break
        sigma_m, fits = float(np.median(fix_sigmas_m(group[0].flown.flight.track.fixes)[1])), list[Excitation]()
        lines = [Line(factor * aperture.size_m, aperture.wavelength_m, out_m) for factor in _SIZE_FACTORS]
        for line in [faces[0].fits[0].line] if faces else lines:
            # Two distances need no guess, which could hide a fault.
            like: Phasors | None = None
            if not is_known:
                like = designed_line(array, line, azimuth_deg) if array else faces[0].fits[0].sources
            tried = fit_excitations(line, [each.points for each in group], min(sigma_m, 1.0), like)
            if fits and not (tried and tried[0].misfit_db < _BETTER_SHARE * fits[0].misfit_db):
                break
            fits = tried
            if fits and fits[0].misfit_db < _CLOSE_FIT_DB:
                break
        faces += [_Face(azimuth_deg, group, fits)] * bool(fits)
        has_failed |= not fits
    return faces, has_failed


def _climb_change_db(face: _Face, place: int) -> tuple[Floats, Floats]:
    """The far field is the fit's. What the fit leaves is finer than the antenna can radiate, and goes too."""
    points, fit = face.climbs[place].flown.points, face.fits[0]
    grid_deg = np.linspace(points.elevation_deg.min(), points.elevation_deg.max(), 1500)
    radius_m = np.full(len(grid_deg), face.climbs[place].flown.run.radius_m)
    far_dbw, u95_db = (
        np.interp(points.elevation_deg, grid_deg, each)
        for each in face.change_db(radius_m, radius_m * np.tan(np.radians(grid_deg)), whole=True)
    )
    stray_db = DB_PER_NEPER * _STRAY_SHARE * fit.stray * 10 ** ((fit.reference_dbw - far_dbw) / 20)
    return far_dbw + fit.gains_db[place] - points.erp_dbw, np.hypot(u95_db, stray_db)


def _circle_change_db(
    channel: ChannelSamples, points: Points, faces: list[_Face], array: Array | None, other_share: float
) -> tuple[Floats, Floats]:
    """Each face gives the change at its own azimuth. A design gives how that varies from there.

    Far from any face, `other_share` of the change is in doubt.
    """
    aperture, radius_m = channel.aperture, float(points.radius_m.mean())
    elevation_deg = floats(
        np.linspace(points.elevation_deg.min() - 0.01, points.elevation_deg.max() + 0.01, _GRID_POINTS)
    )
    azimuth_deg = floats(np.arange(361))
    change_db = np.zeros((361, _GRID_POINTS))
    if array:
        change_db = designed_change_db(array, float(points.range_m.mean()), azimuth_deg[:, None], elevation_deg)
    u95_db = _DESIGN_DB + _DESIGN_SHARE * np.abs(change_db)
    if faces:
        up_m = radius_m * np.tan(np.radians(elevation_deg))
        fitted_db, fit_db = floats([each.change_db(np.full(len(up_m), radius_m), up_m) for each in faces]).swapaxes(
            0, 1
        )
        at_deg = floats([each.azimuth_deg for each in faces])
        shares = floats([np.interp(azimuth_deg, at_deg, each, period=360) for each in np.eye(len(faces))]).T
        change_db += shares @ (fitted_db - change_db[at_deg.round().astype(int)])
        away = np.minimum(np.abs(wrap_180_deg(azimuth_deg[:, None] - at_deg)).min(axis=1) / _OWN_SECTOR_DEG, 1)[:, None]
        u95_db = np.hypot(shares @ fit_db, away * np.hypot(other_share * change_db, np.ptp(fitted_db, axis=0) / 2))
    places_deg = np.column_stack([points.azimuth_deg, points.elevation_deg])
    change_db, u95_db = RegularGridInterpolator((azimuth_deg, elevation_deg), np.dstack([change_db, u95_db]))(
        places_deg
    ).T
    # The phase at the aperture's ends goes with the inverse of the distance, and the change with its square.
    change_db *= (radius_m / points.radius_m) ** 2

    width_m, wavelength_m = channel.transmitter.width_m, aperture.wavelength_m
    reach_m = width_m / 2 if width_m else wavelength_m * max(_USUAL_REACH, _ripples(points) / (2 * np.pi))
    parallax = _PARALLAX_SHARE * (np.pi * reach_m / wavelength_m + 1) * reach_m / radius_m * (not array)
    edge_rad = np.pi * (faces[0].fits[0].line.size_m if faces else aperture.size_m) ** 2 / (4 * wavelength_m * radius_m)
    weakness = np.minimum(10 ** ((np.percentile(points.erp_dbw, 98) - points.erp_dbw) / 20), _MOST_WEAKNESS)
    defocus = min(edge_rad / _FULL_EDGE_RAD, 1)
    stray = math.hypot(_COUPLING * math.sqrt(defocus), parallax)
    change_db -= decibels(1 + np.minimum(_COUPLED_POWER * defocus * (weakness**2 - 1), _MOST_FILLED))
    return change_db, np.hypot(u95_db, DB_PER_NEPER * stray * weakness)


def _ripples(points: Points) -> float:
    """The rms order of a circle's ripple in power, which a wide tower has more of."""
    power = np.nan_to_num(
        mean_by_degree(points.azimuth_deg, power_ratio(points.erp_dbw)), nan=power_ratio(points.erp_dbw).mean()
    )
    spectrum = np.abs(np.fft.rfft(power))[:_HIGHEST_RIPPLE] ** 2
    return float(np.sqrt(np.average(np.arange(_HIGHEST_RIPPLE) ** 2, weights=spectrum)) * _RIPPLE_FACTOR)


def _record(channel: ChannelSamples, face: _Face) -> ApertureFit:
    """Phases count from the mean, and keep the slope that tilts the beam."""
    fit = face.fits[0]
    size, inside = np.abs(fit.sources), np.abs(fit.line.up_m) <= fit.line.size_m / 2
    phase_rad = np.unwrap(np.angle(fit.sources))
    errors = fit.spread / fit.sources[:, None]
    turns = errors.imag - np.average(errors.imag, axis=0, weights=size**2)
    columns = (
        fit.line.up_m,
        20 * np.log10(size / size.max()),
        2 * DB_PER_NEPER * np.linalg.norm(errors.real, axis=1),
        np.degrees(phase_rad - np.average(phase_rad[inside], weights=size[inside] ** 2)),
        2 * np.degrees(np.linalg.norm(turns, axis=1)),
    )
    return ApertureFit(
        frequency_hz=channel.frequency_hz,
        polarisation=channel.polarisation,
        azimuth_deg=face.azimuth_deg,
        runs=sorted({each.flown.number for each in face.climbs}),
        misfit_db=fit.misfit_db,
        ambiguous=face.is_ambiguous,
        points=[AperturePoint(*each) for each in floats(columns).T[inside].tolist()],
    )
