"""The report of SM.2056 Annex 1 §9."""

from dataclasses import replace
from functools import partial

from core.io.document import Block, Document, Heading, Picture
from core.io.document.html import to_html
from core.io.document.pdf import to_pdf
from postprocess.analysis import Analysis
from postprocess.output.report.accuracy import accuracy_section
from postprocess.output.report.aperture import aperture_section
from postprocess.output.report.drawing import Drawing, Part
from postprocess.output.report.equipment import equipment_section, inputs_section, self_test_section
from postprocess.output.report.flights import flights_section
from postprocess.output.report.horizontal import horizontal_sections
from postprocess.output.report.licence import licence_section
from postprocess.output.report.propagation import propagation_section
from postprocess.output.report.sphere import sphere_section
from postprocess.output.report.summary import conclusions_section, introduction_section, summary_section
from postprocess.output.report.vertical import vertical_section
from postprocess.output.wording import Wording
from postprocess.workers import call_all

# Fewer pictures are drawn before a worker has imported matplotlib.
_LEAST_SHARED = 12


def report_document(analysis: Analysis, words: Wording) -> Document:
    """The chapters of §9.1, and then the records that let someone else check them."""
    results = analysis.results
    found: list[Part] = [
        *horizontal_sections(analysis, words),
        *vertical_section(results, words),
        *aperture_section(results, words),
        *propagation_section(results, words),
        *sphere_section(results, words),
    ]
    parts: list[Part] = [
        *summary_section(results, words),
        *conclusions_section(results, words),
        *introduction_section(results, words),
        *([Heading(words("heading.results")), *found] if found else []),
        *accuracy_section(analysis, words),
        *licence_section(results, words),
        *flights_section(analysis, words),
        *equipment_section(analysis, words),
        *self_test_section(analysis, words),
        *inputs_section(results, words),
    ]
    stamp = words("stamp") if results.simulated else ""
    drawings = sorted((each for each in parts if isinstance(each, Drawing)), key=lambda each: not each.has_samples)
    calls, kept = [partial(each.drawn, words) for each in drawings], sum(each.has_samples for each in drawings)
    pictures = dict(zip(drawings, call_all(calls, __name__, least=_LEAST_SHARED, kept=kept), strict=True))
    blocks = _numbered([pictures[each] if isinstance(each, Drawing) else each for each in parts], words)
    return Document(results.site.name, words("subtitle"), blocks, words.language, contents=True, stamp=stamp)


def report_files(analysis: Analysis, words: Wording) -> dict[str, str | bytes]:
    document = report_document(analysis, words)
    return {"report.html": to_html(document), "report.pdf": to_pdf(document)}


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
