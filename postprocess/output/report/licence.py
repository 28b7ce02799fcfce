"""The report's comparison with the station's licence (SM.2056 Annex 1 §9.1.6 and Table 2) and specification."""

import math

from core.io.document import Block, Grid, Heading, Paragraph, Tone
from core.results.model import Acceptance, Accepted, Results, Station, StationRow
from postprocess.output.report.drawing import left_out
from postprocess.output.stations import (
    VERDICT_TONES,
    figure_text,
    probability_text,
    rule_sentence,
    specified_text,
    station_name,
)
from postprocess.output.wording import Wording

_MOST_ROWS = 44
_ACCEPTED_TONES: dict[Accepted, Tone] = {"rejected": "bad", "inconclusive": "doubtful", "not measured": "muted"}


def licence_section(results: Results, words: Wording) -> list[Block]:
    (station,) = results.stations
    blocks: list[Block] = [Heading(words("heading.licence"))]
    if station.calibrated and any(row.verdict != "not measured" for row in station.licence):
        blocks += [
            Paragraph(f"{words('text.verdicts')} {rule_sentence(results.decision, words)}"),
            *_table(station, words),
        ]
    else:
        blocks.append(Paragraph(words("summary.undecidable" if station.verdict else "reason.no_licence")))
    if station.acceptance:
        blocks += [Heading(words("heading.specification"), 2), _acceptance_grid(station.acceptance, words)]
    return blocks


def stations_grid(stations: list[Station], words: Wording) -> Grid:
    rows = [
        [
            station_name(each, words),
            f"{words.number(each.max_erp_dbw)} dBW" if each.calibrated and math.isfinite(each.max_erp_dbw) else "–",
            words.number(each.difference_db, "+.1f"),
            words.degrees(each.azimuth_deg, "g"),
            probability_text(each.excess_probability, words),
            words(f"verdict.{each.verdict}" if each.verdict else "station.unlicensed"),
        ]
        for each in stations
    ]
    tones = {place: VERDICT_TONES[each.verdict] for place, each in enumerate(stations) if each.verdict}
    return Grid(words.labels("station", "maximum", "worst", "towards", "probability", "verdict"), rows, "lrrrrl", tones)


def _table(station: Station, words: Wording) -> list[Block]:
    """Of a licence with more directions than a page holds, the gravest of a few neighbours stands for them."""
    listed = station.licence
    if (every := -(-len(listed) // _MOST_ROWS)) > 1:
        listed = [max(listed[first : first + every], key=_gravity) for first in range(0, len(listed), every)]
    by_plane = any(row.polarisation != "total" for row in listed)
    rows = [
        [
            words("azimuth", first=row.azimuth_deg)
            + "*" * (not row.listed)
            + f" {words(f'plane.{row.polarisation}')}" * by_plane,
            words.number(row.limit_dbw),
            words.number(row.measured_dbw),
            _interval(row, words),
            words.number(row.difference_db, "+.1f"),
            probability_text(row.excess_probability, words),
            words(f"verdict.{row.verdict}"),
        ]
        for row in listed
    ]
    tones = {place: VERDICT_TONES[row.verdict] for place, row in enumerate(listed) if row.verdict != "complies"}
    header = words.labels(
        "azimuth", "limit_dbw", "measured_dbw", "interval_dbw", "difference", "probability", "verdict"
    )
    between = [Paragraph(words("text.between"), "muted")] * any(not row.listed for row in listed)
    return [
        Grid(header, rows, "rrrrrrl", tones),
        *between,
        *[Paragraph(words("text.gravest", count=every), "muted")] * (every > 1),
        *left_out(len(station.licence) - len(listed), "station-verdicts.csv", words),
    ]


def _gravity(row: StationRow) -> tuple[int, float]:
    order = ("complies", "not measured", "inconclusive", "exceeds")
    return order.index(row.verdict), row.difference_db if math.isfinite(row.difference_db) else -math.inf


def _interval(row: StationRow, words: Wording) -> str:
    low, high = words.number(row.low_dbw), words.number(row.high_dbw)
    if math.isfinite(row.low_dbw):
        return f"{low} … {high}" if math.isfinite(row.high_dbw) else words("station.at_least", least=low)
    return words("station.at_most", most=high) if math.isfinite(row.high_dbw) else "–"


def _acceptance_grid(acceptance: Acceptance, words: Wording) -> Grid:
    rows = [
        [
            words(f"figure.{row.figure}") + (f" {words(f'plane.{row.polarisation}')}" if row.polarisation else ""),
            words.azimuth(row.azimuth_deg),
            specified_text(row, words),
            figure_text(row.figure, row.measured, words),
            " … ".join(figure_text(row.figure, each, words) for each in (row.low, row.high))
            if math.isfinite(row.measured)
            else "–",
            words(f"accepted.{row.verdict}"),
        ]
        for row in acceptance.rows
    ]
    tones = {
        place: _ACCEPTED_TONES[row.verdict] for place, row in enumerate(acceptance.rows) if row.verdict != "accepted"
    }
    return Grid(words.labels("item", "azimuth", "specified", "measured", "interval", "result"), rows, "lrrrrl", tones)
