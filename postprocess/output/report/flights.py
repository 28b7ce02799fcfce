"""The report's record of what was flown, and of which samples were used (SM.2056 Annex 1 §7.1)."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from core.arrays import floats
from core.chain import NOISE_MARGIN_DB
from core.flight import Event
from core.io.document import Block, Bullets, Grid, Heading, Paragraph
from core.io.plot_style import styled
from core.io.plotting import FAINT, INK, SERIES, new_figure
from core.results.model import Results, RunSummary, SelectionRecord
from core.utc import iso_time
from postprocess.analysis import Analysis
from postprocess.output.report.drawing import Drawing, Part, left_out, legend
from postprocess.output.report.quality import quality_section
from postprocess.output.wording import Wording
from postprocess.results import file_name
from postprocess.selection.numbering import numbered_runs
from postprocess.selection.prepared import PreparedFlight

_KINDS = ("circle", "vertical", "propagation", "other", "pirouette")
_MOST_TRACK_POINTS = 20_000
_MOST_RUNS, _MOST_MARKS = 80, 200


def flights_section(analysis: Analysis, words: Wording) -> list[Part]:
    runs = analysis.results.runs
    remarks = [words("text.recorded" if any(run.recorded for run in runs) else "text.detected")]
    if len({run.run for run in runs}) < len(runs):
        remarks.append(words("text.repeated"))
    for group in dict.fromkeys(run.group for run in runs if run.group):
        members = words.runs([run.run for run in runs if run.group == group], analysis.results.run_names)
        remarks.append(words("text.group", group=group, runs=members))
    return [
        Heading(words("heading.flights")),
        Drawing(partial(_track_figure, analysis.flights, words), words("caption.track"), has_samples=True),
        _runs_grid(analysis.results, words),
        Paragraph(" ".join(remarks), "muted"),
        *left_out(len(runs) - _MOST_RUNS, "runs-flown.csv", words),
        *_rejections(analysis.flights, words),
        *_marks(analysis.flights, words),
        *_exclusions(analysis.results, words),
        *quality_section(analysis.flights, words),
    ]


def _runs_grid(results: Results, words: Wording) -> Grid:
    runs, one_day = results.runs[:_MOST_RUNS], results.start_utc[:10] == results.end_utc[:10]
    header = words.labels("run", "file", "kind", "start", "duration", "radius", "elevation", "direction", "used")
    return Grid(header, [_run_row(run, one_day, words) for run in runs], "llllrrrlr")


def _rejections(flights: list[PreparedFlight], words: Wording) -> list[Block]:
    """Each under the name that its own flight's console gave it."""
    texts = []
    for flight in flights:
        for each in (each for each in flight.marked if each.rejected):
            name = str(each.plan.get("name") or "")
            label = words.run(each.number, name) if each.number > 0 else name or words("label.run")
            start = words.time(iso_time(each.start_s))
            texts.append(words("cell.rejected", label=label, flight=file_name(flight.stored.name), start=start))
    return [Paragraph(words("text.rejected", runs="; ".join(texts)))] if texts else []


def _marks(flights: list[PreparedFlight], words: Wording) -> list[Block]:
    """Each mark in the crew's own words, with the run and the azimuth that it was made at."""
    marks = [(flight, each) for flight in flights for each in _noted_marks(flight.stored.events)]
    if not marks:
        return []
    rows, numbered = [], numbered_runs(flights)
    for flight, mark in marks[:_MOST_MARKS]:
        during = [
            words.runs([number], {number: run.name})
            for number, flown_in, run in numbered
            if flown_in is flight and run.start_s <= mark.time_s <= run.end_s
        ]
        east_m, north_m, _ = flight.track.at(floats([mark.time_s]))[0]
        azimuth = words.azimuth(np.degrees(np.arctan2(east_m, north_m)))
        time = words.time(iso_time(mark.time_s)) if np.isfinite(mark.time_s) else "–"
        rows.append([time, during[0] if during else "–", azimuth, mark.text])
    blocks: list[Block] = [
        Heading(words("heading.marks"), 2),
        Grid(words.labels("time", "run", "azimuth", "detail"), rows, "llrl"),
    ]
    if len(marks) > len(rows):
        blocks.append(Paragraph(words("text.more_marks", count=len(marks) - len(rows)), "muted"))
    return blocks


