"""Characters to glyphs. HarfBuzz joins, stacks and mirrors them, in the first font that has each word."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import uharfbuzz

from core.io.document.outline import Outline
from core.io.document.text.direction import levels, stretches
from core.io.document.text.fonts import Font, font_for, own_font

REPLACEMENT = "\ufffd"
_BLANKS = re.compile("[\x00-\x20\x7f-\x9f]+")
# Python keeps the bytes of a file name that is not UTF-8 as lone surrogates, which no document can hold.
_SURROGATES = re.compile("[\ud800-\udfff]")
# Joiners, direction marks and variation selectors need no glyph.
_UNSEEN = re.compile(
    "[\xad\u034f\u061c\u180b-\u180f\u200b-\u200f\u2060-\u206f\ufe00-\ufe0f\ufeff\U000e0000-\U000e0fff]"
)
# From Armenian up to Latin's later additions, and from the ideographs on, scripts may need shaping.
_UNSHAPED = re.compile("[\x20-\u052f\u1d00-\u2bff]")
_NO_SCRIPT = ("Zyyy", "Zinh", "Zzzz")


class Cluster(NamedTuple):
    """Characters that are drawn as one, and never parted: a letter with its marks, or a ligature."""

    text: str
    width: int
    """In thousandths of the font's size."""
    level: int = 0
    """Odd where the text runs from right to left."""
    font: Font | None = None
    """None for a character that DejaVu draws as it is."""
    glyphs: tuple[tuple[int, int, int], ...] = ()
    """Each one's number, x and y."""
    missing: bool = False
    """No font has it, and the glyph is a replacement."""

    def outline(self, bold: bool) -> Outline:
        font = self.font or own_font(bold)
        glyphs = self.glyphs if self.font else ((font.glyph(self.text), 0, 0),)
        return Outline.joined(font.outline(glyph).placed(x, y) for glyph, x, y in glyphs)


def tidied(line: str) -> str:
    """With one space for each run of blanks and control characters."""
    return unicodedata.normalize("NFC", _SURROGATES.sub(REPLACEMENT, _BLANKS.sub(" ", line)).strip(" "))


@lru_cache(4096)
def shaped(line: str, bold: bool = False) -> tuple[Cluster, ...]:
    """The clusters of one line, in reading order."""
    line = tidied(line)
    if len(plain := [each for character in line if (each := _plain(character, bold))]) == len(line):
        return tuple(plain)
    parts, language = stretches(line), _language(line)
    clusters: list[Cluster] = []
    for text, backwards in parts:
        for start, end, level, font in _runs(text, levels(text) if backwards else [0] * len(text), bold):
            clusters += _clusters(text, start, end, level, font, bold, language)
    return tuple(clusters)


def width_of(clusters: Sequence[Cluster]) -> int:
    return sum([each.width for each in clusters])


def left_to_right(clusters: Sequence[Cluster]) -> list[Cluster]:
    """One line's clusters in the order in which they stand on the page (UAX #9, L2)."""
    ordered: list[Cluster] = []
    for backwards, stretch in groupby(clusters, lambda each: each.level > 0):
        if not backwards:
            ordered += stretch
            continue
        for level, run in reversed([(level, list(run)) for level, run in groupby(stretch, lambda each: each.level)]):
            ordered += reversed(run) if level % 2 else run
    return ordered


@cache
def _plain(character: str, bold: bool) -> Cluster | None:
    font = own_font(bold)
    if not _UNSHAPED.match(character) or unicodedata.category(character)[0] in "MC" or not font.glyph(character):
        return None
    return Cluster(character, font.shaper.get_glyph_h_advance(font.glyph(character)))


def _language(line: str) -> str:
    """Ideographs differ a little by country, and only the kana or hangul among them tell which is meant."""
    if re.search("[\u3041-\u30fa]", line):
        return "ja"
    if re.search("[\uac00-\ud7a3]", line):
        return "ko"
    return "zh-hans" if re.search("[\u3400-\u9fff]", line) else "und"


def _runs(text: str, level_of: list[int], bold: bool) -> Iterator[tuple[int, int, int, Font | None]]:
    """Start, end, level and font of each word, or of its letters where no font has them all."""
    from fontTools.unicodedata import script

    starts = [0, *(at for at in range(1, len(text)) if not _attaches(text[at]))]
    letters = list(pairwise([*starts, len(text)]))
    for (level, name), group in groupby(letters, lambda each: (level_of[each[0]], script(text[each[0]]))):
        word = list(group)
        start, end = word[0][0], word[-1][1]
        # Arabic letters join only within one font. Signs and digits have no such bond.
        if name not in _NO_SCRIPT and (font := _font(text[start:end], bold)):
            yield start, end, level, font
            continue
        for font, same in groupby(word, lambda each: _font(text[each[0] : each[1]], bold)):
            spans = list(same)
            yield spans[0][0], spans[-1][1], level, font


def _attaches(character: str) -> bool:
    return unicodedata.category(character)[0] == "M" or bool(_UNSEEN.match(character))


def _font(text: str, bold: bool) -> Font | None:
    # HarfBuzz makes any kind of space from the ordinary one.
    seen = "".join(sorted({each for each in _UNSEEN.sub("", text) if not each.isspace()}))
    return font_for(seen, bold) if seen else own_font(bold)


def _clusters(
    text: str, start: int, end: int, level: int, font: Font | None, bold: bool, language: str
) -> Iterator[Cluster]:
    if font is None:
        yield from _replaced(text[start:end], level, bold)
        return
    plain = [each._replace(level=level) for character in text[start:end] if (each := _plain(character, bold))]
    if len(plain) == end - start and level % 2 == 0:
        yield from plain
        return
    buffer = uharfbuzz.Buffer()
    # Five characters on each side are all the context that HarfBuzz looks at.
    before = min(start, 5)
    buffer.add_codepoints([ord(each) for each in text[start - before : end + 5]], before, end - start)
    buffer.direction, buffer.language = "rtl" if level % 2 else "ltr", language
    buffer.guess_segment_properties()
    uharfbuzz.shape(font.shaper, buffer)
    found: dict[int, tuple[int, tuple[tuple[int, int, int], ...]]] = {}
    for info, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        width, glyphs = found.get(at := info.cluster + start - before, (0, ()))
        found[at] = width + place.x_advance, (*glyphs, (info.codepoint, width + place.x_offset, place.y_offset))
    for first, following in pairwise([*sorted(found), end]):
        yield Cluster(text[first:following], found[first][0], level, font, found[first][1])


def _replaced(text: str, level: int, bold: bool) -> Iterator[Cluster]:
    """Each stands for its character, so that a search or a copy still finds the name."""
    replaced = False
    for character in _UNSEEN.sub("", text):
        found = _font(character, bold)
        font = found or own_font(bold)
        if replaced and _attaches(character):  # One replacement serves a letter and its marks.
            yield Cluster(character, 0, level, font, (), found is None)
            continue
        glyph, replaced = font.glyph(character if found else REPLACEMENT), found is None
        yield Cluster(character, font.shaper.get_glyph_h_advance(glyph), level, font, ((glyph, 0, 0),), replaced)
