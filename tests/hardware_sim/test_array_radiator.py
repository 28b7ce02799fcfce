import numpy as np
import pytest

from core.io.files import InputFile
from core.settings.setup import Setup
from hardware_sim.array_radiator import site_radiator
from hardware_sim.world import World

SITE = """
[antenna]
latitude_deg = 52
longitude_deg = 5
height_m = 200
height_reference = "msl"
[[transmitter]]
frequency_mhz = 100
design = "array.toml"
"""
DESIGN = 'frequency_mhz = 100\n[[element]]\npattern = "dipole"\nroll_deg = 90'


@pytest.mark.parametrize(("power", "peak_dbw"), [("feed_power_w = 1000", 30), ("erp_dbw = 20", 20), ("", 47)])
def test_the_simulator_transmits_with_a_site_design(power, peak_dbw):
    texts = {"site": SITE + power, "system": "[antenna]\ngain_dbi = 0", "site/array.toml": DESIGN}
    setup = Setup.from_inputs({role: InputFile(role, text.encode()) for role, text in texts.items()})
    world = World(setup, radiator=site_radiator(setup, setup.site.transmitter[0]))
    at_45_db = 20 * np.log10(np.cos(np.pi / 8**0.5) * 2**0.5)
    assert world.true_erp_dbw([0, 45, 180], 0) - peak_dbw == pytest.approx([0, at_45_db, 0], abs=0.01)
