"""The report of `compare`: one for each station, and one with all of them for the agency."""

from functools import partial
from pathlib import Path

from core.io.document import Bullets, Heading, Paragraph
from core.results.model import Results
from postprocess.discretion import Discretion
from postprocess.job.file import read_job
from postprocess.job.model import Job
from postprocess.output.comparison_view import Entry, comparison_figure, cut_lines, entry_name, tilt_line
from postprocess.output.folders import station_folder, write_folders
from postprocess.output.report.draft import Draft, report_files
from postprocess.output.report.drawing import PAGE_WIDTH_IN, Drawing, Part
from postprocess.output.report.header import ReportHeader, station_header, tower_header
from postprocess.output.report.summary import remarks_section
from postprocess.output.stations import station_names, station_title
from postprocess.output.wording import Wording

_STEM = "comparison"


def write_comparison(
    comparison: Entry, old: Results, new: Results, out: Path, job_file: Path | None, language: str | None
) -> None:
    """`comparison` is the data of `compare --json`."""
    job = read_job(job_file) if job_file else Job.model_construct(flight=())
    words, names = Wording(language or job.report.language), station_names(new)
    compared_hz = sorted({each["frequency_hz"] for each in (*comparison["horizontal"], *comparison["vertical"])})
    titles = {each_hz: station_title(names[each_hz], each_hz, words) for each_hz in compared_hz}
    found = {each_hz: _station_parts(comparison, each_hz, titles[each_hz], (old, new), words) for each_hz in titles}

    def draft(title: str, header: ReportHeader, parts: list[Part]) -> Draft:
        dates = words("change.dates", before=old.start_utc[:10] or "–", after=new.start_utc[:10] or "–")
        equipment = words("change.same_equipment" if comparison["same_equipment"] else "change.other_equipment")
        method = Paragraph(f"{words('change.method')} {equipment}", "muted")
        whole = [header.fields(new.site.name, dates, None, words), *parts, method, *remarks_section(header, words)]
        return Draft(title, words("change.subtitle"), [*whole, *header.closing(words)], header, comparison["simulated"])

    drafts = {}
    for each_hz, title in titles.items():
        tell = Discretion.of(new.site.name, [*station_names(old).items(), *names.items()], job, each_hz)
        folder = station_folder(names[each_hz], each_hz) if len(titles) > 1 else ""
        drafts[folder] = draft(title, station_header(job, each_hz, tell), found[each_hz])
    if len(titles) > 1:
        chapters = [part for each_hz in titles for part in (Heading(titles[each_hz]), *found[each_hz])]
        drafts[""] = draft(new.site.name, tower_header(job), chapters)
    files = dict(zip(drafts, report_files(list(drafts.values()), words, _STEM), strict=True))
    write_folders(out, files, {f"{_STEM}.pdf", f"{_STEM}.html"})


def _station_parts(
    comparison: Entry, frequency_hz: float, title: str, both: tuple[Results, Results], words: Wording
) -> list[Part]:
    cuts, beams = (
        [each for each in comparison[kind] if each["frequency_hz"] == frequency_hz]
        for kind in ("horizontal", "vertical")
    )
    changed = any(each["significant"] for each in (*cuts, *beams))
    parts: list[Part] = [
        Paragraph(
            words("change.changed" if changed else "change.same", station=title), "doubtful" if changed else "strong"
        )
    ]
    verdicts = [each.verdict for results in both for each in results.stations if each.frequency_hz == frequency_hz]
    if len(verdicts) == 2 and all(verdicts):
        parts.append(Paragraph(words("change.verdicts", before=verdicts[0], after=verdicts[1])))
    if beams:
        parts.append(Bullets([f"{entry_name(each, words)}. {tilt_line(each, words)}" for each in beams]))
    # The plot needs the dates, and a worker should not be sent every cut.
    dates = {key: comparison[key] for key in ("before_utc", "after_utc")}
    for cut in sorted(cuts, key=lambda each: each["polarisation"] != "total"):
        figure = partial(comparison_figure, dates, [cut], words, (PAGE_WIDTH_IN, 2.9))
        name = entry_name(cut, words)
        parts += [
            Paragraph(f"{name}:"),
            Bullets(cut_lines(cut, words)),
            Drawing(figure, words("change.caption", cut=name)),
        ]
    return parts
