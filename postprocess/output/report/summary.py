"""The report's opening: summary, conclusions, limits and introduction (SM.2056 Annex 1 §9.1.1 to 9.1.3)."""

from collections import Counter

import numpy as np

from core.io.document import Block, Bullets, Heading, Paragraph
from core.results.model import HorizontalPattern, Results
from postprocess.output.conclusions import conclusions, cut_name, excess_sentences, limits, other_conclusions, with_runs
from postprocess.output.report.cuts import VERDICT_TONES, cuts_grid, main_cuts, weight
from postprocess.output.report.horizontal import polar_picture
from postprocess.output.wording import Wording

_MOST_SENTENCES = 4
_OFF_BEAM_DB = 0.5


def summary_section(results: Results, words: Wording) -> list[Block]:
    first, last = results.start_utc[:10], results.end_utc[:10]
    measured = words(
        "summary.measured",
        when=words("one_day" if first == last else "several_days", first=first, last=last),
        channels=words.listed([words("channel", frequency_mhz=each_hz / 1e6) for each_hz in results.frequencies_hz]),
        used=results.samples.used,
        total=results.samples.total,
    )
    blocks = [Heading(words("heading.summary")), Paragraph(measured), *_banners(results, words)]
    if main := main_cuts(results):
        blocks.append(polar_picture(max(main, key=weight), words, 3.9 if len(main) == 1 else 3.3))
    return blocks


def _banners(results: Results, words: Wording) -> list[Block]:
    """The worst verdict, and ahead of it whatever puts all the figures in doubt."""
    blocks: list[Block] = []
    codes = [note.code for note in results.notes]
    if any(code.startswith("uncalibrated") for code in codes):
        blocks.append(Paragraph(words("banner.uncalibrated"), "doubtful"))
    if "self_test_failed" in codes:
        blocks.append(Paragraph(words("banner.self_test_failed"), "doubtful"))
    if results.horizontal and all(each.path != "circle" for each in results.horizontal):
        blocks.append(Paragraph(words("banner.no_circle"), "doubtful"))
    judged = [each for each in results.horizontal if each.verdict]
    for verdict in ("exceeds", "inconclusive", "not measured", "complies"):
        if found := [each for each in judged if each.verdict == verdict]:
            one = words(f"banner.{verdict}", cut=cut_name(found[0], words))
            several = words(f"banner_several.{verdict}", count=len(found), total=len(judged))
            tone = "doubtful" if verdict == "not measured" else VERDICT_TONES[verdict]
            return [*blocks, Paragraph(one if len(judged) == 1 else several, tone)]
    return blocks


def conclusions_section(results: Results, words: Wording) -> list[Block]:
    main = main_cuts(results)
    blocks: list[Block] = [Heading(words("heading.conclusions"))]
    if len(main) == 1:
        sentences = conclusions(main[0], words, named=len(results.horizontal) > 1 or not main[0].verdict)
        sentences[0] = with_runs(sentences[0], main[0], results, words)
        sentences += [words("summary.accuracy", u95_db=main[0].u95_db)] * main[0].calibrated
    else:
        sentences = [
            with_runs(
                f"{cut_name(each, words)}. {' '.join(excess_sentences(each.licence, words))}", each, results, words
            )
            for each in main
            if each.verdict == "exceeds"
        ]
        blocks += [cuts_grid(main, words)] if main else []
    sentences += _other_sentences(results, words)
    blocks.append(Bullets(sentences) if sentences or main else Paragraph(words("summary.nothing")))
    if found := [*limits(results, words), *(each for pattern in main for each in _off_beam(pattern, results, words))]:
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


def _off_beam(pattern: HorizontalPattern, results: Results, words: Wording) -> list[str]:
    """A circle flown beside the beam understates the ERP."""
    losses = []
    for each in results.vertical:
        same = (each.frequency_hz, each.polarisation) == (pattern.frequency_hz, pattern.polarisation)
        if same and pattern.path == "circle" and np.isfinite(each.max_erp_dbw):
            known = np.isfinite(each.erp_dbw)
            here_dbw = np.interp(pattern.elevation_deg, each.elevation_deg[known], each.erp_dbw[known], np.nan, np.nan)
            if each.max_erp_dbw - here_dbw > _OFF_BEAM_DB:
                losses.append((each.max_erp_dbw - here_dbw, each.azimuth_deg, each.tilt_deg))
    if not losses:
        return []
    values = dict(zip(("loss_db", "azimuth_deg", "tilt_deg"), max(losses), strict=True))
    return [words("summary.off_beam", cut=cut_name(pattern, words), **values)]


def introduction_section(results: Results, words: Wording) -> list[Block]:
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
