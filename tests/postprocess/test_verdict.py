"""SM.2056 Annex 1 Table 2: a station's ERP against its licence, under each decision rule."""

import json

import numpy as np
import pytest
from scipy.stats import norm

from antennas.licence import Licence
from core.settings.decision import Decision
from core.settings.setup import Setup
from postprocess.patterns.station import MeasuredStation
from postprocess.uncertainty.doubts.doubt import UNBOUNDED, Bounds, Doubt
from postprocess.verdict import judge
from tests.postprocess.stations import (
    TWO_PLANES,
    codes,
    flown,
    in_two_planes,
    lap,
    limited,
    reason,
    results_of,
    station_of,
)
from tests.postprocess.synthetic import Scene, climb

ALL_ROUND = range(0, 360, 10)
FLAT_DBW = np.full(360, 40.0)


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    """Judges an ERP that is good to ±2 dB, or to these widths."""
    setup = Setup.load(*Scene(tmp_path_factory.mktemp("judged")).settings())

    def station(limits_dbw, erp_dbw=FLAT_DBW, widths_db=(2, 2), doubts=(), **decision):
        limits_dbw = limits_dbw if isinstance(limits_dbw, dict) else dict.fromkeys(ALL_ROUND, limits_dbw)
        licence = Licence(np.array(list(limits_dbw), float), np.array(list(limits_dbw.values()), float))
        erp = {"total": Bounds.of(erp_dbw - widths_db[0], erp_dbw, erp_dbw + widths_db[1]).widened(doubts)}
        measured = MeasuredStation(setup, setup.site.transmitter[0], {"total": licence}, erp, list(doubts))
        return judge(measured, Decision(**decision)).station

    return station


def without(first_deg, last_deg):
    return np.where((np.arange(360) >= first_deg) & (np.arange(360) <= last_deg), np.nan, 40.0)


@pytest.mark.parametrize(("azimuth_deg", "erp_dbw"), [(100, 20), (101.25, 20.125), (359.75, 0.25 * 45.9 + 0.75 * 10)])
def test_a_row_is_interpolated_between_whole_degrees_and_through_north(judged, azimuth_deg, erp_dbw):
    (row,) = [each for each in judged({azimuth_deg: 15}, 10 + np.arange(360) / 10, (1, 2)).licence if each.listed]
    found = row.limit_dbw, row.measured_dbw, row.difference_db, row.low_dbw, row.high_dbw
    assert found == pytest.approx((15, erp_dbw, erp_dbw - 15, erp_dbw - 1, erp_dbw + 2))


@pytest.mark.parametrize(
    ("decision", "limits_dbw"),
    [
        ({}, {37.9: "exceeds", 38: "inconclusive", 41.9: "inconclusive", 42: "complies"}),
        ({"rule": "simple"}, {39.9: "exceeds", 40: "complies"}),
        ({"tolerance_db": 3}, {36.9: "exceeds", 37: "complies"}),
    ],
)
def test_each_rule_decides_where_it_says(judged, decision, limits_dbw):
    assert {each: judged(each, **decision).verdict for each in limits_dbw} == limits_dbw


@pytest.mark.parametrize("decision", [{"rule": "simple"}, {"tolerance_db": 0.5}])
def test_no_rule_passes_over_a_doubt_or_a_wide_interval(judged, decision):
    assert judged(41, doubts=[Doubt("narrow_filter", more_db=2.0)], **decision).verdict == "inconclusive"
    assert judged(41, widths_db=(8, 8), **decision).verdict == "inconclusive"
    assert [each.code for each in judged(41, **decision).reasons] == ["within_limit_by_rule"]


