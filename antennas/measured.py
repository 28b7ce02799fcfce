"""Reads the `results.json` that `analyse` writes."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from antennas.cut import HALF_POWER_DB, HorizontalCut, VerticalCut
from antennas.pattern import Pattern
from antennas.sphere import Sphere
from core.arrays import Floats, floats
from core.errors import InputError
from core.io.files import InputFile, PathLike, read_input
from core.io.tables.text import decode

_FORMAT, _VERSION = "aerolobe-results", 1
MOST_RESULTS_BYTES = 256 << 20
MOST_ENTRIES = 2000
_KINDS = ("horizontal", "vertical", "sphere")
_TOP_DB = 1.0


@dataclass(frozen=True, eq=False)
class Channel:
    frequency_hz: float
    polarisation: str | None
    calibrated: bool
    """If false, every figure in dBW is off by one unknown number of decibels."""


@dataclass(frozen=True, eq=False)
class MeasuredHorizontal(Channel):
    elevation_deg: float
    azimuth_deg: Floats
    erp_dbw: Floats
    """NaN where not measured, as in all the arrays here."""
    flown_elevation_deg: Floats
    shape_sigma_db: Floats
    """The standard uncertainty that differs from one azimuth to the next."""
    common_sigma_db: float
    """The standard uncertainty that all azimuths share."""
    height_corrected: bool = False
    """Whether the levels belong to `elevation_deg`, and not to `flown_elevation_deg`."""
    gain_dbi: float = np.nan
    """At this circle's maximum, if the feed power is known."""


@dataclass(frozen=True, eq=False)
class MeasuredVertical(Channel):
    azimuth_deg: float
    elevation_deg: Floats
    erp_dbw: Floats
    shape_sigma_db: Floats
    from_circles: bool = False
    """Whether it only repeats the horizontal entries."""
    tilt_deg: float = np.nan

    def cut(self) -> VerticalCut:
        """With its top smoothed to peak at the fitted tilt. Noise puts the greatest level anywhere on a broad beam."""
        erp_dbw = self.erp_dbw.copy()
        off_deg2 = (self.elevation_deg - self.tilt_deg) ** 2
        if np.isfinite(self.tilt_deg):
            below_db = np.nanmax(erp_dbw) - erp_dbw
            in_lobe = off_deg2 < off_deg2[below_db > HALF_POWER_DB].min(initial=np.inf)
            top = (off_deg2 <= off_deg2[in_lobe & (below_db < _TOP_DB)].max(initial=-1)) & np.isfinite(erp_dbw)
            if len(np.unique(off_deg2[top])) >= 5:
                bend, peak_dbw = np.polyfit(off_deg2[top], erp_dbw[top], 1)
                erp_dbw[top] = peak_dbw + bend * off_deg2[top] if bend < 0 else erp_dbw[top]
        return VerticalCut(self.elevation_deg, erp_dbw, azimuth_deg=self.azimuth_deg % 360)


@dataclass(frozen=True, eq=False)
class MeasuredSphere(Channel):
    erp: Sphere
    """In dBW."""


