"""The report's sections on the horizontal patterns, with what was done about the ground's reflection."""

from functools import partial

import numpy as np

from core.io.document import Grid, Heading, Paragraph, Tone
from core.results.model import HorizontalPattern, Results
from core.smoothing import sectors
from postprocess.analysis import Analysis
from postprocess.output.conclusions import conclusions, cut_name
from postprocess.output.report.cuts import cuts_grid, finding_cell, is_sum, main_cuts, weight
from postprocess.output.report.drawing import Drawing, Part, left_out
from postprocess.output.report.polar import (
    SMALL_PLOTS_A_FIGURE,
    STATUS_COLOURS,
    polar_figure,
    small_polars_figure,
    unrolled_figure,
)
from postprocess.output.wording import Wording


def polar_picture(pattern: HorizontalPattern, results: Results, words: Wording, height_in: float) -> Drawing:
    caption = words("caption.polar" if pattern.calibrated else "caption.polar_relative", cut=cut_name(pattern, words))
    return Drawing(partial(polar_figure, pattern, words, height_in, results.station_of(pattern)), caption)


def horizontal_sections(analysis: Analysis, words: Wording) -> list[Part]:
    results, main = analysis.results, main_cuts(analysis.results)
    blocks: list[Part] = []
    for pattern in main:
        blocks.append(Heading(words("heading.horizontal", cut=cut_name(pattern, words)), 2))
        # A lone cut has had its sentences among the conclusions, and the leading one its plot on the first page.
        sentences = conclusions(pattern, words, named=False) if len(main) > 1 else []
        if is_sum(pattern, analysis):
            blocks.append(Paragraph(" ".join([*sentences, words("text.sum")])))
        else:
            blocks += _corrections(pattern, sentences, results, words)
    if others := [each for each in results.horizontal if each not in main]:
        blocks += _other_cuts(others, results, words)
    return blocks


def _corrections(pattern: HorizontalPattern, found: list[str], results: Results, words: Wording) -> list[Part]:
    record, own = pattern.reflections, "own" in pattern.reflections.status
    count = float(np.median(pattern.count[pattern.count > 0]))
    flown = {"radius_m": pattern.radius_m, "laps": pattern.laps, "count": count}
    runs = words.runs(pattern.runs, results.run_names)
    sentences = [words("text.flown" if pattern.path == "circle" else "text.flown_irregular", runs=runs, **flown)]
    if pattern.path == "circle":
        ends_deg = {
            "low_deg": np.nanmin(pattern.flown_elevation_deg),
            "high_deg": np.nanmax(pattern.flown_elevation_deg),
        }
        key = "text.height_corrected" if pattern.height_corrected else "text.height_uncorrected"
        sentences.append(words(key, elevation_deg=pattern.elevation_deg, **ends_deg))
    if pattern.expected_erp_dbw is not None:
        sentences.append(words("text.expected" if pattern.expected_is_absolute else "text.expected_scaled"))
    if own or record.mode == "off":
        sentences.append(words("text.own" if own else "text.reflections_off"))
    if np.isfinite(record.ground_below_antenna_m):
        sentences.append(words("text.ground_found", found_m=record.ground_below_antenna_m))
        if (foot_m := results.site.ground_height_m) is not None:
            sentences.append(words("text.ground_stated", stated_m=results.station_of(pattern).height_m - foot_m))
    caption = words("caption.unrolled") + ("" if own else f" {words('caption.ray')}")
    blocks: list[Part] = [
        Paragraph(" ".join([*found, *sentences])),
        Drawing(partial(unrolled_figure, pattern, words, with_ray=not own), caption),
    ]
    return blocks if own else [*blocks, _reflection_grid(pattern, words)]


def _reflection_grid(pattern: HorizontalPattern, words: Wording) -> Grid:
    record, rows = pattern.reflections, list[list[str]]()
    tones: dict[int, Tone] = {}
    for status in STATUS_COLOURS:
        if not (inside := np.array([each == status for each in record.status])).any():
            continue
        if np.isfinite(fitted := 100 * record.amplitude[inside]).all():
            strength = words("cell.ray_fitted", least=fitted.min(), most=fitted.max())
        else:
            strength = words("cell.ray_bound", most=100 * np.fmax.reduce(record.amplitude_bound[inside]))
        if status in ("present", "unobserved"):
            tones[len(rows)] = "doubtful"
        where = words.sectors(sectors(inside))
        rows.append([words(f"status.{status}").capitalize(), where, strength, words(f"meaning.{status}")])
    return Grid(words.labels("reflection", "where", "strength", "meaning"), rows, "llll", tones)


def _other_cuts(others: list[HorizontalPattern], results: Results, words: Wording) -> list[Part]:
    def place(pattern: HorizontalPattern) -> tuple[float, str, float]:
        return pattern.frequency_hz, pattern.polarisation or "", pattern.elevation_deg

    every = sorted(results.horizontal, key=place)
    grid = cuts_grid(every, words)
    for row, pattern in zip(grid.rows, every, strict=True):
        status = [each for each in pattern.reflections.status if each]
        commonest = max(dict.fromkeys(status), key=status.count)
        row.append(f"{words(f'status.{commonest}')} ({status.count(commonest)}°)")
    blocks: list[Part] = [
        Heading(words("heading.all_cuts"), 2),
        Paragraph(words("text.all_cuts")),
        Grid([*grid.header, words("label.reflection")], grid.rows, grid.align + "l", grid.tones),
    ]
    drawn = sorted(sorted(others, key=weight)[-SMALL_PLOTS_A_FIGURE:], key=place)
    titles = [f"{finding_cell(each, words)}, {words.degrees(each.elevation_deg, '+.1f')}" for each in drawn]
    blocks.append(Drawing(partial(small_polars_figure, drawn, words, titles), words("caption.small_polars")))
    return blocks + left_out(len(others) - len(drawn), "pattern-horizontal.csv", words)