@pytest.mark.parametrize(
    ("more_db", "less_db", "expected"),
    [
        (2.0, 0.0, ["exceeds", "inconclusive", "complies"]),
        (UNBOUNDED, 0.0, ["exceeds", "inconclusive", "inconclusive"]),
        (0.0, UNBOUNDED, ["inconclusive", "complies", "complies"]),
        (UNBOUNDED, UNBOUNDED, ["inconclusive"] * 3),
    ],
)
def test_a_doubt_widens_or_opens_its_own_end_alone(judged, more_db, less_db, expected):
    stations = [judged(limit_dbw, doubts=[Doubt("any", {}, more_db, less_db)]) for limit_dbw in (37, 43, 45)]
    assert [each.verdict for each in stations] == expected
    assert stations[0].reasons[-1].effect == ("widens" if more_db == 2 else "blocks")


@pytest.mark.parametrize("limit_dbw", [38, 39, 40, 42.5])
def test_the_probability_of_an_excess_is_the_normal_tail(judged, limit_dbw):
    assert judged(limit_dbw).excess_probability == pytest.approx(norm.sf(limit_dbw, 40, 2 / 1.96), abs=1e-6)


def test_a_probability_is_not_stated_past_a_block_or_a_gap(judged):
    assert np.isnan(judged(50, doubts=[Doubt("any", more_db=UNBOUNDED)]).excess_probability)
    assert np.isnan(judged(50, without(100, 140)).excess_probability)


def test_one_direction_can_exceed_but_all_must_comply(judged):
    limits_dbw = dict.fromkeys(ALL_ROUND, 50)
    assert judged(limits_dbw, without(100, 140)).verdict == "inconclusive"
    assert judged(limits_dbw | {20: 41}).verdict == "inconclusive"
    station = judged(limits_dbw | {20: 41, 350: 35, 0: 36}, without(100, 140))
    assert (station.verdict, station.difference_db, station.azimuth_deg) == ("exceeds", 5, 350)
    assert {each.code: each.values["sectors"] for each in station.reasons} == {
        "over_limit": [(350, 0)],
        "wide_interval": [(20, 20)],
        "not_measured": [(100, 140)],
    }


def test_a_lobe_or_a_gap_between_the_licences_directions_is_not_overlooked(judged):
    coarse_dbw = dict.fromkeys(range(0, 360, 30), 45)
    station = judged(coarse_dbw, np.where(np.arange(360) == 45, 50.0, 40))
    assert (station.verdict, [row.azimuth_deg for row in station.licence if not row.listed]) == ("exceeds", [45])
    assert [judged(coarse_dbw, without(32, last)).verdict for last in (36, 55)] == ["complies", "inconclusive"]


def test_without_a_licence_there_is_no_verdict(scene):
    station = station_of(flown(scene))
    assert station["verdict"] is None and "no_licence" in codes(station)


def test_a_station_that_was_not_heard_is_listed_as_not_measured(scene):
    limited(scene, 45, "[[transmitter]]\nfrequency_mhz = 95\nlicence = {max_erp_kw = 1}\n")
    scene.site_extra += "[[transmitter]]\nfrequency_mhz = 90\nmeasure = false\n"
    path = lap()
    stations = results_of(flown(scene, path, frequency_mhz=np.full(len(path.time_s), 100)))["stations"]
    assert {each["name"]: each["verdict"] for each in stations} == {"100 MHz": "complies", "95 MHz": "not measured"}


@pytest.mark.parametrize(("limit_kw", "expected"), [(5, "exceeds"), (25, "complies")])
def test_a_limit_may_be_typed_in_kilowatts(scene, limit_kw, expected):
    limited(scene, 0, f"licence = {{max_erp_kw = {limit_kw}}}\n").licence = {}
    station = station_of(flown(scene))
    assert station["verdict"] == expected
    assert station["difference_db"] == pytest.approx(10 * np.log10(10 / limit_kw), abs=0.2)


def test_the_greatest_erp_is_judged_unless_the_licence_names_an_elevation(scene):
    """At the horizon, this beam is 3 dB down."""
    scene.beamwidth_deg, scene.tilt_deg = 6, -3
    found = []
    for elevation in ("", ", elevation_deg = 0"):
        limited(scene, 0, f"licence = {{max_erp_dbw = 39{elevation}}}\n").licence = {}
        found.append(station_of(flown(scene, lap(wander_m=8)), flown(scene, climb(from_m=-180, to_m=60))))
    assert [each["max_erp_dbw"] for each in found] == pytest.approx([40, 37], abs=0.25)
    assert [each["verdict"] for each in found] == ["exceeds", "complies"]