@dataclass(frozen=True, eq=False)
class Measured:
    name: str
    """The file's."""
    site: str
    horizontal: tuple[MeasuredHorizontal, ...]
    vertical: tuple[MeasuredVertical, ...]
    sphere: tuple[MeasuredSphere, ...]

    @property
    def entries(self) -> tuple[Channel, ...]:
        return (*self.horizontal, *self.vertical, *self.sphere)

    def select(self, frequency_hz: float | None = None, polarisation: str | None = None) -> Self:
        """Only one frequency and polarisation. Either may be left out where that leaves no choice."""
        chosen = {
            (each.frequency_hz, each.polarisation)
            for each in self.entries
            if (frequency_hz is None or abs(each.frequency_hz - frequency_hz) <= 1e-4 * frequency_hz)
            and (polarisation is None or (each.polarisation or "").lower() == polarisation.lower())
        }
        if len(chosen) != 1:
            held = dict.fromkeys(f"{e.frequency_hz / 1e6:.9g} MHz {e.polarisation or ''}".strip() for e in self.entries)
            raise InputError(
                f"{self.name}: holds patterns for {', '.join(held)}. Choose with --frequency-mhz and --polarisation."
            )
        kept: list[Any] = [
            tuple(each for each in entries if (each.frequency_hz, each.polarisation) in chosen)
            for entries in (self.horizontal, self.vertical, self.sphere)
        ]
        return type(self)(self.name, self.site, *kept)

    def composite(self, frequency_hz: float | None = None) -> Self:
        """The greater of the H and the V pattern at each azimuth, from the strongest circle of each."""
        first, second = (
            max(self.select(frequency_hz, each).horizontal, key=lambda ring: np.nanmax(ring.erp_dbw), default=None)
            for each in "HV"
        )
        if not (first and second and np.array_equal(first.azimuth_deg, second.azimuth_deg)):
            raise InputError(f"{self.name}: a composite needs a circle in each polarisation. Choose H or V.")
        erp_dbw = np.maximum(first.erp_dbw, second.erp_dbw)
        if not _known(erp_dbw):
            raise InputError(f"{self.name}: no azimuth was measured in both polarisations. Choose H or V.")
        return type(self)(
            self.name, self.site, (replace(first, polarisation="composite", erp_dbw=erp_dbw, gain_dbi=np.nan),), (), ()
        )

    def pattern(self) -> Pattern:
        """After `select`: the strongest circle, with the vertical cuts.

        Levels are relative to the greatest, and what was not measured stays NaN.
        """
        rings = [HorizontalCut(e.azimuth_deg, e.erp_dbw, elevation_deg=e.elevation_deg) for e in self.horizontal]
        flown = [each for each in self.vertical if not each.from_circles] or self.vertical
        cuts = [each.cut() for each in flown]
        if self.sphere and not (rings and cuts):
            grid = self.sphere[0].erp
            rows = zip(grid.elevation_deg.tolist(), grid.level_db, strict=True)
            rings = rings or [
                HorizontalCut(grid.azimuth_deg, row, elevation_deg=at_deg) for at_deg, row in rows if _known(row)
            ]
            cuts = cuts or [grid.vertical(grid.peak_direction_deg[0])]
        rings.sort(key=lambda ring: -ring.peak_db)
        cuts.sort(key=lambda cut: -cut.peak_db)
        by_azimuth: dict[float, VerticalCut] = {}
        for cut in cuts:
            by_azimuth.setdefault(cut.azimuth_deg, cut)
        top_db = max(cut.peak_db for cut in (*rings[:1], *cuts))
        gains_dbi = (top_db + each.gain_dbi - float(np.nanmax(each.erp_dbw)) for each in self.horizontal)
        return Pattern(
            rings[0].shifted(-top_db) if rings else None,
            tuple(cut.shifted(-top_db) for cut in by_azimuth.values()),
            gain_dbi=next(filter(np.isfinite, gains_dbi), None),
            frequency_hz=self.entries[0].frequency_hz,
            name=self.site,
            polarisation=self.entries[0].polarisation,
        )


def is_results(source: InputFile) -> bool:
    return source.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")


def results_path(path: PathLike) -> Path:
    """The folder that `analyse` wrote stands for its `results.json`."""
    inside = Path(path) / "results.json"
    return inside if inside.is_file() else Path(path)


def load_measured(path: PathLike) -> Measured:
    return read_measured(read_input(results_path(path), MOST_RESULTS_BYTES))


