"""The report of SM.2056 Annex 1 §9."""

from core.document import Document
from core.document.html import to_html
from core.document.pdf import to_pdf
from postprocess.analysis import Analysis
from postprocess.report.horizontal import horizontal_section
from postprocess.report.records import equipment_section, flights_section, inputs_section
from postprocess.report.summary import summary_section
from postprocess.wording import Wording


def report_files(analysis: Analysis, words: Wording) -> dict[str, str | bytes]:
    results = analysis.results
    blocks = summary_section(results, words)
    for pattern in results.horizontal:
        blocks += horizontal_section(pattern, results, words)
    blocks += flights_section(analysis, words) + equipment_section(analysis, words) + inputs_section(results, words)
    document = Document(results.site["name"], words("subtitle"), blocks, words.language)
    return {"report.html": to_html(document), "report.pdf": to_pdf(document)}
