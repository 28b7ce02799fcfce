"""A comparison of two results, in sentences and as a plot. Both take its JSON data."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from core.arrays import floats
from core.errors import InputError
from core.io.plot_style import FAINT, LIMIT, MEASURED, styled
from core.smoothing import sector_degrees
from postprocess.output.conclusions import channel_name
from postprocess.output.wording import Wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIMULATED = "SIMULATED: one or both of these results are of a simulated flight, not of a real antenna."
_MOST_AZIMUTHS = 8

Entry = dict[str, Any]


def describe(comparison: Entry) -> str:
    words, lines = Wording("en"), [_SIMULATED] if comparison["simulated"] else []
    for cut in comparison["horizontal"]:
        level, *rest = cut_lines(cut, words)
        level += " With --same-equipment it can be compared." * (cut["level_change_db"] is None)
        lines += [entry_name(cut, words), *(f"  {line}" for line in (level, *rest))]
    for beam in comparison["vertical"]:
        lines += [entry_name(beam, words), f"  {tilt_line(beam, words)}"]
    lines.append("The antenna has changed." if comparison["significant"] else "No change is beyond the uncertainty.")
    return "\n".join(lines).replace("−", "-")


def entry_name(entry: Entry, words: Wording) -> str:
    channel = channel_name(entry["frequency_hz"], entry["polarisation"], words)
    if "elevation_deg" in entry:
        return words("cut", channel=channel, elevation_deg=entry["elevation_deg"])
    return words("radial", channel=channel, azimuth_deg=round(entry["azimuth_deg"]) % 360)


def _word(significant: bool, words: Wording) -> str:
    return words("change.significant" if significant else "change.insignificant")


def tilt_line(beam: Entry, words: Wording) -> str:
    word = _word(beam["significant"], words)
    return words("change.tilt", change_deg=beam["tilt_change_deg"], u95_deg=beam["tilt_u95_deg"], word=word)


def cut_lines(cut: Entry, words: Wording) -> list[str]:
    level = {"change_db": cut["level_change_db"], "u95_db": cut["level_u95_db"]}
    key = "change.level_unknown" if cut["level_change_db"] is None else "change.level"
    lines = [words(key, word=_word(cut["level_significant"], words), **level)]
    if (turn_deg := cut["rotation_deg"]) is not None:
        lines.append(words("change.clockwise" if turn_deg > 0 else "change.counterclockwise", turn_deg=abs(turn_deg)))
    else:
        lines += [words("change.sector", **each) for each in cut["changed_sectors"]] or [words("change.same_shape")]
    moves = defaultdict(list)
    for each in cut["verdict_changes"]:
        moves[each["before"], each["after"]].append(words("azimuth", first=each["azimuth_deg"]))
    for (old, new), where in moves.items():
        listed = ", ".join(where) if len(where) <= _MOST_AZIMUTHS else words("change.azimuths", count=len(where))
        lines.append(words("change.licence", before=old, after=new, where=listed))
    return lines


@styled()
def plot_comparison(comparison: Entry, path: Path) -> None:
    from core.io.plotting import save_figure

    if not (cuts := comparison["horizontal"]):
        raise InputError("--plot: the results share no horizontal pattern to draw. Leave it out.")
    figure = comparison_figure(comparison, cuts, Wording("en"), (10, 4.4))
    for cut, axes in zip(cuts, figure.axes[1::2], strict=True):
        axes.set_title(entry_name(cut, Wording("en")), loc="left")
    if comparison["simulated"]:
        figure.suptitle(_SIMULATED, color=LIMIT, fontweight="bold")
    save_figure(figure, path)


@styled()
def comparison_figure(comparison: Entry, cuts: list[Entry], words: Wording, row_in: tuple[float, float]) -> "Figure":
    from core.io.plotting import add_readout, compass_axes, new_figure

    figure = new_figure(row_in[0], row_in[1] * len(cuts))
    grid = figure.add_gridspec(len(cuts), 2)
    for row, cut in enumerate(cuts):
        old_dbw, new_dbw, change_db = (
            floats(cut[key]) for key in ("before_erp_dbw", "after_erp_dbw", "shape_change_db")
        )
        texts = [
            f"{words('readout.azimuth', angle=angle)}\n"
            + words("change.readout", before=old, after=new, change_db=each_db)
            for angle, (old, new, each_db) in enumerate(zip(old_dbw, new_dbw, change_db, strict=True))
        ]
        polar = compass_axes(figure, float(np.nanmax([old_dbw, new_dbw])), grid[row, 0])
        for erp_dbw, colour, when in ((old_dbw, FAINT, "before"), (new_dbw, MEASURED, "after")):
            closed_dbw = np.maximum(np.r_[erp_dbw, erp_dbw[0]], polar.get_ylim()[0])
            label = words(f"change.{when}", date=(comparison[f"{when}_utc"] or "–")[:10])
            polar.plot(np.radians(np.arange(361)), closed_dbw, color=colour, label=label)
        add_readout(polar, np.radians(np.arange(360)), closed_dbw[:360], texts)
        polar.set_title(
            words("change.uncalibrated" if cut["level_change_db"] is None else "label.erp"), loc="left", fontsize=9
        )
        polar.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, fontsize=7.5, columnspacing=1)
        axes, limit_db = figure.add_subplot(grid[row, 1]), floats(cut["threshold_db"])
        axes.fill_between(range(360), -limit_db, limit_db, color=FAINT, alpha=0.3, lw=0, label=words("change.band"))
        axes.plot(change_db, color=MEASURED)
        add_readout(axes, floats(np.arange(360)), change_db, texts)
        for number, each in enumerate(cut["changed_sectors"]):
            degrees, label = sector_degrees(each["from_deg"], each["to_deg"]), words("change.dots") * (not number)
            axes.plot(degrees, change_db[degrees], ".", color=LIMIT, markersize=3, label=label)
        axes.set(
            xlim=(0, 360), xticks=range(0, 361, 90), xlabel=words("label.azimuth_deg"), ylabel=words("change.axis")
        )
        axes.legend(fontsize=7.5)
    return figure
