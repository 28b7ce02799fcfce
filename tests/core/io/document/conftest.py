import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen

from core.io.document.text import fonts, shaping


def _forget_fonts():
    for cached in (fonts.system_fonts, fonts.font_for, shaping.shaped):
        cached.cache_clear()


@pytest.fixture(autouse=True)
def font_folder(tmp_path, monkeypatch):
    """The computer's only folder of fonts, at first empty."""
    monkeypatch.setattr(fonts, "font_folders", lambda: [tmp_path])
    _forget_fonts()
    yield tmp_path
    _forget_fonts()


@pytest.fixture
def make_font():
    """A font in which each character is a square."""

    def make(characters, *, side=700, cff=False, features="", **os2):
        names = {ord(each): f"u{ord(each):04X}" for each in characters}
        order, glyphs = [".notdef", *names.values()], {}
        for name in order:
            pen = T2CharStringPen(1000, None) if cff else TTGlyphPen(None)
            if side:
                pen.moveTo((0, 0))
                for corner in ((0, side), (side, side), (side, 0)):
                    pen.lineTo(corner)
                pen.closePath()
            glyphs[name] = pen.getCharString() if cff else pen.glyph()
        builder = FontBuilder(1000, isTTF=not cff)
        builder.setupGlyphOrder(order)
        builder.setupCharacterMap(names)
        builder.setupCFF("Squares", {}, glyphs, {}) if cff else builder.setupGlyf(glyphs)
        builder.setupHorizontalMetrics(dict.fromkeys(order, (1000, 0)))
        builder.setupHorizontalHeader(ascent=800, descent=-200)
        builder.setupOS2(**{"fsType": 0, **os2})
        builder.setupPost()
        if features:
            builder.addOpenTypeFeatures(features)
        return builder.font

    return make
