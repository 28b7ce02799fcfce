"""What is proposed, against closed forms and the simulator."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import InputError
from core.geometry import from_polar_m
from core.paths import polyline_m
from core.settings.setup import Setup
from hardware_sim.world import Conditions, World
from planning.reflection import Mirror
from tests.planning.conftest import FM, Desk

WAVELENGTH_M = 2.99792458
STACK = '[tower]\npattern = "isotropic"\nbays = 6\nspacing_m = 2.9\nfaces_deg = [0]\nelectrical_tilt_deg = -1.5\n'


def kinds(plan):
    return [routed.run.kind for routed in plan.route]


def laps(plan):
    return [routed.run for routed in plan.route if routed.run.name.startswith("Lap")]


def test_each_aircraft_gets_the_runs_that_it_can_fly(desk):
    for aircraft in ("helicopter", "drone"):
        assert kinds(desk.plan(aircraft=aircraft)) == ["propagation", "vertical", "circle", "circle"]
    aeroplane = desk.plan(desk.site(mast_m=300), aircraft="aeroplane")
    assert set(kinds(aeroplane)) == {"circle"}
    heights_m = [routed.run.height_m for routed in aeroplane.route]
    assert min(heights_m) < 800 == heights_m[0] < max(heights_m)


@pytest.mark.parametrize(
    ("transmitter", "expected"),
    [
        ('frequency_mhz = 1.0\nservice = "mw"\nerp_dbw = 50', {"circle", "overflight"}),
        ('frequency_mhz = 11.8\nservice = "hf"\nerp_dbw = 50', {"circle", "vertical", "pass"}),
    ],
)
def test_antennas_on_the_ground(desk, transmitter, expected):
    plan = desk.plan(desk.site(transmitter, mast_m=30))
    assert set(kinds(plan)) == expected
    assert len({routed.run.height_m for routed in plan.route if routed.run.kind == "circle"}) == 3
    assert not any(routed.run.weave_m for routed in plan.route)
    assert any("carrier control" in text for text in plan.warnings)


def test_the_radius_is_in_the_far_field_and_the_height_follows_the_tilt(desk):
    plan = desk.plan(antenna_size_m=45, tilt_deg=-1.5).data()
    assert plan["far_field_m"] == pytest.approx(2 * 45**2 / WAVELENGTH_M)
    assert plan["far_field_m"] <= plan["radius_m"] < 1.2 * plan["far_field_m"]
    assert plan["height_m"] == pytest.approx(650 - plan["radius_m"] * math.tan(math.radians(1.5)), abs=0.06)


def test_a_design_settles_what_would_be_assumed(desk):
    (desk.folder / "array.toml").write_text("frequency_mhz = 100\n" + STACK, "utf-8")
    plan = desk.plan(desk.site(FM + '\ndesign = "array.toml"'))
    assert plan.circle.elevation_deg == pytest.approx(-1.5, abs=0.05)
    assert plan.basis.far_field_m == pytest.approx(2 * 14.5**2 / WAVELENGTH_M, rel=0.25)
    assert not any("--tilt-deg" in text or "--antenna-size-m" in text for text in plan.assumptions)


def test_other_transmitters_count_for_exposure_and_the_attenuator(desk):
    system = desk.system("[antenna]\ngain_dbi = 0\n[receiver]\nattenuation_db = 10\noverload_dbm = 0\n")
    alone = desk.plan(system=system, antenna_size_m=10)
    shared = desk.plan(desk.site(FM, "frequency_mhz = 94.0\nerp_dbw = 65\nmeasure = false"), system, antenna_size_m=10)
    # 2 W/m² from the sum of the EIRPs, with a ground reflection of 1.6 in field.
    eirp_w = 1.64 * (10**4.7 + 10**6.5)
    assert shared.basis.keep_out.distance_m == pytest.approx(1.6 * math.sqrt(eirp_w / (8 * math.pi)), rel=1e-3)
    assert alone.circle.radius_m < shared.basis.keep_out.distance_m < shared.circle.radius_m
    nearest_m = min(routed.nearest_m for routed in shared.route)
    power_w = sum(1.64 * 10**db * (300 / mhz / (4 * math.pi * nearest_m)) ** 2 for db, mhz in ((4.7, 100), (6.5, 94)))
    assert shared.reception.strongest_dbm == pytest.approx(10 * math.log10(4e3 * power_w), abs=0.05)
    assert -15 < shared.reception.strongest_dbm - shared.reception.attenuation_db <= -10


def test_warnings_about_the_receiver(desk):
    weak = 'frequency_mhz = 100.0\nservice = "fm"\nerp_dbw = 0\npolarisation = "mixed"'
    warnings = " ".join(desk.plan(desk.site(weak, "frequency_mhz = 100.2\nerp_dbw = 55\nmeasure = false")).warnings)
    assert all(words in warnings for words in ("above the noise", "next to 100 MHz", "polarisation on 100 MHz"))


def test_speed_gives_two_samples_a_degree_on_each_frequency(desk):
    site = desk.site(*(FM.replace("100.0", f"{90 + 3 * number}.0") for number in range(4)))
    plan = desk.plan(site, antenna_size_m=20, radius_m=800, wind_m_s=8)
    downwind_m_s = plan.circle.speed_m_s + 8
    assert 2 <= math.radians(800) / downwind_m_s / (4 * 0.060) < 2.1
    assert plan.circle.bank_deg == pytest.approx(math.degrees(math.atan(downwind_m_s**2 / 9.81 / 800)), abs=0.01)
    assert desk.plan(site, desk.system("[receiver]\nscan = false"), antenna_size_m=20).basis.repeats == 4


def test_the_predicted_reflection_is_what_the_simulator_shows(desk):
    """The simulator's two-ray channel shares no equation with the planner."""

    class Isotropic:
        def amplitude(self, azimuth_rad, elevation_rad):
            return np.ones(np.shape(elevation_rad), complex)

    (desk.folder / "array.toml").write_text('frequency_mhz = 100\n[[element]]\npattern = "isotropic"\n', "utf-8")
    system = desk.system("[antenna]\ngain_dbi = 0\nelevation_pattern = [[-90, -30], [-30, -6], [0, 0], [90, 0]]\n")
    site = desk.site(FM.replace('"H"', '"V"') + '\ndesign = "array.toml"')
    plan = desk.plan(site, system, radius_m=600, tilt_deg=0, soil="sea")
    world = World(Setup.load(site, system), Conditions(ground="sea"), radiator=Isotropic())

    class Climb:
        def position_m(self, time_s):
            return np.column_stack([0 * time_s + 600, 0 * time_s, time_s])

    world.motion = Climb()
    level_dbm = world.level_dbm(np.linspace(-4, 4, 400), 100e6)
    assert plan.circle.errors_db["reflection"] == pytest.approx(np.ptp(level_dbm) / 2, rel=0.05)


