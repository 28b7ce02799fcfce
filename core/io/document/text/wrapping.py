"""Breaks text into lines: at its own line ends, at spaces, and within scripts that have no spaces."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from core.io.document.text.direction import stretches
from core.io.document.text.fonts import EM
from core.io.document.text.shaping import Cluster, left_to_right, shaped, tidied, width_of

_IDEOGRAPH = re.compile("[\u2e80-\ua4cf\uf900-\ufaff\uff00-\uff9f\U00020000-\U0003ffff]")
_NEVER_FIRST = frozenset(
    "、。，．：；！？）］｝〉》」』】〕・ー々ぁぃぅぇぉっゃゅょァィゥェォッャュョ,.:;!?)]}%”’…ๆฯະาำะາຳໆ"
)
_NEVER_LAST = frozenset("（［｛〈《「『【〔([{“‘เแโใไເແໂໃໄ")
# Thai and Lao words can be found only with a dictionary, but these vowels always start or end a syllable.
_STARTS_SYLLABLE, _ENDS_SYLLABLE = frozenset("เแโใไເແໂໃໄ"), frozenset("ะำๆະຳໆ")
_SPACES = frozenset(" \u2002\u2003\u3000")


class Line(NamedTuple):
    clusters: list[Cluster]
    """From left to right."""
    width_pt: float
    backwards: bool = False
    """Whether its paragraph runs from right to left."""


def wrapped(text: str, size_pt: float, bold: bool, width_pt: float) -> list[Line]:
    """Nothing is dropped: a word that is wider than a line is broken."""
    lines = []
    for paragraph in text.strip().splitlines():
        backwards = [each for _, each in stretches(tidied(paragraph))] == [True]
        for clusters in _filled(shaped(paragraph, bold), width_pt / size_pt * EM):
            lines.append(Line(left_to_right(clusters), width_of(clusters) * size_pt / EM, backwards))
    return lines


def shortened(text: str, size_pt: float, bold: bool, width_pt: float) -> Line:
    """As one line, which ends in an ellipsis if there is more."""
    clusters = shaped(" ".join(text.splitlines()), bold)
    if width_of(clusters) * size_pt / EM > width_pt:
        ellipsis = shaped("…", bold)
        ends = list(accumulate(each.width for each in clusters))
        kept = clusters[: bisect_right(ends, width_pt / size_pt * EM - width_of(ellipsis))]
        clusters = (*kept, ellipsis[0]._replace(level=min(kept[-1].level, 1) if kept else 0))
    return Line(left_to_right(clusters), width_of(clusters) * size_pt / EM)


def natural_width_pt(text: str, size_pt: float, bold: bool) -> float:
    """Of its longest line, unwrapped."""
    return max((width_of(shaped(line, bold)) for line in text.splitlines()), default=0) * size_pt / EM


def _filled(clusters: Sequence[Cluster], room: float) -> Iterator[Sequence[Cluster]]:
    ends = [0, *accumulate([each.width for each in clusters])]
    start = 0
    while (most := max(bisect_right(ends, ends[start] + room) - 1, start + 1)) < len(clusters):
        places = range(most, start, -1)
        cut = next((at for at in places if _may_break(clusters[at - 1].text[-1], clusters[at].text[0])), most)
        yield clusters[start : cut - (clusters[cut - 1].text in _SPACES)]
        start = cut + (clusters[cut].text in _SPACES)
    if start < len(clusters) or not clusters:
        yield clusters[start:]


def _may_break(before: str, after: str) -> bool:
    if before in _SPACES or after in _SPACES or before == "\u200b":
        return True
    if before in _NEVER_LAST or after in _NEVER_FIRST:
        return False
    return before in _ENDS_SYLLABLE or after in _STARTS_SYLLABLE or bool(_IDEOGRAPH.search(before + after))
