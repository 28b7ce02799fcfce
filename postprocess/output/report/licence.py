"""The report's comparison with each station's licence (SM.2056 Annex 1 §9.1.6 and Table 2) and specification."""

import math

from core.io.document import Block, Grid, Heading, Paragraph, Tone
from core.results.model import Acceptance, Accepted, Results, Station, StationRow
from postprocess.output.report.cuts import VERDICT_TONES
from postprocess.output.report.drawing import left_out
from postprocess.output.stations import figure_text, probability_text, rule_sentence, specified_text, station_name
from postprocess.output.wording import Wording

_MOST_ROWS = 74
_ACCEPTED_TONES: dict[Accepted, Tone] = {"rejected": "bad", "inconclusive": "doubtful", "not measured": "muted"}


def licence_section(results: Results, words: Wording) -> list[Block]:
    blocks: list[Block] = [Heading(words("heading.licence"))]
    judged = [
        each
        for each in results.stations
        if each.calibrated and any(row.verdict != "not measured" for row in each.licence)
    ]
    if not judged:
        blocks.append(
            Paragraph(
                words("summary.undecidable" if any(each.verdict for each in results.stations) else "reason.no_licence")
            )
        )
    else:
        blocks.append(Paragraph(f"{words('text.verdicts')} {rule_sentence(results.decision, words)}"))
    for station in judged:
        blocks += [Heading(station_name(station, words), 2), *_table(station, words)]
    for station in results.stations:
        if station.acceptance:
            heading = Heading(words("heading.specification", station=station_name(station, words)), 2)
            blocks += [heading, _acceptance_grid(station.acceptance, words)]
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
    """Of a licence by the degree, every tenth direction that complies stands for its neighbours."""
    listed = station.licence
    if len(listed) > _MOST_ROWS:
        listed = [row for place, row in enumerate(listed) if row.verdict != "complies" or place % 10 == 0]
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
        *left_out(len(station.licence) - len(listed), "station-verdicts.csv", words),
    ]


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
