"""The report's comparison with the licence (SM.2056 Annex 1 §9.1.6 and Table 2)."""

import numpy as np

from core.io.document import Block, Bullets, Grid, Heading, Paragraph
from core.results.model import HorizontalPattern, Results
from postprocess.output.conclusions import cut_name, excess_sentences
from postprocess.output.report.cuts import VERDICT_TONES, main_cuts
from postprocess.output.report.drawing import left_out
from postprocess.output.wording import Wording

_MOST_ROWS = 72


def licence_section(results: Results, words: Wording) -> list[Block]:
    blocks: list[Block] = [Heading(words("heading.licence"))]
    main = main_cuts(results)
    if not (judged := [each for each in main if each.licence and each.calibrated]):
        unlicensed = results.horizontal and not any(
            each.licence or any(note.code == "cross_polar" for note in each.notes) for each in results.horizontal
        )
        return [*blocks, Paragraph(words("summary.no_licence" if unlicensed else "summary.undecidable"))]
    for pattern in judged:
        blocks += [Heading(words("heading.cut", cut=cut_name(pattern, words)), 2), *_table(pattern, words)]
        blocks += [Paragraph(words("text.not_decisive"))] * (pattern.path != "circle")
    blocks.append(Paragraph(words("text.verdict_rule"), "muted"))
    if others := [each for each in results.horizontal if each not in main and each.verdict == "exceeds"]:
        sentences = [f"{cut_name(each, words)}. {' '.join(excess_sentences(each.licence, words))}" for each in others]
        blocks += [Heading(words("heading.other_excesses"), 2), Bullets(sentences)]
    return blocks


def _table(pattern: HorizontalPattern, words: Wording) -> list[Block]:
    """Of a licence by the degree, every tenth direction that complies stands for its neighbours."""
    listed = pattern.licence
    if len(listed) > _MOST_ROWS:
        listed = [row for place, row in enumerate(listed) if row.verdict != "complies" or place % 10 == 0]
    rows = [
        [
            words("azimuth", first=row.azimuth_deg),
            words.number(row.limit_dbw),
            words.number(row.measured_dbw),
            f"{words.number(row.low_dbw)} … {words.number(row.high_dbw)}" if np.isfinite(row.low_dbw) else "–",
            words.number(row.difference_db, "+.1f"),
            words(f"verdict.{row.verdict}"),
        ]
        for row in listed
    ]
    tones = {place: VERDICT_TONES[row.verdict] for place, row in enumerate(listed) if row.verdict != "complies"}
    header = words.labels("azimuth", "limit_dbw", "measured_dbw", "interval_dbw", "difference", "verdict")
    more = left_out(len(pattern.licence) - len(listed), "licence-verdicts.csv", words)
    return [Grid(header, rows, "rrrrrl", tones), *more]
