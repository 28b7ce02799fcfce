"""The two boxes that tell the pilot what to do: the words as they are painted, and the arrow from the pixels."""

import numpy as np
import pytest
from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QImage, QPainter

from core.feed.client import Sight
from core.settings.display import DisplaySettings
from pilot_display.face import paint
from tests.acquisition.live.rig import CIRCLE, PASS, VERTICAL, Bench, ring_m

# On a face of 800 by 480.
UPPER, LOWER = QRectF(664, 58, 128, 124), QRectF(664, 308, 128, 124)
DESCENT = 'kind = "vertical"\nradius_m = 1000\nazimuth_deg = 40\nheight_m = 300\nend_height_m = 100'

pytestmark = pytest.mark.usefixtures("qapp")
either_sense = pytest.mark.parametrize("sense", ["fly-to", "position"])


class NotingPainter(QPainter):
    def __init__(self, image):
        super().__init__(image)
        self.texts = []

    def drawText(self, point, text):
        self.texts.append((self.transform().map(point), text))
        super().drawText(point, text)


def order(frame, box, sense="fly-to"):
    """A box's words, the way that its arrow points, and its distance."""
    image = QImage(800, 480, QImage.Format.Format_RGB32)
    with NotingPainter(image) as painter:
        paint(painter, 800, 480, Sight.of(frame, 0.0), DisplaySettings(sense=sense))
    words, *distance = (text for point, text in painter.texts if box.contains(point))
    return words, arrow(image, box), " ".join(distance)


def arrow(image, box):
    """Of an arrow's four extremes only the tail is blunt, and the arrow points away from it."""
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32).reshape(image.height(), -1)
    x, y = int(box.center().x()), int(box.top()) + 48
    patch = pixels[y - 22 : y + 22, x - 22 : x + 22]
    rows, columns = np.nonzero(patch != patch[0, 0])
    tailwards = {"up": rows, "down": -rows, "left": columns, "right": -columns}
    bluntness = {way: np.sum(along > along.max() - 3) for way, along in tailwards.items()}
    bluntest, second = sorted(bluntness, key=bluntness.get, reverse=True)[:2]
    return bluntest if bluntness[bluntest] > 2 * bluntness[second] else None


@either_sense
@pytest.mark.parametrize(
    ("above_m", "expected"),
    [
        (-9, ("CLIMB", "up", "9 m")),
        (9, ("DESCEND", "down", "9 m")),
        (-40, ("CLIMB", "up", "40 m")),
        (40, ("DESCEND", "down", "40 m")),
        (1, ("ON PATH", None, "1 m")),
    ],
)
def test_a_pilot_below_the_path_is_told_to_climb_and_one_above_to_descend(sense, above_m, expected):
    assert order(Bench(PASS).arrive((-400, 1000, 50 + above_m), (40, 0, 0)), UPPER, sense) == expected


@either_sense
@pytest.mark.parametrize(
    ("north_m", "east_m_s", "expected"),
    [
        (12, 40, ("FLY RIGHT", "right", "12 m")),
        (-12, 40, ("FLY LEFT", "left", "12 m")),
        (70, 40, ("FLY RIGHT", "right", "70 m")),
        (-70, 40, ("FLY LEFT", "left", "70 m")),
        (12, -40, ("FLY LEFT", "left", "12 m")),
        (2, 40, ("ON PATH", None, "2 m")),
    ],
)
def test_a_pilot_north_of_the_path_is_sent_right_going_east_and_left_going_west(sense, north_m, east_m_s, expected):
    assert order(Bench(PASS).arrive((-900, 1000 + north_m, 50), (east_m_s, 0, 0)), LOWER, sense) == expected


@pytest.mark.parametrize(
    ("direction", "east_m_s", "expected"),
    [("clockwise", 40, ("FLY RIGHT", "right", "20 m")), ("counterclockwise", -40, ("FLY LEFT", "left", "20 m"))],
)
def test_a_pilot_outside_a_circle_is_sent_towards_the_tower(direction, east_m_s, expected):
    frame = Bench(f'{CIRCLE}\ndirection = "{direction}"').arrive((0, 1020, 0), (east_m_s, 0, 0))
    assert order(frame, LOWER) == expected


@pytest.mark.parametrize(("up_m", "expected"), [(70, ("CLIMB", "up", "30 m")), (130, ("DESCEND", "down", "30 m"))])
def test_before_a_vertical_run_the_order_leads_to_its_start(up_m, expected):
    assert order(Bench(DESCENT).at(ring_m(40, up_m=up_m)), UPPER) == expected


@pytest.mark.parametrize(
    ("run", "expected"),
    # 1000 m × tan 8° is 141 m.
    [(VERTICAL, ("CLIMB", "up", "141 m")), (DESCENT, ("DESCEND", "down", "100 m"))],
    ids=["climb", "descent"],
)
def test_during_a_vertical_run_the_order_leads_to_its_end(run, expected):
    bench = Bench(run)
    bench.at(ring_m(40))
    bench.do("start_run")
    assert order(bench.at(ring_m(40)), UPPER) == expected


@pytest.mark.parametrize(("heading_deg", "way"), [(0, "left"), (90, "down"), (180, "right"), (270, "up")])
def test_a_pilot_hovering_east_of_a_vertical_run_is_sent_west(heading_deg, way):
    frame = Bench(VERTICAL).arrive(np.add(ring_m(40), (20, 0, 0)), (0, 0, 2), heading_deg=heading_deg)
    assert order(frame, LOWER) == ("MOVE", way, "20 m")
