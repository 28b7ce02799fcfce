"""The report of SM.2056 Annex 1 §9 for one station, and the overview of a tower."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core.io.document import Contents, Heading, PageBreak
from core.results.model import FINDINGS
from postprocess.analysis import Analysis
from postprocess.job.model import Job
from postprocess.output.report.accuracy import accuracy_section
from postprocess.output.report.aperture import aperture_section
from postprocess.output.report.appendix import appendix
from postprocess.output.report.draft import Draft
from postprocess.output.report.draft import report_files as report_files
from postprocess.output.report.drawing import Drawing, Part
from postprocess.output.report.equipment import equipment_section
from postprocess.output.report.flights import flights_section
from postprocess.output.report.header import ReportHeader, tower_header
from postprocess.output.report.horizontal import horizontal_sections
from postprocess.output.report.licence import licence_section
from postprocess.output.report.overview import overview_parts
from postprocess.output.report.propagation import propagation_section
from postprocess.output.report.sphere import sphere_section
from postprocess.output.report.summary import conclusions_section, first_page, introduction_section
from postprocess.output.report.track import track_drawing as track_drawing
from postprocess.output.report.vertical import vertical_section
from postprocess.output.stations import station_name
from postprocess.output.wording import Wording


def station_draft(analysis: Analysis, header: ReportHeader, track: Drawing, words: Wording) -> Draft:
    """Of an analysis with one station: the chapters of §9.1, and then the records that let someone check them."""
    # The title names the station, so its patterns need not.
    unnamed: dict[str, Any] = {
        kind: [replace(each, transmitter="") for each in getattr(analysis.results, kind)] for kind in FINDINGS
    }
    analysis = replace(analysis, results=(results := replace(analysis.results, **unnamed)))
    (station,) = results.stations
    found: list[Part] = [
        *horizontal_sections(analysis, words),
        *vertical_section(results, words),
        *aperture_section(results, words),
        *propagation_section(results, words),
        *sphere_section(results, words),
    ]
    parts: list[Part] = [
        *first_page(results, header, words),
        PageBreak(),
        Contents(words("heading.contents")),
        *conclusions_section(results, header, words),
        *introduction_section(results, words),
        *([Heading(words("heading.results")), *found] if found else []),
        *accuracy_section(analysis, words),
        *licence_section(results, words),
        *flights_section(analysis, track, words),
        *equipment_section(analysis, words),
        *appendix(analysis, words),
    ]
    return Draft(station_name(station, words), words("subtitle"), parts, header, results.simulated)


def overview_draft(analysis: Analysis, job: Job, folders: Mapping[float, str], track: Drawing, words: Wording) -> Draft:
    """`folders` gives where each station's own report is, by frequency."""
    results, header = analysis.results, tower_header(job)
    parts = overview_parts(results, header, folders, track, words)
    return Draft(results.site.name, words("header.overview"), parts, header, results.simulated)