@pytest.mark.parametrize("direction", ["both", "counterclockwise"])
@pytest.mark.parametrize("aircraft", ["helicopter", "aeroplane", "drone"])
def test_the_weave_sets_the_laps_half_a_cycle_apart_and_can_be_flown(desk, aircraft, direction):
    plan = desk.plan(desk.site(mast_m=200), aircraft=aircraft, direction=direction)
    first_m, second_m = (polyline_m(lap, 700)[:: lap.sense] for lap in laps(plan))
    assert first_m[:, :2] == pytest.approx(second_m[:, :2], abs=1e-6)
    image_m = [0, 0, -400]
    detours_m = [np.linalg.norm(each - image_m, axis=1) - np.linalg.norm(each, axis=1) for each in (first_m, second_m)]
    share = np.mean(np.abs(detours_m[0] - detours_m[1]) >= WAVELENGTH_M / 2)
    assert share >= 0.78
    assert plan.half_cycle_share == pytest.approx(share, abs=0.02)
    degree_s = math.radians(plan.circle.radius_m) / (plan.circle.speed_m_s + 5)
    assert np.abs(np.diff(first_m[:, 2])).max() / degree_s <= 1.5


def test_a_second_height_where_a_weave_would_leave_the_beam(desk):
    plan = desk.plan(desk.site(mast_m=80), antenna_size_m=36, radius_m=1500)
    low, high = laps(plan)
    assert plan.circle.swing.method == "second-height"
    # Half a cycle is λ d / 4 h.
    assert high.height_m - low.height_m == pytest.approx(WAVELENGTH_M * 1500 / 320, abs=2.5)
    assert plan.half_cycle_share == 1


