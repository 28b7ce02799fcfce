"""Planned paths that were flown without the run being started, and the flying that only looks like it."""

from dataclasses import replace

import numpy as np
import pytest

import aerolobe
from core.flight import Event
from core.flightfile.file import read_flight
from core.settings.setup import collect
from core.settings.site import Site
from postprocess.options import AnalysisOptions, Selection, UserRange
from postprocess.selection.flights import prepare
from postprocess.selection.numbering import numbered_runs
from tests.postprocess.jobs import CLIMB, LAP_1, LAP_2, RADIAL, after_s, chosen, lap, record, rows, started
from tests.postprocess.synthetic import Flown, climb, radial

pytestmark = pytest.mark.usefixtures("no_ray_fit")

LAP_S = after_s(360)
RECORDED_LAP = started(LAP_1, 3, 0, LAP_S)


def analysed(*files, site=None, exclude=()):
    """The runs of results.json, without the time that the patterns take."""
    selection = Selection(exclude=tuple(map(UserRange.parse, exclude)))
    options = AnalysisOptions(selection=selection, settings=collect("site", Site, site) if site else {})
    flown = numbered_runs(prepare([read_flight(each) for each in files], options))
    return {"runs": [vars(run) | {"run": number, "sweep_deg": run.sweep_deg} for number, _, run in flown]}


def thinned(path):
    return Flown(*(each[::4] for each in vars(path).values()))


def line(east_m, north_m, up_m):
    """Level and straight, between two pairs of ends."""
    time_s = np.arange(0, 60, 0.2)
    east, north = (np.linspace(*ends, len(time_s)) for ends in (east_m, north_m))
    return Flown(time_s, np.hypot(east, north), np.degrees(np.arctan2(east, north)), 0 * time_s + up_m)


def sweeps_deg(results):
    return [each["sweep_deg"] for each in results["runs"]]


def notes(results):
    return [each["text"] for each in results["notes"] if each["code"] == "run_not_started"]


def test_every_kind_of_run_is_found(scene):
    across = {"kind": "pass", "name": "Pass", "radius_m": 600, "azimuth_deg": 0, "height_m": 700}
    over = {"kind": "overflight", "name": "Over", "radius_m": 900, "azimuth_deg": 90, "height_m": 900}
    path = lap().then(lap(-360, 20, start_deg=90)).then(thinned(radial())).then(thinned(climb()))
    path = path.then(line((-600, 600), (600, 600), 50)).then(line((900, -900), (1, 1), 250))
    plan = (RADIAL, CLIMB, LAP_1, LAP_2, across, over)
    for deeds in ([RECORDED_LAP], []):
        results = analysed(record(scene, path, *deeds, plan=plan))
        found = [(4, "Lap 2"), (1, "Radial"), (2, "Up"), (5, "Pass"), (6, "Over")]
        assert rows(results) == [(3, "Lap 1", bool(deeds)), *((*each, False) for each in found)]
        assert [each["kind"] for each in results["runs"][1:]] == ["circle", "propagation", "vertical", "other", "other"]
        assert results["runs"][1]["group"] == "Laps"
        assert results["runs"][1]["unstarted_s"] == pytest.approx(LAP_S, abs=5)


def test_a_lap_started_late_gets_its_beginning_and_not_its_join_or_hold(scene):
    results = aerolobe.analyse(record(scene, lap(600), started(LAP_1, 3, after_s(130), after_s(400))))
    assert rows(results) == [(3, "Lap 1", False), (3, "Lap 1", True)]
    assert sweeps_deg(results) == pytest.approx([90, 270], abs=2)
    assert None not in results["horizontal"][0]["erp_dbw"]


def test_a_climb_started_late_is_one_pattern(scene):
    scene.beamwidth_deg = 8
    path = thinned(climb())
    results = aerolobe.analyse(record(scene, path, started(CLIMB, 2, 45, path.time_s[-1])))
    assert rows(results) == [(2, "Up", False)]
    assert [each["beamwidth_deg"] for each in results["vertical"]] == pytest.approx([8], abs=0.3)
    assert notes(results)[0].startswith("Run 2 (Up) was flown for 45 s without being started")


