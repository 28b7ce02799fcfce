"""Plots of the ground methods, laid out as BS.1195 Part 2 §2.6 and §3.4 ask."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from core.errors import InputError
from core.io.plot_style import EXPECTED, FAINT, INK, LIMIT, MEASURED, SERIES, styled
from core.io.plotting import compass_axes, new_figure
from monitoring.ground.measurement import GroundCut, GroundMeasurement, with_gaps

if TYPE_CHECKING:
    from monitoring.ground.gating import Gated, GatedCut
    from monitoring.ground.sounding import HeightScan

MOST_SCANS = 120


@styled()
def scans_figure(scans: Sequence["HeightScan"]) -> Figure:
    if len(scans) > MOST_SCANS:
        raise InputError(f"one plot holds {MOST_SCANS} scans, not {len(scans)}. Split the table.")
    columns = min(len(scans), 4)
    rows = math.ceil(len(scans) / columns)
    figure = new_figure(max(2.7 * columns, 5.4), 4.2 if rows == 1 else 2.5 * rows)
    for place, scan in enumerate(scans, start=1):
        axes, point = figure.add_subplot(rows, columns, place), scan.point
        axes.plot(scan.field_dbuv_m, scan.height_m, ".", color=MEASURED, markersize=3.5, label="Measured")
        if scan.fit:
            model_db = np.maximum(scan.fit.model_db, scan.field_dbuv_m.min() - 3)
            axes.plot(model_db, scan.height_m, color=INK, linewidth=0.8, label="Two rays")
        if scan.fit and point.status == "accepted":
            direct_db, half_db = scan.fit.direct_db, scan.fit.expanded_db
            axes.axvline(direct_db, color=EXPECTED, label="Direct ray")
            axes.axvspan(direct_db - half_db, direct_db + half_db, color=EXPECTED, alpha=0.15)
            axes.set_title(f"{point.name[:20]}: ERP {point.erp_dbw:.1f} ± {point.u95_db:.1f} dBW", fontsize=8.5)
        else:
            axes.set_title(f"{point.name[:20]}: {point.status}", color=LIMIT, fontsize=8.5)
    figure.supxlabel("Field strength (dBµV/m)", fontsize=9)
    figure.supylabel("Height on the mast (m)", fontsize=9)
    handles = max((axes.get_legend_handles_labels() for axes in figure.axes), key=lambda found: len(found[0]))
    figure.legend(*handles, loc="outside upper center", ncols=3)
    return figure


@styled()
def measurement_figure(measurement: GroundMeasurement) -> Figure:
    """The horizontal pattern in polar form and the vertical ones in Cartesian. Too few points are drawn as points."""
    panels = max(bool(measurement.horizontal) + bool(measurement.verticals), 1)
    figure = new_figure(5.4 * panels, 5.2)
    if measurement.horizontal:
        _horizontal(
            compass_axes(figure, measurement.max_erp_dbw + 2, 100 + 10 * panels + 1),
            measurement,
            measurement.horizontal,
        )
    if measurement.verticals:
        _verticals(figure.add_subplot(1, panels, panels), measurement)
    if not figure.axes:
        axes = figure.add_subplot(xlabel="Azimuth (°)", ylabel="ERP (dBW)", title="Not enough points for a pattern")
        values = np.array([(each.azimuth_deg, each.erp_dbw, each.u95_db) for each in measurement.points]).T
        axes.errorbar(values[0], values[1], values[2], fmt="o", color=MEASURED, capsize=2)
    return figure


def _horizontal(axes: Any, measurement: GroundMeasurement, cut: GroundCut) -> None:
    floor_dbw = axes.get_ylim()[0]
    azimuth_deg, erp_dbw = with_gaps(cut.angle_deg, np.maximum(cut.erp_dbw, floor_dbw))
    line_deg = np.linspace(0, 360, 721)
    axes.plot(np.radians(line_deg), np.interp(line_deg, azimuth_deg, erp_dbw, period=360), color=MEASURED, lw=0.8)
    shown_dbw = np.maximum(cut.erp_dbw, floor_dbw + cut.u95_db)
    axes.errorbar(np.radians(cut.angle_deg), shown_dbw, cut.u95_db, fmt="o", ms=3, color=MEASURED, label="Measured")
    if (expected := measurement.expected) and expected.horizontal:
        level_db = expected.horizontal.at(line_deg) - expected.horizontal.peak_db
        shape_dbw = np.maximum(level_db + measurement.max_erp_dbw, floor_dbw)
        axes.plot(np.radians(line_deg), shape_dbw, "--", color=EXPECTED, label="Expected shape")
    if lost := [point.azimuth_deg for point in measurement.points if point.status != "accepted"]:
        axes.plot(np.radians(lost), np.full(len(lost), axes.get_ylim()[1] - 1), "x", color=LIMIT, label="No result")
    axes.set_title("Horizontal pattern: ERP (dBW), with 95 % intervals")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.06), ncols=3)


def _verticals(axes: Any, measurement: GroundMeasurement) -> None:
    shown = sorted(measurement.verticals, key=lambda cut: -len(cut.angle_deg))[: len(SERIES)]
    for cut, colour in zip(shown, SERIES, strict=False):
        axes.plot(cut.angle_deg, cut.erp_dbw, ".-", color=colour, label=f"Azimuth {cut.azimuth_deg:.0f}°")
        axes.fill_between(cut.angle_deg, cut.erp_dbw - cut.u95_db, cut.erp_dbw + cut.u95_db, color=colour, alpha=0.15)
        if measurement.expected and measurement.expected.verticals:
            line_deg = np.linspace(cut.angle_deg[0], cut.angle_deg[-1], 400)
            level_db = measurement.expected.level_db(cut.azimuth_deg or 0.0, line_deg)
            shape_dbw = np.maximum(level_db - level_db.max(), -40) + cut.erp_dbw.max()
            axes.plot(line_deg, shape_dbw, "--", color=colour, lw=0.8, label="Expected shape" * (cut is shown[0]))
    axes.set(xlabel="Elevation (°)", ylabel="ERP (dBW)", title="Vertical pattern, with 95 % intervals")
    axes.legend()


@styled()
def gated_figure(gated: "Gated") -> Figure:
    figure = new_figure(11, 2.4 + 3.3 * len(gated.cuts))
    parts: Any = figure.subfigures(1 + len(gated.cuts), 1, height_ratios=[2.4, *[3.3] * len(gated.cuts)])
    top, *rows = parts
    axes = top.add_subplot(xlabel="Delay (ns)", ylabel="dB", ylim=(-70, 5), xlim=gated.time_ns[[0, -1]])
    axes.plot(gated.time_ns, gated.response_db, color=MEASURED, label="Response, all angles")
    axes.plot(gated.time_ns, gated.gate_db, color=EXPECTED, linewidth=0.8, label="Gate")
    axes.set_title(f"Time-domain gating at {gated.frequency_hz / 1e6:g} MHz")
    axes.legend(loc="upper left")
    for row, (plane, cut) in zip(rows, gated.cuts.items(), strict=True):
        _gated_cut(row, plane, cut)
    return figure


def _gated_cut(row: Any, plane: str, cut: "GatedCut") -> None:
    label = "Azimuth (°)" if plane == "horizontal" else "Elevation (°)"
    polar = compass_axes(row, max(cut.ungated_db.max(), 0), 131)
    if plane == "vertical":
        polar.set_theta_zero_location("E")
        polar.set_theta_direction(1)
        polar.set_rlabel_position(105)
    order = np.argsort(cut.angle_deg % 360)
    for level_db, colour in ((cut.ungated_db, FAINT), (cut.level_db, MEASURED)):
        angle_deg, ring_db = with_gaps(cut.angle_deg[order] % 360, np.maximum(level_db[order], polar.get_ylim()[0]))
        polar.plot(np.radians(np.r_[angle_deg, angle_deg[0]]), np.r_[ring_db, ring_db[0]], color=colour)
    level = row.add_subplot(132, xlabel=label, ylabel="Level (dB)", title=f"{plane.capitalize()} amplitude")
    level.set_ylim(max(cut.level_db.min() - 5, -50), max(cut.ungated_db.max(), 0) + 2)
    percent = (lambda db: 100 * 10 ** (db / 20), lambda field: 20 * np.log10(np.maximum(field, 1e-3) / 100))
    level.secondary_yaxis("right", functions=percent, ylabel="Field (%)").set_yticks([1, 3, 10, 20, 50, 100])
    phase = row.add_subplot(133, xlabel=label, ylabel="Phase (°)", title=f"{plane.capitalize()} phase")
    phase.set(ylim=(-185, 185), yticks=range(-180, 181, 90))
    for axes, raw, values, half in (
        (level, cut.ungated_db, cut.level_db, cut.u95_db),
        (phase, cut.ungated_phase_deg, cut.phase_deg, cut.phase_u95_deg),
    ):
        style = "-" if axes is level else "."
        axes.plot(cut.angle_deg, raw, style, color=FAINT, markersize=3, label="Ungated")
        axes.errorbar(cut.angle_deg, values, half, fmt=style, color=MEASURED, ms=3, elinewidth=0.5, label="Gated")
    level.legend(loc="lower center")
