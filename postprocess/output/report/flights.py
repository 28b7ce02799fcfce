"""The report's record of what was flown, and of which samples were used (SM.2056 Annex 1 §7.1)."""

import datetime

from core.chain import NOISE_MARGIN_DB
from core.io.document import Block, Bullets, Grid, Heading, Paragraph
from core.results.model import Results, RunSummary, SelectionRecord
from postprocess.analysis import Analysis
from postprocess.output.report.drawing import Drawing, Part, left_out
from postprocess.output.report.quality import quality_section
from postprocess.output.report.record import edits_section, events_section
from postprocess.output.wording import Wording

_MOST_RUNS = 40


def flights_section(analysis: Analysis, track: Drawing, words: Wording) -> list[Part]:
    runs = analysis.results.runs
    remarks = [words("text.recorded" if any(run.recorded for run in runs) else "text.detected")]
    if len({run.run for run in runs}) < len(runs):
        remarks.append(words("text.repeated"))
    for group in dict.fromkeys(run.group for run in runs if run.group):
        members = words.runs([run.run for run in runs if run.group == group], analysis.results.run_names)
        remarks.append(words("text.group", group=group, runs=members))
    return [
        Heading(words("heading.flights")),
        track,
        _runs_grid(analysis.results, words),
        Paragraph(" ".join(remarks), "muted"),
        *left_out(len(runs) - _MOST_RUNS, "runs-flown.csv", words),
        *events_section(analysis.results, words),
        *edits_section(analysis.results.stations[0], analysis.results.run_names, words),
        *_exclusions(analysis.results, words),
        *(quality_section(analysis.flights, words) if analysis.channels else []),
    ]


def _runs_grid(results: Results, words: Wording) -> Grid:
    runs, one_day = results.runs[:_MOST_RUNS], results.start_utc[:10] == results.end_utc[:10]
    header = words.labels("run", "file", "kind", "start", "duration", "radius", "elevation", "direction", "used")
    return Grid(header, [_run_row(run, one_day, words) for run in runs], "llllrrrlr")


def _exclusions(results: Results, words: Wording) -> list[Block]:
    samples = results.samples
    counts = {words(f"flag.{reason}"): count for reason, count in samples.excluded.items()}
    counts |= {words("cell.used"): samples.used, words("cell.logged"): samples.total}
    rows = [
        [name, words.number(count, ","), words.number(100 * count / samples.total if samples.total else None)]
        for name, count in counts.items()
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
    ]
    values = vars(selection) | {"margin_db": NOISE_MARGIN_DB}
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
