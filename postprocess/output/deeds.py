"""The crew's events and the engineer's edits in words, for the report and the review window."""

import math
from dataclasses import replace

from core.results.model import Edit, EventRecord, Station
from core.utc import iso_time
from postprocess.options import UserRange
from postprocess.output.wording import Wording


def event_text(event: EventRecord, words: Wording) -> str:
    return words(f"event.{event.kind}", instrument=words.known("instrument", event.receiver), detail=event.detail)


def edit_text(edit: Edit, run_names: dict[int, str], words: Wording) -> str:
    said = edit.range and range_text(replace(UserRange.parse(edit.range), run=edit.run), run_names, words)
    return words(f"edit.{edit.kind}", range=said)


def range_text(span: UserRange, run_names: dict[int, str], words: Wording) -> str:
    if span.key == "time":
        start, end = (words.time(iso_time(each_s)) for each_s in (span.low, span.high))
        text = words("edit.time", start=start, end=end.removeprefix(start[: len("YYYY-MM-DD ")]))
    elif span.key == "run" and span.low == span.high:
        text = words("edit.run", runs=words.runs([int(span.low)], run_names))
    else:
        text = words(f"edit.{'runs' if span.key == 'run' else span.key}", low=span.low, high=span.high)
    return f"{words('edit.run', runs=words.runs([span.run], run_names))}, {text}" if span.run else text


def effect_text(edit: Edit, station: Station, words: Wording) -> str:
    same = edit.verdict_without == station.verdict
    sentences = [words("edit.same") if same else words("edit.other", verdict=edit.verdict_without)]
    if math.isfinite(edit.difference_without_db + station.difference_db):
        sentences.append(words("edit.difference", without_db=edit.difference_without_db, with_db=station.difference_db))
    elif station.calibrated and math.isfinite(edit.max_erp_without_dbw + station.max_erp_dbw):
        sentences.append(words("edit.maximum", without_dbw=edit.max_erp_without_dbw, with_dbw=station.max_erp_dbw))
    return " ".join(sentences)
