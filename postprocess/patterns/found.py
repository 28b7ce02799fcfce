"""Makes every pattern that the channels' samples allow, a frequency at a time."""

import itertools
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from antennas.licence import site_licence
from antennas.site_files import expected_erp_dbw, expected_is_absolute
from core.arrays import Floats
from core.link import DIPOLE_GAIN_DBI
from core.results.model import Crossing, HorizontalPattern, Note, PropagationProfile, SpherePattern, VerticalPattern
from core.units import decibels, power_ratio
from postprocess.corrections.drift import Drift, Drifts
from postprocess.corrections.reflections.vertical_runs import fit_climbs
from postprocess.options import AnalysisOptions
from postprocess.patterns.horizontal import correct_cut, horizontal_pattern
from postprocess.patterns.horizontal_notes import sector_note
from postprocess.patterns.propagation import propagation_profile, propagation_witness
from postprocess.patterns.sphere import sphere_pattern
from postprocess.patterns.total import total_pattern
from postprocess.patterns.vertical import run_pattern, stacked_patterns
from postprocess.selection.channels import ChannelRun, ChannelSamples, Points
from postprocess.selection.cuts import horizontal_cuts
from postprocess.uncertainty.repeatability import crossing
from postprocess.verdict import is_decisive, licence_rows, overall

# An H and a V cut this close in elevation add up to a total.
_SAME_ELEVATION_DEG = 0.5


@dataclass(frozen=True, eq=False)
class PatternSamples:
    """What one pattern did with its runs' points. The arrays follow those, in single precision to save memory."""

    kind: Literal["horizontal", "vertical"]
    index: int
    """The pattern's, among the results of its kind."""
    runs: list[ChannelRun]
    height_db: NDArray[np.float32]
    reflection_db: NDArray[np.float32]
    """The two corrections, as they were added."""
    weight: NDArray[np.float32]


@dataclass
class FoundPatterns:
    frequencies_hz: list[float] = field(default_factory=list)
    horizontal: list[HorizontalPattern] = field(default_factory=list)
    vertical: list[VerticalPattern] = field(default_factory=list)
    propagation: list[PropagationProfile] = field(default_factory=list)
    sphere: list[SpherePattern] = field(default_factory=list)
    crossings: list[Crossing] = field(default_factory=list)
    samples: list[PatternSamples] = field(default_factory=list)

    def add_frequency(self, channels: list[ChannelSamples], drifts: Drifts, options: AnalysisOptions) -> None:
        """Adds and judges the patterns of one transmitter, whose `channels` are the polarisations received."""
        self.frequencies_hz.append(channels[0].frequency_hz)
        first = len(self.horizontal)
        for channel in channels:
            self._add_channel(channel, drifts.get(channel), options)
        patterns = self.horizontal[first:]
        if all(channel.polarisation != "total" for channel in channels):
            patterns += _totals(patterns)
        has_total = any(each.polarisation == "total" for each in patterns)
        self.horizontal[first:] = [_judged(each, channels[0], has_total) for each in patterns]

    def _add_channel(self, channel: ChannelSamples, drift: Drift | None, options: AnalysisOptions) -> None:
        """Adds one channel's patterns. The other runs are fitted first, since they help to correct the circles."""
        remove = options.reflections == "auto"
        climbs = fit_climbs(channel, remove)
        radials = [propagation_profile(channel, flown) for flown in channel.of_kind("propagation")]
        others = {flown: flown.points for flown in channel.runs if flown.run.kind != "circle"}
        others |= {climb.flown: climb.points for climb in climbs}
        first, circles = len(self.horizontal), list[Points]()
        for cut in horizontal_cuts(channel):
            witnesses = [climb.witness(cut.elevation_deg) for climb in climbs]
            witnesses += [propagation_witness(each, cut.runs[0].run.radius_m, cut.elevation_deg) for each in radials]
            corrected = correct_cut(cut, climbs, list(filter(None, witnesses)), remove)
            pattern, treated = horizontal_pattern(corrected, drift, options), corrected.treated
            height_db = corrected.height.points.erp_dbw - cut.points.erp_dbw
            self._note_samples("horizontal", cut.runs, height_db, -treated.ray_db, treated.weight)
            self.horizontal.append(pattern)
            if cut.is_circle:
                # The 3D pattern takes each sample at its own elevation, so without the correction for height.
                circles.append(replace(cut.points, erp_dbw=cut.points.erp_dbw - treated.ray_db))
                self.crossings += filter(None, (crossing(pattern, flown, points) for flown, points in others.items()))
        for climb in climbs:
            reflection_db = climb.points.erp_dbw - climb.flown.points.erp_dbw
            self._note_samples("vertical", [climb.flown], np.zeros(len(reflection_db)), reflection_db, climb.weight)
            self._add_vertical(channel, run_pattern(climb))
        for stacked in stacked_patterns(channel, self.horizontal[first:], list(options.vertical_cuts_deg)):
            self._add_vertical(channel, stacked)
        self.propagation += radials
        if sphere := sphere_pattern(channel, [*circles, *others.values()]):
            self.sphere.append(sphere)

    def _add_vertical(self, channel: ChannelSamples, pattern: VerticalPattern) -> None:
        self.vertical.append(replace(pattern, **_expected(channel, pattern)))

    def _note_samples(
        self,
        kind: Literal["horizontal", "vertical"],
        runs: list[ChannelRun],
        height_db: Floats,
        reflection_db: Floats,
        weight: Floats,
    ) -> None:
        """Records the corrections behind the pattern of this kind that is added next."""
        index = len(self.horizontal if kind == "horizontal" else self.vertical)
        singles = (each.astype(np.float32) for each in (height_db, reflection_db, weight))
        self.samples.append(PatternSamples(kind, index, runs, *singles))


