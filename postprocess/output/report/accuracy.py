"""The report's chapter on accuracy (SM.2056 Annex 1 §9.1.5): budgets, repeatability, drift and the clock."""

import numpy as np

from core.io.document import Block, Grid, Heading, Paragraph, Tone
from core.results.model import HorizontalPattern, PatternBudget, RankedRow, Results
from postprocess.analysis import Analysis
from postprocess.output.conclusions import cut_name
from postprocess.output.report.cuts import channel_cell, finding_cell, is_sum, main_cuts
from postprocess.output.report.drawing import left_out
from postprocess.output.wording import Wording

_MOST_ROWS = 8


def accuracy_section(analysis: Analysis, words: Wording) -> list[Block]:
    results = analysis.results
    blocks: list[Block] = [Heading(words("heading.accuracy")), Paragraph(words("text.accuracy"))]
    own = sorted((each for each in main_cuts(results) if not is_sum(each, analysis)), key=lambda each: -each.u95_db)
    # The budgets of a station's planes are much alike, so the widest stands for them.
    for pattern in own[:1]:
        blocks += _budget(pattern, words)
    for pattern in (each for each in own[1:] if each.calibrated):
        blocks.append(Paragraph(words("text.other_budget", cut=cut_name(pattern, words), u95_db=pattern.u95_db)))
    flown = [each for each in results.horizontal if not is_sum(each, analysis)]
    blocks += [Heading(words("heading.repeatability"), 2), *_laps(flown, results.run_names, words)]
    blocks += _crossings(results, words)
    return [*blocks, Heading(words("heading.drift"), 2), *_drift(results, words), Paragraph(_clock(results, words))]


def _budget(pattern: HorizontalPattern, words: Wording) -> list[Block]:
    budget = pattern.budget
    ranked = sorted(budget.rows, key=lambda row: row.rank)
    largest = [
        words("cell.share", source=words(f"source.{row.source}").lower(), percent=row.share_percent)
        for row in ranked[:3]
        if row.share_percent >= 1
    ]
    below_db, above_db = (float(np.nanmedian(end - pattern.erp_dbw)) for end in (pattern.low_dbw, pattern.high_dbw))
    sentences = [
        words("text.u95", largest=words.listed(largest), **vars(budget)),
        words("text.interval", below_db=below_db, above_db=above_db),
    ]
    if (assumed := sum(row.share_percent for row in ranked if row.origin == "default")) >= 1:
        sentences.append(words("text.defaults", percent=assumed))
    return [
        Heading(words("heading.budget", cut=cut_name(pattern, words)), 2),
        *([] if pattern.calibrated else [Paragraph(words("text.u95_relative"), "doubtful")]),
        Paragraph(" ".join(sentences)),
        _budget_grid(budget, ranked, words),
    ]


def _budget_grid(budget: PatternBudget, ranked: list[RankedRow], words: Wording) -> Grid:
    number = words.number
    rows = [
        [
            words(f"source.{row.source}"),
            number(row.value, ".2f") if row.unit == "dB" else "",
            number(row.percent),
            words(f"distribution.{row.distribution}"),
            number(row.divisor, ".2f"),
            number(row.sensitivity, "g"),
            number(row.standard_percent),
            number(row.dof, ".0f"),
            row.type,
            words(f"origin.{row.origin}"),
            number(row.share_percent),
        ]
        for row in ranked
    ]
    dof = number(budget.effective_dof if budget.effective_dof < 1e4 else np.inf, ".0f")
    tones: dict[int, Tone] = {len(rows): "strong", len(rows) + 1: "strong"}
    rows.append([words("label.combined"), *[""] * 5, number(budget.combined_percent), dof, "", "", ""])
    expanded = [number(budget.expanded_db, ".2f"), "", f"k = {number(budget.coverage_factor, '.2f')}"]
    rows.append([words("label.expanded"), *expanded, "", "", number(budget.expanded_percent), *[""] * 4])
    keys = ("source", "half_width_db", "percent", "distribution", "divisor", "sensitivity", "standard", "dof")
    return Grid(words.labels(*keys, "type", "origin", "share"), rows, "lrrlrrrrllr", tones)


def _laps(patterns: list[HorizontalPattern], names: dict[int, str], words: Wording) -> list[Block]:
    laps = [(pattern, lap) for pattern in patterns for lap in pattern.repeatability.laps]
    if not laps:
        return [Paragraph(words("text.no_laps"))]
    worst = sorted(range(len(laps)), key=lambda row: -np.hypot(laps[row][1].offset_db, laps[row][1].sigma_db))
    rows = [
        [
            finding_cell(pattern, words),
            words.degrees(pattern.elevation_deg, "+.1f"),
            words.runs([lap.run], names),
            words.time(lap.start_utc),
            words.degrees(lap.degrees, "d"),
            words.number(lap.offset_db, "+.2f"),
            words.number(lap.sigma_db, ".2f"),
        ]
        for pattern, lap in (laps[row] for row in sorted(worst[:_MOST_ROWS]))
    ]
    sentences = [words("text.laps", rms_db=max(pattern.repeatability.lap_rms_db for pattern, _ in laps))]
    if len(laps) > len(rows):
        sentences.append(words("text.worst_rows", shown=len(rows), total=len(laps)))
    header = words.labels("channel", "elevation", "run", "start", "compared", "mean_difference", "sigma")
    return [Paragraph(" ".join(sentences)), Grid(header, rows, "lrllrrr")]


def _crossings(results: Results, words: Wording) -> list[Block]:
    if not results.crossings:
        return []
    shown = sorted(results.crossings, key=lambda each: -abs(each.difference_db))[:_MOST_ROWS]
    rows = [
        [
            channel_cell(each.frequency_hz, each.polarisation, words),
            words.degrees(each.elevation_deg, "+.1f"),
            f"{each.run} ({results.run_names.get(each.run) or words('kind.' + each.kind)})",
            words.azimuth(each.azimuth_deg),
            words.number(each.samples, ","),
            words.number(each.difference_db, "+.2f"),
            words.number(each.sigma_db, ".2f"),
        ]
        for each in shown
    ]
    header = words.labels("channel", "elevation", "run", "azimuth", "samples", "mean_difference", "sigma")
    more = left_out(len(results.crossings) - len(rows), "results.json", words)
    return [Paragraph(words("text.crossings")), Grid(header, rows, "lrlrrrr"), *more]


def _drift(results: Results, words: Wording) -> list[Block]:
    if not results.drift:
        return [Paragraph(words("text.no_drift"))]
    rows = [
        [
            channel_cell(each.frequency_hz, each.polarisation, words),
            words.number(each.covered_percent, ".0f"),
            *(words.number(change_db, "+.2f") for change_db in (each.least_db, each.most_db)),
        ]
        for each in results.drift
    ]
    return [Paragraph(words("text.drift")), Grid(words.labels("channel", "monitored", "least", "most"), rows, "lrrr")]


def _clock(results: Results, words: Wording) -> str:
    if np.isnan(results.clock_offset_s):
        return " ".join(words.note(note) for note in results.notes if note.code.startswith("clock"))
    if np.isfinite(results.clock_offset_u95_s):
        return words("summary.clock", offset_s=results.clock_offset_s, u95_s=results.clock_offset_u95_s)
    return words("text.clock" if results.clock_offset_s else "text.no_clock", offset_s=results.clock_offset_s)
