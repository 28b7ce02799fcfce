"""The turn on the spot, and the calibrated sector, from fixes and levels to the crew's words."""

from dataclasses import replace

import numpy as np
import pytest

from acquisition.live.cockpit import Cockpit
from core.feed.client import Sight
from core.flight import Fixes, Flight, Levels, Provenance, RecordedRun
from core.io.files import InputFile
from core.settings.setup import Setup
from hardware_sim.flying import Flying
from hardware_sim.world import Conditions, World
from pilot_display import orders
from tests.acquisition.live.rig import CIRCLE, START_S, Bench, ring_m

PIROUETTE = 'kind = "pirouette"\nradius_m = 1000\nazimuth_deg = 40\nlaps = 2'


def looking_right(*runs):
    """A bench whose antenna is calibrated only from 60° to 120° right of the nose."""
    bench = Bench(*runs)
    table = "azimuth_deg,gain_db\n" + "".join(f"{each},0\n" for each in range(60, 121, 10))
    texts = {"system": '[antenna]\ngain_dbi = 0\npattern = "own.csv"', "system/own.csv": table}
    bench.setup = Setup.from_inputs(bench.setup.inputs | {k: InputFile(k, text.encode()) for k, text in texts.items()})
    bench.cockpit = Cockpit(bench.setup, bench.controls, 0.0)
    return bench


def flown(bench, local_m, heading_deg):
    """Ten fixes and levels a second, handed over a second at a time."""
    time_s = bench.now_s + 0.1 * np.arange(1, len(heading_deg) + 1)
    local_m = np.broadcast_to(local_m, (len(time_s), 3))
    fixes = bench.fixes(local_m, time_s, heading_deg=heading_deg % 360, pitch_deg=0.0, roll_deg=0.0)
    levels = Levels.of(time_s=START_S + time_s, frequency_hz=1e8, level_dbm=-20.0)
    for rows in [slice(0, 1), *(slice(first, first + 10) for first in range(1, len(time_s), 10))]:
        bench.now_s = time_s[rows][-1]
        bench.cockpit.add(fixes.take(rows), levels.take(rows), [], bench.now_s)
        bench.cockpit.measure(bench.now_s)
    bench.cockpit.guide()
    return fixes, levels


def pilot(bench):
    return bench.cockpit.pilot_frame(bench.now_s)


def alarms(bench):
    wording = pytest.importorskip("acquisition.console.wording", exc_type=ImportError)
    return wording.alarms(bench.console(), Sight.of(pilot(bench), 0))


def test_a_pirouette_is_counted_by_heading_even_where_the_gain_is_unknown():
    bench = looking_right(PIROUETTE + '\ndirection = "counterclockwise"')
    bench.do("start_run")
    flown(bench, ring_m(40), 89 - np.arange(0, 181, 2.0))
    frame = pilot(bench)
    assert (frame.guidance.progress, bench.console().plot.covered) == pytest.approx((0.25, 0.5), abs=0.015)
    spin = orders.spin(frame.guidance, frame.order)
    assert (spin.words, spin.amount[0], frame.order.yaw_deg_s, alarms(bench)) == ("HOVER, TURN LEFT", "540°", -6, {})
    flown(bench, ring_m(40), -93 - np.arange(0, 550, 2.0))
    frame = pilot(bench)
    assert (frame.guidance.phase, orders.spin(frame.guidance, frame.order).words) == ("complete", "STOP TURNING")
    bench.do("end_run")
    assert bench.console().runs[0].state == "done"


def test_a_turn_away_from_the_place_or_without_a_heading_counts_for_nothing():
    for place_m, heading_deg in ((ring_m(40, up_m=60), np.arange(0, 90, 2.0)), (ring_m(40), np.full(45, np.nan))):
        bench = Bench(PIROUETTE)
        bench.do("start_run")
        flown(bench, place_m, heading_deg)
        assert pilot(bench).guidance.progress == bench.console().plot.covered == 0
    assert "NO HEADING" in alarms(bench)["heading"]


def test_a_resumed_pirouette_lacks_only_the_headings_not_yet_flown():
    bench = Bench(PIROUETTE)
    fixes, levels = flown(bench, ring_m(40), np.arange(1, 270, 2.0))
    run = RecordedRun(START_S, START_S + 60, bench.setup.site.run[0].model_dump(), number=1)
    bench = Bench(PIROUETTE)
    bench.cockpit.resume(Flight(Provenance("recorded", bench.setup.inputs), fixes, levels, runs=(run,)))
    bench.do("start_run")
    flown(bench, ring_m(40), np.zeros(3))
    assert orders.note(pilot(bench), pilot(bench).units).words == "FLY AGAIN HDG 270–360°"
    flown(bench, ring_m(40), 359 - np.arange(0, 96, 2.0))
    assert pilot(bench).guidance.phase == "complete"


def test_an_aeroplane_is_never_led_to_a_pirouette():
    frame = Bench(PIROUETTE, more='[safety]\naircraft = "aeroplane"').arrive(ring_m(40), (0, 45, 0))
    assert "an aeroplane cannot fly" in frame.guidance.unsafe
    assert (frame.order.cue, frame.order.hover) == ("hold", False)


def test_levels_from_outside_the_calibrated_sector_are_announced_and_not_counted():
    bench, azimuth_deg = looking_right(CIRCLE), np.arange(0.1, 36, 0.2)
    bench.do("start_run")
    flown(bench, ring_m(azimuth_deg[:90]), azimuth_deg[:90] + 90)
    assert (bench.console().plot.covered, alarms(bench)) == (pytest.approx(18 / 360), {})
    flown(bench, ring_m(azimuth_deg[90:]), azimuth_deg[90:] + 45)
    assert bench.console().plot.covered == pytest.approx(18 / 360)
    assert "135° right of the nose" in alarms(bench)["sector"]


def test_the_simulated_pilot_obeys_the_turn():
    bench = Bench(PIROUETTE)
    world = World(bench.setup, Conditions(ground="none"))
    world.motion = flying = Flying(world.motion, world.land, world.wind_m_s, world.random("gusts"))
    flying.take_over(0.0, at_rest=True)
    bench.do("start_run")
    seen = []
    for time_s in np.arange(0, 20, 0.25):
        seen.append(replace(world.fixes(np.array([time_s]), START_S), arrival_s=np.array([time_s])))
        bench.cockpit.add(seen[-1], Levels.of(), [], time_s)
        flying.show(bench.cockpit.pilot_frame(time_s))
    heading_deg = np.unwrap(Fixes.join(seen).heading_deg, period=360)
    assert heading_deg[-1] - heading_deg[-41] == pytest.approx(60, abs=0.5)
