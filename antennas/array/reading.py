"""From an array file to a design."""

import logging
import math
from collections.abc import Hashable, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from antennas.array import elements
from antennas.array.beam import grid_size
from antennas.array.design import Design
from antennas.array.model import Aim, Array, Element
from antennas.array.settings import BUILT_IN, ArraySettings, RadiatorSettings
from antennas.array.tower import Mount, tower_mounts
from antennas.formats import read_pattern
from antennas.pattern import Pattern
from core.errors import InputError, suggestion
from core.io.files import InputFile, PathLike, read_input
from core.settings.model import MOST_SETTINGS_BYTES, read_settings
from core.settings.setup import collect, companion_names
from core.units import SPEED_OF_LIGHT_M_S

log = logging.getLogger("aerolobe")

ElementFiles = Mapping[str, tuple[InputFile, InputFile | None]]
"""By the name in the array file: the pattern file, and the other half if it is one of a pair."""

MOST_KINDS = 64
MOST_WAVELENGTHS = 2000
MOST_TERMS = 5e9
"""Directions times elements, in the sum over the sphere."""
_MOST_DIRECTIONS = 3e8
_LONGEST_DIPOLE_WAVELENGTHS = 10
_AIM_KEYS = {"tilt_deg", "roll_deg"}


def load_design(path: PathLike, frequency_hz: float | None = None) -> Design:
    source = read_input(path, MOST_SETTINGS_BYTES)
    names = read_settings(ArraySettings, source).named_files()
    try:
        inputs = collect("array", ArraySettings, path)
    except InputError as error:
        if words := [name for name in names if name.isalpha()]:
            hint = suggestion(words[0], BUILT_IN)
            raise InputError(f"{path}: pattern '{words[0]}' is neither built in nor a file. {hint}") from error
        raise
    others = {name: (inputs.get(f"array/{other}") for other in companion_names(name)) for name in names}
    files = {name: (inputs[f"array/{name}"], next(filter(None, others[name]), None)) for name in names}
    return read_design(source, files, frequency_hz)


def read_design(source: InputFile, files: ElementFiles, frequency_hz: float | None = None) -> Design:
    """At another frequency than the file's, the metal and the cables keep their lengths."""
    settings = read_settings(ArraySettings, source)
    stated_hz = settings.frequency_mhz * 1e6
    frequency_hz = frequency_hz or stated_hz
    ratio = frequency_hz / stated_hz
    if not 0.5 <= ratio <= 2:
        raise InputError(
            f"{source.name}: describes an antenna for {settings.frequency_mhz:g} MHz, which says nothing of"
            f" {frequency_hz / 1e6:g} MHz. Check both frequencies."
        )
    mounts = _mounts(settings, source.name)
    kinds = {_kind(each.radiator): each.radiator for each in mounts}
    if len(kinds) > MOST_KINDS:
        raise InputError(f"{source.name}: has {len(kinds)} kinds of element, past the limit of {MOST_KINDS}.")
    sources = {kind: _source(each, files, stated_hz, frequency_hz, source.name) for kind, each in kinds.items()}
    faces = _numbers([(round(m.aim.azimuth_deg % 360, 1), *np.round(m.position_m[:2], 2)) for m in mounts], False)
    bays = _numbers([round(each.position_m[2], 2) for each in mounts], True)
    array = Array(
        frequency_hz,
        tuple(
            Element(
                sources[_kind(each.radiator)],
                (each.position_m[0], each.position_m[1], each.position_m[2]),
                each.aim,
                each.power,
                each.phase_deg * (ratio if settings.phasing == "cable" else 1) + each.tilt_phase_deg * ratio,
                each.face or face,
                each.bay or bay,
            )
            for each, face, bay in zip(mounts, faces, bays, strict=True)
        ),
    )
    _check_size(array, source.name)
    _check_polarisation(mounts, source.name)
    return Design(array, settings.name or PureWindowsPath(source.name).name, settings.feed_power_w, settings.loss_db)


def _mounts(settings: ArraySettings, name: str) -> list[Mount]:
    mounts: list[Mount] = []
    for number, tower in enumerate(settings.tower, start=1):
        mounts += tower_mounts(tower, SPEED_OF_LIGHT_M_S / 1e6 / settings.frequency_mhz, f"{name}: tower[{number}]")
    for each in settings.element:
        aim = Aim(each.azimuth_deg, each.tilt_deg, each.roll_deg)
        mounts.append(Mount(each, each.position_m, aim, each.power, each.phase_deg, face=each.face, bay=each.bay))
    if not any(each.power for each in mounts):
        raise InputError(f"{name}: every element's power is 0. Feed at least one.")
    return mounts


def _kind(radiator: RadiatorSettings) -> Hashable:
    return tuple(getattr(radiator, key) for key in RadiatorSettings.model_fields if key not in _AIM_KEYS)


