"""The agency's short overview of a tower: every station's verdict, and where its report is."""

from collections.abc import Mapping
from functools import partial

from core.io.document import Bullets, Heading, Paragraph
from core.results.model import Results
from postprocess.output.report.appendix import inputs_section
from postprocess.output.report.cuts import leading_cuts
from postprocess.output.report.drawing import Drawing, Part
from postprocess.output.report.header import ReportHeader, measured_days
from postprocess.output.report.licence import stations_grid
from postprocess.output.report.polar import SMALL_PLOTS_A_FIGURE, small_polars_figure
from postprocess.output.report.record import events_section
from postprocess.output.report.summary import banners, key_sentences, measured_sentence, remarks_section, what_sentence
from postprocess.output.stations import headline, rule_sentence, station_name
from postprocess.output.wording import Wording


def overview_parts(
    results: Results, header: ReportHeader, folders: Mapping[float, str], track: Drawing, words: Wording
) -> list[Part]:
    judged = any(each.verdict for each in results.stations)
    measured = measured_days(results.start_utc, results.end_utc)
    parts: list[Part] = [
        header.fields("", measured, results.decision if judged else None, words),
        *banners(results, words),
        stations_grid(results.stations, words),
        Paragraph(words("text.confidential"), "muted"),
    ]
    cuts = sorted(leading_cuts(results), key=lambda each: each.frequency_hz)
    for first in range(0, len(cuts), SMALL_PLOTS_A_FIGURE):
        shown = cuts[first : first + SMALL_PLOTS_A_FIGURE]
        stations = [results.station_of(each) for each in shown]
        titles = [station_name(each, words) for each in stations]
        parts.append(Drawing(partial(small_polars_figure, shown, words, titles, stations), words("caption.overview")))
    parts += [*header.closing(words), Heading(words("heading.stations"))]
    for station in results.stations:
        edits = sum(each.kind != "all" for each in station.edits)
        sentences = key_sentences(station, words) + [words("text.edited", count=edits)] * bool(edits)
        sentences.append(words("text.folder", folder=folders[station.frequency_hz]))
        parts += [Heading(headline(station, words), 2), Bullets(sentences)]
    parts += [Paragraph(rule_sentence(results.decision, words), "muted")] * judged
    parts += remarks_section(header, words)
    if results.notes:
        parts += [Heading(words("heading.limits")), Bullets([words.note(each) for each in results.notes])]
    return [
        *parts,
        Heading(words("heading.flights")),
        Paragraph(f"{what_sentence(results, words)} {measured_sentence(results, words)}"),
        track,
        *events_section(results, words),
        *inputs_section(results, words),
    ]
