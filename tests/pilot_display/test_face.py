"""What the pilot sees, read back from the pixels."""

import numpy as np
import pytest
from PyQt5.QtGui import QColor

from core.feed.client import Sight
from core.flight import Quality
from pilot_display.canvas import PALETTES
from pilot_display.window import picture
from tests.acquisition.live.rig import CIRCLE, OVERFLIGHT, PASS, PROPAGATION, VERTICAL, Bench, ring_m

DAY = PALETTES["day"]
CENTRE_X, CENTRE_Y = 415, 186
# Left, top, right and bottom on a face of 800 by 480.
COARSE, FINE, UPRIGHT = (238, 322, 592, 326), (238, 382, 592, 386), (600, 58, 604, 314)
ARROW = (246, 150, 490, 396)
FIX, BANNER, SCOPE = (630, 8, 792, 48), (8, 4, 620, 50), (238, 58, 592, 432)

pytestmark = pytest.mark.usefixtures("qapp")


def where(image, colour, region=None):
    """The columns and rows of the pixels that have a colour."""
    left, top, right, bottom = region or (0, 0, image.width(), image.height())
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32).reshape(image.height(), -1)
    rows, columns = np.nonzero(pixels[top:bottom, left:right] == QColor(colour).rgb())
    return columns + left + 0.5, rows + top + 0.5


def needles_m(image, colour):
    """Right and up, for tolerances of 30 m and 15 m."""
    return (where(image, colour, COARSE)[0].mean() - CENTRE_X) * 90 / 167, (
        CENTRE_Y - where(image, colour, UPRIGHT)[1].mean()
    ) * 45 / 118


def face(frame, size=(800, 480), age_s=0.0, **chosen):
    return picture(Sight.of(frame, age_s), chosen, *size)


@pytest.mark.parametrize(("sense", "colour", "sign"), [("fly-to", DAY.path, -1), ("position", DAY.aircraft, 1)])
def test_each_bar_shows_the_deviation_in_the_chosen_sense(sense, colour, sign):
    image = face(Bench(PASS).arrive((-400, 988, 41), (40, 0, 0)), sense=sense)
    assert needles_m(image, colour) == pytest.approx((sign * 12, sign * -9), abs=0.5)
    assert where(image, colour, FINE)[0].mean() - CENTRE_X == pytest.approx(sign * 12 / 30 * 167, abs=1)


def test_the_trend_mark_is_where_the_needle_will_be_in_three_seconds():
    image = face(Bench(PASS).arrive((-400, 1000, 50), (40, -6, 0)))
    assert where(image, DAY.ink, (238, 388, 592, 393))[0].mean() - CENTRE_X == pytest.approx(-18 / 30 * 167, abs=1)


def test_the_dot_of_a_vertical_run_turns_with_the_heading():
    for heading_deg, right, up in ((0, -1, 0), (90, 0, -1), (180, 1, 0)):
        frame = Bench(VERTICAL).arrive(np.add(ring_m(40), (30, 0, 0)), (0, 0, 2), heading_deg=heading_deg)
        columns, rows = where(face(frame), DAY.path, SCOPE)
        assert (columns.mean() - CENTRE_X, 245 - rows.mean()) == pytest.approx((79.5 * right, 79.5 * up), abs=1)


@pytest.mark.parametrize("palette", PALETTES)
@pytest.mark.parametrize("size", [(800, 480), (1024, 768), (1920, 1080)])
def test_old_data_takes_every_needle_away_and_shows_a_large_flag(size, palette):
    frame, colours = Bench(CIRCLE).at(ring_m(0, 1010)), PALETTES[palette]
    live, stale = (face(frame, size, age_s, palette=palette) for age_s in (0.4, 0.6))
    instrument = (0, 0, size[0], round(size[1] / 2 + 0.4 * min(size[1], size[0] * 0.6)))
    for colour in (colours.path, colours.aircraft, colours.good):
        assert len(where(live, colour, instrument)[0]) > 500
        assert len(where(stale, colour, instrument)[0]) == 0
    assert len(where(stale, colours.warning)[0]) > 0.15 * size[0] * size[1]
    assert len(where(live, colours.warning)[0]) == 0


@pytest.mark.parametrize("quality", [Quality.RTK_FLOAT, Quality.AUTONOMOUS, Quality.UNKNOWN, Quality.RTK_FIXED])
def test_anything_less_than_an_rtk_fix_fills_the_annunciator(quality):
    filled = len(where(face(Bench(CIRCLE).at(ring_m(0), quality=quality)), DAY.caution, FIX)[0]) > 3000
    assert filled == (quality != Quality.RTK_FIXED)


@pytest.mark.parametrize(("north_m", "colour"), [(300, DAY.caution), (90, DAY.warning)])
def test_a_threat_takes_the_whole_header(north_m, colour):
    assert len(where(face(Bench(CIRCLE).arrive((0, north_m, 0), (0, -40, 0))), colour, BANNER)[0]) > 15_000


@pytest.mark.parametrize("run", [CIRCLE, PASS, OVERFLIGHT, PROPAGATION, VERTICAL])
def test_far_from_its_start_each_kind_of_run_points_the_way(run):
    image = face(Bench(run).arrive((-30_000, -30_000, 0), (-40, 40, 0)), units="feet")
    columns, rows = where(image, DAY.path, ARROW)
    assert np.ptp(columns) > 1.5 * np.ptp(rows)
    assert np.median(columns) > (columns.min() + columns.max()) / 2


@pytest.mark.parametrize(("direction", "sense", "gap_deg"), [("clockwise", 1, -129), ("counterclockwise", -1, 129)])
def test_a_sector_to_fly_again_is_on_the_ring_behind_the_aircraft(direction, sense, gap_deg):
    """The gap's middle was passed 39° ago. Nose up, the aircraft is on the side away from the tower."""
    bench, flown_deg = Bench(f'{CIRCLE}\ndirection = "{direction}"'), np.arange(0, 80, 0.25)
    bench.do("start_run")
    bench.fly(ring_m(sense * flown_deg, 1000 + 50 * ((flown_deg >= 36) & (flown_deg < 46))))
    columns, rows = where(face(bench.cockpit.pilot_frame(bench.now_s)), DAY.caution, (0, 84, 232, 308))
    assert np.degrees(np.arctan2(columns.mean() - 116, 195 - rows.mean())) == pytest.approx(gap_deg, abs=3)
