"""The patterns of a results file, as those of an antenna: one channel's cuts, and its 3D pattern."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from antennas.cut import HALF_POWER_DB, HorizontalCut, VerticalCut
from antennas.pattern import Pattern
from antennas.sphere import Sphere
from core.arrays import Floats
from core.errors import InputError
from core.io.files import InputFile, PathLike
from core.results.model import Finding, HorizontalPattern, SpherePattern, VerticalPattern
from core.results.reading import load_results_file, read_patterns

# A vertical cut's top is what lies within this of its maximum. It is smoothed if it has this many distinct angles.
_TOP_DB, _FEWEST_TOP_ANGLES = 1.0, 5


@dataclass(frozen=True, eq=False)
class Measured:
    """Some or all of the patterns in a results file."""

    name: str
    """The file's."""
    site: str
    horizontal: list[HorizontalPattern]
    vertical: list[VerticalPattern]
    sphere: list[SpherePattern]

    @property
    def entries(self) -> tuple[Finding, ...]:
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
        return replace(
            self,
            horizontal=[each for each in self.horizontal if (each.frequency_hz, each.polarisation) in chosen],
            vertical=[each for each in self.vertical if (each.frequency_hz, each.polarisation) in chosen],
            sphere=[each for each in self.sphere if (each.frequency_hz, each.polarisation) in chosen],
        )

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
        greater = replace(first, polarisation="composite", erp_dbw=erp_dbw, gain_dbi=np.nan)
        return replace(self, horizontal=[greater], vertical=[], sphere=[])

    def pattern(self) -> Pattern:
        """After `select`: the strongest circle, with the vertical cuts.

        Levels are relative to the greatest, and what was not measured stays NaN.
        """
        rings = [HorizontalCut(e.azimuth_deg, e.erp_dbw, elevation_deg=e.elevation_deg) for e in self.horizontal]
        flown = [each for each in self.vertical if each.source != "circles"] or self.vertical
        cuts = [_vertical_cut(each) for each in flown]
        if self.sphere and not (rings and cuts):
            grid = erp_sphere(self.sphere[0])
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


def load_measured(path: PathLike) -> Measured:
    return read_measured(load_results_file(path))


def read_measured(source: InputFile) -> Measured:
    results = read_patterns(source)
    return Measured(source.name, results.site.name, results.horizontal, results.vertical, results.sphere)


def erp_sphere(pattern: SpherePattern) -> Sphere:
    """A measured 3D pattern, with its levels in dBW."""
    return Sphere(pattern.azimuth_deg, pattern.elevation_deg, pattern.erp_dbw)


def _vertical_cut(pattern: VerticalPattern) -> VerticalCut:
    """The cut with its top smoothed to peak at the fitted tilt. Noise puts the maximum anywhere on a broad beam."""
    erp_dbw = pattern.erp_dbw.copy()
    off_deg2 = (pattern.elevation_deg - pattern.tilt_deg) ** 2
    if np.isfinite(pattern.tilt_deg):
        below_db = np.nanmax(erp_dbw) - erp_dbw
        in_lobe = off_deg2 < off_deg2[below_db > HALF_POWER_DB].min(initial=np.inf)
        top = (off_deg2 <= off_deg2[in_lobe & (below_db < _TOP_DB)].max(initial=-1)) & np.isfinite(erp_dbw)
        if len(np.unique(off_deg2[top])) >= _FEWEST_TOP_ANGLES:
            bend, peak_dbw = np.polyfit(off_deg2[top], erp_dbw[top], 1)
            erp_dbw[top] = peak_dbw + bend * off_deg2[top] if bend < 0 else erp_dbw[top]
    return VerticalCut(pattern.elevation_deg, erp_dbw, azimuth_deg=pattern.azimuth_deg % 360)


def _known(values: Floats) -> bool:
    return bool(np.isfinite(values).any())
