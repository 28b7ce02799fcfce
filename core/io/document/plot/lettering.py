"""The size and the outline of a plot's text, in any script."""

from functools import lru_cache

from core.io.document.outline import Outline
from core.io.document.plot.scene import Label
from core.io.document.text.fonts import EM
from core.io.document.text.shaping import Cluster, left_to_right, shaped, width_of


def extent(text: str, bold: bool) -> tuple[float, float, float]:
    """Width, height and depth below the baseline, as shares of the font's size."""
    clusters = shaped(text, bold)
    heights = [0, *(height for each in clusters for height in _outline(each, bold).numbers[1::2])]
    return width_of(clusters) / EM, (max(heights) - min(heights)) / EM, -min(heights) / EM


def label_outline(label: Label) -> Outline:
    outlines, x = [], 0
    for cluster in left_to_right(shaped(label.text, label.bold)):
        outlines.append(_outline(cluster, label.bold).placed(x, 0))
        x += cluster.width
    return Outline.joined(outlines).placed(label.x, label.y, label.size / EM, label.angle_deg)


@lru_cache(4096)
def _outline(cluster: Cluster, bold: bool) -> Outline:
    return cluster.outline(bold)
