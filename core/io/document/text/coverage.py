"""The characters of a document that no font has, and the warning about them."""

import logging
import unicodedata
from collections.abc import Iterator

from core.errors import quoted
from core.io.document import Bullets, Contents, Document, Fields, Grid, Heading, Paragraph, Picture
from core.io.document.plot.scene import Label
from core.io.document.text.shaping import REPLACEMENT, shaped

_MOST_NAMED = 12


def missing_characters(document: Document) -> str:
    lines = (line for text in _texts(document) if not text.isascii() for line in text.splitlines())
    return "".join(dict.fromkeys(each.text for line in lines for each in shaped(line, False) if each.missing))


def warn_of_missing(document: Document) -> None:
    if missing := missing_characters(document):
        # With their numbers, since the terminal is likely to lack the font too.
        named = ", ".join(_named(each) for each in missing[:_MOST_NAMED])
        more = f" and {len(missing) - _MOST_NAMED} more" if len(missing) > _MOST_NAMED else ""
        logging.getLogger("aerolobe").warning(
            f"The PDF of %s shows {REPLACEMENT} for %s%s: no font on this computer has them. Install one that does,"
            " such as Noto Sans for that script (Debian and Ubuntu: fonts-noto-core and fonts-noto-cjk; Windows: the"
            " language's supplemental fonts), and start Aerolobe again. The HTML keeps the characters.",
            quoted(document.title),
            named,
            more,
        )


def _named(character: str) -> str:
    number = f"U+{ord(character):04X}"
    return number if unicodedata.category(character)[0] == "C" else f"{character} ({number})"


def _texts(document: Document) -> Iterator[str]:
    yield from (document.title, document.subtitle, document.stamp, document.footer)
    for block in document.blocks:
        match block:
            case Heading() | Paragraph():
                yield block.text
            case Bullets():
                yield from block.items
            case Grid():
                yield from (cell for row in (block.header, *block.rows) for cell in row)
            case Fields():
                yield from (text for item in block.items for text in item)
            case Contents():
                yield block.title
            case Picture():
                yield from (mark.text for mark in block.scene.marks if isinstance(mark, Label))
                yield block.caption
