"""All that was measured of one station: its patterns, and the bounds of the ERP that its licence limits."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from antennas.licence import Limits, for_polarisation, site_limits
from antennas.site_files import expected_erp_dbw, expected_is_absolute
from core.arrays import Floats
from core.link import DIPOLE_GAIN_DBI
from core.results.model import HorizontalPattern, Note, VerticalPattern
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.units import decibels, power_ratio
from postprocess.options import AnalysisOptions
from postprocess.patterns.channel import ChannelPatterns
from postprocess.patterns.doubted import DoubtedClimb, doubted_patterns
from postprocess.patterns.greatest import Beam, greatest_erp
from postprocess.patterns.planes import for_limit, implausible, is_cross_polar, side_lobe_doubts
from postprocess.patterns.total import total_pattern
from postprocess.patterns.vertical import stacked_patterns
from postprocess.selection.channels import ChannelSamples
from postprocess.selection.cuts import CutSamples
from postprocess.selection.prepared import PreparedFlight
from postprocess.uncertainty.doubts.doubt import Bounds, Doubt, worst_of
from postprocess.uncertainty.doubts.place import Surroundings, narrowed

P = TypeVar("P", HorizontalPattern, VerticalPattern)
Received = tuple[ChannelSamples, list[CutSamples], ChannelPatterns]

# An H and a V cut this close in elevation add up to a total.
_SAME_ELEVATION_DEG = 0.5


@dataclass(frozen=True, eq=False)
class BoundedCut:
    """A horizontal pattern, with what its own levels show of the ERP at its own elevation."""

    pattern: HorizontalPattern
    bounds: Bounds
    is_distorted: bool


@dataclass(frozen=True, eq=False)
class MeasuredStation:
    setup: Setup
    transmitter: Transmitter
    limits: Limits
    """Those that it must keep."""
    erp: dict[str, Bounds]
    """The greatest, or that at the licence's elevation: for each of `limits`, and always for `total`."""
    doubts: list[Doubt]
    cuts: list[BoundedCut] = field(default_factory=list)
    vertical: list[VerticalPattern] = field(default_factory=list)
    climbs: list[DoubtedClimb] = field(default_factory=list)
    """Of the planes that it transmits."""
    is_heard: bool = True


def measure_station(
    setup: Setup,
    transmitter: Transmitter,
    received: list[Received],
    losses: list[Doubt],
    surroundings: dict[PreparedFlight, Surroundings],
    options: AnalysisOptions,
) -> MeasuredStation:
    """`received` has each of its channels, and `losses` are the doubts about its levels that were left out."""
    sent, stated = transmitter.polarisation, site_limits(setup, transmitter)
    if not received:
        return MeasuredStation(
            setup,
            transmitter,
            stated,
            dict.fromkeys([*stated, "total"], Bounds.unknown()),
            worst_of(losses),
            is_heard=False,
        )
    beams = [(each.pattern.beamwidth_deg, each.pattern.radius_m) for _, _, found in received for each in found.climbs]
    aperture = narrowed(received[0][0].aperture, beams)
    doubted = {each[0]: doubted_patterns(*each, aperture, surroundings) for each in received}
    vertical = {
        channel: [
            *(each.pattern for each in climbs),
            *stacked_patterns(channel, [each.pattern for each in cuts], list(options.vertical_cuts_deg)),
        ]
        for channel, (cuts, climbs) in doubted.items()
    }
    sending = [each for each in doubted if not is_cross_polar(each.polarisation, sent)] or list(doubted)

    def beam_of(channel: ChannelSamples) -> Beam:
        """From the plane's own runs if they show the beam, and else from any plane that the station sends."""
        beams = []
        for planes in ([channel] if channel in sending else sending, sending):
            climbs = [each for plane in planes for each in doubted[plane][1]]
            unsound = [each.pattern.runs for each in climbs if not each.shows_beam]
            sightings = [each.measured.sighting for each in climbs if each.measured.sighting and each.shows_beam]
            patterns = [each for plane in planes for each in vertical[plane] if each.runs not in unsound]
            named_deg = transmitter.licence.elevation_deg if transmitter.licence else None
            beams.append(Beam(aperture, setup.site.centre_of(transmitter).height_m, named_deg, sightings, patterns))
        return beams[0] if any(each.has_peak for each in beams[0].sightings) else beams[1]

    greatest = {channel: greatest_erp(*doubted[channel], beam_of(channel)) for channel in doubted}
    planes = {channel.polarisation: each.bounds for channel, each in greatest.items()}
    everywhere = list(implausible(setup, transmitter, stated, planes))
    shown = any(np.isfinite(each.tilt_deg) for channel in sending for each in vertical[channel])
    if not (shown or everywhere or transmitter.erp_dbw is not None):
        everywhere += side_lobe_doubts(stated, for_limit(planes, sent, "total")[0], aperture.narrowest_deg)
    limits = _binding(stated, sent, set(planes))
    found = {name: for_limit(planes, sent, name) for name in (*limits, "total")}
    doubts = [each for channel in sending for each in greatest[channel].doubts]
    # A receiver that was stuck needs mending, even if the verdict could do without it.
    doubts += [
        replace(each, more_db=0.0, less_db=0.0)
        for channel in doubted
        if channel not in sending
        for each in greatest[channel].doubts
        if each.code == "frozen"
    ]
    doubts += [each for name in limits or found for each in found[name][1]]
    cuts = [
        BoundedCut(
            _noted(cut.pattern, greatest[channel].beam_doubts.get(cut)),
            cut.bounds.widened(everywhere),
            any(each.distorts for each in cut.doubts),
        )
        for channel, (own, _) in doubted.items()
        for cut in own
    ]
    if "total" not in planes:
        cuts += _totals(cuts)
    return MeasuredStation(
        setup,
        transmitter,
        limits,
        {name: bounds.widened(everywhere) for name, (bounds, _) in found.items()},
        worst_of([*doubts, *everywhere, *losses]),
        [
            replace(each, pattern=_with_gain(_with_expected(setup, transmitter, each.pattern), transmitter))
            for each in cuts
        ],
        [_with_expected(setup, transmitter, each) for patterns in vertical.values() for each in patterns],
        [each for channel in sending for each in doubted[channel][1]],
    )


