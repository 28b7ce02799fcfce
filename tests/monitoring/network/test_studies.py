import csv
import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from pyproj import Geod

from monitoring.network.study import load_study

AREA_KM2 = 44.23 * 44.53
# In free space E = sqrt(30 P) / d, so this gives 20 dBµV/m at 5 km, 12 at 12.6 km and 0 at 50 km.
FAINT = f"[test_transmitter]\neirp_w = {(10e-6 * 5000) ** 2 / 30}\n"


def apart_km(one, other):
    ends = [each[key] for each in (one, other) for key in ("longitude_deg", "latitude_deg")]
    return Geod(ellps="WGS84").inv(*ends)[2] / 1000


def circle_percent(radius_km):
    return 100 * math.pi * radius_km**2 / AREA_KM2


@pytest.fixture
def network(cli):
    return lambda command, file, *options: cli("network", command, file, "--json", *options).json()


def test_zones_in_free_space_are_circles_that_3_db_of_noise_halves(network, flat, station):
    found = network("coverage", flat(FAINT, station("A", 0, 10), step_km=0.25))
    wanted = {
        "listening": 100,
        "measurement": circle_percent(12.56),
        "direction_finding": circle_percent(5),
        "location": 0,
    }
    assert found["coverage_percent"] == pytest.approx(wanted, rel=0.02)
    noisier = network("coverage", flat(FAINT, station("A", 0, 10, "noise_figure_db = 15"), step_km=0.25))
    assert noisier["coverage_percent"]["measurement"] == pytest.approx(wanted["measurement"] / 2, rel=0.02)
    assert found["noise_figure"][2] == {"change_db": 3, "coverage_percent": noisier["coverage_percent"]}


@pytest.mark.parametrize(("sector", "left"), [("[315, 45]", 75), ("[45, 315]", 25), ("[0, 360]", 0)])
def test_a_blocked_sector_takes_bearings_but_not_listening(network, flat, station, sector, left):
    found = network("coverage", flat(station("A", 0, 10, f"blocked_deg = [{sector}]"), step_km=0.4))["coverage_percent"]
    assert (found["listening"], found["direction_finding"]) == pytest.approx((100, left), abs=0.7)


@pytest.mark.parametrize(("category", "watts", "metres"), [("I", 10, 1.5), ("II", 10, 20), ("III", 20, 40)])
def test_a_category_replaces_the_files_transmitter(network, flat, station, category, watts, metres):
    found = network("coverage", flat(FAINT, station("A", 0, 10), step_km=9), "--category", category)
    assert found["test_transmitter"] == {"eirp_w": watts, "height_m": metres}
    assert found["coverage_percent"]["direction_finding"] == 100


@pytest.mark.parametrize(
    ("kinds", "located"),
    [("aoa aoa", True), ("tdoa tdoa", False), ("aoa tdoa", False), ("hybrid tdoa", True), ("tdoa tdoa tdoa", True)],
)
def test_the_fewest_stations_for_a_fix(network, flat, station, kinds, located):
    places = [(0, 9.9), (0, 10.1), (0.15, 10)]
    stations = [station(k, *places[k], f"kind = '{kind}'") for k, kind in enumerate(kinds.split())]
    assert (network("coverage", flat(*stations, step_km=3))["goal_percent"] > 0) == located