def test_no_weave_unless_it_is_needed_and_wanted(desk):
    sharp = desk.system("[antenna]\nelevation_pattern = [[-90, -40], [-8, -40], [0, 0], [90, 0]]")
    assert desk.plan(system=sharp).circle.swing.method == "none"
    level = desk.plan(reflections="off")
    assert not any(lap.weave_m for lap in laps(level))
    assert any("--reflections is off" in text for text in level.warnings)


def test_a_sloping_mirror_is_an_image_antenna(desk):
    terrain = desk.terrain(lambda east_m, north_m: np.clip(0.05 * north_m, -400, 400))
    mirror = Mirror.of(desk.plan(terrain=terrain, antenna_size_m=20).basis.ground, 1000)
    normal = np.array([-0.05, 1]) / math.hypot(0.05, 1)
    image_m = -2 * 150 * normal[1] * normal
    assert mirror.detour_m(0.0)[0] == pytest.approx(np.linalg.norm([1000, 0] - image_m) - 1000, abs=0.4)


def ridge_m(height_m, inner_m, outer_m):
    return lambda east_m, north_m: height_m * ((east_m > inner_m) & (east_m < outer_m) & (np.abs(north_m) < 300))


def test_terrain_under_the_circle_raises_it(desk):
    options = {"antenna_size_m": 20, "radius_m": 1000, "reflections": "off"}
    assert desk.plan(**options).data()["height_m"] == 650
    plan = desk.plan(terrain=desk.terrain(ridge_m(110, 850, 1150)), **options)
    # The hill, the clearance, and the tolerance.
    assert plan.data()["height_m"] == pytest.approx(610 + 50 + 15, abs=1)
    assert any("off the beam's maximum" in text for text in plan.warnings)


def test_a_ridge_that_hides_the_antenna_keeps_the_circle_inside_it(desk):
    terrain = desk.terrain(ridge_m(220, 900, 1100))
    site = desk.site(FM + "\n[safety]\ntower_distance_m = 300")
    assert desk.plan(site, terrain=terrain, antenna_size_m=25).circle.radius_m < 850
    with pytest.raises(InputError, match="line of sight"):
        desk.plan(site, terrain=terrain, antenna_size_m=25, radius_m=2000)


def test_terrain_in_another_height_reference_and_with_holes(desk):
    terrain = desk.terrain(lambda east_m, north_m: 0 * east_m - 47)
    stated = desk.plan(desk.site(reference="ellipsoid", antenna="geoid_separation_m = 47"), terrain=terrain)
    tied = desk.plan(desk.site(reference="ellipsoid"), terrain=terrain)
    assert [plan.route[0].least_clearance_m for plan in (stated, tied)] == pytest.approx([150, 150], abs=0.1)
    assert any("terrain meets" in text for text in tied.assumptions)
    assert "foot at 453 m" in desk.plan(terrain=terrain).warnings[0]
    with pytest.raises(InputError, match=r"N48E012\.hgt is missing"):
        desk.plan(desk.site(place=(48.5, 11.995)), terrain=terrain)
    with pytest.raises(InputError, match="void"):
        desk.plan(terrain=desk.terrain(ridge_m(-33_268, 300, 500)))


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("hills"))
    return desk, desk.terrain(lambda east_m, north_m: 60 * np.sin(east_m / 400) * np.cos(north_m / 700))


