"""A UHF antenna of 20 bays, 9 m tall, whose far field begins at 324 m. Its levels are sums over the bays."""

import json
from dataclasses import dataclass, field

import numpy as np
import pytest

import aerolobe
from tests.postprocess.stations import codes, flown, results_of
from tests.postprocess.synthetic import Flown, Scene, circle, holds, rms

WAVELENGTH_M, BAYS_M = 299.792458 / 600, 0.45 * (np.arange(20) - 9.5)
PHASES_RAD = 0.7 * (BAYS_M / 4.5) ** 2 + 2 * np.pi * BAYS_M / WAVELENGTH_M * np.sin(np.radians(1))


@dataclass
class Stack(Scene):
    frequency_mhz: float = 600.0
    service: str = "dvb-t"
    site_extra: str = "aperture_m = 9\n"
    currents: np.ndarray = field(default_factory=lambda: np.exp(1j * PHASES_RAD))

    def erp_dbw(self, azimuth_deg, elevation_deg=0.0, range_m=1e7):
        elevation, range_m = np.radians(np.atleast_1d(elevation_deg))[:, None], np.reshape(range_m, (-1, 1))
        paths_m = np.hypot(range_m * np.cos(elevation), range_m * np.sin(elevation) - BAYS_M)
        summed = (range_m / paths_m * np.exp(-2j * np.pi * (paths_m - range_m) / WAVELENGTH_M)) @ self.currents
        return 40 + np.cos(np.radians(2 * azimuth_deg)) + 20 * np.log10(np.abs(summed) / 20)

    @property
    def site(self):
        return super().site.replace("ground_height_m", "height_uncertainty_m = 0.05\nground_height_m")

    def level_dbm(self, path):
        along = path.azimuth_deg, path.elevation_deg
        return super().level_dbm(path) + self.erp_dbw(*along, np.hypot(path.radius_m, path.up_m)) - self.erp_dbw(*along)


def lap():
    return circle(radius_m=40, elevation_deg=-1, speed_m_s=2, wander_m=0.05, rate_hz=6)


def up(radius_m, reach_deg=17):
    time_s = np.arange(0, 60, 0.1)
    return Flown(
        time_s, radius_m + 0 * time_s, 0 * time_s, radius_m * np.tan(np.radians(reach_deg)) * (time_s / 30 - 1)
    )


def analysed(scene, *paths):
    return results_of(*(flown(scene, path) for path in paths))


def write_design(folder):
    elements = [
        f'[[element]]\npattern = "isotropic"\nposition_m = [0, 0, {up_m:.4f}]\nphase_deg = {phase_deg:.3f}\n'
        for up_m, phase_deg in zip(BAYS_M, np.degrees(PHASES_RAD), strict=True)
    ]
    (folder / "design.toml").write_text("frequency_mhz = 600\n" + "".join(elements), "utf-8")


def test_two_distances_give_the_far_field_and_the_excitation(tmp_path):
    scene = Stack(tmp_path)
    results = analysed(scene, lap(), up(40), up(80))
    (cut,), (fit,), truth_dbw = results["horizontal"], results["apertures"], scene.erp_dbw(np.arange(360), -1)
    assert rms(cut["uncorrected_erp_dbw"] - truth_dbw) > 1.5 and rms(cut["erp_dbw"] - truth_dbw) < 0.15
    assert holds(cut, truth_dbw) > 0.95 and "near_field" in [row["source"] for row in cut["budget"]["rows"]]
    for each in results["vertical"]:
        truth_dbw = scene.erp_dbw(0, each["elevation_deg"])
        assert rms((each["erp_dbw"] - truth_dbw)[truth_dbw > 21]) < 0.2 and holds(each, truth_dbw) > 0.9
        assert each["tilt_deg"] == pytest.approx(-1, abs=0.05)
        null_dbw = scene.erp_dbw(0, np.arange(-5, -3, 0.01)).min()
        assert each["null_fill_percent"] == pytest.approx(100 * 10 ** ((null_dbw - truth_dbw.max()) / 20), abs=1)
    up_m, phase_deg = np.transpose(
        [(each["up_m"], each["phase_deg"]) for each in fit["points"] if abs(each["up_m"]) < 3.8]
    )
    assert np.std(phase_deg - np.degrees(np.interp(up_m, BAYS_M, PHASES_RAD))) < 4 and not fit["ambiguous"]


def test_one_distance_is_not_corrected_but_bounded(tmp_path):
    scene = Stack(tmp_path)
    results = analysed(scene, lap(), up(40))
    assert not results["apertures"] and "near_field" in codes(results["stations"][0])
    assert not aerolobe.compare(results, analysed(scene, lap(), up(40), up(80)), same_equipment=True)["significant"]
    assert holds(results["horizontal"][0], scene.erp_dbw(np.arange(360), -1)) == 1


def test_fits_that_are_equally_good_and_disagree_widen_the_interval(tmp_path):
    """One distance, and a design that the antenna does not follow: its lower half is reversed."""
    write_design(tmp_path)
    scene = Stack(
        tmp_path, site_extra='design = "design.toml"\n', currents=np.exp(1j * PHASES_RAD) * np.sign(BAYS_M + 1)
    )
    results = analysed(scene, up(60))
    assert [each["ambiguous"] for each in results["apertures"]] == [True]
    for each in results["vertical"]:
        assert holds(each, scene.erp_dbw(0, each["elevation_deg"])) > 0.9
        assert "aperture_ambiguous" in [note["code"] for note in each["notes"]]


def test_an_understated_size_is_found_out(tmp_path):
    results = analysed(Stack(tmp_path, site_extra="aperture_m = 4.2\n"), lap(), up(40), up(80))
    assert rms(results["horizontal"][0]["erp_dbw"] - Stack(tmp_path).erp_dbw(np.arange(360), -1)) < 0.2


def test_levels_that_no_aperture_gives_are_not_corrected_and_decide_nothing(tmp_path):
    scene, far = Stack(tmp_path, licence=dict.fromkeys(range(0, 360, 10), 47)), up(80)
    jumpy = flown(scene, far, scene.level_dbm(far) - 4 * (far.time_s % 2 < 1))
    results = results_of(flown(scene, lap()), flown(scene, up(40)), jumpy)
    (station,) = results["stations"]
    assert (
        not results["apertures"] and station["verdict"] == "inconclusive" and "aperture_unexplained" in codes(station)
    )


def test_a_design_corrects_laps_alone(tmp_path):
    write_design(tmp_path)
    scene = Stack(tmp_path, site_extra='design = "design.toml"\n')
    (cut,) = analysed(scene, lap())["horizontal"]
    assert rms(cut["erp_dbw"] - scene.erp_dbw(np.arange(360), -1)) < 0.15
    assert "near_field_by_design" in [note["code"] for note in cut["notes"]]


def test_a_close_flight_names_a_dead_bay(tmp_path, cli):
    write_design(tmp_path)
    scene = Stack(tmp_path, currents=np.exp(1j * PHASES_RAD) * (np.arange(20) != 5))
    (tmp_path / "results.json").write_text(json.dumps(analysed(scene, up(40), up(80))), "utf-8")
    (fault,) = cli("diagnose", tmp_path, "--design", tmp_path / "design.toml", "--json").json()["faults"]
    assert (fault["kind"], fault["bay"]) == ("dead", 6)