def test_two_direction_finders_in_every_output(network, flat, station, tmp_path):
    (tmp_path / "list.csv").write_text("lat;lon;weight\n0,1007;10;3\n0;10,02;1\n", "utf-8")
    name = "<script>$x$&"
    listed = "[test_transmitter]\nfile = 'list.csv'"
    found = network("coverage", flat(listed, station(name, 0, 9.9), station("B", 0, 10.1)), "--out", tmp_path / "out")
    assert (found["goal_percent"], found["blind_percent"]) == (75, 25)
    assert [each["contribution_percent"] for each in found["stations"]] == [75, 75]

    def read(name):
        return (tmp_path / "out" / name).read_text("utf-8")

    square, baseline = csv.DictReader(read("listed-points.csv").splitlines())
    # The bearings cross at a right angle, 15.74 km from each station.
    assert float(square["semi_major_m"]) == pytest.approx(1.1774 * math.radians(1) * 15_740, rel=0.005)
    assert (baseline["semi_major_m"], baseline["blind"]) == ("", "1")
    assert json.loads(read("results.json")) == found
    assert "<script>" not in read("report.html") and "covers 75.0 % of the listed transmitters" in read("report.html")
    assert name in [each.text for each in ElementTree.fromstring(read("network.kml")).iterfind(".//{*}name")]
    layers = {each["properties"]["layer"]: each["geometry"] for each in json.loads(read("network.geojson"))["features"]}
    assert layers["station"]["coordinates"] == [10.1, 0]
    rings = [np.array(ring).T for polygon in layers["location"]["coordinates"] for ring in polygon]
    drawn_km2 = sum(Geod(ellps="WGS84").polygon_area_perimeter(*ring)[0] for ring in rings) / 1e6
    located = [row["located"] == "1" for row in csv.DictReader(read("points.csv").splitlines())]
    assert drawn_km2 == pytest.approx(np.mean(located) * AREA_KM2, rel=0.01)


def test_a_list_gives_each_transmitter_its_own_power_and_height(flat, tmp_path):
    (tmp_path / "list.csv").write_text("Latitude,Longitude,ERP (kW),Height (ft)\n0,10,1,100\n0.1,10,,\n", "utf-8")
    demand = load_study(flat("[test_transmitter]\nfile = 'list.csv'")).demand
    assert demand.eirp_dbw == pytest.approx([32.15, 10])
    assert demand.antennas.height_m == pytest.approx([30.48, 20])


def test_a_row_of_totals_is_not_a_transmitter(cli, flat, tmp_path):
    (tmp_path / "list.csv").write_text("name,latitude,longitude\nA,0,10\nB,0.1,10\nTotal,0.1,20\n", "utf-8")
    assert cli("network", "plan", flat("[test_transmitter]\nfile = 'list.csv'")).refused("line 4", "totals")


def test_a_mountain_wall_hides_the_far_side(network, hilly, station):
    found = network("coverage", hilly(station("A", 0.5, 10.25)))
    # Of 19 columns of test points, nine are on this side and one is on top.
    assert found["coverage_percent"]["direction_finding"] == pytest.approx(100 * 10 / 19, abs=0.01)
    assert found["stations"][0]["ground_m"] == 500
    assert found["unknown_percent"] == 0 and not found["warnings"]


def test_voids_and_missing_tiles_are_reported_and_not_heard(network, hilly, station):
    sides = "area.south_deg = 0\narea.north_deg = 2\narea.west_deg = 10\narea.east_deg = 10.45"
    found = network(
        "coverage", hilly(sides, "goal.function = 'listening'", station("A", 0.5, 10.25), void=np.s_[90:92, :])
    )
    assert "tile N01E010.hgt is missing" in found["warnings"][0] and "has a void at 0.2" in found["warnings"][0]
    assert (found["goal_percent"], found["unknown_percent"]) == pytest.approx((37.5, 62.5), abs=2.5)


def test_grids_are_triangular_nested_and_thinned(network, flat, tmp_path):
    file = flat("[goal]\nfunction = 'measurement'", FAINT, step_km=2)
    grids = network("grid", file)["grids"]
    assert [grid["spacing_km"] for grid in grids] == [60, 30, 15, 7.5]
    places = [{(each["latitude_deg"], each["longitude_deg"]) for each in grid["stations"]} for grid in grids]
    assert (0, 10) in places[0] and {p for p in places[1] if abs(p[0]) < 0.2 and abs(p[1] - 10) < 0.2} <= places[2]
    middle = {"latitude_deg": 0, "longitude_deg": 10}
    distances_km = sorted(apart_km(middle, each) for each in grids[2]["stations"])
    assert distances_km[:8] == pytest.approx([0, *[15] * 6, 15 * math.sqrt(3)], abs=0.01)
    # Circles of 12.6 km cover a triangular grid of up to 21.8 km.
    assert grids[1]["goal_percent"] < 80 and grids[3]["goal_percent"] == 100
    assert len(grids[3]["stations"]) - len(grids[3]["spare"]) < 15 and grids[3]["percent_without_spare"] >= 99


