"""The two boxes that tell the pilot what to do: the words as they are painted, and the arrow from the pixels."""

import numpy as np
import pytest
from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QImage, QPainter

from core.feed.client import Sight
from core.settings.display import DisplaySettings
from pilot_display.face import paint
from tests.acquisition.live.rig import CIRCLE, OVERFLIGHT, PASS, PROPAGATION, VERTICAL, Bench, ring_m
from tests.pilot_display.test_face import ARROW, COARSE, DAY, where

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


def painted(frame, age_s=0.0, **display):
    """The picture, and each text with its place."""
    image = QImage(800, 480, QImage.Format.Format_RGB32)
    with NotingPainter(image) as painter:
        paint(painter, 800, 480, Sight.of(frame, age_s), DisplaySettings(**display))
    return image, painter.texts


def order(frame, box, sense="fly-to"):
    """A box's words, the way that its arrow points, and its distance."""
    image, texts = painted(frame, sense=sense)
    words, *distance = (text for point, text in texts if box.contains(point))
    return words, arrow(image, box), " ".join(distance)


def big_arrow_deg(image):
    """Clockwise from the top. Its head outweighs its tail."""
    columns, rows = where(image, DAY.path, ARROW)
    return np.degrees(np.arctan2(columns.mean() - 368, 273 - rows.mean()))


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
    ("north_m", "expected"),
    [
        (12, ("FLY RIGHT", "right", "12 m")),
        (-12, ("FLY LEFT", "left", "12 m")),
        (70, ("FLY RIGHT", "right", "70 m")),
        (-70, ("FLY LEFT", "left", "70 m")),
        (2, ("ON PATH", None, "2 m")),
    ],
)
def test_a_pilot_going_east_is_sent_right_from_north_of_the_path_and_left_from_south(sense, north_m, expected):
    assert order(Bench(PASS).arrive((-900, 1000 + north_m, 50), (40, 0, 0)), LOWER, sense) == expected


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


@pytest.mark.parametrize(("east_m_s", "expected"), [(40, ("TURN LEFT", "left")), (-40, ("TURN RIGHT", "right"))])
def test_far_south_of_a_circle_the_turn_is_towards_it(east_m_s, expected):
    assert order(Bench(CIRCLE).arrive((0, -20_000, 0), (east_m_s, 0, 0)), LOWER)[:2] == expected


def test_a_height_that_is_not_the_paths_is_never_called_on_path():
    frame = Bench(PASS).arrive((-400, 1000, 90), (40, 0, 0))
    raised = frame.model_copy(update={"order": frame.order.model_copy(update={"climb_m": 0.0, "height_m": 290.0})})
    assert order(raised, UPPER) == ("AT TARGET", None, "0 m")


def test_south_of_the_mast_at_the_runs_height_there_is_no_green_and_no_needle():
    run = 'kind = "propagation"\nradius_m = 2500\nend_radius_m = 500\nazimuth_deg = 0'
    frame = Bench(run).arrive((0, -1000, 0), (0, 40, 0))
    image, texts = painted(frame)
    assert order(frame, UPPER)[0] == "LEVEL"
    assert "TO THE RUN" in [text for _, text in texts]
    assert len(where(image, DAY.good, (0, 56, 800, 480))[0]) == 0


@pytest.mark.parametrize("run", [CIRCLE, PASS, OVERFLIGHT, PROPAGATION, VERTICAL, "radius_m = 90", None])
def test_wherever_the_aircraft_is_the_face_says_what_the_order_says(run):
    random = np.random.default_rng(13)
    for _ in range(8):
        place_m = ring_m(random.uniform(0, 360), random.choice([200, 500, 1000, 2500]), random.uniform(-150, 300))
        course_deg = random.uniform(0, 360)
        frame = Bench(*filter(None, [run])).arrive(place_m, ring_m(course_deg, 40, random.uniform(-6, 3)))
        image, texts = painted(frame)
        words, given = " | ".join(text for _, text in texts), frame.order
        if given is None:
            assert "NO RUN" in words
            continue
        assert "DESCEND" not in words or given.climb_m < 0
        assert given.climb_m > -5 or order(frame, UPPER)[:2] == ("DESCEND", "down")
        assert given.climb_m < 5 or order(frame, UPPER)[:2] == ("CLIMB", "up")
        if given.cue != "path":
            turn_deg = (given.steer_deg - course_deg + 180) % 360 - 180
            assert (big_arrow_deg(image) - turn_deg + 180) % 360 - 180 == pytest.approx(0, abs=4)
            assert abs(turn_deg) > 179 or ("TURN LEFT" if turn_deg > 0 else "TURN RIGHT") not in words
            assert "ON PATH" not in words
            assert len(where(image, DAY.good, COARSE)[0]) == 0
