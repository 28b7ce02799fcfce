"""The report's section on one horizontal pattern: plot, licence table and budget."""

from typing import Any

import numpy as np

from core.document import Block, Grid, Heading, Paragraph, Picture, Tone
from postprocess.conclusions import cut_name
from postprocess.report.polar import polar_figure
from postprocess.report.summary import VERDICT_TONES
from postprocess.results import HorizontalPattern, Results
from postprocess.wording import Wording


def horizontal_section(pattern: HorizontalPattern, results: Results, words: Wording) -> list[Block]:
    count = float(np.median(pattern.count[pattern.count > 0]))
    shape = words(f"smoothing.{results.smoothing.shape}")
    flown = words("text.flown", radius_m=pattern.radius_m, laps=pattern.laps, count=count)
    blocks: list[Block] = [
        Heading(words("heading.horizontal", cut=cut_name(pattern, words))),
        Picture.of(polar_figure(pattern, words), words("text.polar" if pattern.calibrated else "text.polar_relative")),
        Paragraph(f"{flown} {words('smoothing.text', shape=shape, width_deg=results.smoothing.width_deg)}"),
    ]
    if pattern.licence and pattern.calibrated:
        rule = Paragraph(words("text.verdict_rule"), "muted")
        blocks += [Heading(words("heading.licence"), 2), _licence_grid(pattern, words), rule]
    return blocks + _uncertainty(pattern, words)


def _licence_grid(pattern: HorizontalPattern, words: Wording) -> Grid:
    rows = [
        [
            words("azimuth", first=row.azimuth_deg),
            words.number(row.limit_dbw),
            words.number(row.measured_dbw),
            f"{words.number(row.low_dbw)} … {words.number(row.high_dbw)}" if np.isfinite(row.low_dbw) else "–",
            words.number(row.difference_db, "+.1f"),
            words(f"verdict.{row.verdict}"),
        ]
        for row in pattern.licence
    ]
    tones = {
        place: VERDICT_TONES[row.verdict] for place, row in enumerate(pattern.licence) if row.verdict != "complies"
    }
    header = words.labels("azimuth", "limit", "measured", "interval", "difference", "verdict")
    return Grid(header, rows, "rrrrrl", tones)


def _uncertainty(pattern: HorizontalPattern, words: Wording) -> list[Block]:
    budget = pattern.budget
    ranked = sorted(budget["rows"], key=lambda row: row["rank"])[:3]
    largest = [
        f"{words('source.' + row['source']).lower()} ({row['share_percent']:.0f} %)"
        for row in ranked
        if row["share_percent"] >= 1
    ]
    below_db, above_db = (float(np.nanmedian(end - pattern.erp_dbw)) for end in (pattern.low_dbw, pattern.high_dbw))
    blocks: list[Block] = [
        Heading(words("heading.uncertainty"), 2),
        Paragraph(words("text.u95", u95_db=pattern.u95_db, largest=words.listed(largest), **budget)),
        Paragraph(words("text.interval", below_db=below_db, above_db=above_db)),
        _budget_grid(budget, words),
        Paragraph(words("text.budget"), "muted"),
    ]
    if not pattern.calibrated:
        blocks.insert(1, Paragraph(words("text.u95_relative"), "doubtful"))
    return blocks


def _budget_grid(budget: dict[str, Any], words: Wording) -> Grid:
    number = words.number
    rows = [
        [
            words(f"source.{row['source']}"),
            number(row["value"], ".2f") if row["unit"] == "dB" else "",
            number(row["percent"]),
            words(f"distribution.{row['distribution']}"),
            number(row["divisor"], ".2f"),
            number(row["sensitivity"], "g"),
            number(row["standard_percent"]),
            number(row["dof"], ".0f"),
            row["type"],
            words(f"origin.{row['origin']}"),
        ]
        for row in budget["rows"]
    ]
    dof = number(budget["effective_dof"] if budget["effective_dof"] < 1e4 else np.inf, ".0f")
    tones: dict[int, Tone] = {len(rows): "strong", len(rows) + 1: "strong"}
    rows.append([words("label.combined"), *[""] * 5, number(budget["combined_percent"]), dof, "", ""])
    expanded = [number(budget["expanded_db"], ".2f"), "", f"k = {number(budget['coverage_factor'], '.2f')}"]
    rows.append([words("label.expanded"), *expanded, "", "", number(budget["expanded_percent"]), "", "", ""])
    keys = ("source", "half_width_db", "percent", "distribution", "divisor", "sensitivity", "standard", "dof")
    return Grid(words.labels(*keys, "type", "origin"), rows, "lrrlrrrrll", tones)