@settings(max_examples=14)
@given(
    st.sampled_from(["helicopter", "aeroplane", "drone"]),
    st.sampled_from([1.2, 9.6, 98.0, 220.0, 600.0]),
    st.integers(60, 400),
    st.floats(-3, 1),
    st.sampled_from([None, 300, 600]),
)
def test_every_plan_keeps_its_limits(hills, aircraft, frequency_mhz, mast_m, tilt_deg, ceiling_m):
    desk, terrain = hills
    site = desk.site(f"frequency_mhz = {frequency_mhz}\nerp_dbw = 53", mast_m=mast_m)
    try:
        plan = desk.plan(site, aircraft=aircraft, terrain=terrain, tilt_deg=tilt_deg, ceiling_m=ceiling_m)
    except InputError as error:
        assert "conflict" in str(error) or "endurance" in str(error)
        return
    route_m = np.vstack([part for routed in plan.route for part in (routed.approach_m, routed.points_m)])
    assert plan.basis.envelope.breach(route_m) is None
    east_m, north_m, up_m = np.linspace(route_m[:-1], route_m[1:], 30).reshape(-1, 3).T
    clearance_m = mast_m + up_m - 60 * np.sin(east_m / 400) * np.cos(north_m / 700)
    assert clearance_m.min() >= plan.basis.craft.clearance_m - 1
    assert max(routed.most_clearance_m for routed in plan.route) <= (ceiling_m or math.inf)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--aircraft", "drone", "--ceiling-m", 80], ["conflict", "far field", "ceiling of 80 m", "--radius-m"]),
        (["--clearance-m", 900], ["conflict", "far field", "ground clearance of 900 m"]),
        (["--radius-m", 90], ["--radius-m 90", "from the tower", "far field", "bank"]),
        (["--base", "50,11.5", "--endurance-min", 60], ["endurance of 60 min", "--base"]),
        (["--aircraft", "drone", "--wind-m-s", 12], ["--wind-m-s"]),
        (["--aircraft", "helicoptre"], ["Did you mean 'helicopter'"]),
        (["--radius-m", "nan"], ["--radius-m"]),
        (["--ceiling-m", 40], ["--clearance-m"]),
        (["--base", "Munich"], ["--base"]),
        (["--soil", "mud"], ["--soil"]),
    ],
)
def test_impossible_plans(cli, desk, options, words):
    assert cli("plan", "--site", desk.site(), "--out", desk.folder / "out", *options).refused(*words)
    assert not (desk.folder / "out").exists()


def test_the_ground_is_never_guessed(cli, desk):
    site = desk.site()
    site.write_text(site.read_text("utf-8").replace("ground_height_m = 500", ""), "utf-8")
    assert cli("plan", "--site", site).refused("site.toml", "ground_height_m")


def test_several_sites_are_visited_in_a_short_order_with_fuel_stops(desk):
    latitudes_deg = [48.9, 48.3, 49.2, 48.6]
    sites = [desk.site(name=f"site-{each}", place=(each, 11.5)) for each in latitudes_deg]
    calm = {"wind_m_s": 0, "base_deg": (48.0, 11.5)}
    whole = desk.campaign(sites, endurance_min=600, **calm)
    (flight,) = whole.flights
    transit_s = flight.duration_s - sum(plan.duration_s for plan in whole.plans)
    assert transit_s == pytest.approx(2 * 1.2 * 111_200 / 55, rel=0.03)
    split = desk.campaign(sites, endurance_min=140, **calm)
    assert len(split.flights) > 1
    assert max(each.duration_s for each in split.flights) <= 0.8 * 140 * 60
    assert sorted(run for each in split.flights for run in each.runs) == sorted(flight.runs)


def test_many_sites_on_a_ring_are_flown_round_it(desk):
    steps = [3, 7, 1, 5, 0, 8, 2, 6, 4]
    places = [tuple(np.array([48.5, 11.5]) + from_polar_m(0.2, 40 * step, 0)[:2]) for step in steps]
    sites = [desk.site(name=f"site-{number}", place=place) for number, place in enumerate(places)]
    flights = desk.campaign(sites, radius_m=900, base_deg=places[0]).flights
    order = [steps[site] for site in dict.fromkeys(site for each in flights for site, _ in each.runs)]
    assert set(np.diff(order) % 9) in ({1}, {8})


@pytest.mark.parametrize("transmitter", ['frequency_mhz = 1.2\nservice = "mw"', "frequency_mhz = 9.6\nmeasure = false"])
def test_no_plan_without_the_power_of_a_station_below_30_mhz(cli, desk, transmitter):
    site = desk.site(*[FM] * ("measure" in transmitter), transmitter)
    assert cli("plan", "--site", site).refused("erp_dbw", "feed_power_w")
    assert (
        cli(
            "plan", "--site", desk.site(*[FM] * ("measure" in transmitter), transmitter + "\nfeed_power_w = 1000")
        ).status
        == 0
    )


