"""Pattern files, told apart by their content."""

from dataclasses import replace
from pathlib import Path

from antennas.formats import table
from antennas.formats.reading import Reading
from antennas.pattern import Pattern
from core.files import InputFile, PathLike, read_input, write_result
from core.settings.setup import companion_names
from core.settings.site import PatternOptions

MOST_PATTERN_BYTES = 64 << 20


def read_pattern(
    source: InputFile,
    options: PatternOptions | None = None,
    companion: InputFile | None = None,
    wanted_hz: float | None = None,
) -> Pattern:
    """`companion` is the other half of a SPLAT! pair. `wanted_hz` chooses among a file's frequencies."""
    options = options or PatternOptions()
    pattern = table.read(Reading(source, options, companion, wanted_hz)).turned(options.bearing_deg, options.mirror)
    pattern = pattern if options.gain_dbi is None else replace(pattern, gain_dbi=options.gain_dbi)
    return pattern.filled(options.fill) if options.fill else pattern


def load_pattern(path: PathLike, options: PatternOptions | None = None, wanted_hz: float | None = None) -> Pattern:
    """From disk, with its companion."""
    others = (read_input(name, MOST_PATTERN_BYTES) for name in companion_names(str(path)) if Path(name).is_file())
    return read_pattern(read_input(path, MOST_PATTERN_BYTES), options, next(others, None), wanted_hz)


def write_pattern(pattern: Pattern, path: PathLike) -> list[Path]:
    write_result(path, table.write(pattern))
    return [Path(path)]
