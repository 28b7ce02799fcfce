"""What `aerolobe plan` writes."""

import json
import tomllib
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
from pyproj import Geod

import aerolobe
from core.flightfile.file import write_flight
from core.settings.setup import Setup
from hardware_sim.world import Conditions, World
from planning import navigation
from planning.briefing import briefing
from planning.site_file import FLOOR_FILE, site_toml
from tests.planning.conftest import FM


def test_the_planned_site_loads_and_flies_and_the_users_is_untouched(cli, desk):
    (desk.folder / "licence.csv").write_text(
        "azimuth_deg,erp_dbw\n" + "".join(f"{a},47\n" for a in range(0, 360, 10)), "utf-8"
    )
    site, system = desk.site(FM + '\nlicence = { file = "licence.csv" }\n[[run]]\nradius_m = 77'), desk.system()
    site.write_text(site.read_text("utf-8").replace('name = "site"', "name = 'A \"<b>ü\\ & $x$'"), "utf-8")
    before, out = site.read_bytes(), desk.folder / "plans" / "today"
    data = cli("plan", "--site", site, "--system", system, "--out", out, "--json").json()
    assert site.read_bytes() == before
    assert json.loads((out / "plan.json").read_text("utf-8")) == data
    setup, own = Setup.load(out / "planned-site.toml", system), Setup.load(site, system).site
    assert (setup.site.name, setup.site.antenna) == (own.name, own.antenna)
    assert len(tomllib.loads((out / "planned-runs.toml").read_text("utf-8"))["run"]) == len(setup.site.run) == 4

    route = World(setup, Conditions(wind_m_s=5)).motion
    for (start_s, end_s), run in zip(route.run_times_s, data["sites"][0]["runs"], strict=True):
        # A straight run is planned against the wind.
        assert (0.58 if run["kind"] == "propagation" else 0.99) < (end_s - start_s) / run["duration_s"] < 1.01
    flown_m = route.position_m(np.arange(0, route.run_times_s[-1][1]))
    assert np.hypot(*flown_m[:, :2].T).min() > data["sites"][0]["keep_out_m"]

    (page,) = pypdf.PdfReader(out / "briefing.pdf").pages
    assert all(words in page.extract_text() for words in ("<b>ü", "Lap 2", "attenuator", "Assumed", "650"))
    assert "&lt;b&gt;ü" in (out / "briefing.html").read_text("utf-8")
    for name in ("plan.kml", "plan.gpx"):
        assert own.name in [each.text for each in ElementTree.parse(out / name).findall(".//{*}name")]


def test_the_planned_heights_let_the_analysis_remove_what_level_laps_hide(desk):
    """A drone holds its height so well that only the plan can show it the reflection."""
    system, errors_db = desk.system(), {}
    for method in ("off", "weave", "second-height"):
        plan = desk.plan(system=system, aircraft="drone", reflections=method, speed_m_s=20)
        (desk.folder / "planned.toml").write_text(site_toml(plan, desk.folder), "utf-8")
        (desk.folder / FLOOR_FILE).write_text(plan.basis.envelope.floor.text(), "utf-8")
        steady = Conditions(wander_horizontal_m=0.4, wander_vertical_m=0.25)
        world = World(Setup.load(desk.folder / "planned.toml", system), steady)
        write_flight(desk.folder / f"{method}.h5", world.flight(world.motion.run_times_s[-1][1], 5, 18))
        (found,) = aerolobe.analyse(desk.folder / f"{method}.h5")["horizontal"]
        error_db = np.array(found["erp_dbw"], float) - world.true_erp_dbw(np.arange(360), found["elevation_deg"])
        errors_db[method] = np.sqrt(np.nanmean(error_db**2))
    assert max(errors_db["weave"], errors_db["second-height"]) < 0.6 * errors_db["off"]


def test_nothing_of_the_users_is_replaced(cli, desk, no_picture):
    arguments = ["plan", "--site", desk.site(), "--out", desk.folder]
    assert "Lap 1" in cli(*arguments).out
    assert cli(*arguments, "--aircraft", "drone").status == 0
    planned = desk.folder / "planned-site.toml"
    assert cli("plan", "--site", planned, "--out", desk.folder).refused("also an input")
    planned.write_text(planned.read_text("utf-8") + "# mine\n", "utf-8")
    assert cli(*arguments).refused("planned-site.toml", "edited")
    assert planned.read_text("utf-8").endswith("# mine\n")


def test_each_site_has_its_folder(cli, desk, no_picture):
    sites = desk.site(name="North hill"), desk.site(name="South", place=(48.2, 11.5))
    sites[1].write_text(sites[1].read_text("utf-8").replace('"South"', '"../../South"'), "utf-8")
    assert cli("plan", "--site", sites[0], "--site", sites[1], "--out", desk.folder / "out").status == 0
    assert sorted(each.name for each in (desk.folder / "out").iterdir()) == ["1-north-hill", "2-south", "plan.json"]


