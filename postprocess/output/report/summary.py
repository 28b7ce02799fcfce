"""The report's opening: the first page, conclusions, limits and introduction (SM.2056 Annex 1 §9.1.1 to 9.1.3)."""

import math
from collections import Counter

import numpy as np

from core.io.document import Bullets, Heading, Paragraph
from core.results.model import Results, Station
from postprocess.output.conclusions import conclusions, limits, other_conclusions, with_runs
from postprocess.output.report.cuts import cuts_grid, drawn_in_full, leading_cuts, main_cuts
from postprocess.output.report.drawing import Part
from postprocess.output.report.header import ReportHeader, measured_days
from postprocess.output.report.horizontal import polar_picture
from postprocess.output.report.vertical import vertical_picture
from postprocess.output.stations import VERDICT_TONES, headline, probability_text, station_sentences
from postprocess.output.wording import Wording

# More would crowd the plot or the signature off the first page.
_MOST_KEY_REASONS = 3
_MOST_SENTENCES = 4
# Within this, two figures print alike.
_SAME_MAXIMUM_DB = 0.03


def first_page(results: Results, header: ReportHeader, words: Wording) -> list[Part]:
    """It stands alone: the verdict, by how much and where, the plot, and who answers for it."""
    (station,) = results.stations
    measured = measured_days(results.start_utc, results.end_utc)
    parts: list[Part] = [
        header.fields(results.site.name, measured, results.decision if station.verdict else None, words)
    ]
    parts += banners(results, words)
    if station.verdict:
        tone = "doubtful" if station.verdict == "not measured" else VERDICT_TONES[station.verdict]
        parts.append(Paragraph(headline(station, words), tone))
    parts.append(Bullets(key_sentences(station, words) + _figures(station, results, words)))
    parts += [polar_picture(each, results, words, 3.6) for each in leading_cuts(results)]
    if not results.horizontal:
        parts += [vertical_picture(each, results, words) for each in drawn_in_full(results.vertical)[:1]]
    return [*parts, *header.closing(words), Paragraph(words("header.scope"), "muted")]


def banners(results: Results, words: Wording) -> list[Part]:
    """Whatever puts all the figures in doubt."""
    codes = [note.code for note in results.notes]
    shown = {
        "uncalibrated": any(code.startswith("uncalibrated") for code in codes),
        "self_test_failed": "self_test_failed" in codes,
        "no_circle": bool(results.horizontal) and all(each.path != "circle" for each in results.horizontal),
    }
    return [Paragraph(words(f"banner.{key}"), "doubtful") for key in shown if shown[key]]


def key_sentences(station: Station, words: Wording) -> list[str]:
    """The reasons that decide or block the verdict. Beside a proven excess, the others can wait."""
    key = [each for each in station.reasons if each.effect in ("decides", "blocks")] or station.reasons[:1]
    key = [each for each in key if each.code.startswith("over_limit")] or key
    sentences = [words.reason(each, with_mend=False) for each in key[:_MOST_KEY_REASONS]]
    sentences += [words("header.more")] * (len(key) > _MOST_KEY_REASONS)
    sentences += [words.note(each) for each in station.reasons if each.code == "rests_on_edits"]
    return sentences + [words("station.acceptance", verdict=each.verdict) for each in [station.acceptance] if each]


def _figures(station: Station, results: Results, words: Wording) -> list[str]:
    """The station's greatest ERP, unless that is in doubt. It has an interval where it is the plot's own."""
    sentences = []
    if station.verdict == "exceeds" or all(each.effect != "blocks" for each in station.reasons):
        own = (each for each in leading_cuts(results) if abs(each.max_erp_dbw - station.max_erp_dbw) < _SAME_MAXIMUM_DB)
        sentences = [conclusions(each, words, named=False)[0] for each in own]
        if not sentences and station.calibrated and math.isfinite(station.max_erp_dbw):
            sentences = [words("station.maximum", erp_dbw=station.max_erp_dbw, azimuth_deg=station.max_azimuth_deg)]
    if math.isfinite(station.excess_probability):
        sentences.append(words("station.probability", percent=probability_text(station.excess_probability, words)))
    return sentences


def conclusions_section(results: Results, header: ReportHeader, words: Wording) -> list[Part]:
    main, sentences = main_cuts(results), station_sentences(results.stations[0], words, with_mends=False)
    if len(main) == 1:
        own = conclusions(main[0], words, named=len(results.horizontal) > 1 or not main[0].verdict)
        sentences += [with_runs(own[0], main[0], results, words), *own[1:]]
        sentences += [words("summary.accuracy", u95_db=main[0].u95_db)] * main[0].calibrated
    sentences += _other_sentences(results, words)
    sentences += [words("summary.nothing")] * (not results.horizontal and not results.vertical)
    blocks: list[Part] = [Heading(words("heading.conclusions")), Bullets(sentences)]
    blocks += [cuts_grid(main, words, with_verdicts=False)] if len(main) > 1 else []
    if found := limits(results, words, for_report=True):
        blocks += [Heading(words("heading.limits"), 2), Bullets(found)]
    return blocks + remarks_section(header, words)


def remarks_section(header: ReportHeader, words: Wording) -> list[Part]:
    return [Heading(words("heading.remarks")), Paragraph(header.stated.remarks)] if header.has_long_remarks else []


def _other_sentences(results: Results, words: Wording) -> list[str]:
    """Many runs are summed up."""
    if len(sentences := other_conclusions(results, words)) <= _MOST_SENTENCES:
        return sentences
    sentences = []
    for key, values in (
        ("tilts", [each.tilt_deg for each in results.vertical]),
        ("distances", [each.best_distance_m for each in results.propagation]),
    ):
        if known := [each for each in values if np.isfinite(each)]:
            sentences.append(words(f"summary.{key}", count=len(known), least=min(known), most=max(known)))
    return sentences


def measured_sentence(results: Results, words: Wording) -> str:
    return words("summary.measured", used=results.samples.used, total=results.samples.total)


def what_sentence(results: Results, words: Wording) -> str:
    kinds = Counter(kind for _, kind in dict.fromkeys((run.run, run.kind) for run in results.runs))
    runs = [words(f"{'one_run' if count == 1 else 'runs'}.{kind}", count=count) for kind, count in kinds.items()]
    return words(
        "text.what",
        site=results.site.name,
        position=words("detail.position", **vars(results.site)),
        start=words.time(results.start_utc),
        end=words.time(results.end_utc),
        runs=words.listed(runs),
    )


def introduction_section(results: Results, words: Wording) -> list[Part]:
    what = f"{what_sentence(results, words)} {measured_sentence(results, words)}"
    shape = words(f"smoothing.{results.smoothing.shape}")
    smoothing = words("smoothing.text", shape=shape, width_deg=results.smoothing.width_deg)
    method = [words("text.method"), *([smoothing, words("text.method_reflection")] if results.horizontal else [])]
    return [Heading(words("heading.introduction")), Paragraph(what), Paragraph(" ".join(method))]
