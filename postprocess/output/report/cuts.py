"""Which horizontal cuts the report shows in full, and the table that lists them."""

from typing import TypeVar

import numpy as np

from core.io.document import Grid
from core.results.model import Finding, HorizontalPattern, PropagationProfile, Results, VerticalPattern
from postprocess.analysis import Analysis
from postprocess.output.conclusions import by_channel
from postprocess.output.report.drawing import MOST_PLOTS
from postprocess.output.stations import VERDICT_TONES
from postprocess.output.wording import Wording

_ALWAYS_IN_FULL = 2

F = TypeVar("F", VerticalPattern, PropagationProfile)


def weight(pattern: HorizontalPattern) -> tuple[float, ...]:
    """The cut that matters most is the greatest: by its proven excess, its coverage, and then its ERP."""
    proven_db = max((row.low_dbw - row.limit_dbw for row in pattern.licence if row.verdict == "exceeds"), default=0.0)
    return proven_db, round(np.isfinite(pattern.erp_dbw).sum() / 90), pattern.verdict is not None, pattern.max_erp_dbw


def main_cuts(results: Results) -> list[HorizontalPattern]:
    """One for each frequency and polarisation that is sent, unless there are so few that all can be shown."""
    if len(results.horizontal) <= _ALWAYS_IN_FULL:
        return results.horizontal
    main = [max(patterns, key=weight) for patterns in by_channel(results.horizontal)]
    return [each for each in main if all(note.code != "cross_polar" for note in each.notes)] or main


def leading_cuts(results: Results) -> list[HorizontalPattern]:
    """The one that stands for each station: its total, or else its weightiest. The gravest station's comes first."""
    main = sorted(main_cuts(results), key=lambda each: (each.polarisation == "total", weight(each)))
    return sorted({each.frequency_hz: each for each in main}.values(), key=weight, reverse=True)


def drawn_in_full(findings: list[F]) -> list[F]:
    """Those of one kind that get a plot: a few of one plane, the strongest of those that show the beam first."""
    ranked = sorted(findings, key=lambda each: (np.isnan(getattr(each, "tilt_u95_deg", 0)), -np.nanmax(each.erp_dbw)))
    drawn = [each for each in ranked if each.polarisation == ranked[0].polarisation][:MOST_PLOTS]
    return [each for each in findings if each in drawn]


def is_sum(pattern: HorizontalPattern, analysis: Analysis) -> bool:
    """Whether it was added up from an H and a V pattern, and so has no samples of its own."""
    channels = {(each.frequency_hz, each.polarisation) for each in analysis.channels}
    return (pattern.frequency_hz, pattern.polarisation) not in channels


def channel_cell(frequency_hz: float, polarisation: str | None, words: Wording) -> str:
    return (
        f"{words('channel', frequency_mhz=frequency_hz / 1e6)} {words(f'plane.{polarisation}') if polarisation else ''}"
    )


def finding_cell(finding: Finding, words: Wording) -> str:
    return channel_cell(finding.frequency_hz, finding.polarisation, words)


def cuts_grid(patterns: list[HorizontalPattern], words: Wording, *, with_verdicts: bool = True) -> Grid:
    """A plane's own verdict, beside its station's, would read as a second one."""
    rows = []
    for each in patterns:
        judged = [row.difference_db for row in each.licence if each.calibrated and np.isfinite(row.difference_db)]
        rows.append(
            [
                finding_cell(each, words),
                words.degrees(each.elevation_deg, "+.1f") if each.path == "circle" else "–",
                words.degrees(np.isfinite(each.erp_dbw).sum(), "d"),
                f"{words.number(each.max_erp_dbw)} dBW" if each.calibrated else words("cell.uncalibrated"),
                words.degrees(each.max_azimuth_deg, "d"),
                words.number(each.u95_db if each.calibrated else None, ".2f"),
                words.number(max(judged, default=None), "+.1f"),
                words(f"verdict.{each.verdict}") if each.verdict else "–",
            ]
        )
    tones = {place: VERDICT_TONES[each.verdict] for place, each in enumerate(patterns) if each.verdict}
    header = words.labels("channel", "elevation", "covered", "maximum", "towards", "u95", "worst", "verdict")
    if with_verdicts:
        return Grid(header, rows, "lrrrrrrl", tones)
    return Grid(header[:-2], [row[:-2] for row in rows], "lrrrrr")
