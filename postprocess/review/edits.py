"""The edits that the window offers. Each makes a new job."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from core.utc import iso_time
from postprocess.job.model import Exclusion, Job, Restored
from postprocess.options import UserRange
from postprocess.output.deeds import range_text
from postprocess.output.wording import Wording

CORRECTIONS = {
    "reflections": "Ground reflection",
    "antenna_pattern": "Measuring antenna's pattern",
    "height": "Height flown",
    "near_field": "Near field",
    "drift": "Transmitter's drift",
}


def span_of(key: str, low: float, high: float, run: int | None = None) -> UserRange:
    """Rounded as the job file will have it, so that what is highlighted is what is left out."""
    if key == "time":
        ends = [iso_time(round(each, 1))[: len("YYYY-MM-DDThh:mm:ss.s")] for each in sorted((low, high))]
    elif key == "azimuth":
        ends = [f"{round(each) % 360}" for each in (low, high)]
    else:
        ends = [f"{round(each, 1) + 0:g}" for each in sorted({low, high} if key == "run" else (low, high))]
    return replace(UserRange.parse(f"{key}={'..'.join(ends)}"), run=run)


def excluded(job: Job, spans: Collection[UserRange], reason: str, frequency_hz: float | None) -> Job:
    mhz = frequency_hz and frequency_hz / 1e6
    new = (Exclusion(range=each.text, reason=reason, frequency_mhz=mhz, run=each.run) for each in spans)
    return job.changed(exclusion=(*job.exclusion, *new))


def restored(job: Job, starts_s: Collection[float], reason: str) -> Job:
    new = (Restored(start_utc=datetime.datetime.fromtimestamp(each, datetime.UTC), reason=reason) for each in starts_s)
    return job.changed(restored=(*job.restored, *new))


def _ungrouped(job: Job, numbers: Collection[int]) -> Job:
    groups = (tuple(each for each in group if each not in numbers) for group in job.choices.join)
    part = tuple(each for each in job.choices.part if each not in numbers)
    return job.choosing(join=tuple(each for each in groups if len(each) > 1), part=part)


def joined(job: Job, numbers: Collection[int]) -> Job:
    job = _ungrouped(job, numbers)
    return job.choosing(join=(*job.choices.join, tuple(sorted(numbers))))


def parted(job: Job, numbers: Collection[int]) -> Job:
    job = _ungrouped(job, numbers)
    return job.choosing(part=tuple(sorted((*job.choices.part, *numbers))))


def is_corrected(job: Job, correction: str) -> bool:
    return job.choices.reflections != "off" if correction == "reflections" else correction not in job.choices.without


def with_correction(job: Job, correction: str, on: bool) -> Job:
    if correction == "reflections":
        return job.choosing(reflections="auto" if on else "off")
    return job.choosing(without=tuple(sorted({*job.choices.without, correction} - ({correction} if on else set()))))


@dataclass(frozen=True)
class Listed:
    """An edit as the window lists it."""

    text: str
    without: Job
    reason: str = ""
    frequency_hz: float | None = None
    span: UserRange | None = None
    effect: int | None = None
    """Its place among the `edits` of the station that the list was made for."""


def listed_edits(job: Job, frequency_hz: float | None, run_names: dict[int, str]) -> Iterator[Listed]:
    words, own = Wording("en"), 0
    for place, each in enumerate(job.exclusion):
        span = each.span
        applies = span.frequency_hz in (None, frequency_hz)
        without = job.changed(exclusion=job.exclusion[:place] + job.exclusion[place + 1 :])
        text = words("edit.exclusion", range=range_text(span, run_names, words))
        yield Listed(text, without, each.reason, span.frequency_hz, span, own if applies else None)
        own += applies
    for place, one in enumerate(job.restored):
        without = job.changed(restored=job.restored[:place] + job.restored[place + 1 :])
        text = f"Restored: the run from {words.time(iso_time(one.start_utc.timestamp()))} UTC"
        yield Listed(text, without, one.reason, effect=own + place)
    for group in job.choices.join:
        yield Listed(f"Joined: runs {words.runs(group, run_names)}", _ungrouped(job, group))
    for number in job.choices.part:
        yield Listed(f"Parted: run {words.runs([number], run_names)}", _ungrouped(job, [number]))
    for key in (key for key in CORRECTIONS if not is_corrected(job, key)):
        yield Listed(f"Correction off: {CORRECTIONS[key].lower()}", with_correction(job, key, True))
