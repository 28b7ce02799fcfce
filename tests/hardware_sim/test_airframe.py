"""The measuring antenna as it turns with the airframe, and the transmitter's near field."""

from dataclasses import replace

import numpy as np
import pytest

from core.chain import ReceiveChain
from core.errors import InputError
from core.io.files import InputFile
from core.samples import measure
from core.settings.setup import Setup
from core.track import locate
from hardware_sim.array_radiator import site_radiator
from hardware_sim.attitude import Attitude
from hardware_sim.pickup import Pickup
from hardware_sim.world import World
from tests.hardware_sim.test_world import CLEAN, STILL, Uniform, make_setup

PIROUETTE = '[[run]]\nkind = "pirouette"\nradius_m = 1000\nazimuth_deg = 0\nlaps = 2'
WAVELENGTH_M = 2.99792458


def own_db(bearing_deg, elevation_deg):
    return 3 * np.sin(np.radians(bearing_deg)) + 0.2 * elevation_deg


def with_files(setup, **texts):
    files = {role.replace("_", "/") + ".txt": text for role, text in texts.items()}
    return Setup.from_inputs(setup.inputs | {role: InputFile(role, text.encode()) for role, text in files.items()})


def installed(runs):
    rows = [f"{a},{e},{own_db(a, e):.4f}\n" for a in range(0, 360, 5) for e in (-40, 40)]
    setup = make_setup(runs=runs, antenna='gain_dbi = 0\npattern = "own.txt"\noffset_m = [3, 1, 2]')
    return with_files(setup, system_own="azimuth_deg,elevation_deg,gain_db\n" + "".join(rows))


def test_a_pirouette_turns_and_rocks_and_the_analysis_takes_the_antenna_out_again():
    setup = installed(PIROUETTE)
    world = World(setup, CLEAN)
    flight = world.flight(60, level_rate_hz=5)
    assert np.diff(np.unwrap(flight.fixes.heading_deg, period=360)) == pytest.approx(0.6)
    assert min(np.ptp(flight.fixes.roll_deg), np.ptp(flight.fixes.pitch_deg)) > 5
    track = locate(flight.fixes, setup.site.antenna, setup.system.antenna.offset_m)
    assert np.abs(track.local_m - world.position_m(np.arange(601) / 10)).max() < 0.12
    samples = measure(flight.levels, track, ReceiveChain.of(setup), setup.site)
    assert np.ptp(samples.level_dbm) > 6
    assert samples.erp_dbw == pytest.approx(world.true_erp_dbw(samples.azimuth_deg, samples.elevation_deg), abs=0.02)


@pytest.mark.parametrize(("mount", "share"), [("fixed", 0.5), ("level", 1.0)])
def test_a_bank_twists_the_plane_of_a_wave_from_ahead(mount, share):
    setup, zero = make_setup(antenna=f'mount = "{mount}"'), np.zeros(1)
    pickup = Pickup.of(setup.system.antenna).mounted(setup.system.antenna, setup)
    banked = Attitude(np.zeros((1, 3)), zero, zero, np.radians([60]))
    powers = [pickup.voltage(1e8, zero, zero, banked, plane).item() ** 2 for plane in ("same", "crossed")]
    assert powers == pytest.approx([share**2, 1 - share**2])


def test_the_grounds_ray_is_heard_from_its_own_direction():
    runs = "[[run]]\nradius_m = 200\nspeed_m_s = 20"
    deaf_below = 'elevation_pattern = [[-90, -80], [-25, -80], [-20, 0], [90, 0]]\nmount = "level"'
    free, sea = (
        World(make_setup(runs=runs, antenna=deaf_below), replace(STILL, ground=ground), radiator=Uniform())
        for ground in ("none", "sea")
    )
    assert sea.level_dbm(np.ones(1), 1e8) == pytest.approx(free.level_dbm(np.ones(1), 1e8), abs=0.01)


def test_an_aeroplane_is_refused_a_pirouette():
    world = World(make_setup(runs=PIROUETTE + '\n[safety]\naircraft = "aeroplane"'))
    with pytest.raises(InputError, match="Run 1 is a hover, which an aeroplane cannot fly"):
        world.land.check(world.plans)


def test_a_designs_elements_are_summed_at_their_own_distances():
    design = 'frequency_mhz = 100\n[tower]\npattern = "isotropic"\nbays = 3\nspacing_m = 15\nfaces_deg = [0]'
    setup = with_files(make_setup(runs='design = "array.txt"\nerp_dbw = 0'), site_array=design)
    radiator, range_m = site_radiator(setup, setup.site.transmitter[0]), np.array([40.0, 75.0, 1e7])
    outer_m = np.hypot(range_m, 15)
    expected = (1 + 2 * range_m / outer_m * np.exp(2j * np.pi * (range_m - outer_m) / WAVELENGTH_M)) / 3
    assert radiator.near(np.zeros(3), np.zeros(3), range_m) == pytest.approx(expected, abs=1e-3)


def test_a_stated_aperture_reads_low_close_in_and_true_far_away():
    def lost_db(radius_m):
        world = World(make_setup(runs=f"aperture_m = 60\n[[run]]\nradius_m = {radius_m}\nelevation_deg = -0.8"), STILL)
        flight = world.flight(0.1)
        samples = measure(
            flight.levels,
            locate(flight.fixes, world.setup.site.antenna),
            ReceiveChain.of(world.setup),
            world.setup.site,
        )
        return np.mean(world.true_erp_dbw(samples.azimuth_deg, -0.8) - samples.erp_dbw)

    far_field_m = 2 * 60**2 / WAVELENGTH_M
    assert lost_db(20 * far_field_m) == pytest.approx(0, abs=0.02)
    # An even aperture loses 4.0 dB at an eighth of that distance. The taper saves a little, and the lagging ends add.
    assert 3 < lost_db(far_field_m / 8) < 5.5