def _totals(patterns: list[HorizontalPattern]) -> list[HorizontalPattern]:
    """The sum of each H and V pattern at one elevation."""
    totals = (
        total_pattern(h, v)
        for h, v in itertools.product(patterns, repeat=2)
        if (h.polarisation, v.polarisation) == ("H", "V")
        and abs(h.elevation_deg - v.elevation_deg) < _SAME_ELEVATION_DEG
    )
    return [each for each in totals if each]


def _expected(channel: ChannelSamples, pattern: HorizontalPattern | VerticalPattern) -> dict[str, Any]:
    """The pattern's `expected_` fields, from the site's design or expected pattern; none if that says nothing of it.

    Where either level is not absolute, the expected pattern is given the measured one's power.
    """
    setup, transmitter = channel.runs[0].flight.setup, channel.transmitter
    expected_dbw: Floats | None = expected_erp_dbw(setup, transmitter, pattern.azimuth_deg, pattern.elevation_deg)
    both = np.isfinite(expected_dbw + pattern.erp_dbw) if expected_dbw is not None else np.zeros(1, bool)
    if expected_dbw is None or not both.any() or _is_cross_polar(pattern.polarisation, transmitter.polarisation):
        return {}
    if isinstance(pattern, VerticalPattern) and np.ptp(expected_dbw[both]) < 1e-6:
        return {}  # The pattern file has no vertical cut.
    absolute = pattern.calibrated and expected_is_absolute(setup, transmitter)
    if not absolute:
        expected_dbw = expected_dbw + decibels(
            power_ratio(pattern.erp_dbw[both]).sum() / power_ratio(expected_dbw[both]).sum()
        )
    return {"expected_erp_dbw": expected_dbw, "expected_is_absolute": absolute}


def _is_cross_polar(received: str | None, transmitted: str | None) -> bool:
    return {received, transmitted} == {"H", "V"}


def _judged(pattern: HorizontalPattern, channel: ChannelSamples, has_total: bool) -> HorizontalPattern:
    """The pattern with its gain, its expected pattern and its verdicts filled in."""
    transmitter, notes = channel.transmitter, list(pattern.notes)
    pattern = replace(pattern, **_expected(channel, pattern))
    if _is_cross_polar(pattern.polarisation, transmitter.polarisation):
        return replace(pattern, notes=[*notes, Note("cross_polar")])
    if pattern.calibrated and transmitter.feed_power_w:
        gain_dbd = pattern.max_erp_dbw - float(decibels(transmitter.feed_power_w))
        pattern = replace(pattern, gain_dbd=gain_dbd, gain_dbi=gain_dbd + DIPOLE_GAIN_DBI)
    licence = site_licence(channel.runs[0].flight.setup, transmitter, pattern.polarisation)
    if licence is None:
        return pattern
    decisive = is_decisive(pattern)
    rows = licence_rows(licence, pattern.erp_dbw, pattern.low_dbw, pattern.high_dbw, decisive)
    if licence.unlisted().any():
        notes.append(sector_note("licence_gap", licence.unlisted()))
    if transmitter.polarisation == "mixed" and pattern.polarisation in ("H", "V") and not has_total:
        notes.append(Note("one_polarisation"))
    verdict = overall(rows)
    incomplete = verdict == "complies" and len(notes) > len(pattern.notes)
    return replace(pattern, licence=rows, verdict="inconclusive" if incomplete else verdict, notes=notes)
