"""The files that a job names, read and checked against their digests, and its choices as an analysis's options."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from core.errors import InputError
from core.flight import Flight, Levels
from core.flightfile.file import is_flight, read_flight
from core.flightfile.journal import journal_path
from core.io.files import InputFile, read_input, reason
from core.io.progress import progress
from core.io.tables.cells import Spelling
from core.results.model import InputRecord, input_records
from core.settings.decision import Decision
from core.settings.model import Section, check_options
from core.settings.setup import collect
from core.settings.site import Site
from core.settings.system import System
from core.smoothing import Smoothing
from postprocess.job.model import Job, StoredFile, StoredFlight
from postprocess.options import AnalysisOptions, Restoration, Selection, stated_wind

_MOST_LOGO_BYTES = 20 << 20


class MissingFile(InputError):
    """A file of a saved job that is not where the job says."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{name}: the job needs this file, and it is not there. Put it back, or correct its name.")
        self.name = name


@dataclass(frozen=True, eq=False)
class Sources:
    job: Job
    """With the digest of every file."""
    flights: list[Flight]
    monitor: Levels | None
    settings: dict[str, InputFile]
    files: list[InputRecord]
    """The flights and the monitors' logs."""
    logs: list[InputRecord]
    """What the flights were imported from."""


def read_sources(job: Job) -> Sources:
    monitors = [
        _stamped(each, _digest(each))
        for given in job.monitor
        for each in ([given] if given.sha256 else _monitor_files(given))
    ]
    levels = [_monitor_levels(Path(each.file), job.choices.timezone) for each in monitors]
    site, site_files = _settings("site", Site, job.site)
    system, system_files = _settings("system", System, job.system)
    terrain = [_stamped(each, _digest(each)) for each in job.terrain]
    stamped, flights, logs = list[StoredFlight](), list[Flight](), list[InputRecord]()
    with progress("Reading the flights", len(job.flight)) as advance:
        for stored in job.flight:
            sha256 = _stamped(stored, _digest(stored)).sha256
            flight, its_logs = _lean_flight(stored)
            stamped.append(StoredFlight(file=stored.file, sha256=sha256, levels=len(flight.levels)))
            flights.append(flight)
            logs += its_logs
            advance(1)
    files = [
        InputRecord(role=role, name=Path(each.file).name, sha256=each.sha256)
        for role, given in (("flight", stamped), ("monitor", monitors))
        for each in given
        if each.sha256
    ]
    job = job.changed(flight=tuple(stamped), monitor=tuple(monitors), terrain=tuple(terrain), site=site, system=system)
    return Sources(job, flights, Levels.join(levels) if levels else None, site_files | system_files, files, logs)


def options_of(job: Job, sources: Sources | None = None) -> AnalysisOptions:
    """Without `sources` it only checks the choices."""
    chosen = job.choices
    decision = check_options(Decision, {"rule": chosen.rule, "tolerance_db": chosen.tolerance_db})
    return AnalysisOptions(
        smoothing=Smoothing(chosen.smoothing, chosen.window_deg),
        reflections=chosen.reflections,
        clock_offset_s=chosen.clock_offset_s,
        selection=Selection(
            runs=chosen.runs,
            min_fix=chosen.min_fix,
            max_path_error_m=chosen.max_path_error_m,
            noise_floor_dbm=chosen.noise_floor_dbm,
            keep_outliers=chosen.keep_outliers,
            keep_transit=chosen.keep_transit,
            exclude=tuple(each.span for each in job.exclusion),
            join=chosen.join,
            part=chosen.part,
            restore=tuple(Restoration(each.start_utc.timestamp(), each.reason) for each in job.restored),
        ),
        monitor=sources.monitor if sources else None,
        vertical_cuts_deg=chosen.vertical_cut_deg,
        settings=sources.settings if sources else {},
        decision=None if decision == Decision() else decision,
        terrain=tuple(Path(each.file) for each in job.terrain),
        wind=stated_wind(chosen.wind_m_s, chosen.wind_from_deg),
        without=chosen.without,
    )


def job_logo(job: Job) -> bytes | None:
    from core.io.document import checked_logo

    return checked_logo(read_input(job.report.logo, _MOST_LOGO_BYTES)) if job.report.logo else None


def _digest(stored: StoredFile) -> str | None:
    """A journal stands for a flight file that is gone. A folder has no digest."""
    path = Path(stored.file)
    try:
        if not path.exists() and isinstance(stored, StoredFlight):
            path = journal_path(path)
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({reason(error)}).") from error
    return None


def _stamped(stored: StoredFile, sha256: str | None) -> StoredFile:
    if stored.sha256 and stored.sha256.lower() != sha256:
        if not Path(stored.file).is_file():
            raise MissingFile(stored.file)
        raise InputError(
            f"{stored.file}: has changed since the job was saved, so it would not give the same numbers. Restore the"
            " original. To take it as it is now, delete its sha256 and levels from the job file."
        )
    return StoredFile(file=stored.file, sha256=sha256)


def _settings(
    role: str, model: type[Section], stored: StoredFile | None
) -> tuple[StoredFile | None, dict[str, InputFile]]:
    """Its digest also covers the licences and patterns that it names."""
    if stored is None:
        return None, {}
    if stored.sha256 and not Path(stored.file).is_file():
        raise MissingFile(stored.file)
    inputs = collect(role, model, stored.file)
    sha256 = hashlib.sha256("".join(each.sha256 for each in inputs.values()).encode()).hexdigest()
    try:
        return _stamped(stored, sha256), inputs
    except InputError as error:
        raise InputError(str(error).replace(": has changed", ": it, or a file that it names, has changed")) from None


def _lean_flight(stored: StoredFlight) -> tuple[Flight, list[InputRecord]]:
    """The flight without the bulk that analysis does not read, and the records of the logs that it was made from."""
    flight = read_flight(stored.file)
    if stored.levels not in (None, len(flight.levels)):
        raise InputError(
            f"{stored.file}: gives {len(flight.levels):,} levels, and gave {stored.levels:,} when the job was saved."
            " Put its journal beside it. To take it as it is now, delete its levels from the job file."
        )
    logs = {role: file for role, file in flight.provenance.inputs.items() if role.startswith(("track", "levels"))}
    inputs = flight.provenance.inputs | {role: InputFile(file.name, b"") for role, file in logs.items()}
    levels = Levels.of(**{key: values for key, values in flight.levels.columns().items() if key != "monotonic_s"})
    lean = replace(flight, provenance=replace(flight.provenance, inputs=inputs), levels=levels)
    return lean, input_records(logs.items())


def _monitor_files(given: StoredFile) -> list[StoredFile]:
    """A folder stands for the daily files of `aerolobe monitor`."""
    path = Path(given.file)
    return [StoredFile(file=str(each)) for each in (sorted(path.glob("[!.]*.h5")) if path.is_dir() else [])] or [given]


def _monitor_levels(path: Path, timezone: str | None) -> Levels:
    """A ground monitor's levels. Only their changes matter, so any unit will do."""
    from postprocess.importing.logs import read_levels
    from postprocess.importing.options import ImportOptions

    if is_flight(path):
        return read_flight(path).levels
    return read_levels(read_input(path), ImportOptions(spelling=Spelling(timezone, has_options=False))).levels
