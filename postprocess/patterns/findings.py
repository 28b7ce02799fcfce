"""Everything that one frequency's samples show."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from antennas.licence import site_licence
from antennas.site_files import expected_erp_dbw, expected_is_absolute
from core.arrays import Floats
from core.link import DIPOLE_GAIN_DBI
from core.units import decibels, power_ratio
from postprocess.options import AnalysisOptions
from postprocess.patterns.horizontal import horizontal_pattern
from postprocess.patterns.horizontal_notes import sector_note
from postprocess.patterns.propagation import propagation_profile, propagation_witness
from postprocess.patterns.sphere import sphere_pattern
from postprocess.patterns.total import total_pattern
from postprocess.patterns.vertical import fit_profiles, run_pattern, stacked_patterns
from postprocess.results import HorizontalPattern, Note, PropagationProfile, SpherePattern, VerticalPattern
from postprocess.selection.channels import Channel, Points
from postprocess.selection.cuts import horizontal_cuts
from postprocess.uncertainty.repeatability import crossing
from postprocess.verdict import is_decisive, licence_rows, overall


@dataclass
class Findings:
    horizontal: list[HorizontalPattern] = field(default_factory=list)
    vertical: list[VerticalPattern] = field(default_factory=list)
    propagation: list[PropagationProfile] = field(default_factory=list)
    sphere: list[SpherePattern] = field(default_factory=list)
    crossings: list[dict[str, Any]] = field(default_factory=list)

    def add_frequency(self, channels: list[Channel], options: AnalysisOptions) -> None:
        """`channels` are the polarisations in which one transmitter was received."""
        horizontal = {channel.polarisation: self._add_channel(channel, options) for channel in channels}
        if "total" not in horizontal:
            pairs = [(h, v) for h in horizontal.get("H", []) for v in horizontal.get("V", [])]
            totals = (total_pattern(h, v) for h, v in pairs if abs(h.elevation_deg - v.elevation_deg) < 0.5)
            horizontal["total"] = [each for each in totals if each]
        for patterns in horizontal.values():
            self.horizontal += [_judged(each, channels[0], bool(horizontal["total"])) for each in patterns]

    def _add_channel(self, channel: Channel, options: AnalysisOptions) -> list[HorizontalPattern]:
        profiles = fit_profiles(channel, options.reflections == "auto")
        radials = [propagation_profile(channel, flown) for flown in channel.of_kind("propagation")]
        others = {flown: flown.points for flown in channel.runs if flown.run.kind != "circle"}
        others |= {profile.flown: profile.points for profile in profiles}
        patterns, circles = [], list[Points]()
        for cut in horizontal_cuts(channel):
            witnesses = [each for profile in profiles for each in profile.witness(cut.elevation_deg)]
            for radial in radials:
                witnesses += propagation_witness(radial, cut.runs[0].run.radius_m, cut.elevation_deg)
            pattern, points = horizontal_pattern(cut, profiles, witnesses, options)
            patterns.append(pattern)
            if cut.is_circle:
                circles.append(points)
                self.crossings += [row for flown in others for row in crossing(pattern, flown, others[flown])]
        vertical = [*map(run_pattern, profiles), *stacked_patterns(channel, patterns, list(options.vertical_cuts_deg))]
        for each in vertical:
            self.vertical.append(replace(each, **_expected(channel, each, each.azimuth_deg, each.elevation_deg)))
        self.propagation += radials
        self.sphere += sphere_pattern(channel, [*circles, *others.values()])
        return patterns


def _expected(
    channel: Channel, pattern: HorizontalPattern | VerticalPattern, azimuth_deg: Any, elevation_deg: Any
) -> dict[str, Any]:
    """The design or expected pattern. Where either level is not absolute, it is set to the measured one."""
    setup, transmitter = channel.runs[0].flight.setup, channel.transmitter
    expected_dbw: Floats | None = expected_erp_dbw(setup, transmitter, azimuth_deg, elevation_deg)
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


def _judged(pattern: HorizontalPattern, channel: Channel, has_total: bool) -> HorizontalPattern:
    """With its gain, its expected pattern and its verdicts."""
    transmitter, notes = channel.transmitter, list(pattern.notes)
    pattern = replace(pattern, **_expected(channel, pattern, pattern.azimuth_deg, pattern.elevation_deg))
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
