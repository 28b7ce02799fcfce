"""`plan`, `check` and `fly` on the same files."""

import re
import tomllib

import pytest

from acquisition.recorder.flight import Recorder
from core.errors import InputError
from core.flight import Flag
from core.flightfile.file import read_flight
from core.settings.setup import Setup
from hardware_sim.simulator import simulate
from hardware_sim.world import World
from planning.deliver import plan_campaign
from planning.level_rate import LevelNeed, LevelRate
from planning.options import PlanOptions
from planning.site_file import FLOOR_FILE, site_toml
from tests.acquisition.recorder.test_fly import Tally

SITE = """
[antenna]
latitude_deg = 48.5
longitude_deg = 11.5
height_m = 650
ground_height_m = 500
height_reference = "msl"
"""
STATION = '[[transmitter]]\nfrequency_mhz = {}\nservice = "fm"\nerp_dbw = 40\n'
CIRCLE = "[[run]]\nradius_m = 1000\n"
VERTICAL = '[[run]]\nkind = "vertical"\nradius_m = 300\nazimuth_deg = 0\nend_height_m = 800\n'
ANALYSER = '[receiver]\nmodel = "rs-analyser"\n'


class Desk:
    def __init__(self, folder):
        self.folder, self.site, self.system = folder, folder / "site.toml", folder / "system.toml"

    def write(self, system, site="", stations=5):
        self.site.write_text(SITE + "".join(STATION.format(90 + 3 * n) for n in range(stations)) + site, "utf-8")
        self.system.write_text(system, "utf-8")
        return Setup.load(self.site, self.system)

    def plan(self, *, with_system=True):
        """The site becomes the planned one. The briefing, which takes seconds, is left out."""
        (plan,) = plan_campaign([self.site], self.system if with_system else None, PlanOptions()).plans
        (self.folder / FLOOR_FILE).write_text(plan.basis.envelope.floor.text(), "utf-8")
        self.site.write_text(site_toml(plan, self.folder), "utf-8")
        return plan

    def planned_db(self):
        return tomllib.loads(self.site.read_text("utf-8"))["plan"].get("attenuation_db")

    def check(self, cli):
        with simulate(World(Setup.load(self.site, self.system))) as sim:
            ports = "--gps", sim.gps_port, "--receiver", sim.receiver_resource
            checks = cli("check", "--site", self.site, "--system", self.system, *ports, "--json").json()["checks"]
        return {each["name"]: (each["result"], each["detail"]) for each in checks}


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def test_five_frequencies_at_50_ms_that_are_planned_pass_the_check(desk, cli):
    desk.write(ANALYSER + "attenuation_db = 5")
    plan = desk.plan()
    checks = desk.check(cli)
    assert checks["level_rate"][0] == "pass"
    assert plan.basis.level_rate_hz < 4
    assert desk.planned_db() == plan.data()["attenuation_db"] != 5
    said = f"Attenuation {desk.planned_db():g} dB, as planned, in place of the system file's 5 dB."
    assert (checks["attenuation"], checks["settings"][0]) == (("pass", said), "pass")


def test_a_failed_check_names_remedies_and_what_to_set_by_hand(desk, cli):
    generic = '[receiver]\nsetup = "FREQ {frequency_hz}"\nquery = "LEV?"\nmeasuring_time_ms = 50'
    desk.write(generic, "[plan]\nattenuation_db = 45\n" + CIRCLE + "speed_m_s = 50")
    checks = desk.check(cli)
    result, detail = checks["level_rate"]
    assert result == "fail"
    assert re.search(r"under the 5.73 .* measuring_time_ms to \d+ or less; .* at most . freq.* at \d\d m/s", detail)
    assert checks["attenuation"][0] == "warn" and "45 dB by hand" in checks["attenuation"][1]


@pytest.mark.parametrize(
    ("site", "test", "rate_hz"),
    [
        ("", "", 4),
        (CIRCLE, "", 4),
        # A helicopter's usual 35 m/s is half a degree a second there.
        ("[[run]]\nradius_m = 4011", "", 1),
        # 17.45 m/s is a degree a second.
        (CIRCLE + "speed_m_s = 17.45", "", 2),
        ("[plan]\nwind_m_s = 8.73\n" + CIRCLE + "speed_m_s = 17.45", "", 3),
        ("[plan]\nwind_m_s = 8.73\n" + CIRCLE + "speed_m_s = 17.45\n" + VERTICAL + "speed_m_s = 5.236", "", 5),
        (CIRCLE + "speed_m_s = 17.45", "[self_test]\nleast_level_rate_hz = 9", 9),
    ],
)
def test_the_rate_that_is_needed(desk, site, test, rate_hz):
    setup = desk.write(ANALYSER + test, site)
    assert LevelNeed.of(setup.system.self_test, setup.site).rate_hz == pytest.approx(rate_hz, abs=0.01)


