"""A document as plain blocks, which `html` and `pdf` lay out. All text is plain text, never markup."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from core.io.document.logo import checked_logo as checked_logo

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from core.io.document.plot.scene import Scene

Tone = Literal["good", "bad", "doubtful", "muted", "strong"]
TONE_COLOURS: dict[Tone, tuple[str, str]] = {
    "good": ("#14532d", "#e3f4e8"),
    "bad": ("#991b1b", "#fde7e7"),
    "doubtful": ("#7c4a03", "#fdf3d8"),
    "muted": ("#5b6573", "#ffffff"),
    "strong": ("#111827", "#eef1f5"),
}
"""Text and background."""


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone | None = None
    """`muted` is small print; the others make a banner."""


@dataclass(frozen=True)
class Bullets:
    items: list[str]


@dataclass(frozen=True)
class Grid:
    header: list[str]
    rows: list[list[str]]
    align: str
    """A letter for each column: `l` left, `r` right."""
    tones: dict[int, Tone] = field(default_factory=dict)
    """By row."""


@dataclass(frozen=True)
class Picture:
    """A plot, which stays lines and text in both formats."""

    scene: "Scene"
    width_in: float
    height_in: float
    caption: str

    @classmethod
    def of(cls, figure: "Figure", caption: str) -> "Picture":
        from core.io.document.plot.recording import scene_of

        return cls(scene_of(figure), figure.get_figwidth(), figure.get_figheight(), caption)

    @property
    def png(self) -> bytes:
        """For a file of its own."""
        from core.io.document.plot.png import to_png

        return to_png(self.scene)


@dataclass(frozen=True)
class Fields:
    """Labels and their values, two to a row where they are short. An empty value is a line to sign on."""

    items: list[tuple[str, str]]

    def rows(self, fits_half: Callable[[str], bool]) -> list[list[tuple[str, str]]]:
        """In their own order. A value that is long, or has several lines, has its row to itself."""
        rows: list[list[tuple[str, str]]] = []
        has_room = False
        for label, value in self.items:
            short = len(value.strip().splitlines()) <= 1 and fits_half(value)
            if not (short and has_room):
                rows.append([])
            rows[-1].append((label, value))
            has_room = short and len(rows[-1]) == 1
        return rows


@dataclass(frozen=True)
class Contents:
    """Links to the level-1 headings that follow it, with their pages in the PDF."""

    title: str


@dataclass(frozen=True)
class PageBreak:
    """What follows starts a page."""


Block = Heading | Paragraph | Bullets | Grid | Picture | Fields | Contents | PageBreak


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: list[Block]
    language: str = "en"
    stamp: str = ""
    """A short warning for the head of every page."""
    logo: bytes | None = None
    """From `checked_logo`. It stands beside the title."""
    footer: str = ""
    """For the foot of the PDF's pages, in place of the title."""
    author: str = ""
    """For the file's properties."""
    covered: bool = False
    """Whether all before the first `PageBreak` is one page of the PDF, shrunk if need be."""

    def chapters(self, start: int) -> list[tuple[int, str]]:
        """The place and text of each level-1 heading, from the block at `start` on."""
        blocks = enumerate(self.blocks[start:], start)
        return [(place, block.text) for place, block in blocks if isinstance(block, Heading) and block.level == 1]


def unshowable(document: Document) -> str:
    """The document's characters that no font of this computer has, each once."""
    from core.io.document.text.coverage import missing_characters

    return missing_characters(document)
