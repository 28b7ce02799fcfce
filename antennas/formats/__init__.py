"""Pattern files, told apart by their content."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from antennas.cut import Fill
from antennas.formats import angle_list, edx, msi, nsma, radiomobile, results, splat, table
from antennas.formats.reading import PatternReading
from antennas.formats.writing import AZIMUTH_DEG, Writing
from antennas.pattern import Pattern
from core.errors import InputError, options_elsewhere
from core.io.files import InputFile, PathLike, read_input, write_result
from core.results.reading import is_results, results_path
from core.settings.setup import companion_names
from core.settings.site import PatternFormat, PatternOptions

MOST_PATTERN_BYTES = 64 << 20
CONVERT_FIRST = "Give that to `aerolobe pattern FILE --out F.csv`, and use the file that it writes."

_READERS: dict[PatternFormat, Callable[[PatternReading], Pattern]] = {
    "msi": msi.read,
    "edx": edx.read,
    "splat": splat.read,
    "radiomobile": radiomobile.read,
    "nsma": nsma.read,
    "csv": table.read,
    "list": angle_list.read,
    "results": results.read,
}
_WRITERS: dict[PatternFormat, Callable[[Writing], str]] = {
    "msi": msi.write,
    "edx": edx.write,
    "splat": splat.write_azimuths,
    "radiomobile": radiomobile.write,
    "nsma": nsma.write,
    "csv": table.write,
}
_SUFFIXES: dict[PatternFormat, tuple[str, ...]] = {
    "msi": (".msi", ".pln", ".prn"),
    "edx": (".pat",),
    "splat": (".az", ".el"),
    "radiomobile": (".ant",),
    "nsma": (".adf", ".nsma", ".nsm"),
    "csv": (".csv",),
}


def read_pattern(
    source: InputFile,
    options: PatternOptions | None = None,
    companion: InputFile | None = None,
    wanted_hz: float | None = None,
) -> Pattern:
    """`companion` is the other half of a SPLAT! pair. `wanted_hz` chooses among a file's frequencies."""
    with options_elsewhere('In a settings file, an option is a key beside the file\'s name: fill = "interpolate".'):
        return read_as_told(PatternReading(source, options or PatternOptions(), companion, wanted_hz))


def load_pattern(path: PathLike, options: PatternOptions | None = None, wanted_hz: float | None = None) -> Pattern:
    """From disk, with its companion."""
    with options_elsewhere(CONVERT_FIRST):
        return read_as_told(open_pattern(path, options, wanted_hz))


def open_pattern(
    path: PathLike | InputFile, options: PatternOptions | None = None, wanted_hz: float | None = None
) -> PatternReading:
    """A file on disk with its companion, or one that is in memory already, ready to be read."""
    if isinstance(path, InputFile):
        return PatternReading(path, options or PatternOptions(), None, wanted_hz)
    source = read_input(results_path(path), MOST_PATTERN_BYTES)
    others = (read_input(name, MOST_PATTERN_BYTES) for name in companion_names(str(path)) if Path(name).is_file())
    return PatternReading(source, options or PatternOptions(), next(others, None), wanted_hz)


def detect(reading: PatternReading) -> PatternFormat:
    if reading.options.format:
        return reading.options.format
    if is_results(reading.source):
        return "results"
    if reading.source.data.startswith(b"PK\x03\x04"):
        return "csv"
    lines = reading.lines()
    tests: dict[PatternFormat, Callable[..., bool]] = {
        "nsma": nsma.recognises,
        "msi": msi.recognises,
        "edx": edx.recognises,
        "radiomobile": radiomobile.recognises,
        "splat": splat.recognises,
        "list": angle_list.recognises,
        "csv": table.recognises,
    }
    for name, recognises in tests.items():
        if recognises(lines):
            return name
    raise reading.error(
        "not a pattern in MSI, EDX, SPLAT!, Radio Mobile or NSMA format, nor a table with columns such as azimuth_deg"
        " and level_db. If it is one of those, give --format to see what is wrong with it"
    )


def read_as_told(reading: PatternReading) -> Pattern:
    """The file's pattern, with the options applied."""
    options = reading.options
    pattern = _READERS[detect(reading)](reading).turned(options.bearing_deg, bool(options.mirror))
    if options.gain_dbi is not None:
        pattern = replace(pattern, gain_dbi=options.gain_dbi)
    if options.frequency_mhz and not pattern.frequency_hz:
        pattern = replace(pattern, frequency_hz=options.frequency_mhz * 1e6)
    if options.fill and not pattern.is_whole:
        reading.warn(f"{_gaps(pattern)} are not in the file, and were made up (--fill {options.fill})")
        pattern = pattern.filled(options.fill)
    return pattern


def write_pattern(
    pattern: Pattern, path: PathLike, file_format: PatternFormat | None = None, fill: Fill | None = None
) -> list[Path]:
    """The files written. The format follows the name's ending. Only with `fill` is a missing cut made up."""
    path = Path(path)
    file_format = file_format or next((name for name, ends in _SUFFIXES.items() if path.suffix.lower() in ends), None)
    if file_format is None or file_format not in _WRITERS:
        endings = ", ".join(ends[0] for ends in _SUFFIXES.values())
        raise InputError(f"{path}: the name does not say which format to write. End it with one of {endings}.")
    writing = Writing(pattern.filled(fill) if fill else pattern, str(path), fill)
    texts = _splat_pair(writing, path) if file_format == "splat" else {path: _WRITERS[file_format](writing)}
    if pattern.has_phase and file_format != "csv":
        writing.warn("the phase was left out. CSV keeps it")
    for each, text in texts.items():
        write_result(each, text)
    return list(texts)


def _splat_pair(writing: Writing, path: Path) -> dict[Path, str]:
    azimuths, elevations = path.with_suffix(".az"), path.with_suffix(".el")
    texts = {azimuths: splat.write_azimuths(writing)}
    if front := writing.pattern.front:
        texts[elevations] = splat.write_elevations(writing, front)
    elif elevations.exists():
        raise InputError(
            f"{elevations}: would be taken for this pattern's other half. Delete it, or choose another name."
        )
    return texts


def _gaps(pattern: Pattern) -> str:
    counts = {
        "azimuth": np.isnan(pattern.horizontal.at(AZIMUTH_DEG)).sum() if pattern.horizontal else 0,
        "elevation": max((np.isnan(cut.at(np.arange(-90, 91))).sum() for cut in pattern.verticals), default=0),
    }
    return " and ".join(f"{count}° of {name}" for name, count in counts.items() if count) or "some directions"
