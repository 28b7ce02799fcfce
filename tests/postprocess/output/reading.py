"""A report as text and figures, without laying it out."""

import pypdf

from core.io.document import Bullets, Contents, Fields, Grid, PageBreak
from postprocess.job.model import Header
from postprocess.output.report import station_draft, track_drawing
from postprocess.output.report.drawing import Drawing, localise_numbers
from postprocess.output.report.header import ReportHeader
from postprocess.output.wording import Wording


def station_parts(analysis, language="en"):
    words = Wording(language)
    return station_draft(analysis, ReportHeader(Header()), track_drawing(analysis.flights, words), words).parts


def text_of(parts):
    lines = []
    for each in parts:
        if isinstance(each, Grid):
            lines += [" | ".join(row) for row in [each.header, *each.rows]]
        elif isinstance(each, Fields):
            lines += [" | ".join(pair) for pair in each.items]
        elif isinstance(each, Bullets):
            lines += each.items
        elif not isinstance(each, Contents | PageBreak):
            lines.append(each.caption if isinstance(each, Drawing) else each.text)
    return "\n".join(lines)


def figures_of(parts, language="en"):
    for each in (each for each in parts if isinstance(each, Drawing)):
        localise_numbers(figure := each.figure(), Wording(language))
        yield figure


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]
