from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from core.chain import ReceiveChain
from core.io.files import InputFile
from core.samples import measure
from core.settings.setup import Setup
from core.track import locate
from drivers.gnss.nmea import read_nmea
from hardware_sim.example import write_example
from hardware_sim.gnss import nmea_epochs
from hardware_sim.radio_path import GroundPlane
from hardware_sim.world import Conditions, World

CLEAN = Conditions(ground="none", level_noise_db=0)
STILL = replace(CLEAN, wind_m_s=0, wander_horizontal_m=0, wander_vertical_m=0)


def make_setup(place="latitude_deg = 52\nlongitude_deg = 5", reference="ellipsoid", runs="", antenna="gain_dbi = 0"):
    site = (
        f'[antenna]\n{place}\nheight_m = 150\nground_height_m = 50\nheight_reference = "{reference}"\n'
        f'[[transmitter]]\nfrequency_mhz = 100\npolarisation = "H"\n{runs}'
    )
    texts = {"site": site, "system": f"[antenna]\n{antenna}"}
    return Setup.from_inputs({role: InputFile(role, text.encode()) for role, text in texts.items()})


class Uniform:
    """1 kW ERP in every direction."""

    def amplitude(self, azimuth_rad, elevation_rad):
        return np.full(np.shape(azimuth_rad), np.sqrt(1000), complex)


def test_a_kilowatt_at_a_kilometre():
    world = World(make_setup(runs="[[run]]\nradius_m = 1000"), STILL, radiator=Uniform())
    # 106.92 dBµV/m, less an isotropic antenna's factor of 10.23 dB/m, less 106.99 dB.
    assert world.level_dbm(np.array([3.0]), 100e6) == pytest.approx(-10.30, abs=0.01)
    assert world.level_dbm(np.array([3.0]), 101e6) == pytest.approx(-100)


def test_fresnel_coefficients():
    lossless = GroundPlane(9.0, 0.0)
    assert lossless.reflection(np.radians([90, 0]), 3.0, vertical=False) == pytest.approx([-0.5, -1])
    assert lossless.reflection(np.array([np.pi / 2, np.arctan(1 / 3)]), 3.0, vertical=True) == pytest.approx([0.5, 0])


@pytest.mark.parametrize(("wavelengths", "low_db", "high_db"), [(3, -60, -30), (3.5, 5.9, 6.03)])
def test_two_rays_over_the_sea_cancel_and_add(wavelengths, low_db, high_db):
    extra_m = wavelengths * 2.99792458
    setup = make_setup(runs=f"[[run]]\nradius_m = {(200**2 - extra_m**2) / (2 * extra_m)}")
    free, sea = (
        World(setup, replace(STILL, ground=ground), radiator=Uniform()).level_dbm(np.zeros(1), 100e6)[0]
        for ground in ("none", "sea")
    )
    assert low_db < sea - free < high_db


@pytest.mark.parametrize(
    "setup",
    [
        make_setup(antenna="gain_dbi = [[90, 1], [110, 3]]\ncable_loss_db = 2\noffset_m = [4, -2, 15]"),
        make_setup(
            "latitude_deg = -41\nlongitude_deg = 179.999",
            "msl",
            '[[run]]\nradius_m = 300\nelevation_deg = 4\ndirection = "counterclockwise"',
            'antenna_factor_db_m = 9\nelevation_pattern = "dipole"\noffset_m = [0, 1, 3]',
        ),
    ],
)
def test_the_analysis_recovers_the_truth_through_nmea(setup):
    world = World(setup, CLEAN)
    flight = world.flight(world.lap_time_s)
    fixes = read_nmea(InputFile("sent", b"".join(nmea_epochs(flight.fixes)))).fixes
    track = locate(fixes, setup.site.antenna, setup.system.antenna.offset_m)
    assert np.abs(track.local_m - world.position_m(fixes.time_s - fixes.time_s[0])).max() < 0.12
    samples = measure(flight.levels, track, ReceiveChain.of(setup), setup.site)
    assert np.abs(samples.erp_dbw - world.true_erp_dbw(samples.azimuth_deg, samples.elevation_deg)).max() < 0.03
    assert len(np.unique(samples.azimuth_deg // 5)) == 72


def test_wind_wander_and_bank():
    time_s = np.arange(0, 900, 0.5)
    fixes = World(make_setup(), replace(STILL, wind_m_s=6)).fixes(time_s, 0)
    assert (fixes.speed_m_s.min(), fixes.speed_m_s.max()) == pytest.approx((34, 46), abs=0.05)
    assert np.abs((fixes.heading_deg - fixes.course_deg + 180) % 360 - 180).max() == pytest.approx(8.63, abs=0.05)
    fixes = World(make_setup(), STILL).fixes(time_s, 0)
    assert fixes.roll_deg == pytest.approx(np.degrees(np.arctan(40**2 / 1100 / 9.80665)), abs=0.05)
    *_, distance_m = Geod(ellps="WGS84").inv(5 + 0 * time_s, 52 + 0 * time_s, fixes.longitude_deg, fixes.latitude_deg)
    assert distance_m == pytest.approx(1100, abs=0.05)
    assert World(make_setup()).position_m(time_s)[:, 2].std() == pytest.approx(5, rel=0.2)


def test_runs_are_flown_in_order_without_a_jump():
    runs = '[[run]]\nradius_m = 1000\n[[run]]\nradius_m = 1500\nheight_m = 250\ndirection = "counterclockwise"'
    position_m = World(make_setup(runs=runs), STILL).position_m(np.arange(0, 600.0))
    assert np.linalg.norm(np.diff(position_m, axis=0), axis=1).max() < 80
    turn = np.sign(np.diff(np.unwrap(np.arctan2(*position_m[:, :2].T))))
    assert (turn[:150] == 1).all() and (turn[-300:] == -1).all()
    assert (np.hypot(*position_m[-1, :2]), position_m[-1, 2]) == pytest.approx((1500, 100))


def test_seed_and_speed_up():
    one, again, other = (World(make_setup(), Conditions(seed)).flight(2).levels.level_dbm for seed in (1, 1, 2))
    assert (one == again).all() and (one != other).all()
    slow, fast = World(make_setup()), World(make_setup(), Conditions(speed_up=8))
    assert fast.position_m(np.array([5.0])) == pytest.approx(slow.position_m(np.array([40.0])))
    assert fast.lap_time_s == slow.lap_time_s / 8


def test_the_example_is_a_directional_tower_that_exceeds_in_one_sector(tmp_path):
    world = World(Setup.load(*write_example(tmp_path)))
    erp_dbw = world.true_erp_dbw(np.arange(360), -0.8)
    assert (erp_dbw.max(), np.ptp(erp_dbw)) == pytest.approx((47, 20), abs=1)
    elevation_deg = np.arange(-10, 10, 0.1)
    assert elevation_deg[world.true_erp_dbw(40, elevation_deg).argmax()] == pytest.approx(-0.8)
    azimuth_deg, limit_dbw = np.loadtxt(tmp_path / "licence.csv", delimiter=",", skiprows=1).T
    excess_db = erp_dbw[azimuth_deg.astype(int)] - limit_dbw
    assert azimuth_deg[excess_db > 3].tolist() == azimuth_deg[excess_db > -2].tolist() == [200, 210, 220, 230, 240]
