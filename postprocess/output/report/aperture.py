"""The report's section on the excitation that a flight in the near field shows along the antenna."""

from dataclasses import astuple
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from core.io.document import Heading
from core.io.plot_style import MEASURED, styled
from core.io.plotting import add_readout, new_figure
from core.results.model import ApertureFit, Results
from postprocess.output.report.drawing import MOST_PLOTS, PAGE_WIDTH_IN, Drawing, Part, left_out
from postprocess.output.wording import Wording

_RANGE_DB = 20


def aperture_section(results: Results, words: Wording) -> list[Part]:
    blocks: list[Part] = [Heading(words("heading.aperture"), 2)] * bool(results.apertures)
    for each in results.apertures[:MOST_PLOTS]:
        channel = f"{words('channel', frequency_mhz=each.frequency_hz / 1e6)} {each.polarisation or ''}".strip()
        values = {"azimuth_deg": each.azimuth_deg, "misfit_db": each.misfit_db}
        caption = words("caption.aperture", channel=channel, runs=words.runs(each.runs, results.run_names), **values)
        caption += f" {words('caption.aperture_ambiguous')}" * each.ambiguous
        blocks.append(Drawing(partial(aperture_figure, each, words), caption))
    return blocks + left_out(max(len(results.apertures) - MOST_PLOTS, 0), "aperture.csv", words)


@styled()
def aperture_figure(fit: ApertureFit, words: Wording) -> Figure:
    up_m, amplitude_db, amplitude_u95_db, phase_deg, phase_u95_deg = np.transpose(
        [astuple(each) for each in fit.points]
    )
    figure = new_figure(PAGE_WIDTH_IN, 2.3)
    amplitudes, phases = figure.subplots(1, 2, sharey=True)
    for axes, values, u95 in ((amplitudes, amplitude_db, amplitude_u95_db), (phases, phase_deg, phase_u95_deg)):
        axes.fill_betweenx(up_m, values - u95, values + u95, color=MEASURED, alpha=0.18, linewidth=0)
        axes.plot(values, up_m, color=MEASURED)
        add_readout(axes, values, up_m, [words("readout.excitation", **vars(each)) for each in fit.points])
    amplitudes.set(xlim=(-_RANGE_DB, 3), xlabel=words("label.excitation_db"), ylabel=words("label.along_antenna"))
    phases.set(xlim=(phase_deg.min() - 30, phase_deg.max() + 30), xlabel=words("label.excitation_deg"))
    return figure