@pytest.mark.parametrize(("limit_dbw", "expected"), [(60, "inconclusive"), (37, "exceeds")])
def test_one_plane_is_never_passed_against_a_total_limit(scene, limit_dbw, expected):
    limited(scene, limit_dbw).polarisation = "mixed"
    scene.system = scene.system.replace("gain_dbi = 0", 'gain_dbi = 0\npolarisation = "H"')
    station = station_of(flown(scene))
    assert station["verdict"] == expected and "V plane" in reason(station, "plane_missing")["mend"]


def test_two_planes_that_each_keep_a_total_limit_may_exceed_it_together(scene):
    limited(scene, 41.5).polarisation, scene.system = "mixed", TWO_PLANES
    flight = flown(scene)
    station = station_of(in_two_planes(flight, H=flight.levels.level_dbm, V=flight.levels.level_dbm))
    assert (station["verdict"], station["max_erp_dbw"]) == ("exceeds", pytest.approx(43.01, abs=0.2))


def test_the_rule_is_a_setting_and_an_option_and_is_stated(scene, cli, tmp_path):
    flight = limited(scene, 39, "[decision]\ntolerance_db = 3\n").fly(lap())
    for options, rule, verdict in (([], "tolerance", "complies"), (["--rule", "simple"], "simple", "exceeds")):
        out = cli("analyse", flight, "--out", tmp_path / rule, "--no-report", *options).out
        results = json.loads((tmp_path / rule / "results.json").read_text("utf-8"))
        assert (results["decision"]["rule"], results["stations"][0]["verdict"]) == (rule, verdict)
        assert rule in out.splitlines()[-3]
    assert cli("analyse", flight, "--out", tmp_path / "no", "--rule", "tolerance").refused("--tolerance-db")


@pytest.mark.parametrize(
    ("case", "verdict", "erp_dbw"),
    [
        ("off-beam", "exceeds", 40),
        ("one-receiver-stuck", "inconclusive", None),
        ("second-antenna-field", "exceeds", 43.01),
        ("switched-import", None, 43.01),
    ],
)
def test_the_reference_cases_do_not_comply_falsely(shared, cli, tmp_path, monkeypatch, case, verdict, erp_dbw):
    monkeypatch.chdir(shared / "cases" / "verdicts" / case)
    inputs = "--site", "site.toml", "--system", "system.toml", "--track", "track.csv", "--levels", "levels.csv"
    assert cli("import", *inputs, "--out", tmp_path / "f.h5").status == 0
    assert cli("analyse", tmp_path / "f.h5", "--out", tmp_path, "--no-report").status == 0
    results = json.loads((tmp_path / "results.json").read_text("utf-8"))
    (station,) = results["stations"]
    assert station["verdict"] == (verdict or station["verdict"]) != "complies"
    assert "complies" not in [each["verdict"] for each in results["horizontal"]]
    if erp_dbw:
        assert station["max_erp_dbw"] == pytest.approx(erp_dbw, abs=0.3)
    else:
        assert "V receiver was stuck" in reason(station, "frozen")["text"]


def test_the_terminal_ends_with_what_to_fly_again(scene, cli, tmp_path):
    flight = limited(scene, 50, 'name = "Radio\\u001b[2J"').fly(lap(start_deg=0, sweep_deg=200))
    *_, station, heading, mend = cli("analyse", flight, "--out", tmp_path / "r", "--no-report").out.splitlines()
    assert station.split()[:5] == ["Radio", "[2J", "100", "MHz", "inconclusive"]
    assert (heading, mend.strip()) == ("To fly again or mend:", "Fly the circle at 201°–359°.")
