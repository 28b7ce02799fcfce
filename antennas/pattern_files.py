"""The work of `aerolobe pattern` and `aerolobe licence`. Each function returns the data of `--json`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from antennas.cut import HorizontalCut
from antennas.fcc import fcc_checks
from antennas.formats import MOST_PATTERN_BYTES, detect, open_pattern, read_as_told, write_pattern
from antennas.licence import LicenceEntry, Limits, choose, limits_of, matching, read_entries, table
from core.errors import InputError, options_elsewhere
from core.io.files import InputFile, PathLike, read_input, refuse_overwriting_input, write_result
from core.io.tables.writer import plain
from core.settings.site import LicenceOptions, PatternFormat, PatternOptions


def pattern_file(
    path: PathLike | InputFile,
    options: PatternOptions | None = None,
    *,
    out: PathLike | None = None,
    out_format: PatternFormat | None = None,
    plot: PathLike | None = None,
    fcc: bool = False,
    authorised: PathLike | None = None,
) -> dict[str, Any]:
    """Read a pattern file or a measurement; convert it, plot it, and check it against 47 CFR 73.316."""
    reading = open_pattern(path, options)
    pattern = read_as_told(reading)
    data = {"format": detect(reading), **pattern.summary(), "warnings": reading.warnings}
    if fcc or authorised:
        if pattern.horizontal is None:
            raise reading.error("has no horizontal cut, which the FCC checks need")
        allowed = _authorised(authorised, pattern.frequency_hz) if authorised else None
        data["fcc"] = [asdict(check) for check in fcc_checks(pattern.horizontal, allowed)]
    pattern = replace(pattern, name=pattern.name or Path(path.name if isinstance(path, InputFile) else path).stem)
    if out_format and out is None:
        raise InputError("--out-format needs --out, the file to write.")
    if out is not None:
        pair = (
            [Path(out).with_suffix(end) for end in (".az", ".el")] if out_format == "splat" and Path(out).name else []
        )
        _keep_inputs([Path(out), *pair], reading.source, reading.companion)
        data["written"] = [str(each) for each in write_pattern(pattern, out, out_format, reading.options.fill)]
    if plot is not None:
        from antennas.pattern_plot import plot_pattern

        plot_pattern(pattern, Path(plot))
    return dict(plain(data))


def licence_file(
    path: PathLike,
    options: LicenceOptions | None = None,
    *,
    details: PathLike | None = None,
    frequency_mhz: float | None = None,
    out: PathLike | None = None,
    out_values: table.Quantity = "erp",
    plot: PathLike | None = None,
    fcc: bool = False,
) -> dict[str, Any]:
    """One station's limits or, where the choice leaves several and nothing else is asked, a list of those."""
    options = options or LicenceOptions()
    if frequency_mhz is not None and not 0 < frequency_mhz < 1e6:
        raise InputError(f"--frequency-mhz {frequency_mhz:g} is not a frequency. Give one above 0.")
    frequency_hz = frequency_mhz * 1e6 if frequency_mhz else None
    source, other = read_input(path, MOST_PATTERN_BYTES), read_input(details, MOST_PATTERN_BYTES) if details else None
    file_format, entries = read_entries(source, options, other)
    found = matching(entries, options.entry, frequency_hz)
    if len(found) > 1 and not (out or plot or fcc):
        return dict(plain({"format": file_format, "entries": [_about(each) for each in found]}))
    entry = choose(source.name, entries, options.entry, frequency_hz)
    limits = limits_of(source.name, file_format, entry, options)
    data = {"format": file_format, **_about(entry), "max_erp_dbw": _composite(limits).peak_db}
    data["limits"] = [{"polarisation": each, **asdict(licence)} for each, licence in limits.items()]
    if fcc:
        data["fcc"] = [asdict(check) for check in fcc_checks(_composite(limits))]
    if out is not None:
        if Path(out).suffix.lower() != ".csv":
            raise InputError(f"{out}: limits are written as CSV. End the name with .csv.")
        _keep_inputs([Path(out)], source, other)
        write_result(out, table.write(limits, out_values))
        data["written"] = [str(out)]
    if plot is not None:
        from antennas.pattern_plot import plot_licence

        plot_licence(limits, Path(plot), entry.name or entry.identifier or Path(path).stem)
    return dict(plain(data))


def _about(entry: LicenceEntry) -> dict[str, Any]:
    return {"entry": entry.identifier, "name": entry.name, "frequency_hz": entry.frequency_hz}


def _composite(limits: Limits) -> HorizontalCut:
    """The greater of the polarisations at each azimuth."""
    cuts = [licence.cut() for each, licence in limits.items() if each != "total" or len(limits) == 1]
    return HorizontalCut(cuts[0].angle_deg, np.max([cut.level_db for cut in cuts], axis=0))


def _authorised(path: PathLike, frequency_hz: float | None) -> HorizontalCut:
    source, options = read_input(path, MOST_PATTERN_BYTES), LicenceOptions()
    where = "Give that to `aerolobe licence FILE --out F.csv`, and use the file that it writes."
    with options_elsewhere(where):
        _, entries = read_entries(source, options, default_max_dbw=0)
    found = entries if len(entries) == 1 else matching(entries, None, frequency_hz)
    if len(found) != 1:
        raise InputError(
            f"{path}: has several stations. Write one with `aerolobe licence --entry --out`, and give that."
        )
    with options_elsewhere(where):
        return _composite(found[0].limits())


def _keep_inputs(targets: list[Path], *sources: InputFile | None) -> None:
    for target in targets:
        refuse_overwriting_input(target, [Path(source.name) for source in sources if source])
