"""The blocks of a document, as the PDF and the HTML lay them out."""

import io
import re

import pypdf
import pytest
from PIL import Image

from core.errors import InputError
from core.io.document import Bullets, Contents, Document, Fields, Grid, Heading, PageBreak, Paragraph, checked_logo
from core.io.document.html import to_html
from core.io.document.pdf import to_pdf
from core.io.files import InputFile

WORDS = [f"w{number}" for number in range(1800)]
LONG = " ".join(WORDS)


def read(blocks, title="Title", **more):
    return pypdf.PdfReader(io.BytesIO(to_pdf(Document(title, "", blocks, **more))))


def picture_file(kind, size=(40, 20), mode="RGB", colour=0, **options):
    Image.new(mode, size, colour).save(data := io.BytesIO(), kind, **options)
    return InputFile("logo", data.getvalue())


def test_the_contents_lead_to_the_chapters_that_follow():
    blocks = [Heading("Before"), Contents("Contents"), Heading("First"), Heading("Section", 2), Paragraph("Text")]
    blocks += [PageBreak(), PageBreak(), Heading("Second"), PageBreak(), Heading("Third"), PageBreak()]
    reader = read(blocks)
    assert len(reader.pages) == 3
    assert "Contents First 1 Second 2 Third 3 First" in " ".join(reader.pages[0].extract_text().split())
    links = [each.get_object()["/Dest"][0] for each in reader.pages[0]["/Annots"]]
    assert [reader.get_page_number(each.get_object()) for each in links] == [0, 1, 2]
    html = to_html(Document("", "", blocks))
    entries = re.findall(r'<a href="#(\w+)">(\w+)', html)
    assert [text for _, text in entries] == ["First", "Second", "Third"]
    assert all(f'<h2 id="{key}">{text}<' in html for key, text in entries)


def test_short_fields_share_a_row():
    fields = Fields([("a", "1"), ("b", "2"), ("c", "3"), ("d", "long " * 15), ("e", "5\n6"), ("f", "7"), ("g", "")])
    lines = [line.strip() for line in read([fields]).pages[0].extract_text().splitlines()]
    assert lines[-6:] == ["a 1 b 2", "c 3", "d" + " long" * 15, "e 5", "6", "f 7 g"]
    html = to_html(Document("", "", [fields]))
    assert re.findall(r'<dt class="first">(\w)', html) == list("acdef")
    assert '<dt>g</dt><dd class="sign">' in html


@pytest.mark.parametrize(
    "block",
    [Grid(["Head", ""], [["x", LONG], ["y", "z"]], "ll"), Fields([("x", LONG)]), Paragraph(LONG, "bad"), Heading(LONG)],
    ids=lambda block: type(block).__name__,
)
def test_text_longer_than_a_page_is_all_there(block):
    pages = [page.extract_text() for page in read([block]).pages]
    assert len(pages) > 1 and re.findall(r"w\d+", " ".join(pages)) == WORDS
    assert not isinstance(block, Grid) or all("Head" in page for page in pages)


def test_line_ends_are_kept():
    blocks = [Paragraph("a\r\nb"), Bullets(["c\nd"]), Grid(["h"], [["e\nf"]], "l")]
    assert re.search(r"a\nb\n.*c\nd\nh\ne\nf", read(blocks).pages[0].extract_text())
    assert re.findall(r"\w<br>\w", to_html(Document("", "", blocks))) == ["a<br>b", "c<br>d", "e<br>f"]


def test_empty_blocks_and_a_name_that_is_not_unicode():
    blocks = [Contents("None"), Heading("", 2), Fields([]), Bullets([]), Grid(["h"], [], "l"), Paragraph("a\udcffb")]
    assert "a\ufffdb" in read(blocks, "\udcff").pages[0].extract_text()
    assert "a\ufffdb".encode() in to_html(Document("", "", blocks)).encode()


def test_footer_author_and_logo():
    logo = checked_logo(picture_file("jpeg"))
    reader = read([PageBreak(), Paragraph("x")], footer="Report 7 " * 40, author="Laboratório", logo=logo)
    second = reader.pages[1].extract_text()
    assert re.search(r"Report 7.*…\s+2\s+/ 2", second) and "Title" not in second
    assert reader.metadata.author == "Laboratório"
    assert [len(page.images) for page in reader.pages] == [1, 0]
    assert '<img alt="" src="data:image/png;base64,' in to_html(Document("", "", [], logo=logo))


def test_a_logo_is_made_small_and_upright_and_keeps_its_shades():
    turned = Image.Exif()
    turned[0x0112] = 6
    logo = Image.open(io.BytesIO(checked_logo(picture_file("jpeg", (2400, 600), "CMYK", exif=turned))))
    assert logo.size == (150, 600) and not logo.getexif()
    grey = Image.open(io.BytesIO(checked_logo(picture_file("png", mode="I;16", colour=100 * 257))))
    assert grey.getpixel((0, 0)) == (100, 100, 100, 255)


@pytest.mark.parametrize("data", [b"", b"<svg/>", picture_file("gif").data, picture_file("png").data[:45]])
def test_other_files_are_no_logo(data):
    with pytest.raises(InputError, match=r"^mark\.png: .*PNG or JPEG"):
        checked_logo(InputFile("mark.png", data))
