"""One flight file made ready for analysis: its samples, its legs, and the reason for each sample left out."""

from dataclasses import dataclass, replace

import numpy as np

from core.chain import ReceiveChain
from core.flight import Flag, Flight
from core.samples import Samples, measure
from core.settings.setup import Setup
from core.track import Track
from postprocess.checks import checked_track, refuse_disjoint
from postprocess.detection import detect_legs, moving_legs
from postprocess.exclusions import mark, mark_outside_band
from postprocess.legs import Leg
from postprocess.options import AnalysisOptions


@dataclass(frozen=True, eq=False)
class Sortie:
    flight: Flight
    setup: Setup
    track: Track
    samples: Samples
    """In order of time."""
    legs: list[Leg]
    doubts: list[str]
    """Why its levels are not absolute: `no_unit`, `no_gain`, `receiver`."""

    def rows(self, leg: Leg) -> slice:
        time_s = self.samples.time_s
        return slice(int(np.searchsorted(time_s, leg.start_s)), int(np.searchsorted(time_s, leg.end_s, "right")))


def prepare(flights: list[Flight], options: AnalysisOptions) -> list[Sortie]:
    sorties = [_measured(flight, options) for flight in flights]
    if not any(leg.kind == "circle" for sortie in sorties for leg in sortie.legs):
        sorties = [_with_other_legs(sortie) for sortie in sorties]
        mark_outside_band([s.samples.take(s.rows(leg)) for s in sorties for leg in s.legs if leg.kind == "other"])
    for sortie in sorties:
        in_leg = np.zeros(len(sortie.samples), bool)
        for leg in sortie.legs:
            in_leg[sortie.rows(leg)] = True
        mark(sortie.samples, ~in_leg & np.isfinite(sortie.samples.range_m), Flag.TRANSIT)
    return sorties


def _measured(flight: Flight, options: AnalysisOptions) -> Sortie:
    own = flight.provenance.inputs
    kept = {role: file for role, file in own.items() if role.split("/")[0] not in options.settings}
    setup = Setup.from_inputs(kept | options.settings, flight.name)
    track, chain, levels = checked_track(flight.fixes, setup, flight.name), ReceiveChain.of(setup), flight.levels
    if not (np.diff(levels.time_s) >= 0).all():
        levels = levels.take(np.argsort(levels.time_s, kind="stable"))
    refuse_disjoint(track, levels.time_s - options.clock_offset_s, f"the track of {flight.name}", "its level log")
    is_field = flight.provenance.level_unit == "dBuV/m"
    if is_field and "system" in options.settings:
        # The field strength was measured; only the level that stands for it depends on the system file.
        stored = ReceiveChain.of(Setup.from_inputs(own, flight.name))
        change_db = chain.gain_dbi(levels.frequency_hz) - stored.gain_dbi(levels.frequency_hz)
        levels = replace(levels, level_dbm=levels.level_dbm + change_db)
    doubts = {
        "no_unit": flight.provenance.level_unit is None,
        "no_gain": not (chain.calibrated or is_field),
        "receiver": not setup.system.receiver.calibrated,
    }
    samples = measure(levels, track, chain, options.clock_offset_s)
    return Sortie(flight, setup, track, samples, detect_legs(track), [key for key in doubts if doubts[key]])


def _with_other_legs(sortie: Sortie) -> Sortie:
    legs = sortie.legs + moving_legs(sortie.track, sortie.legs)
    return replace(sortie, legs=sorted(legs, key=lambda leg: leg.start_s))