def read_measured(source: InputFile) -> Measured:
    """Entries in which nothing was measured are left out."""
    try:
        data = json.loads(decode(source, "a results file"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: not whole JSON ({error}). Give the results.json of `analyse`.") from error
    if not isinstance(data, dict) or data.get("format") != _FORMAT:
        raise InputError(f"{source.name}: not a results file. Give the results.json that `analyse` wrote.")
    if data.get("format_version") != _VERSION:
        raise InputError(
            f"{source.name}: written by another version of Aerolobe; this one reads results format {_VERSION}."
            " Upgrade Aerolobe, or run `analyse` again."
        )
    if any(isinstance(data.get(key), list) and len(data[key]) > MOST_ENTRIES for key in _KINDS):
        raise InputError(f"{source.name}: has more than {MOST_ENTRIES:,} patterns of a kind. Analyse fewer flights.")
    try:
        site = data.get("site")
        measured = Measured(
            source.name,
            str((site.get("name") if isinstance(site, dict) else site) or ""),
            tuple(_horizontal(each) for each in data.get("horizontal") or () if _known(each["erp_dbw"])),
            tuple(_vertical(each) for each in data.get("vertical") or () if _known(each["erp_dbw"])),
            tuple(_sphere(each) for each in data.get("sphere") or () if _known(each["erp_dbw"])),
        )
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{source.name}: the results are damaged ({problem}). Run `analyse` again.") from error
    if not measured.entries:
        raise InputError(f"{source.name}: holds no measured pattern. See the notes in its report.")
    return measured


def _known(values: Any) -> bool:
    return bool(np.isfinite(floats(values)).any())


def _channel(entry: dict[str, Any]) -> tuple[float, str | None, bool]:
    polarisation = entry.get("polarisation")
    return _number(entry, "frequency_hz"), str(polarisation) if polarisation else None, entry.get("calibrated", True)


def _number(entry: dict[str, Any], key: str) -> float:
    if not np.isfinite(value := float(entry[key])):
        raise ValueError(f"{key} is not a number")
    return value


def _axis(entry: dict[str, Any], key: str) -> Floats:
    values = floats(entry[key])
    low_deg, high_deg = (0, 360 - 1e-9) if key == "azimuth_deg" else (-90, 90)
    if values.ndim != 1 or not (np.all(np.diff(values) > 0) and np.all((values >= low_deg) & (values <= high_deg))):
        raise ValueError(f"{key} is not a list of ascending angles")
    return values


def _values(entry: dict[str, Any], key: str, *shape: int) -> Floats:
    values = np.full(shape, np.nan) if entry.get(key) is None else floats(entry[key])
    if values.shape != shape or np.any(np.abs(values) > 999):
        raise ValueError(f"{key} does not have one figure for each angle")
    return values


def _horizontal(entry: dict[str, Any]) -> MeasuredHorizontal:
    azimuth_deg = _axis(entry, "azimuth_deg")
    erp_dbw, flown_deg, sigma_db = (
        _values(entry, key, len(azimuth_deg)) for key in ("erp_dbw", "flown_elevation_deg", "shape_sigma_db")
    )
    elevation_deg, common_db = _number(entry, "elevation_deg"), float(_values(entry, "common_sigma_db"))
    corrected, gain_dbi = bool(entry.get("height_corrected")), float(_values(entry, "gain_dbi"))
    return MeasuredHorizontal(
        *_channel(entry), elevation_deg, azimuth_deg, erp_dbw, flown_deg, sigma_db, common_db, corrected, gain_dbi
    )


def _vertical(entry: dict[str, Any]) -> MeasuredVertical:
    elevation_deg = _axis(entry, "elevation_deg")
    erp_dbw, sigma_db = (_values(entry, key, len(elevation_deg)) for key in ("erp_dbw", "shape_sigma_db"))
    azimuth_deg, from_circles = _number(entry, "azimuth_deg"), entry.get("source") == "circles"
    tilt_deg = float(_values(entry, "tilt_deg"))
    return MeasuredVertical(*_channel(entry), azimuth_deg, elevation_deg, erp_dbw, sigma_db, from_circles, tilt_deg)


def _sphere(entry: dict[str, Any]) -> MeasuredSphere:
    azimuth_deg, elevation_deg = _axis(entry, "azimuth_deg"), _axis(entry, "elevation_deg")
    erp_dbw = _values(entry, "erp_dbw", len(elevation_deg), len(azimuth_deg))
    return MeasuredSphere(*_channel(entry), Sphere(azimuth_deg, elevation_deg, erp_dbw))