def test_a_dense_zone_splits_triangles_and_a_station_stands_in_for_a_node(network, flat, station, tmp_path):
    dense = "[[grid.dense]]\nlatitude_deg = 0\nlongitude_deg = 10\nradius_km = 16"
    file = flat(station("Old", 0.01, 10), dense, step_km=5)
    (grid,) = network("grid", file, "--spacing-km", 30, "--out", tmp_path / "out")["grids"]
    assert [each["reason"] for each in grid["rejected"]] == ["'Old' stands in for it"]
    assert sum(apart_km(grid["stations"][0], each) < 17 for each in grid["stations"][1:]) == 6
    assert (tmp_path / "out/30km/location.png").is_file()


def test_a_plan_keeps_stations_and_avoids_zones_and_strong_fields(network, flat, station):
    zone = "[[exclusion]]\nname = 'Park'\noutline_deg = [[0, 9], [1, 9], [1, 10], [0, 10]]"
    # Two of these give 90 dBµV/m together at 10 km.
    strong = f"frequency_mhz = 100\nheight_m = 30\nerp_dbw = {10 * math.log10((10**-1.5 * 1e4) ** 2 / 30 / 2) - 2.15}"
    masts = [station("FM", -0.1, 10.1, strong, "strong_transmitter")] * 2
    plan = "[goal]\nerror_m = 400\n[plan]\nnew_stations = 3\ncandidate_spacing_km = 7"
    found = network("plan", flat(plan, zone, *masts, station("Old", -0.11, 10.1), step_km=3))
    old, *new = found["stations"]
    assert old["existing"] and len(new) == 3 and "Old" in found["warnings"][0]
    mast = {"latitude_deg": -0.1, "longitude_deg": 10.1}
    for site in found["candidates"] + found["rejected"]:
        barred = apart_km(site, mast) < 10 or (site["latitude_deg"] > 0 and site["longitude_deg"] < 10)
        assert barred == ("reason" in site)
    assert {each["name"] for each in new} <= {each["name"] for each in found["candidates"]}
    assert all(point["percent"] >= point["links_percent"] for point in found["curve"])


def test_a_plan_follows_the_weights_and_stops_at_its_target(network, flat, tmp_path):
    (tmp_path / "list.csv").write_text("latitude,longitude,weight\n0.1,10.1,1\n0.1,10.11,1\n-0.1,9.9,8\n", "utf-8")
    (tmp_path / "sites.csv").write_text(
        "name,latitude,longitude\nNorth,0.11,10.1\nSouth,-0.11,9.9\nIdle,0,10\n", "utf-8"
    )
    plan = "[goal]\nfunction = 'direction_finding'\n[plan]\ncandidates_file = 'sites.csv'\n"
    for target, names in (("target_percent = 75", ["South"]), ("", ["North", "South"])):
        found = network("plan", flat(FAINT + "file = 'list.csv'", plan + target, step_km=9))
        assert [each["name"] for each in found["stations"]] == names
        assert {each["height_m"] for each in found["stations"]} == {10}


def test_a_station_moves_up_a_nearby_hill_unless_it_is_barred(network, hilly):
    area = "area.south_deg = 0.3\narea.north_deg = 0.72\narea.west_deg = 10.05\narea.east_deg = 10.47"
    plan = "[goal]\nfunction = 'direction_finding'\n[test_transmitter]\ncategory = 'I'\n[plan]\nnew_stations = 1"
    plan += "\ncandidate_spacing_km = 50\ncandidate_place = 'centre'\n"
    found = network("plan", hilly(area, plan, step_km=3))
    assert found["stations"][0]["ground_m"] > 400 and 1000 < found["stations"][0]["moved_m"] < 3000
    assert found["stages_percent"]["high_ground"] > found["stages_percent"]["swaps"] + 10
    zone = "[[exclusion]]\nlatitude_deg = 0.5\nlongitude_deg = 10.25\nradius_km = 1.5"
    (low,) = network("plan", hilly(area, plan, zone, step_km=3))["stations"]
    assert low["ground_m"] < 200


