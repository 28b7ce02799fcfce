"""The report's sections that let someone else check it: flights, equipment and inputs."""

import datetime

import numpy as np
from matplotlib.figure import Figure

from core.chain import ReceiveChain
from core.document import Block, Grid, Heading, Paragraph, Picture
from core.plotting import FAINT, INK, SERIES, new_figure
from postprocess.analysis import Analysis
from postprocess.results import Results, RunSummary
from postprocess.sortie import Sortie
from postprocess.wording import Wording

_KINDS = ("circle", "vertical", "propagation", "other")
_MOST_TRACK_POINTS = 20_000


def flights_section(analysis: Analysis, words: Wording) -> list[Block]:
    results = analysis.results
    header = words.labels("run", "kind", "start", "duration", "radius", "elevation", "direction", "used")
    blocks: list[Block] = [
        Heading(words("heading.flights")),
        Picture.of(_track_figure(analysis.sorties, words), words("text.track")),
        Grid(header, [_run_row(run, words) for run in results.runs], "rllrrrlr"),
    ]
    if excluded := results.samples["excluded"]:
        rows = [[words(f"flag.{reason}"), words.number(count, ",")] for reason, count in excluded.items()]
        blocks.append(Grid(words.labels("reason", "count"), rows, "lr"))
    if results.clock_offset_s:
        blocks.append(Paragraph(words("text.clock", offset_s=results.clock_offset_s)))
    return blocks


def _run_row(run: RunSummary, words: Wording) -> list[str]:
    start, end = map(datetime.datetime.fromisoformat, (run.start_utc, run.end_utc))
    turn = words("detail.clockwise" if run.sweep_deg > 0 else "detail.counterclockwise", turn_deg=abs(run.sweep_deg))
    return [
        str(run.run),
        words(f"kind.{run.kind}"),
        f"{start:%Y-%m-%d %H:%M:%S}",
        words.number((end - start).total_seconds(), ".0f"),
        words.number(run.radius_m, ",.0f") if run.kind in ("circle", "vertical") else "–",
        f"{words.number(run.elevation_deg, '+.1f')}°" if run.kind in ("circle", "propagation") else "–",
        {"circle": turn, "other": "–"}.get(run.kind, f"{words.number(run.azimuth_deg, '.0f')}°"),
        f"{words.number(run.samples_used, ',')} / {words.number(run.samples, ',')}",
    ]


def _track_figure(sorties: list[Sortie], words: Wording) -> Figure:
    figure = new_figure(5.6, 3.6)
    axes = figure.add_subplot()
    for sortie in sorties:
        track = sortie.track
        every = len(track.fixes) // _MOST_TRACK_POINTS + 1
        time_s, local_m = track.fixes.time_s[::every], track.local_m[::every].copy()
        local_m[np.diff(time_s, prepend=time_s[0]) > every * track.longest_step_s] = np.nan
        axes.plot(*local_m[:, :2].T, color=FAINT, linewidth=0.7, label=words("kind.transit"))
        for leg in sortie.legs:
            east_m, north_m, _ = local_m[(time_s >= leg.start_s) & (time_s <= leg.end_s)].T
            style = {"marker": "o", "markersize": 4} if leg.kind == "vertical" else {}
            colour = SERIES[_KINDS.index(leg.kind)]
            axes.plot(east_m, north_m, color=colour, linewidth=1, label=words(f"kind.{leg.kind}"), **style)  # type: ignore[arg-type]
    axes.plot(0, 0, "^", color=INK, label=words("label.tower").lower())
    axes.set(xlabel=words("label.east"), ylabel=words("label.north"))
    axes.set_aspect("equal", "datalim")
    handles, labels = axes.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    figure.legend(once.values(), once.keys(), loc="outside right center")
    return figure


def equipment_section(analysis: Analysis, words: Wording) -> list[Block]:
    rows = [tuple(row) for sortie in analysis.sorties for row in _equipment_rows(sortie, analysis.results, words)]
    grid = Grid(words.labels("item", "detail"), [list(row) for row in dict.fromkeys(rows)], "ll")
    return [Heading(words("heading.equipment")), grid]


def _equipment_rows(sortie: Sortie, results: Results, words: Wording) -> list[list[str]]:
    def calibration(date: datetime.date | None) -> str:
        return words("detail.calibrated", date=str(date)) if date else words("detail.no_calibration_date")

    site, system, chain = sortie.setup.site.antenna, sortie.setup.system, ReceiveChain.of(sortie.setup)
    height = [words(f"detail.{site.height_reference}", height_m=site.height_m)]
    if site.ground_height_m is not None:
        height.append(words("detail.above_ground", height_m=site.height_m - site.ground_height_m))
    gains = [
        words("detail.gain", gain_dbi=float(chain.gain_dbi(each_hz)), frequency_mhz=each_hz / 1e6)
        for each_hz in results.frequencies_hz
        if chain.calibrated
    ]
    details = [
        ("phase_centre", [words("detail.position", latitude_deg=site.latitude_deg, longitude_deg=site.longitude_deg)]),
        ("height", height),
        ("system", [system.name]),
        ("antenna", [system.antenna.name, *gains, calibration(system.antenna.calibration_date)]),
        ("receiver", [system.receiver.name, calibration(system.receiver.calibration_date)]),
        ("gnss", [system.gnss.name]),
        *(("instrument", [event.text]) for event in sortie.flight.events if event.kind == "instrument"),
    ]
    return [[words(f"label.{key}"), "; ".join(filter(None, parts))] for key, parts in details if any(parts)]


def inputs_section(results: Results, words: Wording) -> list[Block]:
    rows = [[each["name"], each["sha256"]] for each in results.inputs]
    return [
        Heading(words("heading.inputs")),
        Paragraph(words("text.software", software=results.software)),
        Grid(words.labels("file", "digest"), rows, "ll"),
    ]