def test_a_long_hold_is_no_run_but_a_lap_chosen_again_is(scene):
    path = lap(1000)
    held = analysed(record(scene, path, RECORDED_LAP, chosen(LAP_2, 4, LAP_S + 30)))
    assert rows(held) == [(3, "Lap 1", True)]
    again = analysed(record(scene, path, RECORDED_LAP, chosen(LAP_1, 3, LAP_S + 5)))
    assert sweeps_deg(again) == pytest.approx([360, 360], abs=2)


def test_a_hold_is_not_taken_for_the_next_lap_just_above_it(scene):
    plan = (RADIAL, CLIMB, LAP_1, LAP_1 | {"name": "Lap 2", "height_m": 662})
    assert rows(analysed(record(scene, lap(800), RECORDED_LAP, plan=plan))) == [(3, "Lap 1", True)]
    path = lap(750)
    path.up_m += np.interp(path.time_s, [LAP_S, LAP_S + 10], [0, 12])
    assert rows(analysed(record(scene, path, RECORDED_LAP, plan=plan)))[1:] == [(4, "Lap 2", False)]


@pytest.mark.parametrize("stray", [lap(150, start_deg=70), lap(400, 24, start_deg=70), lap(-400, start_deg=50)])
def test_the_way_down_and_orbits_that_are_short_high_or_backwards_are_no_runs(scene, stray):
    up = thinned(climb())
    path = up.then(thinned(climb(from_m=220, to_m=-120)), 2).then(stray)
    results = analysed(record(scene, path, started(CLIMB, 2, 0, up.time_s[-1]), plan=(RADIAL, CLIMB, LAP_1)))
    assert rows(results) == [(2, "Up", True)]


@pytest.mark.parametrize("rejected_deg", [(0, 100), (300, 360)])
def test_the_rest_of_a_rejected_lap_stays_out(scene, rejected_deg):
    bad = record(scene, lap(), started(LAP_1, 3, *map(after_s, rejected_deg), rejected=True))
    good = record(scene, lap(-60, 20), started(LAP_2, 4, 0, after_s(60)))
    assert rows(analysed(bad, good)) == [(4, "Lap 2", True)]


def test_a_sector_that_lost_its_fix_is_filled_from_a_later_file(scene):
    path = lap()
    poor = (path.azimuth_deg > 100) & (path.azimuth_deg < 120)
    first = record(scene, path, RECORDED_LAP, quality=np.where(poor, 1, 4))
    second = record(scene, lap(150).then(lap(-60, 20)), started(LAP_2, 4, after_s(150) + 40, after_s(210) + 40))
    results = analysed(first, second, exclude=["azimuth=140..160"])
    assert rows(results) == [(3, "Lap 1", True), (3, "Lap 1", False), (4, "Lap 2", True)]
    assert sweeps_deg(results)[1] == pytest.approx(21, abs=2)


def test_a_run_is_looked_for_as_the_crew_changed_it(scene):
    path = lap().then(lap(-360, 20, radius_m=1500))
    change = chosen(LAP_2 | {"radius_m": 1500}, 4, LAP_S + 5, "change")
    unreadable = Event(5, "change", "", {"run": 4, "plan": {"kind": "spiral"}})
    assert rows(analysed(record(scene, path, RECORDED_LAP, unreadable, change)))[1:] == [(4, "Lap 2", False)]
    too_late = replace(change, time_s=path.time_s[-1])
    assert rows(analysed(record(scene, path, RECORDED_LAP, too_late)))[1:] == []


def test_a_corrected_site_file_needs_no_runs(scene):
    flight = record(scene, lap().then(lap(-360, 20)), RECORDED_LAP)
    scene.site_extra, scene.tower_m = "", 110
    assert rows(analysed(flight, site=scene.settings()[0]))[1:] == [(4, "Lap 2", False)]