def _numbers(keys: Sequence[Any], ascending: bool) -> list[int]:
    """From 1, the same for equal keys: in ascending order, or in order of first appearance."""
    distinct = list(dict.fromkeys(keys))
    numbers = {key: number for number, key in enumerate(sorted(distinct) if ascending else distinct, start=1)}
    return [numbers[key] for key in keys]


def _source(
    radiator: RadiatorSettings, files: ElementFiles, stated_hz: float, frequency_hz: float, name: str
) -> elements.ScaledShape:
    wavelength_m, gain_dbi = SPEED_OF_LIGHT_M_S / frequency_hz, radiator.gain_dbi
    shape: elements.Shape
    if radiator.pattern == "isotropic":
        shape, size = elements.isotropic, 0.0
    elif radiator.pattern == "dipole":
        size = (radiator.length_m or SPEED_OF_LIGHT_M_S / stated_hz / 2) / wavelength_m
        if not 1e-3 <= size <= _LONGEST_DIPOLE_WAVELENGTHS:
            raise InputError(f"{name}: length_m makes a dipole {size:.3g} wavelengths long. Give it in metres.")
        shape = elements.dipole(size)
    elif radiator.pattern == "panel":
        widths_deg = radiator.horizontal_beamwidth_deg, radiator.vertical_beamwidth_deg
        shape, size = elements.panel(*widths_deg, radiator.front_to_back_db), elements.aperture_wavelengths(*widths_deg)
    else:
        file, companion = files[radiator.pattern]
        pattern = read_pattern(file, radiator.reading, companion, frequency_hz)
        if not pattern.is_whole:
            pattern = _continued(pattern, file.name, name)
        if not pattern.verticals or not pattern.horizontal:
            lacking = "vertical" if pattern.horizontal else "horizontal"
            log.warning("%s: has no %s cut, so the element is taken as even in that plane.", file.name, lacking)
        widths = (cut.beamwidth_deg for cut in (pattern.horizontal, pattern.front) if cut)
        shape, size = elements.tabulated(pattern), elements.aperture_wavelengths(*widths)
        gain_dbi = pattern.gain_dbi if gain_dbi is None else gain_dbi
    source = elements.source(shape, gain_dbi, size if radiator.size_m is None else radiator.size_m / wavelength_m)
    excess_db = 10 * math.log10(source.efficiency)
    if gain_dbi is not None and not -4 < excess_db < 1.5:
        log.warning(
            "%s: '%s' has a gain of %.1f dBi, but its pattern a directivity of %.1f dBi. The gain counts; if it is"
            " wrong, give gain_dbi.",
            *(name, radiator.pattern, gain_dbi, gain_dbi - excess_db),
        )
    return source


def _continued(pattern: Pattern, file_name: str, name: str) -> Pattern:
    """SPLAT! and most EDX files stop short of the poles by design. A gap within a cut is the user's to settle."""
    mend = f'reading = {{ fill = "interpolate" }} or "floor" in {name}'
    if any(np.isnan(cut.level_db).any() for cut in (pattern.horizontal, *pattern.verticals) if cut):
        raise InputError(f"{file_name}: lacks some directions, and an element needs all. Give it {mend}.")
    short = next(cut for cut in (pattern.front, *pattern.verticals) if cut and not cut.is_whole)
    log.warning(
        "%s: has elevations only from %s to %s. The rest mirror those about the beam, so the directivity is an"
        " estimate. Settle it with %s.",
        *(file_name, *(f"{end_deg:zg}°" for end_deg in short.angle_deg[[0, -1]]), mend),
    )
    return pattern.filled("interpolate")


def _check_size(array: Array, name: str) -> None:
    wavelengths, count = array.size_m / array.wavelength_m, math.prod(grid_size(array))
    if wavelengths > MOST_WAVELENGTHS or count > _MOST_DIRECTIONS or count * len(array.elements) > MOST_TERMS:
        raise InputError(
            f"{name}: {len(array.elements)} elements over {wavelengths:,.0f} wavelengths are too much to sum over the"
            " sphere. Check that frequency_mhz is in megahertz and the positions are in metres."
        )


def _check_polarisation(mounts: list[Mount], name: str) -> None:
    """Equation 34 adds the fields as if all were polarised alike."""
    fed = [each for each in mounts if each.radiator.pattern != "isotropic" and each.power]
    rolls = np.exp(1j * np.radians([each.aim.roll_deg for each in fed]))
    axes = np.array([each.aim.axes()[2] for each in fed if each.radiator.pattern == "dipole"]).reshape(-1, 3)
    if min((rolls * rolls[:1].conj()).real.min(initial=1), (axes @ axes[:1].T).min(initial=1)) < 0.9:
        log.warning(
            "%s: the elements are not all polarised alike, but BS.1195's sum adds them as if they were. Model each"
            " polarisation by itself, and add 180 to the phase_deg of an element that is mounted upside down.",
            name,
        )
