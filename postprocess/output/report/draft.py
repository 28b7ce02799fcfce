"""Reports whose pictures are still to be drawn, and how they become files on all cores."""

from dataclasses import dataclass, replace
from functools import partial

from core.errors import unlogged
from core.io.document import Block, Document, Heading, PageBreak, Picture
from core.io.document.html import to_html
from core.io.document.pdf import to_pdf
from core.io.document.text.coverage import warn_of_missing
from postprocess.output.report.drawing import Drawing, Part
from postprocess.output.report.header import ReportHeader
from postprocess.output.wording import Wording
from postprocess.workers import call_all

# Fewer pictures are drawn before a worker has imported matplotlib.
_LEAST_SHARED = 12
_WORKERS_MODULE = "postprocess.output.report"


@dataclass(frozen=True)
class Draft:
    title: str
    subtitle: str
    parts: list[Part]
    header: ReportHeader
    simulated: bool


def documents(drafts: list[Draft], words: Wording) -> list[Document]:
    """A drawing that several share is drawn once."""
    once = dict.fromkeys(each for draft in drafts for each in draft.parts if isinstance(each, Drawing))
    drawings = sorted(once, key=lambda each: not each.has_samples)
    calls, kept = [partial(each.drawn, words) for each in drawings], sum(each.has_samples for each in drawings)
    pictures = dict(zip(drawings, call_all(calls, _WORKERS_MODULE, least=_LEAST_SHARED, kept=kept), strict=True))
    return [
        Document(
            draft.title,
            draft.subtitle,
            _numbered([pictures[each] if isinstance(each, Drawing) else each for each in draft.parts], words),
            words.language,
            stamp=words("stamp") if draft.simulated else "",
            logo=draft.header.logo,
            footer=draft.header.footer(draft.title, words),
            covered=any(isinstance(each, PageBreak) for each in draft.parts),
            author=draft.header.stated.laboratory,
        )
        for draft in drafts
    ]


def report_files(drafts: list[Draft], words: Wording, stem: str = "report") -> list[dict[str, str | bytes]]:
    made = documents(drafts, words)
    for each in made:
        warn_of_missing(each)
    pdfs = call_all([partial(_quiet_pdf, each) for each in made], _WORKERS_MODULE)
    return [{f"{stem}.html": to_html(each), f"{stem}.pdf": pdf} for each, pdf in zip(made, pdfs, strict=True)]


def _quiet_pdf(document: Document) -> bytes:
    """A worker's warning would not reach the caller's log."""
    with unlogged():
        return to_pdf(document)


def _numbered(blocks: list[Block], words: Wording) -> list[Block]:
    """So that a reply can cite a section or a figure."""
    chapter = section = figure = 0
    numbered = []
    for block in blocks:
        if isinstance(block, Heading):
            chapter, section = (chapter + 1, 0) if block.level == 1 else (chapter, section + 1)
            block = replace(block, text=f"{chapter}{f'.{section}' if section else ''}\u2002{block.text}")
        elif isinstance(block, Picture):
            figure += 1
            block = replace(block, caption=words("caption.numbered", number=figure, caption=block.caption))
        numbered.append(block)
    return numbered
