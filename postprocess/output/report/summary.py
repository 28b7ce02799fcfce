"""The report's opening: summary, conclusions, limits and introduction (SM.2056 Annex 1 §9.1.1 to 9.1.3)."""

from collections import Counter

import numpy as np

from core.io.document import Bullets, Heading, Paragraph
from core.results.model import Results
from postprocess.output.conclusions import conclusions, limits, other_conclusions, with_runs
from postprocess.output.report.cuts import VERDICT_TONES, cuts_grid, leading_cuts, main_cuts
from postprocess.output.report.drawing import Part
from postprocess.output.report.horizontal import polar_picture
from postprocess.output.report.licence import stations_grid
from postprocess.output.stations import headline, rule_sentence, station_name, station_sentences
from postprocess.output.wording import Wording

_MOST_SENTENCES = 4


def summary_section(results: Results, words: Wording) -> list[Part]:
    first, last = results.start_utc[:10], results.end_utc[:10]
    measured = words(
        "summary.measured",
        when=words("one_day" if first == last else "several_days", first=first, last=last),
        channels=words.listed([words("channel", frequency_mhz=each_hz / 1e6) for each_hz in results.frequencies_hz]),
        used=results.samples.used,
        total=results.samples.total,
    )
    blocks: list[Part] = [Heading(words("heading.summary")), Paragraph(measured), *_banners(results, words)]
    if any(each.verdict for each in results.stations):
        blocks.append(Paragraph(rule_sentence(results.decision, words), "muted"))
    if leading := leading_cuts(results):
        blocks.append(polar_picture(leading[0], results, words, 3.7 if len(main_cuts(results)) == 1 else 3.3))
    return blocks


def _banners(results: Results, words: Wording) -> list[Part]:
    """The verdicts, and ahead of it whatever puts all the figures in doubt."""
    blocks: list[Part] = []
    codes = [note.code for note in results.notes]
    if any(code.startswith("uncalibrated") for code in codes):
        blocks.append(Paragraph(words("banner.uncalibrated"), "doubtful"))
    if "self_test_failed" in codes:
        blocks.append(Paragraph(words("banner.self_test_failed"), "doubtful"))
    if results.horizontal and all(each.path != "circle" for each in results.horizontal):
        blocks.append(Paragraph(words("banner.no_circle"), "doubtful"))
    if len(results.stations) > 1:
        blocks.append(stations_grid(results.stations, words))
    elif (station := results.stations[0]).verdict:
        tone = "doubtful" if station.verdict == "not measured" else VERDICT_TONES[station.verdict]
        blocks.append(Paragraph(headline(station, words), tone))
    for station in results.stations:
        if station.acceptance:
            said = words("station.acceptance", verdict=station.acceptance.verdict)
            blocks.append(Paragraph(f"{station_name(station, words)}. {said}"))
    return blocks


def conclusions_section(results: Results, words: Wording) -> list[Part]:
    main, several = main_cuts(results), len(results.stations) > 1
    blocks: list[Part] = [Heading(words("heading.conclusions"))]
    for station in results.stations if several else ():
        blocks += [Heading(headline(station, words), 2), Bullets(station_sentences(station, words))]
    sentences = [] if several else station_sentences(results.stations[0], words)
    if len(main) == 1:
        own = conclusions(main[0], words, named=several or len(results.horizontal) > 1 or not main[0].verdict)
        sentences += [with_runs(own[0], main[0], results, words), *own[1:]]
        sentences += [words("summary.accuracy", u95_db=main[0].u95_db)] * main[0].calibrated
    sentences += _other_sentences(results, words)
    sentences += [words("summary.nothing")] * (not results.horizontal and not results.vertical)
    blocks += [Heading(words("heading.cuts"), 2)] * several
    blocks += [Bullets(sentences)] * bool(sentences) + ([cuts_grid(main, words)] if len(main) > 1 else [])
    if found := limits(results, words, with_reasons=False):
        blocks += [Heading(words("heading.limits"), 2), Bullets(found)]
    return blocks


def _other_sentences(results: Results, words: Wording) -> list[str]:
    """Many runs would crowd the verdict off the first page, so they are summed up."""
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


def introduction_section(results: Results, words: Wording) -> list[Part]:
    kinds = Counter(kind for _, kind in dict.fromkeys((run.run, run.kind) for run in results.runs))
    runs = [words(f"{'one_run' if count == 1 else 'runs'}.{kind}", count=count) for kind, count in kinds.items()]
    what = words(
        "text.what",
        site=results.site.name,
        position=words("detail.position", **vars(results.site)),
        start=words.time(results.start_utc),
        end=words.time(results.end_utc),
        runs=words.listed(runs),
    )
    shape = words(f"smoothing.{results.smoothing.shape}")
    smoothing = words("smoothing.text", shape=shape, width_deg=results.smoothing.width_deg)
    method = [words("text.method"), *([smoothing, words("text.method_reflection")] if results.horizontal else [])]
    return [Heading(words("heading.introduction")), Paragraph(what), Paragraph(" ".join(method))]
