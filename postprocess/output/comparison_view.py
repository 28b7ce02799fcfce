"""A comparison of two results, in sentences and as a plot. Both take its JSON data."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import floats
from core.io.plot_style import styled
from core.smoothing import sector_degrees
from postprocess.output.conclusions import channel_name
from postprocess.output.wording import Wording

_SIMULATED = "SIMULATED: one or both of these results are of a simulated flight, not of a real antenna."


def describe(comparison: dict[str, Any]) -> str:
    lines = [_SIMULATED] if comparison["simulated"] else []
    for cut in comparison["horizontal"]:
        lines += [f"{_name(cut)}, elevation {cut['elevation_deg']:+z.1f}°", *(f"  {line}" for line in _cut_lines(cut))]
    for beam in comparison["vertical"]:
        change = f"{beam['tilt_change_deg']:+.2f}° (±{beam['tilt_u95_deg']:.2f}°)"
        lines += [
            f"{_name(beam)}, azimuth {beam['azimuth_deg']:.0f}°",
            f"  Tilt: {change}, {_word(beam['significant'])}.",
        ]
    lines.append("The antenna has changed." if comparison["significant"] else "No change is beyond the uncertainty.")
    return "\n".join(lines)


def _name(entry: dict[str, Any]) -> str:
    return channel_name(entry["frequency_hz"], entry["polarisation"], Wording("en"))


def _word(significant: bool) -> str:
    return "significant" if significant else "not significant"


def _cut_lines(cut: dict[str, Any]) -> list[str]:
    if cut["level_change_db"] is None:
        lines = ["Level: unknown, since it is uncalibrated. With --same-equipment it can be compared."]
    else:
        change = f"{cut['level_change_db']:+.2f} dB (±{cut['level_u95_db']:.2f} dB)"
        lines = [f"Level: {change}, {_word(cut['level_significant'])}."]
    if cut["rotation_deg"] is not None:
        way = "clockwise" if cut["rotation_deg"] > 0 else "counterclockwise"
        lines.append(f"Shape: the pattern has turned {abs(cut['rotation_deg']):.1f}° {way}, which is significant.")
    else:
        lines += [
            f"Shape: {each['from_deg']}°–{each['to_deg']}° has changed significantly, by up to"
            f" {each['change_db']:+.1f} dB at {each['azimuth_deg']}°."
            for each in cut["changed_sectors"]
        ] or ["Shape: no significant change."]
    moves = defaultdict(list)
    for each in cut["verdict_changes"]:
        moves[each["before"], each["after"]].append(f"{each['azimuth_deg']:g}°")
    return lines + [f"Licence: from {old} to {new} at {_some(where)}." for (old, new), where in moves.items()]


def _some(azimuths: list[str]) -> str:
    return ", ".join(azimuths) if len(azimuths) <= 8 else f"{len(azimuths)} azimuths"


@styled()
def plot_comparison(comparison: dict[str, Any], path: Path) -> None:
    from core.errors import InputError
    from core.io.plotting import FAINT, LIMIT, MEASURED, compass_axes, new_figure, save_figure

    cuts = comparison["horizontal"]
    if not cuts:
        raise InputError("--plot: the results share no horizontal pattern to draw. Leave it out.")
    figure = new_figure(10, 4.4 * len(cuts))
    if comparison["simulated"]:
        figure.suptitle(_SIMULATED, color=LIMIT, fontweight="bold")
    grid = figure.add_gridspec(len(cuts), 2)
    for row, cut in enumerate(cuts):
        old_dbw, new_dbw = floats(cut["before_erp_dbw"]), floats(cut["after_erp_dbw"])
        polar = compass_axes(figure, float(np.nanmax([old_dbw, new_dbw])), grid[row, 0])
        for erp_dbw, colour, when in ((old_dbw, FAINT, "before"), (new_dbw, MEASURED, "after")):
            closed_dbw = np.maximum(np.r_[erp_dbw, erp_dbw[0]], polar.get_ylim()[0])
            label = f"{when.capitalize()} ({str(comparison[f'{when}_utc'])[:10]})"
            polar.plot(np.radians(np.arange(361)), closed_dbw, color=colour, label=label)
        polar.set_title("Level (dB, uncalibrated)" if cut["level_change_db"] is None else "ERP (dBW)", loc="left")
        polar.legend(loc="upper center", bbox_to_anchor=(0.5, -0.06), ncols=2)
        axes, limit_db = figure.add_subplot(grid[row, 1]), floats(cut["threshold_db"])
        axes.fill_between(range(360), -limit_db, limit_db, color=FAINT, alpha=0.3, linewidth=0, label="Not significant")
        change_db = floats(cut["shape_change_db"])
        axes.plot(change_db, color=MEASURED)
        for number, each in enumerate(cut["changed_sectors"]):
            degrees = sector_degrees(each["from_deg"], each["to_deg"])
            axes.plot(degrees, change_db[degrees], ".", color=LIMIT, markersize=3, label="" if number else "Changed")
        axes.set(xlim=(0, 360), xticks=range(0, 361, 45), xlabel="Azimuth (°)", ylabel="Change in shape (dB)")
        axes.set_title(f"{_name(cut)}, elevation {cut['elevation_deg']:+z.1f}°", loc="left")
        axes.legend()
    save_figure(figure, path)
