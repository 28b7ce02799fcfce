"""Any one finding, drawn as the report draws it."""

from matplotlib.figure import Figure

from core.io.plot_style import LIMIT
from core.results.model import (
    Finding,
    HorizontalPattern,
    PropagationProfile,
    SiteRecord,
    SpherePattern,
    VerticalPattern,
)
from postprocess.output.report.drawing import localise_numbers
from postprocess.output.report.polar import polar_figure
from postprocess.output.report.propagation import propagation_figure
from postprocess.output.report.sphere import sphere_figure
from postprocess.output.report.vertical import vertical_figure
from postprocess.output.wording import Wording


def finding_figure(finding: Finding, site: SiteRecord, words: Wording, *, simulated: bool) -> Figure:
    match finding:
        case HorizontalPattern():
            figure = polar_figure(finding, words)
        case VerticalPattern():
            figure = vertical_figure(finding, site.ground_height_m, words)
        case PropagationProfile():
            figure = propagation_figure(finding, words)
        case _:
            assert isinstance(finding, SpherePattern)
            figure = sphere_figure(finding, words)
    if simulated:
        figure.suptitle(words("simulated"), color=LIMIT, fontweight="bold")
    localise_numbers(figure, words)
    return figure
