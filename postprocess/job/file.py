"""Reads and writes job files."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.io.files import PathLike, read_input, write_result
from core.settings.model import MOST_SETTINGS_BYTES, check_settings, read_toml
from postprocess.job.model import JOB_FORMAT, JOB_VERSION, Job, StoredFile, StoredFlight

_HEAD = "# An Aerolobe job. `aerolobe analyse` reissues it, and `aerolobe review` edits it.\n"


def is_job_name(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".toml"


def job_of(paths: Sequence[PathLike]) -> Job:
    """From one job file, or from flight files."""
    if not paths:
        raise InputError("no flight file was given. Name one or more.")
    if not any(map(is_job_name, paths)):
        return Job(flight=tuple(StoredFlight(file=os.fspath(each) or ".") for each in paths))
    if len(paths) > 1:
        raise InputError(f"{next(filter(is_job_name, paths))}: a job file names its own flights. Give it alone.")
    return read_job(Path(paths[0]))


def read_job(path: Path) -> Job:
    given = read_toml(read_input(path, MOST_SETTINGS_BYTES))
    if given.pop("format", None) != JOB_FORMAT:
        raise InputError(
            f'{path}: not a job file, since it lacks the line format = "{JOB_FORMAT}". Give flight files, or a job'
            " that `aerolobe review` saved."
        )
    if given.pop("format_version", None) != JOB_VERSION:
        raise InputError(
            f"{path}: this Aerolobe reads jobs of format_version {JOB_VERSION}. Upgrade it, or mend that line."
        )
    return with_names(check_settings(Job, given, str(path)), lambda name: str(path.parent / name.replace("\\", "/")))


def write_job(job: Job, path: Path) -> None:
    """Whole or not at all, and never over a file that is not a job."""
    import tomli_w

    check_job_path(path)
    tables = with_names(job, lambda name: _relative(name, path.parent)).model_dump(exclude_defaults=True)
    lines = [_HEAD + tomli_w.dumps({"format": JOB_FORMAT, "format_version": JOB_VERSION})]
    # The flights come last, so that a file that was cut short is refused, and cannot just lose its edits.
    for name in sorted(tables, key=lambda name: name == "flight"):
        for table in tables[name] if isinstance(tables[name], tuple) else [tables[name]]:
            head = f"[[{name}]]" if isinstance(tables[name], tuple) else f"[{name}]"
            lines.append(f"{head}\n{tomli_w.dumps(table, multiline_strings=True)}")
    write_result(path, "\n".join(lines))


def check_job_path(path: Path) -> None:
    if not is_job_name(path):
        raise InputError(f"{path}: a job file's name ends in .toml. Choose another.")
    if path.exists():
        try:
            read_job(path)
        except InputError:
            raise InputError(f"{path}: exists and is no sound job file, so it is kept. Choose another name.") from None


def check_new_job(path: Path, read: Sequence[PathLike]) -> None:
    """Refuses to replace any job but the one that was read, since its edits would be lost."""
    check_job_path(path)
    if path.exists() and not any(Path(each).exists() and path.samefile(each) for each in read):
        raise InputError(f"{path}: this job exists, and is kept. Choose another name, or analyse that job itself.")


def with_names(job: Job, renamed: Callable[[str], str]) -> Job:
    """The job with the name of each of its files passed through a function."""

    def moved(stored: StoredFile) -> StoredFile:
        return stored.model_copy(update={"file": renamed(stored.file)})

    tables: dict[str, Any] = {name: tuple(map(moved, getattr(job, name))) for name in ("flight", "monitor", "terrain")}
    tables |= {name: moved(each) for name in ("site", "system") if (each := getattr(job, name))}
    logo = job.report.logo and renamed(job.report.logo)
    return job.changed(report=job.report.model_copy(update={"logo": logo}), **tables)


def _relative(name: str, folder: Path) -> str:
    """So that a job can be moved together with its flights."""
    path = Path(name).parent.resolve() / Path(name).name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:
        # On Windows, another drive.
        return path.as_posix()
