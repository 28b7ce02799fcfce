"""The arguments of `aerolobe.analyse`, applied to a job."""

import os
from collections.abc import Mapping
from typing import Any

from core.errors import InputError
from core.settings.model import check_options
from postprocess.job.model import Choices, Exclusion, Job, StoredFile
from postprocess.job.sources import options_of
from postprocess.options import UserRange, check_choice, run_numbers

# One of a pair alone would be read together with the job's other.
_PAIRS = (("rule", "tolerance_db"), ("wind_m_s", "wind_from_deg"))


def with_arguments(job: Job, given: Mapping[str, Any]) -> Job:
    """Each replaces the job's choice or file, but `exclude` adds to its exclusions."""
    choices = {name: _plain(given[name]) for name in Choices.model_fields if name in given}
    for pair in _PAIRS:
        choices |= {name: choices.get(name) for name in pair if choices.keys() & pair}
    for name in choices.keys() & {"without", "vertical_cut_deg"}:
        choices[name] = tuple(dict.fromkeys(map(_plain, _several(choices[name]))))
    if "join" in choices:
        join = choices["join"] or ()
        groups = [join] if isinstance(join, str) or (join and isinstance(join[0], int)) else join
        choices["join"] = tuple(run_numbers("--join", each) for each in groups)
    if "part" in choices:
        choices["part"] = run_numbers("--part", choices["part"] or ())
    tables: dict[str, Any] = {name: _stored(given[name]) for name in ("site", "system") if given.get(name)}
    for name in (name for name in ("monitor", "terrain") if given.get(name)):
        tables[name] = tuple(map(_stored, _several(given[name])))
    if "language" in given:
        check_choice("--language", given["language"], ("en", "es"))
        tables["report"] = job.report.model_copy(update={"language": given["language"]})
    job = job.choosing(**choices).changed(exclusion=(*job.exclusion, *_exclusions(given)), **tables)
    options_of(job)  # For its refusals, before any file is read.
    return job


def _exclusions(given: Mapping[str, Any]) -> list[Exclusion]:
    ranges, reason = [UserRange.parse(each).text for each in _several(given.get("exclude"))], given.get("reason", "")
    if reason and not ranges:
        raise InputError("--reason says why samples are left out. Give --exclude too.")
    return [check_options(Exclusion, {"range": each, "reason": reason}) for each in ranges]


def _stored(path: str | os.PathLike[str]) -> StoredFile:
    return StoredFile(file=os.fspath(path) or ".")


def _several(given: Any) -> list[Any]:
    return [] if given is None else [given] if isinstance(given, str | os.PathLike | int | float) else list(given)


def _plain(value: Any) -> Any:
    """A job file cannot hold numpy's numbers."""
    return value.item() if getattr(value, "ndim", None) == 0 else value
