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
from planning.site_file import site_toml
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
    assert all(words in page.extract_text() for words in ("<b>ü", "Lap 2", "attenuator", "Assumed", "2,133 ft"))
    assert "&lt;b&gt;ü" in (out / "briefing.html").read_text("utf-8")
    for name in ("plan.kml", "plan.gpx"):
        assert own.name in [each.text for each in ElementTree.parse(out / name).findall(".//{*}name")]


def test_the_planned_heights_let_the_analysis_remove_what_level_laps_hide(desk):
    """A drone holds its height so well that only the plan can show it the reflection."""
    system, errors_db = desk.system(), {}
    for method in ("off", "weave", "second-height"):
        plan = desk.plan(system=system, aircraft="drone", reflections=method, speed_m_s=20)
        (desk.folder / "planned.toml").write_text(site_toml(plan, desk.folder), "utf-8")
        steady = Conditions(wander_horizontal_m=0.4, wander_vertical_m=0.25)
        world = World(Setup.load(desk.folder / "planned.toml", system), steady)
        write_flight(desk.folder / f"{method}.h5", world.flight(world.motion.run_times_s[-1][1], 5, 18))
        (found,) = aerolobe.analyse(desk.folder / f"{method}.h5")["horizontal"]
        error_db = np.array(found["erp_dbw"], float) - world.true_erp_dbw(np.arange(360), found["elevation_deg"])
        errors_db[method] = np.sqrt(np.nanmean(error_db**2))
    assert max(errors_db["weave"], errors_db["second-height"]) < 0.6 * errors_db["off"]


def test_nothing_of_the_users_is_replaced(cli, desk):
    arguments = ["plan", "--site", desk.site(), "--out", desk.folder]
    assert "Lap 1" in cli(*arguments).out
    assert cli(*arguments, "--aircraft", "drone").status == 0
    planned = desk.folder / "planned-site.toml"
    assert cli("plan", "--site", planned, "--out", desk.folder).refused("also an input")
    planned.write_text(planned.read_text("utf-8") + "# mine\n", "utf-8")
    assert cli(*arguments).refused("planned-site.toml", "edited")
    assert planned.read_text("utf-8").endswith("# mine\n")


def test_each_site_has_its_folder(cli, desk):
    sites = desk.site(name="North hill"), desk.site(name="South", place=(48.2, 11.5))
    sites[1].write_text(sites[1].read_text("utf-8").replace('"South"', '"../../South"'), "utf-8")
    assert cli("plan", "--site", sites[0], "--site", sites[1], "--out", desk.folder / "out").status == 0
    assert sorted(each.name for each in (desk.folder / "out").iterdir()) == ["1-north-hill", "2-south", "plan.json"]


@pytest.mark.parametrize(
    ("reference", "antenna", "frame", "zero_m"),
    [
        ("msl", "", 0, 0),
        ("ellipsoid", "geoid_separation_m = 47", 0, 47),
        ("ellipsoid", "", 3, 500),
        ("takeoff", "", 3, 0),
    ],
)
def test_heights_for_other_programs_never_mix_references(desk, reference, antenna, frame, zero_m):
    system = desk.system("[antenna]\noffset_m = [0, 0, 3]")
    plan = desk.plan(desk.site(reference=reference, antenna=antenna), system, aircraft="drone", reflections="off")
    document = json.loads(navigation.mission(plan))
    lap = [item for item in document["mission"]["items"] if item["command"] == 16][-72:]
    latitude_deg, longitude_deg, height_m = np.array([item["params"][4:] for item in lap]).T
    assert {item["frame"] for item in lap} == {frame}
    # The aircraft is 3 m above its measuring antenna.
    assert height_m == pytest.approx(653 - zero_m, abs=0.11)
    azimuth_deg, _, radius_m = Geod(ellps="WGS84").inv([11.5] * 72, [48.5] * 72, longitude_deg, latitude_deg)
    assert radius_m == pytest.approx(np.full(72, plan.circle.radius_m), abs=0.2)
    assert np.diff(np.unwrap(azimuth_deg, period=360)) == pytest.approx(-5, abs=0.01)
    assert document["geoFence"]["circles"][0]["circle"] == {"center": [48.5, 11.5], "radius": 100}
    elevations = [float(each.text) for each in ElementTree.fromstring(navigation.gpx(plan)).findall(".//{*}ele")]
    assert elevations[-1:] == ([] if frame else [pytest.approx(653 - zero_m, abs=0.11)])
    assert ("absolute" in navigation.kml(plan)) == (frame == 0)


def test_a_crowded_briefing_stays_on_one_page(desk):
    site = desk.site(*(f'frequency_mhz = {mhz}\nservice = "hf"' for mhz in (9.6, 11.8, 13.7)), mast_m=40)
    campaign = desk.campaign([site], desk.system("[receiver]\nscan = false"), base_deg=(48, 11))
    document, pdf = briefing(campaign.plans[0], 0, campaign.flights)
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
