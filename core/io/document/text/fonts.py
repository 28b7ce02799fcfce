"""The fonts that text is set in: matplotlib's DejaVu Sans, and the computer's own for what that lacks."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import uharfbuzz

from core.io.document.outline import Outline, OutlinePen

EM = 1000
"""Glyphs are measured in thousandths of the font's size, as in PDF."""
_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
# How the names of plain sans-serif files start, on Linux, Windows and macOS. Any other font comes after these.
_PREFERRED = (
    *("notosanscjk", "sourcehansans", "notosans", "wqy", "droidsans", "garuda", "loma"),
    *("segoeui", "msyh", "msjh", "yugoth", "malgun", "leela", "nirmala", "ebrima", "tahoma"),
    *("pingfang", "hiragino sans", "stheiti", "applesdgothic", "thonburi", "geezapro", "kohinoor", "arial"),
)
# These claim every character, and draw a box or nothing.
_PLACEHOLDERS = ("lastresort", "adobeblank", "adobenotdef")
_REGULAR_WEIGHT, _BOLD_WEIGHT = 400, 700


class Font:
    """One face of a font file, which HarfBuzz maps rather than reads."""

    def __init__(self, path: Path, face: Any, *, bold: bool) -> None:
        self.path = path
        self.shaper = uharfbuzz.Font(face)
        self.shaper.scale = (EM, EM)
        self.shaper.set_variations({"wght": _BOLD_WEIGHT if bold else _REGULAR_WEIGHT})

    def glyph(self, character: str) -> int:
        """Its number, or 0 where the font lacks it."""
        return int(self.shaper.get_nominal_glyph(ord(character)) or 0)

    def outline(self, glyph: int) -> Outline:
        self.shaper.draw_glyph_with_pen(glyph, pen := OutlinePen())
        return pen.outline()

    def shows(self, characters: str) -> bool:
        """A font of bitmaps, as for emoji, has glyphs but no outlines to print."""
        glyphs = [self.glyph(character) for character in characters]
        return all(glyphs) and any(self.outline(glyph).verbs for glyph in glyphs)


@cache
def own_font(bold: bool) -> Font:
    """DejaVu Sans has Latin, Greek, Cyrillic, Hebrew, Arabic and many signs."""
    import matplotlib

    path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' * bold}.ttf")
    return Font(path, uharfbuzz.Face(uharfbuzz.Blob.from_file_path(str(path))), bold=bold)


@lru_cache(4096)
def font_for(characters: str, bold: bool) -> Font | None:
    """The first font that shows them all. The computer's folders are searched only if DejaVu does not."""
    for font in (own_font(bold), own_font(False)):
        if font.shows(characters):
            return font
    return next((font for font in system_fonts(bold) if font.shows(characters)), None)


def font_folders() -> list[Path]:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  `Path.home` raises for an account that has none.
    windows = [
        Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"),
        Path(os.environ.get("LOCALAPPDATA", home / "AppData/Local"), "Microsoft/Windows/Fonts"),
    ]
    macos = [Path("/System/Library/Fonts"), Path("/Library/Fonts"), home / "Library/Fonts"]
    shared = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
    others = [Path(each, "fonts") for each in (*shared, os.environ.get("XDG_DATA_HOME") or home / ".local/share")]
    return {"win32": windows, "darwin": macos}.get(sys.platform, [*others, home / ".fonts"])


@cache
def system_fonts(bold: bool) -> list[Font]:
    """The best first: upright, of a preferred family, and nearest in weight."""
    ranked = []
    for path, face in _faces():
        # OpenType's OS/2 table has the weight at byte 4, the width at 6, the licence at 8 and the slant at 62.
        table = face.reference_table("OS/2").data
        weight, width, licence, style = (int.from_bytes(table[at : at + 2]) for at in (4, 6, 8, 62))
        if licence & 0xF == 0x2 or licence & 0x200:  # Its maker forbids putting its outlines into a document.
            continue
        family = next((n for n, name in enumerate(_PREFERRED) if path.name.lower().startswith(name)), len(_PREFERRED))
        misfit = abs((weight or _REGULAR_WEIGHT) - (_BOLD_WEIGHT if bold else _REGULAR_WEIGHT))
        ranked.append(((style & 1, family, misfit, width not in (0, 5)), Font(path, face, bold=bold)))
    return [font for _, font in sorted(ranked, key=lambda each: each[0])]


def _faces() -> Iterator[tuple[Path, Any]]:
    paths = {Path(root, name) for folder in font_folders() for root, _, names in os.walk(folder) for name in names}
    for path in sorted(paths):
        if path.suffix.lower() in _SUFFIXES and not path.name.lower().startswith(_PLACEHOLDERS):
            # A file that cannot be read is one font fewer. A damaged one has no faces.
            with suppress(OSError, ValueError, uharfbuzz.HarfBuzzError):
                blob = uharfbuzz.Blob.from_file_path(str(path))
                yield from ((path, uharfbuzz.Face(blob, index)) for index in range(uharfbuzz.Face(blob).count))