@pytest.mark.parametrize(("aircraft", "across_m", "up_m"), [("helicopter", 20, 10), ("aeroplane", 30, 15)])
def test_a_person_can_fly_the_plan_of_even_a_small_antenna(desk, aircraft, across_m, up_m):
    plan = desk.plan(desk.site(mast_m=250), aircraft=aircraft, antenna_size_m=6)
    for run in (each.run for each in plan.route):
        assert run.horizontal_tolerance_m >= across_m and run.vertical_tolerance_m >= up_m
        if run.kind == "circle":
            # Two minutes for a turn, as on instruments.
            assert 2 * math.pi * run.radius_m / run.speed_m_s >= 120
        assert run.speed_m_s >= (1 if run.kind == "vertical" else 20)


def test_a_drone_may_fly_nearer_than_people_and_a_guyed_mast_keeps_it_out(desk):
    strong = FM.replace("47", "56")
    # 1.6 × 7.02 sqrt(ERP) / d, against 27.45 V/m for people and the drone's own limit.
    field_v = 1.6 * 7.02 * 10 ** (56 / 20)
    assert desk.plan(desk.site(strong)).basis.keep_out.distance_m == pytest.approx(field_v / 27.45, rel=0.01)
    alone = desk.site(strong + "\n[safety]\nfree_standing = true\ndrone_field_v_m = 100\ntower_top_height_m = 900")
    near = desk.plan(alone, aircraft="drone", antenna_size_m=6)
    assert near.basis.keep_out.distance_m == pytest.approx(field_v / 100, rel=0.01)
    guyed = desk.plan(desk.site(strong + "\n[safety]\ntower_top_height_m = 900"), aircraft="drone", antenna_size_m=6)
    assert near.circle.radius_m < 200 < 250 < guyed.circle.radius_m
    assert any("stay_reach_m" in text for text in guyed.assumptions)


def test_no_plan_for_a_tower_whose_top_is_below_its_antenna(cli, desk):
    site = desk.site(FM + "\n[safety]\ntower_top_height_m = 350")
    assert cli("plan", "--site", site).refused("tower_top_height_m (350)", "not above the ground")


def test_the_laps_and_the_climb_serve_stations_at_different_heights(desk):
    sized = "frequency_mhz = {}\nservice = 'fm'\npolarisation = 'H'\nerp_dbw = 40\naperture_m = 12\nheight_m = {}"
    level, raised = (desk.plan(desk.site(sized.format(95, 650), sized.format(100, top_m))) for top_m in (650, 710))
    laps_m = [np.mean([each.run.height_m for each in plan.route if each.run.group]) for plan in (level, raised)]
    assert laps_m[1] - laps_m[0] == pytest.approx(30, abs=6)
    assert raised.basis.envelope.breach(np.array([[5.0, 0.0, 75.0]]))


def test_the_interval_is_predicted_for_each_radius_and_a_flight_that_cannot_decide_is_said_to(desk):
    system = desk.system("[antenna]\ngain_dbi = 0\n")
    near, clear = (desk.site(f"{FM}\nlicence = {{max_erp_dbw = {each}}}", name=f"s{each}") for each in (48, 55))
    plan = desk.plan(clear, system)
    # SM.2056 Table 1 without its reflections.
    equipment_db = np.sqrt(1 + 1.5**2 + 4 / 3 * (0.2**2 + 2 * 0.3**2 + 0.15**2) + 2 * 0.09**2 + 0.1**2)
    intervals_db = [each["interval_db"] for each in plan.data()["intervals"]]
    assert len(intervals_db) > 10 and equipment_db < min(intervals_db) < equipment_db + 0.1
    assert not any("cannot decide" in each for each in plan.warnings)
    assert any("100 MHz is within the predicted" in each for each in desk.plan(near, system).warnings)
    level = desk.plan(clear, system, radius_m=2500, reflections="off")
    assert level.data()["interval_db"] > 5 and any("cannot decide" in each for each in level.warnings)
