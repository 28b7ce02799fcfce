"""Names in any script: their order, their glyphs, their lines and the fonts that they are found in."""

import io

import pypdf
import pytest
from fontTools.ttLib import TTCollection

from core.io.document import Bullets, Contents, Document, Fields, Grid, Heading, Paragraph, Picture, unshowable
from core.io.document.html import to_html
from core.io.document.pdf import to_pdf
from core.io.document.text import fonts
from core.io.document.text.shaping import REPLACEMENT, left_to_right, shaped
from core.io.document.text.wrapping import wrapped
from core.io.plot_style import styled
from core.io.plotting import new_figure

PEARL, CAIRO = "东方明珠", "برج القاهرة"
# Here a capital stands for a Hebrew letter, so that an editor shows the cases in the order in which they are stored.
HEBREW, LATIN = str.maketrans("ABCDE", "אבגדה"), str.maketrans("אבגדה", "ABCDE")


def first_page(document):
    return pypdf.PdfReader(io.BytesIO(to_pdf(document))).pages[0]


def side_of(character, bold=False):
    return max(shaped(character, bold)[0].outline(bold).numbers)


@pytest.mark.parametrize(
    ("stored", "seen"),
    [
        ("ABC DE", "ED CBA"),
        ("ABC 98.5", "98.5 CBA"),
        ("ABC, 98.5 mhz: 3 db", "CBA, 98.5 mhz: 3 db"),
        ("4.2 ABC", "4.2 CBA"),
        ("at AB 12 CD, 5 km", "at DC 12 BA, 5 km"),
        ("at AB (CD) 5", "at )DC( BA 5"),
        ("at (AB) 5", "at (BA) 5"),
        ("ABC fm 1 DE.", ".ED fm 1 CBA"),
        ("\u2068AB 1\u2069, \u2068CD fm\u2069: 3", "1 BA, fm DC: 3"),
        ("x\u202ey, 12 z", "xy, 12 z"),
    ],
)
def test_right_to_left_text_leaves_its_surroundings_in_order(stored, seen):
    clusters = left_to_right(shaped(stored.translate(HEBREW)))
    assert "".join(each.text for each in clusters).translate(LATIN) == seen


def test_brackets_are_mirrored_and_arabic_is_joined():
    font = fonts.own_font(False)
    assert shaped("A(B)".translate(HEBREW))[1].glyphs[0][0] == font.glyph(")")
    # The initial, medial and final forms of beh.
    assert [each.glyphs[0][0] for each in shaped("ببب")] == [font.glyph(each) for each in "\ufe91\ufe92\ufe90"]


def test_a_long_right_to_left_passage_starts_on_the_first_line():
    lines = wrapped("AAA BBB CCC DDD".translate(HEBREW), 10, False, 50)
    assert ["".join(each.text for each in line.clusters).translate(LATIN) for line in lines] == ["BBB AAA", "DDD CCC"]


def test_html_isolates_right_to_left_text():
    html = to_html(Document("", "", [Paragraph(f"<{CAIRO}, 98.5 MHz\u202e")]))
    assert f'<p>&lt;<bdi dir="rtl">{CAIRO}</bdi>, 98.5 MHz</p>' in html


def test_no_folder_is_searched_for_what_dejavu_has(monkeypatch):
    monkeypatch.setattr(fonts, "font_folders", lambda: pytest.fail("searched"))
    document = Document(f"Ñandú Ωμέγα Москва {CAIRO} שלום", "1\u202f000\u2002µV\u200b e\u0301\t\x00", [])
    assert CAIRO in first_page(document).extract_text()
    assert unshowable(document) == ""


