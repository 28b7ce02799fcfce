"""An antenna against its purchase specification."""

import numpy as np
import pytest

from core.errors import InputError
from tests.postprocess.stations import flown, lap, station_of
from tests.postprocess.synthetic import Scene, climb

# Eight bays a wavelength apart, tilted 1° down. Unequal halves fill the first null.
CURRENTS = np.repeat([1.2, 0.8], 4)
TRUTH = {"tilt_deg": -1, "beamwidth_deg": 6.5, "null_fill_percent": 13, "circularity_db": 2, "gain_dbd": 12}


class Stacked(Scene):
    def erp_dbw(self, azimuth_deg, elevation_deg=0.0):
        phase = 2 * np.pi * (np.sin(np.radians(elevation_deg)) - np.sin(np.radians(-1)))
        field = np.abs(np.exp(1j * np.outer(phase, np.arange(8))) @ CURRENTS) / 8
        return 40 + 2 * np.cos(np.radians(4 * (azimuth_deg - 60))) + 20 * np.log10(field)


def acceptance(folder, specification, *paths, extra="aperture_m = 24"):
    scene = Stacked(folder, site_extra=f"feed_power_w = 1000\n{extra}\nspecification = {{{specification}}}")
    return station_of(*(flown(scene, path) for path in paths))["acceptance"]


def both():
    return lap(elevation_deg=-1, wander_m=8, sweep_deg=730), climb(from_m=-230, to_m=120)


def test_each_figure_is_measured_and_accepted(tmp_path):
    wanted = "tilt_deg = -1, tilt_tolerance_deg = 0.3, beamwidth_deg = 6.5, beamwidth_tolerance_deg = 0.7,"
    wanted += " least_null_fill_percent = 8, circularity_db = 3, least_gain_dbd = 10.5"
    found = acceptance(tmp_path, wanted, *both())
    assert {row["figure"]: row["measured"] for row in found["rows"]} == pytest.approx(TRUTH, rel=0.08)
    assert all(row["low"] <= TRUTH[row["figure"]] <= row["high"] for row in found["rows"])
    assert found["verdict"] == "accepted"


def test_each_figure_can_be_rejected(tmp_path):
    wanted = "tilt_deg = -2, tilt_tolerance_deg = 0.3, beamwidth_deg = 9, beamwidth_tolerance_deg = 0.7,"
    wanted += " least_null_fill_percent = 30, circularity_db = 1, least_gain_dbd = 15"
    found = acceptance(tmp_path, wanted, *both())
    assert [row["verdict"] for row in found["rows"]] == ["rejected"] * 5 and found["verdict"] == "rejected"


def test_a_figure_that_was_not_flown_is_not_accepted(tmp_path):
    found = acceptance(tmp_path, "tilt_deg = -1, tilt_tolerance_deg = 1, circularity_db = 3", both()[0])
    assert [row["verdict"] for row in found["rows"]] == ["not measured", "accepted"]
    assert found["verdict"] == "inconclusive"


def test_a_shape_from_the_near_field_decides_nothing(tmp_path):
    found = acceptance(tmp_path, "least_null_fill_percent = 8", *both(), extra="aperture_m = 80")
    assert found["verdict"] == "inconclusive"


def test_a_figure_needs_its_tolerance(tmp_path):
    with pytest.raises(InputError, match="tilt_tolerance_deg"):
        acceptance(tmp_path, "tilt_deg = -1", lap())
