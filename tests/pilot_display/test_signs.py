"""The words and numbers round the needles, as they are painted."""

import numpy as np
import pytest

from acquisition.live.cockpit import Cockpit
from core.feed.frames import Threat
from core.io.files import InputFile
from core.settings.setup import Setup
from tests.acquisition.live.rig import CIRCLE, PROPAGATION, VERTICAL, Bench, ring_m
from tests.pilot_display.test_orders import painted

MAGNETIC = '[antenna]\ngain_dbi = 0\n[display]\nbearings = "magnetic"'

pytestmark = pytest.mark.usefixtures("qapp")


def magnetic(setup, variation_deg):
    text = setup.inputs["site"].data.replace(b"[antenna]", b"[antenna]\nmagnetic_variation_deg = %d" % variation_deg)
    return Setup.from_inputs({**setup.inputs, "site": InputFile("site", text)})


def magnetic_bench(*runs, variation_deg=10):
    bench = Bench(*runs, system=MAGNETIC)
    bench.setup = magnetic(bench.setup, variation_deg)
    bench.cockpit = Cockpit(bench.setup, bench.controls, 0.0)
    return bench


def words(frame, age_s=0.0, **display):
    return " ".join(text for _, text in painted(frame, age_s, **display)[1])


def test_targets_stand_beside_what_is_flown_and_a_radius_is_no_height():
    bench = Bench(VERTICAL, 'radius_m = 926\nname = "Lap 1"\nspeed_m_s = 36\nheight_m = 354.8')
    bench.do("choose", value=2)
    said = words(bench.arrive((0, 926, 124.32), (41.2, 0, 0)), units="feet")
    assert "TARGET HEIGHT  1000 ft HEIGHT  900 ft above the tower's foot" in said
    assert "TARGET AIRSPEED 70 kt GROUND SPEED 80 kt" in said
    assert "Run 2 (Lap 1) CW · RADIUS 0.50 NM" in said


def test_a_vertical_run_shows_its_planned_rate_once_it_is_started():
    bench = Bench(VERTICAL + "\nspeed_m_s = 2")
    assert "TARGET GND SPD" in words(bench.at(ring_m(40, 1020, -105)))
    bench.do("start_run")
    assert "TARGET V/S +2.0 m/s V/S +1.5 m/s" in words(bench.arrive(ring_m(40), (0, 0, 1.5)))


def test_bearings_are_magnetic_if_asked_and_always_labelled():
    true, turned = (each.arrive((0, -40_000, 0), (40, 0, 0)) for each in (Bench(CIRCLE), magnetic_bench(CIRCLE)))
    # The tangent to the circle is asin(1/40) west of north.
    assert "090° TRK TRUE" in words(true) and "TRACK, TRUE 359°" in words(true)
    assert "080° TRK MAG" in words(turned) and "TRACK, MAG 349°" in words(turned)
    (east,) = (point for point, text in painted(turned)[1] if text == "E")
    assert np.degrees(np.arctan2(east.x() - 116, 195 - east.y())) == pytest.approx(10, abs=6)


def test_the_next_sectors_to_fly_again_are_named_in_the_crews_north():
    bench, flown_deg = magnetic_bench(CIRCLE), np.arange(0, 362, 0.25)
    bench.do("start_run")
    bench.fly(ring_m(flown_deg, 1000 + 50 * np.isin((flown_deg + 0.1) // 10, (4, 12, 30))))
    assert "FLOWN, WITH GAPS" in words(bench.cockpit.pilot_frame(bench.now_s))
    assert "FLY AGAIN 290–300°, 030–040° +1 more" in words(bench.arrive(ring_m(270), (0, 40, 0)))


def test_an_inbound_run_counts_down_breaks_off_and_then_holds():
    bench, inbound_m_s = Bench(PROPAGATION), ring_m(220, 40)
    bench.arrive(ring_m(40, 3000), inbound_m_s)
    bench.do("start_run")
    assert "BREAK OFF" not in words(bench.arrive(ring_m(40, 2000), inbound_m_s))
    assert "BREAK OFF IN 5 s" in words(bench.arrive(ring_m(40, 690), inbound_m_s))
    breaking = words(bench.arrive(ring_m(40, 490), inbound_m_s))
    assert "BREAK OFF TRACK" in breaking and "TURN" in breaking
    assert "HOLD" in words(bench.arrive(ring_m(70, 900), ring_m(120, 40)))
    bench.do("end_run")
    ended = words(bench.arrive(ring_m(70, 900), ring_m(160, 40)))
    assert "HOLD" in ended and "RUN ENDED" in ended


def test_sinking_towards_the_floor_says_climb():
    said = words(Bench(CIRCLE).arrive((0, 1000, -60), (40, 0, -15)))
    assert "FLOOR IN" in said and "s · CLIMB" in said and "ON PATH" not in said


@pytest.mark.parametrize(
    ("threat", "expected"),
    [
        ({"hazard": "tower", "in_s": 5.2}, "TOWER IN 6 s"),
        ({"hazard": "stays", "in_s": 0}, "STAYS: KEEP OUT"),
        ({"hazard": "exposure", "in_s": 3}, "RF EXPOSURE IN 3 s"),
        ({"hazard": "field", "in_s": 3}, "RF FIELD IN 3 s"),
        ({"hazard": "obstacle", "name": "Chimney", "in_s": 9}, "CHIMNEY IN 9 s"),
        ({"hazard": "ground", "in_s": 0}, "BELOW THE FLOOR · CLIMB"),
    ],
)
def test_each_hazard_is_named_and_takes_on_path_away(threat, expected):
    frame = Bench(CIRCLE).arrive((0, 1000, 0), (40, 0, 0))
    assert words(frame).count("ON PATH") == 2
    aircraft = frame.aircraft.model_copy(update={"threat": Threat(**threat)})
    said = words(frame.model_copy(update={"aircraft": aircraft}))
    assert expected in said and "ON PATH" not in said


def test_an_unsafe_run_is_called_so_and_has_no_needles():
    said = words(Bench("radius_m = 90").arrive((0, 1000, 0), (40, 0, 0)))
    assert "UNSAFE RUN" in said and "FOLLOW THE ARROW" in said


def test_the_signs_come_only_when_they_are_true():
    frame = Bench(CIRCLE).arrive((0, 1000, 0), (40, 0, 0))
    assert "NO TERRAIN" in words(frame)
    known = frame.model_copy(update={"aircraft": frame.aircraft.model_copy(update={"terrain": True})})
    assert not any(sign in words(known) for sign in ("TERRAIN", "NO LEVELS", "SIMULATED", "REPLAY"))
    every = frame.model_copy(update={"no_levels": True, "simulated": True, "replay": True})
    assert "NO LEVELS NO TERRAIN SIMULATED REPLAY" in words(every)
    assert "NO GUIDANCE" in words(every, age_s=1) and "SIMULATED" in words(every, age_s=1)
