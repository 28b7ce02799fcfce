"""`aerolobe calibrate`: from flight files to a pattern's table, and what to put in the system file."""

import json
import logging
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from core.errors import InputError
from core.flight import Flight, Polarisation
from core.installed import NULL_DB, installed_csv, read_installed
from core.io.files import InputFile, read_input, write_result
from core.io.progress import progress
from core.smoothing import AZIMUTHS_DEG, sectors
from postprocess.analysis import analyse_flights
from postprocess.calibration.gain import MOST_ERROR_DB, chain_gain
from postprocess.calibration.pattern import MeasuredPattern, measure_pattern
from postprocess.calibration.turns import Turning, find_turnings, whole_turns_first
from postprocess.options import AnalysisOptions
from postprocess.patterns.planes import is_cross_polar
from postprocess.selection.flights import check_belong_together, prepare
from postprocess.selection.prepared import PreparedFlight

log = logging.getLogger("aerolobe")

# With fewer turns, a change of the field cannot be told from the pattern.
_ENOUGH_TURNS = 1.7


@dataclass(frozen=True)
class CalibrationOptions:
    reference_deg: float
    polarisation: str | None = None
    frequency_mhz: float | None = None
    reference_erp_dbw: float | None = None
    reference_u95_db: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.reference_deg <= 360:
            raise InputError("--reference-deg: give a bearing from 0 to 360, clockwise from the nose.")
        if (self.reference_erp_dbw is None) != (self.reference_u95_db is None):
            raise InputError("give both --reference-erp-dbw and its uncertainty at 95 %, --reference-u95-db.")
        if not (abs(self.reference_erp_dbw or 0) <= 100 and 0 <= (self.reference_u95_db or 0) <= 10):
            raise InputError("give --reference-erp-dbw from -100 to 100, and --reference-u95-db from 0 to 10.")


def calibrate(
    stored: list[Flight], settings: dict[str, InputFile], options: CalibrationOptions, out: Path
) -> dict[str, Any]:
    """Writes the table, and gives the data of `--json`. `settings` take the place of the flights' own."""
    _refuse_other_file(out)
    with threadpool_limits(1, "blas"), progress("Calibrating"):
        flights = prepare(stored, AnalysisOptions(settings=settings))
        check_belong_together(flights)
        channels = _channels(flights, options)
        measured = [measure_pattern(each, options.reference_deg % 360) for each in channels]
    table, first = installed_csv([each.pattern for each in measured]), channels[0][0]
    which = ("antenna", "second_antenna")[first.flight.setup.system.receiver_of(first.polarisation)]
    entries = [_entry(each) for each in measured]
    if options.reference_erp_dbw is not None and options.reference_u95_db is not None:
        trial = AnalysisOptions(settings=settings, patterns={which: InputFile(out.name, table.encode())})
        verticals = analyse_flights(stored, trial).results.vertical
        own = [
            each
            for each in verticals
            if (each.frequency_hz, each.polarisation) == (first.transmitter.frequency_hz, first.polarisation)
        ]
        gain = chain_gain(measured[0], own, options.reference_erp_dbw, options.reference_u95_db)
        chain = first.flight.chain.antenna_of(Polarisation.__members__.get(first.polarisation or "", 0))
        stated_dbi = float(
            chain.gain_dbi(first.transmitter.frequency_hz) + chain.cable_loss.at(first.transmitter.frequency_hz)
        )
        if abs(gain.error_db) > MOST_ERROR_DB and not first.flight.uncalibrated:
            log.warning("The chain read %+.1f dB off. Check --reference-erp-dbw, and the levels' unit.", gain.error_db)
        entries[0] |= {"gain_dbi": stated_dbi + gain.error_db, "error_db": gain.error_db, "chain_db": gain.u95_db}
    write_result(out, table)
    return {
        "file": out.name,
        "antenna": which,
        "polarisation": first.polarisation,
        "reference_deg": options.reference_deg,
        "simulated": any(each.simulated for each in stored),
        "patterns": entries,
    }


def _refuse_other_file(out: Path) -> None:
    """Only an earlier pattern is replaced. A level log has the same ending."""
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out: {out} is no table's name. Give one that ends in .csv.")
    try:
        if out.exists():
            read_installed(read_input(out))
    except InputError:
        raise InputError(f"--out: {out} exists, and is no antenna's pattern. Choose another name.") from None