@pytest.mark.parametrize(
    ("reference", "antenna", "zero_m"),
    [("msl", "", 0), ("ellipsoid", "geoid_separation_m = 47", 47), ("ellipsoid", "", None), ("takeoff", "", None)],
)
def test_heights_for_other_programs_never_mix_references(desk, reference, antenna, zero_m):
    system = desk.system("[antenna]\noffset_m = [0, 0, 3]")
    plan = desk.plan(desk.site(reference=reference, antenna=antenna), system, aircraft="drone", reflections="off")
    elevations = [float(each.text) for each in ElementTree.fromstring(navigation.gpx(plan)).findall(".//{*}ele")]
    # The aircraft is 3 m above its measuring antenna.
    assert elevations[-1:] == ([] if zero_m is None else [pytest.approx(653 - zero_m, abs=0.11)])
    assert ("absolute" in navigation.kml(plan)) == (zero_m is not None)


def test_briefing_terminal_and_kml_show_the_envelope(cli, desk):
    turbine = 'name = "Turbine <1>"\nlatitude_deg = 48.5\nlongitude_deg = 11.51\ntop_height_m = 600\nradius_m = 40'
    site = desk.site(FM + f"\n[safety]\ntower_top_height_m = 850\n[[safety.obstacle]]\n{turbine}", mast_m=100)
    outcome = cli("plan", "--site", site, "--aircraft", "drone", "--reflections", "off", "--out", desk.folder / "out")
    (page,) = pypdf.PdfReader(desk.folder / "out" / "briefing.pdf").pages
    for text in (outcome.out, " ".join(page.extract_text().split())):
        # The laps are 250 m under the top, and a berth of 10 m across a 45° stay is 14.1 m along the level.
        assert "Keep 265 m from the tower at the laps' height (its assumed stays)" in text
        assert "Turbine <1> (739 m out on 090°): keep 50 m off, or above 610 m" in text
        assert all(words in text for words in ("NO TERRAIN", "Run 4 (Lap 2)", "made with --system"))
    assert "NO TERRAIN" in outcome.err

    marks = ElementTree.parse(desk.folder / "out" / "plan.kml").findall(".//{*}Placemark")
    points = {
        mark.findtext("{*}name"): np.array(
            [each.split(",") for line in mark.findall(".//{*}coordinates") for each in line.text.split()], float
        )
        for mark in marks
    }
    assert {"Run 4 (Lap 2)", "Take-off", "Tower"} <= points.keys()
    longitude_deg, latitude_deg, height_m = points["Stays, assumed"].T
    radius_m = Geod(ellps="WGS84").inv(0 * height_m + 11.5, 0 * height_m + 48.5, longitude_deg, latitude_deg)[2]
    assert radius_m == pytest.approx(14.1 + 850 - height_m, abs=0.3)
    assert (height_m.min(), height_m.max()) == (500, 850)
    assert points["Turbine <1>"][:, 2].max() == pytest.approx(610, abs=0.1)


def test_with_terrain_and_a_system_the_crew_is_told_neither_is_missing(cli, desk):
    (terrain,) = desk.terrain(lambda east_m, north_m: 0 * east_m)
    site = desk.site(FM + "\n[safety]\nfree_standing = true")
    outcome = cli("plan", "--site", site, "--system", desk.system(), "--terrain", terrain)
    assert "Keep 100 m from the tower (the structure) and 50 m above the ground." in outcome.out
    assert "take that from the planned site" in outcome.out
    assert "NO TERRAIN" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("stated", "options", "aircraft"),
    [
        (["drone", "drone"], ["--ceiling-m", 45], "drone"),
        (["drone", None], [], "helicopter"),
        (["drone", "aeroplane"], [], "helicopter"),
        (["aeroplane"], ["--aircraft", "drone"], "drone"),
    ],
)
def test_the_aircraft_is_the_sites_own_if_they_agree(cli, desk, stated, options, aircraft):
    for number, each in enumerate(stated):
        safety = f'\n[safety]\naircraft = "{each}"' * bool(each)
        mast_m = 35 if "--ceiling-m" in options else 150
        options = [*options, "--site", desk.site(FM + safety, name=f"site-{number}", mast_m=mast_m)]
    assert cli("plan", *options, "--json").json()["aircraft"] == aircraft


def test_a_crowded_briefing_stays_on_one_page(desk):
    site = desk.site(*(f'frequency_mhz = {mhz}\nservice = "hf"\nerp_dbw = 50' for mhz in (9.6, 11.8, 13.7)), mast_m=40)
    campaign = desk.campaign([site], desk.system("[receiver]\nscan = false"), base_deg=(48, 11))
    document, pdf = briefing(campaign, 0)
    (desk.folder / "briefing.pdf").write_bytes(pdf)
    assert len(pypdf.PdfReader(desk.folder / "briefing.pdf").pages) == 1
    assert len(document.blocks[1].rows) >= 7


@pytest.mark.parametrize("aircraft", ["helicopter", "aeroplane", "drone"])
@pytest.mark.parametrize("case", ["flat-ground", "sloping-ground", "free-space", "late-clock"])
def test_reference_sites_need_no_further_key(cli, shared, case, aircraft):
    folder = shared / "flights" / case
    arguments = ["--site", folder / "site.toml", "--system", folder / "system.toml", "--aircraft", aircraft]
    (plan,) = cli("plan", *arguments, "--json").json()["sites"]
    assert plan["reflection"]["half_cycle_share"] > 0.75
    assert any("--antenna-size-m" in text for text in plan["assumptions"])