def _binding(limits: Limits, sent: str | None, received: set[str | None]) -> Limits:
    """Without a limit on a plane that the station does not send and nobody measured.

    Two planes' limits also limit their sum.
    """
    kept = {name: each for name, each in limits.items() if name in received or not is_cross_polar(name, sent)} or limits
    if kept.keys() == {"H", "V"} and not kept.keys() <= received and (summed := for_polarisation(kept, "total")):
        return kept | {"total": summed}
    return kept


def _noted(pattern: HorizontalPattern, doubt: Doubt | None) -> HorizontalPattern:
    return replace(pattern, notes=[*pattern.notes, doubt.note]) if doubt else pattern


def _totals(cuts: list[BoundedCut]) -> Iterator[BoundedCut]:
    """Each H cut with the V cut of the same runs, or else with the nearest at its elevation."""
    upright = [each for each in cuts if each.pattern.polarisation == "V"]
    for h in [each for each in cuts if each.pattern.polarisation == "H"]:
        apart = [
            (each.pattern.runs != h.pattern.runs, abs(each.pattern.elevation_deg - h.pattern.elevation_deg))
            for each in upright
        ]
        if upright and min(apart)[1] < _SAME_ELEVATION_DEG:
            v = upright[apart.index(min(apart))]
            if total := total_pattern(h.pattern, v.pattern):
                yield BoundedCut(total, Bounds.summed([h.bounds, v.bounds]), h.is_distorted or v.is_distorted)


def _with_expected(setup: Setup, transmitter: Transmitter, pattern: P) -> P:
    """With the site's design or expected pattern, unless that says nothing of it.

    Where either level is not absolute, the expected pattern is given the measured one's power.
    """
    expected_dbw: Floats | None = expected_erp_dbw(setup, transmitter, pattern.azimuth_deg, pattern.elevation_deg)
    both = np.isfinite(expected_dbw + pattern.erp_dbw) if expected_dbw is not None else np.zeros(1, bool)
    if expected_dbw is None or not both.any() or is_cross_polar(pattern.polarisation, transmitter.polarisation):
        return pattern
    if isinstance(pattern, VerticalPattern) and np.ptp(expected_dbw[both]) < 1e-6:
        return pattern  # The pattern file has no vertical cut.
    absolute = pattern.calibrated and expected_is_absolute(setup, transmitter)
    if not absolute:
        expected_dbw = expected_dbw + decibels(
            power_ratio(pattern.erp_dbw[both]).sum() / power_ratio(expected_dbw[both]).sum()
        )
    return replace(pattern, expected_erp_dbw=expected_dbw, expected_is_absolute=absolute)


def _with_gain(pattern: HorizontalPattern, transmitter: Transmitter) -> HorizontalPattern:
    if is_cross_polar(pattern.polarisation, transmitter.polarisation):
        return replace(pattern, notes=[*pattern.notes, Note("cross_polar")])
    if not (pattern.calibrated and transmitter.feed_power_w):
        return pattern
    gain_dbd = pattern.max_erp_dbw - float(decibels(transmitter.feed_power_w))
    return replace(pattern, gain_dbd=gain_dbd, gain_dbi=gain_dbd + DIPOLE_GAIN_DBI)