def test_each_remedy_would_do_with_a_twentieth_to_spare(desk):
    setup = desk.write(ANALYSER, "[plan]\nwind_m_s = 5\n" + CIRCLE + "speed_m_s = 38.63")
    # 5.25 a second leave 38.1 ms for each level, which now takes 62.5. 3.05 a second are two a degree at 26.6 m/s.
    assert LevelNeed.of(setup.system.self_test, setup.site).shortfall(LevelRate(3.2, 5, 50)) == (
        "under the 5 that the site's runs need. Set [receiver] measuring_time_ms to 25 or less; or measure at most"
        " 3 frequencies (measure = false); or fly circle runs at 21 m/s (speed_m_s)."
    )


def test_a_stated_least_rate_is_honoured_or_refused_with_a_remedy_that_works(desk):
    least = "\n[self_test]\nleast_level_rate_hz = 6"
    desk.write(ANALYSER + least)
    with pytest.raises(InputError, match=r"system\.toml.*least_level_rate_hz") as refusal:
        desk.plan()
    desk.write(ANALYSER + "measuring_time_ms = " + re.search(r"_ms to (\d+)", str(refusal.value))[1] + least)
    assert 6 <= desk.plan().basis.level_rate_hz < 6.6


@pytest.mark.parametrize(
    ("system", "time_ms"),
    [
        (ANALYSER + "measuring_time_ms = 10", 10),
        ("[receiver]\nmeasuring_time_ms = 80", 80),
        ('[receiver]\nmodel = "simulator"', 5),
    ],
)
def test_a_plan_has_the_measuring_time_that_the_driver_will_use(desk, system, time_ms):
    desk.write(system, stations=1)
    assert desk.plan().data()["frequencies"][0]["measuring_time_ms"] == time_ms


def test_a_plan_states_only_an_attenuation_that_a_known_receiver_has(desk):
    desk.write(ANALYSER, stations=1)
    desk.plan(with_system=False)
    assert desk.planned_db() is None
    desk.write('[receiver]\nmodel = "rs-eb200"\nattenuation_db = 32', stations=1)
    desk.plan()
    assert desk.planned_db() == 32
    desk.write(ANALYSER + "attenuation_db = 0\noverload_dbm = -90", stations=1)
    assert any("ahead of it" in text for text in desk.plan().warnings)
    assert desk.planned_db() == 70


def test_a_plan_allows_for_the_antenna_that_hears_more(desk):
    planned_db = []
    for gain_dbi in (0, 20):
        antennas = '[antenna]\npolarisation = "H"\ngain_dbi = 0\n[second_antenna]\npolarisation = "V"\n'
        desk.write(f"{ANALYSER}{antennas}gain_dbi = {gain_dbi}", stations=1)
        planned_db.append(desk.plan().reception.attenuation_db)
    assert planned_db[1] - planned_db[0] == 20


def test_a_flight_has_the_planned_attenuation_and_stated_limits_move_with_it(desk):
    limits = '[receiver]\nmodel = "simulator"\nattenuation_db = 0\noverload_dbm = -60\nnoise_floor_dbm = -60'
    setup, out, tally = desk.write(limits, "[plan]\nattenuation_db = 70", stations=1), desk.folder / "f.h5", Tally(3, 5)
    with simulate(World(setup)) as sim:
        Recorder(setup, sim.gps_port, sim.receiver_resource).record(out, tally.done, [tally])
    flight = read_flight(out)
    (receiver,) = (event.data for event in flight.events if event.data.get("instrument") == "receiver")
    assert receiver["read_back"][0]["attenuation_db"] == 70
    assert any("70 dB, as planned" in event.text for event in flight.events if event.kind == "settings")
    # Both limits are now at +10 dBm, and the levels lie between that and the stated -60.
    assert set(flight.levels.flags) == {Flag.NOISE_FLOOR} and flight.levels.level_dbm.min() > -50