def _noted_marks(events: Sequence[Event]) -> list[Event]:
    """A note is typed well after its mark, and belongs to the mark's moment."""
    marks: list[Event] = []
    for event in (each for each in events if each.kind == "mark"):
        if "note" in event.data and marks and marks[-1].data.get("number") == event.data.get("number"):
            lead = f"{marks[-1].text}; " if "note" in marks[-1].data else ""
            marks[-1] = replace(event, time_s=marks[-1].time_s, text=lead + event.text)
        else:
            marks.append(event)
    return marks


def _exclusions(results: Results, words: Wording) -> list[Block]:
    samples = results.samples
    counts = {words(f"flag.{reason}"): count for reason, count in samples.excluded.items()}
    counts |= {words("cell.used"): samples.used, words("cell.logged"): samples.total}
    rows = [
        [name, words.number(count, ","), words.number(100 * count / samples.total)] for name, count in counts.items()
    ]
    return [
        Heading(words("heading.exclusions"), 2),
        Grid(words.labels("samples", "count", "percent"), rows, "lrr", {len(rows) - 2: "strong"}),
        Paragraph(words("selection.text")),
        Bullets(_selection(results.selection, words)),
    ]


def _selection(selection: SelectionRecord, words: Wording) -> list[str]:
    keys = [
        f"fix_{selection.min_fix}",
        "path_auto" if selection.max_path_error_m is None else "path_given",
        "outliers_kept" if selection.keep_outliers else "outliers",
        *["noise_floor"] * (selection.noise_floor_dbm is not None),
        *["detect"] * (selection.runs == "detect"),
        *["transit_kept"] * selection.keep_transit,
        "ranges" if selection.exclude else "no_ranges",
    ]
    values = vars(selection) | {"ranges": "; ".join(selection.exclude), "margin_db": NOISE_MARGIN_DB}
    grouped = [*(("joined", each) for each in selection.join), *[("parted", selection.part)] * bool(selection.part)]
    return [
        *(words(f"selection.{key}", **values) for key in keys),
        *(words(f"selection.{key}", runs=runs) for key, runs in grouped),
    ]


def _run_row(run: RunSummary, one_day: bool, words: Wording) -> list[str]:
    start, end = map(datetime.datetime.fromisoformat, (run.start_utc, run.end_utc))
    turn = words("detail.clockwise" if run.sweep_deg > 0 else "detail.counterclockwise", turn_deg=abs(run.sweep_deg))
    return [
        words.runs([run.run], {run.run: run.name}),
        run.flight,
        words(f"kind.{run.kind}") + "*" * run.recorded,
        f"{start:%H:%M:%S}" if one_day else words.time(run.start_utc),
        words.number((end - start).total_seconds(), ".0f"),
        words.number(run.radius_m, ",.0f") if run.kind in ("circle", "vertical", "pirouette") else "–",
        words.degrees(run.elevation_deg, "+.1f") if run.kind in ("circle", "propagation") else "–",
        {"circle": turn, "other": "–"}.get(run.kind, words.azimuth(run.azimuth_deg)),
        f"{words.number(run.samples_used, ',')} / {words.number(run.samples, ',')}",
    ]


@styled()
def _track_figure(flights: list[PreparedFlight], words: Wording) -> Figure:
    figure = new_figure(5.6, 3.1)
    axes = figure.add_subplot()
    for flight in flights:
        track = flight.track
        every = len(track.fixes) * len(flights) // _MOST_TRACK_POINTS + 1
        time_s, local_m = track.fixes.time_s[::every], track.local_m[::every].copy()
        local_m[np.diff(time_s, prepend=time_s[0]) > every * track.longest_step_s] = np.nan
        axes.plot(*local_m[:, :2].T, color=FAINT, linewidth=0.7, label=words("kind.transit"))
        for run in flight.runs:
            east_m, north_m, _ = local_m[(time_s >= run.start_s) & (time_s <= run.end_s)].T
            style = {"marker": "o", "markersize": 4} if run.kind in ("vertical", "pirouette") else {}
            colour = SERIES[_KINDS.index(run.kind)]
            axes.plot(east_m, north_m, color=colour, linewidth=1, label=words(f"kind.{run.kind}"), **style)  # type: ignore[arg-type]
    axes.plot(0, 0, "^", color=INK, label=words("label.tower").lower())
    axes.set(xlabel=words("label.east"), ylabel=words("label.north"))
    axes.set_aspect("equal", "datalim")
    legend(figure, 1, "outside right center")
    return figure