def _channels(flights: list[PreparedFlight], options: CalibrationOptions) -> list[list[Turning]]:
    """The turns of one antenna, by frequency."""
    names, found = ", ".join(each.stored.name for each in flights), defaultdict[float, list[Turning]](list)
    turnings = whole_turns_first([each for flight in flights for each in find_turnings(flight)])
    if not turnings:
        logged = any(np.isfinite(each.track.fixes.heading_deg).any() for each in flights)
        raise InputError(
            f"{names}: the aircraft never turns at one place. Fly the pirouette of `aerolobe plan --calibrate`"
            + ("." if logged else ", with the heading logged.")
        )
    for each in turnings:
        wanted = options.frequency_mhz is None or abs(each.transmitter.frequency_mhz / options.frequency_mhz - 1) < 1e-4
        wanted &= options.polarisation in (None, each.polarisation)
        if wanted and not is_cross_polar(each.polarisation, each.transmitter.polarisation):
            found[each.transmitter.frequency_hz].append(each)
    antennas = {each.flight.setup.system.receiver_of(each.polarisation) for own in found.values() for each in own}
    if len(antennas) != 1 or (len(found) > 1 and options.reference_erp_dbw is not None):
        heard = dict.fromkeys(
            f"{each.transmitter.frequency_mhz:g} MHz {each.polarisation or ''}".strip() for each in turnings
        )
        raise InputError(
            f"{names}: the turns have {', '.join(heard)}. Choose one antenna with --polarisation, in a plane that is"
            " sent, and a reference source with --frequency-mhz."
        )
    return [found[each] for each in sorted(found)]


def _entry(measured: MeasuredPattern) -> dict[str, Any]:
    pattern, place = measured.pattern, measured.place
    gain_db, level_deg = pattern.at(AZIMUTHS_DEG, 0), np.zeros(360)
    usable = gain_db >= pattern.least_usable_db
    return {
        "frequency_hz": pattern.frequency_hz,
        "turns": measured.turns,
        "azimuth_deg": float(place.azimuth_deg[0]),
        "range_m": float(place.range_m.mean()),
        "ray_removed": measured.ray_removed,
        "u95_db": float(np.median(pattern.u95_at(AZIMUTHS_DEG.astype(float), level_deg)[usable])),
        "elevations_deg": measured.elevations_deg,
        "usable_sectors_deg": sectors(usable),
        "null_sectors_deg": sectors(np.isfinite(gain_db) & ~usable),
        "missing_sectors_deg": sectors(np.isnan(gain_db)),
        "gain_dbi": math.nan,
        "error_db": math.nan,
        "chain_db": math.nan,
    }


def describe(data: dict[str, Any]) -> str:
    def said(spans: list[tuple[int, int]]) -> str:
        return ", ".join(f"{first}° to {last}°" for first, last in spans)

    lines = ["SIMULATED. These results say nothing of a real antenna."] * data["simulated"]
    keys = [f"[{data['antenna']}]", f"pattern = {json.dumps(data['file'], ensure_ascii=False)}"]
    for each in data["patterns"]:
        low_deg, high_deg = each["elevations_deg"]
        lines += [
            f"{each['frequency_hz'] / 1e6:g} MHz: {each['turns']:.1f} turns, {each['range_m']:,.0f} m from the tower at"
            f" {each['azimuth_deg']:.0f}°.",
            f"  Usable with the tower at {said(each['usable_sectors_deg'])} from the nose, to ±{each['u95_db']:.1f} dB"
            " on the horizon.",
            f"  Not covered: elevations under {low_deg:+z.0f}° and over {high_deg:+z.0f}° in the airframe. There"
            " the table is an extrapolation, and its u95_db grows.",
        ]
        if each["missing_sectors_deg"]:
            lines.append(f"  Not covered: bearings of {said(each['missing_sectors_deg'])}, which are left out.")
        if each["null_sectors_deg"]:
            lines.append(f"  Over {NULL_DB:g} dB down, and so not used: {said(each['null_sectors_deg'])}.")
        if each["turns"] < _ENOUGH_TURNS:
            lines.append("  With under two turns, a change of the field may have passed for pattern. Fly two.")
        if math.isfinite(each["gain_dbi"]):
            lines.append(
                f"  The chain read the reference {each['error_db']:+.2f} dB off, ±{each['chain_db']:.2f} dB at 95 %."
            )
            keys += [
                f"gain_dbi = {each['gain_dbi']:.2f}  # at {each['frequency_hz'] / 1e6:g} MHz, with this receiver",
                "[uncertainty]",
                f"chain_db = {each['chain_db']:.2f}",
            ]
    return "\n".join([*lines, "Put these in the system file:", *(f"  {each}" for each in keys)])
