import sys

import numpy as np
import pytest

from benchmarks.ground_scenes import C, panel, write_sweeps

pytest.importorskip("skrf")


@pytest.mark.parametrize(("echo_ns", "frequency_mhz"), [(12, 600), (20, 541), (150, 600)])
def test_pattern_under_an_echo_6_db_down(cli, tmp_path, echo_ns, frequency_mhz):
    folder = write_sweeps(tmp_path / "sweeps", echo_ns=echo_ns)
    found = cli("ground", "gate", folder, "--frequency-mhz", frequency_mhz, "--json").json()
    cut = {key: np.array(values) for key, values in found["horizontal"].items()}
    true_db = 20 * np.log10(panel(cut["azimuth_deg"]))
    true_deg = 360e6 * frequency_mhz / C * 0.2 * (np.cos(np.radians(cut["azimuth_deg"])) - 1)
    assert cut["level_db"] == pytest.approx(true_db, abs=0.2)
    assert (cut["phase_deg"] - true_deg + 180) % 360 - 180 == pytest.approx(0, abs=1.5)
    assert (np.abs(cut["level_db"] - true_db) <= cut["u95_db"]).all()
    assert np.abs(cut["ungated_db"] - true_db).max() > 10
    assert found["echo_ns"] == pytest.approx(echo_ns, abs=1)


def test_the_interval_takes_in_noise(cli, tmp_path):
    cut = cli("ground", "gate", write_sweeps(tmp_path, noise=0.02, step_deg=5), "--json").json()["horizontal"]
    errors_db = cut["level_db"] - 20 * np.log10(panel(cut["azimuth_deg"]))
    assert np.mean(np.abs(errors_db) <= cut["u95_db"]) > 0.9 and np.median(cut["u95_db"]) < 0.5


def test_both_planes_make_an_array_element_with_its_phase_centre(cli, tmp_path):
    for plane in ("az", "el"):
        folder = write_sweeps(tmp_path / "sweeps", plane=plane)
    options = ("--distance-m", 15, "--identical", "--aperture-m", 2, "--plot", tmp_path / "gate.png")
    found = cli("ground", "gate", folder, "--out", tmp_path / "panel.csv", "--json", *options).json()
    assert found["gain_dbi"] == pytest.approx((-40 + 20 * np.log10(4 * np.pi * 15 * 600e6 / C)) / 2, abs=0.05)
    assert "2D²/λ" in found["notes"][-1]
    # Back to back on one axis, the two phase centres are 0.4 m apart.
    element = '[[element]]\npattern = "panel.csv"\nposition_m = [0, 0, 0]\nazimuth_deg = {}\n'
    (tmp_path / "array.toml").write_text("frequency_mhz = 600\n" + element.format(0) + element.format(180), "utf-8")
    level_db = np.array(cli("array", tmp_path / "array.toml", "--json").json()["horizontal_db"])[::10]
    azimuth_deg = np.arange(0, 360, 10)
    ahead = np.exp(2j * np.pi * 600e6 / C * 0.2 * np.cos(np.radians(azimuth_deg)))
    field = np.abs(panel(azimuth_deg) * ahead + panel(azimuth_deg + 180) / ahead)
    assert 10 ** (level_db / 20) == pytest.approx(field / field.max(), abs=0.02)


def test_a_table_lists_the_sweeps(cli, tmp_path, table):
    write_sweeps(tmp_path / "s", step_deg=90)
    rows = [(f"s\\az{deg}.s2p", deg % 360) for deg in (-180, -90, 0, 90)]
    cut = cli("ground", "gate", table("file,azimuth_deg", rows), "--json").json()["horizontal"]
    assert cut["level_db"] == pytest.approx(20 * np.log10(panel(cut["azimuth_deg"])), abs=0.2)
    assert cli("ground", "gate", table("file,azimuth_deg", [*rows, ("x.s2p", "")])).refused("line 6")


def test_refusals(cli, tmp_path, monkeypatch):
    folder = write_sweeps(tmp_path / "s", step_deg=60)
    assert cli("ground", "gate", write_sweeps(tmp_path / "n", echo_ns=6, step_deg=60)).refused("not enough bandwidth")
    assert cli("ground", "gate", folder, "--frequency-mhz", 799).refused("inside the sweep")
    assert cli("ground", "gate", folder, "--delay-ns", 200).refused("no ray")
    assert cli("ground", "gate", folder, "--identical").refused("--distance-m")
    text = (folder / "az0.s2p").read_text("utf-8")
    (folder / "az0.s2p").write_text(text[: len(text) // 2], "utf-8")
    assert cli("ground", "gate", folder).refused("az0.s2p")
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    assert cli("ground", "gate", folder).refused("pip install scikit-rf")