@pytest.mark.parametrize(("worth_percent", "mast_m"), [(0.1, 50), (30, 30)])
def test_a_mast_is_raised_only_where_that_pays(network, hilly, station, worth_percent, mast_m):
    plan = f"goal.function = 'measurement'\nplan.new_stations = 1\nplan.mast_worth_percent = {worth_percent}"
    file = hilly("propagation.model = 'hata'", plan, station("Plot", 0.5, 10.26, table="candidate"), step_km=2)
    (new,) = network("plan", file, "--category", "I")["stations"]
    assert (new["height_m"], new["moved_m"]) == (mast_m, 0)


def test_the_example_plans_and_its_stations_can_be_pasted_back(cli, network, tmp_path):
    assert cli("network", "init", tmp_path).status == 0
    assert cli("network", "init", tmp_path).refused("never overwritten")
    file = tmp_path / "network.toml"
    file.write_text(
        file.read_text("utf-8").replace("step_km = 1 ", "step_km = 7 ").replace("_km = 11", "_km = 20"), "utf-8"
    )
    outcome = cli("network", "plan", file, "--new-stations", 2, "--out", tmp_path / "plan")
    assert "2 existing and 2 new stations" in outcome.out
    planned = json.loads((tmp_path / "plan/results.json").read_text("utf-8"))
    assert planned["goal_percent"] >= planned["stages_percent"]["links"] > planned["stages_percent"]["existing"]
    file.write_bytes(file.read_bytes() + (tmp_path / "plan/new-stations.toml").read_bytes())
    assert network("coverage", file)["coverage_percent"] == planned["coverage_percent"]


@pytest.mark.parametrize(
    ("command", "more", "options", "words"),
    [
        ("coverage", "[[station]]\nname = 'Far'\nlatitude_deg = 1.5\nlongitude_deg = 10.2", (), ("'Far'", "N01E010")),
        ("plan", "", ("--frequency-mhz", 10), ("30 to 6000 MHz",)),
        ("plan", "propagation.model = 'hata'", ("--frequency-mhz", 2000), ("150 to 1500 MHz",)),
        ("plan", "propagation.time_percent = 90", (), ("time_percent", "50")),
        ("plan", "plan.candidate_spacing_km = 0.05", (), ("limit of 1,000", "candidate_spacing_km")),
        ("plan", "", ("--new-stations", 0), ("--new-stations",)),
        ("plan", "area.outline_deg = [[5, 5], [6, 5], [6, 6]]", (), ("off the terrain", "N05E005")),
        ("plan", "[[exclusion]]\nlatitude_deg = 0\nlongitude_deg = 10\nradius_km = 500", (), ("no candidate",)),
        ("plan", "[[exclusion]]\nradius_km = 5", (), ("exclusion[1]", "outline_deg")),
        ("grid", "", ("--spacing-km", 0.1), ("limit of 1,000",)),
        ("coverage", "", (), ("no station",)),
    ],
    ids=range(11),
)
def test_refusals(cli, hilly, command, more, options, words):
    assert cli("network", command, hilly(more), *options).refused(*words)


def test_too_fine_a_grid_is_refused(cli, hilly):
    assert cli("network", "plan", hilly(step_km=0.01)).refused("limit of 250,000", "area.step_km to 0.24")
    assert cli("network", "plan", hilly(step_km=0.25)).refused("limit of 10,000,000 paths")


def test_hata_warns_of_heights_outside_its_range(network, hilly, station):
    file = hilly("propagation.model = 'hata'", station("A", 0.5, 10.2))
    assert "extrapolated" in network("coverage", file)["warnings"][0]
    assert not network("coverage", file, "--category", "I")["warnings"]


@pytest.mark.parametrize(("kind", "fewest"), [("aoa", 2), ("hybrid", 2), ("tdoa", 3)])
def test_a_plan_with_too_few_stations_for_a_fix_is_refused(cli, network, flat, kind, fewest):
    file = flat(f"[equipment]\nkind = '{kind}'\n[plan]\ncandidate_spacing_km = 20\nmast_heights_m = []", step_km=5)
    assert cli("network", "plan", file, "--new-stations", fewest - 1).refused("a fix needs", "more new stations")
    assert network("plan", file, "--new-stations", fewest)["goal_percent"] > 0
