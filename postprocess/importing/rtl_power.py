"""Levels from the spectra that rtl_power, and programs that follow its format, write."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core import units
from core.arrays import Floats, floats
from core.errors import InputError, quoted
from core.flight import Flag, Levels
from core.io.files import InputFile
from core.io.tables.text import decode
from core.io.tables.times import CellError, parse_times_s
from drivers.receivers.tuning import preset
from postprocess.importing.options import ImportOptions
from postprocess.importing.table_logs import LevelLog

log = logging.getLogger("aerolobe")

_ROW = re.compile(
    r'^"?\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"?([,;\t]) *"? *\d\d?:\d\d:\d\d(?:[.,]\d+)?"?'
    r'(?:\1 *"? *(\d{4,})(?:[.,]0*)?"?)(?:\1 *"? *(\d{4,})(?:[.,]0*)?"?)\1[^;\t\n]+?\1 *"? *\d+"?\1',
    re.M,
)


def looks_like_rtl_power(head: str) -> bool:
    """Rows of date, time, lowest and highest frequency, step, samples and levels, under no heading but their own."""
    match = _ROW.search(head, 0, 4096)
    if not match or int(match[2]) >= int(match[3]):
        return False
    above = head[: match.start()].lower().splitlines()
    return all("low" in line or sum(map(bool, line.split(match[1]))) < 6 for line in above)


@dataclass(frozen=True, slots=True)
class _Hop:
    """One row: the bins of one tuning. They stay text until a channel needs them."""

    line: int
    stamp: str
    low_hz: float
    high_hz: float
    step_hz: float
    bins: str

    @property
    def count(self) -> int:
        return max(round((self.high_hz - self.low_hz) / self.step_hz), 1)


def read_rtl_power(source: InputFile, options: ImportOptions) -> LevelLog:
    if options.level_unit:
        raise InputError(f"{source.name}: rtl_power's decibels have no absolute reference. Drop --level-unit.")
    sweeps = _sweeps(_hops(source))
    tunings = sorted({hop.low_hz: hop for sweep in sweeps for hop in sweep.values()}.items())
    layout = [hop for _, hop in tunings]
    parts = []
    for frequency_hz, width_hz in _channels_hz(options):
        if chosen := _channel_bins(layout, frequency_hz, width_hz, source.name):
            parts.append(_levels(sweeps, chosen, frequency_hz, source.name, options))
    if not parts:
        raise InputError(
            f"{source.name}: its spectra, from {layout[0].low_hz / 1e6:g} to {layout[-1].high_hz / 1e6:g} MHz, hold no"
            " transmitter that is to be measured. Check frequency_mhz in the site file."
        )
    return LevelLog(Levels.join(parts), None, has_no_reference=True)


def _hops(source: InputFile) -> Iterator[_Hop]:
    text = decode(source)
    first = _ROW.search(text)
    assert first, "the caller has recognised the format"
    skipped = text.count("\n", 0, first.start())
    body = text[first.start() :].replace('"', "")
    if first[1] != ",":
        body = body.replace(",", ".").replace(first[1], ",")
    lines = body.split("\n")
    for number, line in enumerate(lines, start=skipped + 1):
        if not line.strip(", ") or line.startswith("#"):
            continue
        try:
            day, clock, low, high, step, _, bins = line.split(",", 6)
            hop = _Hop(number, f"{day.strip()} {clock.strip()}", float(low), float(high), float(step), bins)
            whole = 0 < hop.step_hz < 1e12 and 0 <= hop.low_hz < hop.high_hz < 1e12 and bins.count(",") + 1 >= hop.count
        except (ValueError, OverflowError):
            whole = False
        if not whole or (number == skipped + len(lines) and not re.search(r"[.]\d\d,* *$|(inf|nan),* *$", line)):
            raise InputError(
                f"{source.name}, line {number}: this row of rtl_power is damaged or truncated. Delete the line."
            )
        yield hop


def _sweeps(hops: Iterator[_Hop]) -> list[dict[float, _Hop]]:
    """Each sweep's hops by their lowest frequency. A sweep ends when a tuning comes round again."""
    sweeps: list[dict[float, _Hop]] = [{}]
    for hop in hops:
        if hop.low_hz in sweeps[-1]:
            sweeps.append({})
        sweeps[-1][hop.low_hz] = hop
    return sweeps


