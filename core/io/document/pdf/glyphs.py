"""Puts shaped text into a PDF.

reportlab embeds only TrueType fonts, and finds glyphs by character. So each shaped cluster becomes one glyph of a
Type 3 font, drawn from HarfBuzz's outlines, whatever kind of font they come from, and mapped back to its characters.
"""

from typing import Any

from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFName, PDFStream

from core.io.document.outline import Outline
from core.io.document.text.fonts import EM
from core.io.document.text.shaping import Cluster

_OPERATORS = str.maketrans({"M": "%d %d m ", "L": "%d %d l ", "C": "%d %d %d %d %d %d c ", "Z": "h "})
# A code is one byte. Readers take 32 for a space and some lower ones for controls.
_FIRST_CODE, _CODES = 33, 223
# Some readers guess a Type 3 font's size from the width of a glyph with a short name, so the names are longer.
_NAME = "cluster{}"


def operators(outline: Outline) -> str:
    return outline.verbs.translate(_OPERATORS) % outline.numbers


class ClusterFonts:
    """The clusters that one document uses."""

    def __init__(self) -> None:
        self._numbers: dict[Cluster, int] = {}

    def code(self, cluster: Cluster) -> tuple[str, int]:
        """Its font's name, and its code there."""
        font, place = divmod(self._numbers.setdefault(cluster, len(self._numbers)), _CODES)
        return f"Shaped{font}", _FIRST_CODE + place

    def embed(self, document: Any) -> None:
        clusters = list(self._numbers)
        for start in range(0, len(clusters), _CODES):
            name, _ = self.code(clusters[start])
            font = _font(document, name, clusters[start : start + _CODES])
            document.idToObject["BasicFonts"].dict[name] = document.Reference(font, name)


def _font(document: Any, name: str, clusters: list[Cluster]) -> Any:
    drawings, numbers = {}, [0, 0, EM, EM]
    for place, cluster in enumerate(clusters):
        outline = cluster.outline(bold=False)
        numbers += outline.numbers
        drawing = f"{operators(outline)}f" if outline.verbs else ""
        stream = f"{cluster.width} 0 {' '.join(map(str, _box(outline.numbers)))} d1 {drawing}"
        drawings[_NAME.format(place)] = document.Reference(PDFStream(content=stream))
    entries = {
        "Type": PDFName("Font"),
        "Subtype": PDFName("Type3"),
        "Name": PDFName(name),
        "FontBBox": PDFArray(_box(tuple(numbers))),
        "FontMatrix": PDFArray([1 / EM, 0, 0, 1 / EM, 0, 0]),
        "FirstChar": _FIRST_CODE,
        "LastChar": _FIRST_CODE + len(clusters) - 1,
        "Widths": PDFArray([each.width for each in clusters]),
        "Encoding": PDFDictionary({"Differences": PDFArray([_FIRST_CODE, *map(PDFName, drawings)])}),
        "CharProcs": PDFDictionary(drawings),
        "Resources": PDFDictionary({}),
        "ToUnicode": document.Reference(PDFStream(content=_characters(clusters))),
    }
    return PDFDictionary(entries)


def _box(numbers: tuple[int, ...]) -> list[int]:
    x, y = numbers[::2] or (0,), numbers[1::2] or (0,)
    return [min(x), min(y), max(x), max(y)]


def _characters(clusters: list[Cluster]) -> str:
    """The map from codes to text. Readers turn right-to-left text round letter by letter, even within a ligature."""
    pairs = [
        f"<{code:02X}> <{(each.text[::-1] if each.level % 2 else each.text).encode('utf-16-be').hex()}>\n"
        for code, each in enumerate(clusters, _FIRST_CODE)
    ]
    batches = [pairs[start : start + 100] for start in range(0, len(pairs), 100)]  # The most that a CMap allows.
    return (
        "/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n"
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n"
        "/CMapName /Adobe-Identity-UCS def\n/CMapType 2 def\n1 begincodespacerange\n<00> <FF>\nendcodespacerange\n"
        + "".join(f"{len(batch)} beginbfchar\n{''.join(batch)}endbfchar\n" for batch in batches)
        + "endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend\n"
    )