@pytest.mark.parametrize("name", ["plain.ttf", "cff.OTF", "collection.ttc"])
def test_a_name_is_set_in_the_computers_font_and_can_be_searched_for(name, font_folder, make_font, caplog):
    font = make_font(PEARL, cff=name != "plain.ttf")
    if name.endswith("ttc"):
        collection = TTCollection()
        collection.fonts, font = [make_font("x"), font], collection
    (font_folder / "deeper").mkdir()
    font.save(font_folder / "deeper" / name)
    with styled():
        (figure := new_figure(2, 1)).suptitle(PEARL)
    blocks = [Heading(PEARL), Paragraph(PEARL), Grid([PEARL], [[PEARL]], "l"), Picture.of(figure, PEARL)]
    reader = pypdf.PdfReader(io.BytesIO(to_pdf(Document(PEARL, "", blocks))))
    assert reader.pages[0].extract_text().count(PEARL) == 8
    assert reader.outline[0].title == reader.metadata.title == PEARL
    drawings = reader.pages[0]["/Resources"]["/Font"]["/Shaped0"]["/CharProcs"]
    assert {b"700 700 l" in each.get_object().get_data() for each in drawings.values()} == {True}
    assert not caplog.records


def test_more_characters_than_one_pdf_font_holds(font_folder, make_font):
    many = "".join(map(chr, range(0x4E00, 0x4E00 + 300)))
    make_font(many).save(font_folder / "many.ttf")
    assert many in "".join(first_page(Document("", "", [Paragraph(many)])).extract_text().split())


def test_a_fonts_own_rules_place_a_thai_mark(font_folder, make_font):
    rules = """languagesystem thai dflt; markClass u0E35 <anchor 0 0> @above;
        feature mark { pos base u0E17 <anchor 100 750> mark @above; } mark;"""
    make_font("ที", features=rules).save(font_folder / "thai.ttf")
    (cluster,) = shaped("ที")
    assert (cluster.width, [glyph[1:] for glyph in cluster.glyphs]) == (1000, [(0, 0), (100, 750)])


def test_unusable_fonts_are_passed_over_and_the_weight_is_matched(font_folder, make_font):
    (font_folder / "a-damaged.ttf").write_bytes(b"\0\1\0\0" + b"\xff" * 50)
    (font_folder / "a-empty.otf").touch()
    make_font("东", side=0).save(font_folder / "b-bitmaps.ttf")
    make_font("东", side=100, fsType=2).save(font_folder / "c-restricted.ttf")
    make_font("东", side=200).save(font_folder / "LastResort.ttf")
    make_font("东", side=900, usWeightClass=700).save(font_folder / "d-bold.ttf")
    make_font("东", side=600, usWeightClass=400).save(font_folder / "e-regular.ttf")
    assert (side_of("东"), side_of("东", bold=True)) == (600, 900)


@pytest.mark.parametrize(
    ("text", "lines"),
    [("东方明珠。东方", ["东方明", "珠。东方"]), ("กขเคงจ", ["กข", "เคงจ"]), ("กขคงจ", ["กขคง", "จ"])],
)
def test_scripts_without_spaces_wrap(text, lines, font_folder, make_font):
    make_font(text).save(font_folder / "font.ttf")
    assert ["".join(each.text for each in line.clusters) for line in wrapped(text, 10, False, 41)] == lines


def test_where_no_font_serves_there_is_one_warning_and_a_replacement(caplog):
    with styled():
        (figure := new_figure(2, 1)).suptitle("八")
    blocks = [Contents("二"), Heading("三"), Bullets(["四"]), Grid(["五"], [["六"]], "l"), Fields([("七", PEARL)])]
    document = Document(PEARL, "一", [*blocks, Picture.of(figure, "九")], footer="ที")
    assert sorted(unshowable(document)) == sorted(f"{PEARL}一二三四五六七八九ที")
    assert PEARL in first_page(document).extract_text()
    (warning,) = caplog.messages
    assert "东 (U+4E1C)" in warning and "and 3 more" in warning and "fonts-noto-cjk" in warning
    assert shaped("东")[0].outline(False) == shaped(REPLACEMENT)[0].outline(False)
    assert shaped("东")[0].outline(False).verbs