def _channels_hz(options: ImportOptions) -> list[tuple[float, float]]:
    """The middle of each channel to measure, and the bandwidth that a measuring receiver would use on it."""
    listed = {each.frequency_hz: each for each in (options.site.transmitter if options.site else ())}
    wanted_hz = [options.frequency_hz] if options.frequency_hz else [hz for hz in listed if listed[hz].measure]
    tunings = (preset(hz, listed[hz].service if hz in listed else "other", options.receiver) for hz in wanted_hz)
    return [(each.frequency_hz, each.bandwidth_hz) for each in tunings]


def _channel_bins(layout: list[_Hop], frequency_hz: float, width_hz: float, name: str) -> list[tuple[_Hop, slice]]:
    """The bins whose middles are in the channel, or else the one that holds its frequency."""
    holding = next((hop for hop in layout if hop.low_hz <= frequency_hz < hop.high_hz), None)
    if holding is None:
        return []
    if holding.step_hz >= width_hz:
        if holding.step_hz > 1.5 * width_hz:
            log.warning(
                "%s: its bins are %g kHz wide, so the level at %g MHz includes any neighbouring station.",
                name,
                holding.step_hz / 1e3,
                frequency_hz / 1e6,
            )
        place = min(int((frequency_hz - holding.low_hz) / holding.step_hz), holding.count - 1)
        return [(holding, slice(place, place + 1))]
    chosen, covered_hz = [], 0.0
    from_hz, to_hz = frequency_hz - width_hz / 2, frequency_hz + width_hz / 2
    for hop in layout:
        edges = np.ceil((floats([from_hz, to_hz]) - hop.low_hz) / hop.step_hz - 0.5)
        first, end = map(int, np.clip(edges, 0, hop.count))
        if end > first:
            chosen.append((hop, slice(first, end)))
            covered_hz += (end - first) * hop.step_hz
            from_hz = hop.low_hz + end * hop.step_hz  # Where hops overlap, each frequency counts once.
    if covered_hz < 0.9 * width_hz - holding.step_hz:
        log.warning(
            "%s: its spectra cover %.0f kHz of the %g kHz channel at %g MHz, so modulation may move the level.",
            name,
            covered_hz / 1e3,
            width_hz / 1e3,
            frequency_hz / 1e6,
        )
    return chosen


def _levels(
    sweeps: list[dict[float, _Hop]],
    chosen: list[tuple[_Hop, slice]],
    frequency_hz: float,
    name: str,
    options: ImportOptions,
) -> Levels:
    rows, powers = [], []
    for sweep in sweeps:
        hops = [sweep.get(each.low_hz) for each, _ in chosen]
        # A sweep that lacks part of the channel would read low.
        pairs = [
            (hop, bins)
            for hop, (each, bins) in zip(hops, chosen, strict=True)
            if hop and (hop.step_hz, hop.high_hz) == (each.step_hz, each.high_hz)
        ]
        if len(pairs) == len(chosen):
            rows.append(pairs[0][0])
            powers.append(sum(units.power_ratio(_bins_db(hop, bins, name)).sum() for hop, bins in pairs))
    if len(rows) < len(sweeps):
        left = len(sweeps) - len(rows)
        log.warning(
            "%s: %d sweeps lack part of the channel at %g MHz, and were left out.", name, left, frequency_hz / 1e6
        )
    try:
        end_s = parse_times_s([hop.stamp for hop in rows], options.spelling)
    except CellError as error:
        raise InputError(f"{name}, line {rows[error.row].line}: {quoted(rows[error.row].stamp)} {error}.") from None
    # A row is stamped when its integration ends.
    interval_s = float(np.median(np.diff(end_s))) if len(rows) > 1 else 0.0
    level_db = units.decibels(powers)
    flags = np.where(units.is_level(level_db), 0, Flag.NO_LEVEL)
    return Levels.of(time_s=end_s - interval_s / 2, frequency_hz=frequency_hz, level_dbm=level_db, flags=flags)


def _bins_db(hop: _Hop, bins: slice, name: str) -> Floats:
    cells = hop.bins.split(",", bins.stop)[bins]
    try:
        # Windows builds write an empty bin as -1.#J and an undefined one as -1.#IND or -nan(ind).
        return floats([float("-inf" if "#J" in cell else "nan" if "ind" in cell.lower() else cell) for cell in cells])
    except ValueError:
        raise InputError(f"{name}, line {hop.line}: a level is not a number. Correct it, or delete the line.") from None
