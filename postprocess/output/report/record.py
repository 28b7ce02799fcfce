"""The report's record of what happened in the air, and of what the engineer did to the samples afterwards."""

import math
from dataclasses import replace

from core.io.document import Block, Grid, Heading, Paragraph, Tone
from core.io.tables.cells import Spelling
from core.io.tables.times import parse_times_s
from core.results.model import EventRecord, Results, Station
from postprocess.discretion import WITHHELD
from postprocess.output.deeds import edit_text, effect_text, event_text
from postprocess.output.report.drawing import left_out
from postprocess.output.wording import Wording

_GRAVE = ("interrupted", "cut_short", "self_test_failed")
_ALWAYS_LISTED = (*_GRAVE, "mark", "rejected", "restored")
_MOST_OTHER_EVENTS, _MOST_EVENTS = 25, 200
# A link that is down fails again every few seconds.
_ONE_FAULT_S = 30.0


def events_section(results: Results, words: Wording) -> list[Block]:
    heading, events = Heading(words("heading.events"), 2), _counted(results.events)
    if not events:
        return [heading, Paragraph(words("text.no_events"))]
    others = [place for place, (each, _) in enumerate(events) if each.kind not in _ALWAYS_LISTED]
    # Of many, the longest of those during a run matter most.
    others.sort(key=lambda place: (events[place][0].run is None, -_length_s(events[place][0])))
    shown = [each for place, each in enumerate(events) if place not in others[_MOST_OTHER_EVENTS:]][:_MOST_EVENTS]
    rows = [_event_row(each, count, results, words) for each, count in shown]
    tones: dict[int, Tone] = {place: "doubtful" for place, (each, _) in enumerate(shown) if each.kind in _GRAVE}
    return [
        heading,
        Grid(words.labels("time", "duration", "run", "azimuth", "event"), rows, "lrlrl", tones),
        *_withheld(rows, words),
        *left_out(len(events) - len(shown), "results.json", words),
    ]


def _length_s(event: EventRecord) -> float:
    return event.duration_s if math.isfinite(event.duration_s) else 0.0


def _counted(events: list[EventRecord]) -> list[tuple[EventRecord, int]]:
    """An instrument's faults in close succession are one event, with their count."""
    counted, last = list[tuple[EventRecord, int]](), dict[str | None, int]()
    for event in events:
        if event.kind == "fault" and event.start_utc:
            if (place := last.get(event.receiver)) is not None:
                first, count = counted[place]
                start_s, now_s = parse_times_s([first.start_utc, event.start_utc], Spelling()).tolist()
                if 0 <= (since_s := now_s - start_s) < _length_s(first) + _ONE_FAULT_S:
                    counted[place] = replace(first, duration_s=since_s), count + 1
                    continue
            last[event.receiver] = len(counted)
        counted.append((event, 1))
    return counted


def _event_row(event: EventRecord, count: int, results: Results, words: Wording) -> list[str]:
    name = event.detail if event.kind == "rejected" else results.run_names.get(event.run or 0, "")
    one_day = results.start_utc[:10] == results.end_utc[:10]
    return [
        words.time(event.start_utc)[len("YYYY-MM-DD ") * one_day :] or "–",
        words.number(event.duration_s, ",.0f" if event.duration_s >= 10 else ".1f"),
        words.runs([event.run], {event.run: name}) if event.run else name or "–",
        words.azimuth(event.azimuth_deg),
        event_text(event, words) + f" {words('event.repeated', count=count)}" * (count > 1),
    ]


def edits_section(station: Station, run_names: dict[int, str], words: Wording) -> list[Block]:
    heading = Heading(words("heading.edits"), 2)
    if not station.edits:
        return [heading, Paragraph(words("text.no_edits"))]
    rows = [
        [
            edit_text(each, run_names, words),
            each.reason or ("" if each.kind == "all" else words("edit.no_reason")),
            words.number(each.samples, "+,d"),
            effect_text(each, station, words),
        ]
        for each in station.edits
    ]
    tones: dict[int, Tone] = {
        place: "doubtful" for place, each in enumerate(station.edits) if each.verdict_without != station.verdict
    }
    grid = Grid(words.labels("edit", "reason", "samples", "effect"), rows, "llrl", tones)
    return [heading, Paragraph(words("text.edits")), grid, *_withheld(rows, words)]


def _withheld(rows: list[list[str]], words: Wording) -> list[Block]:
    return [Paragraph(words("text.withheld"), "muted")] * any(WITHHELD in cell for row in rows for cell in row)
