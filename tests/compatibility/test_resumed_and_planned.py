"""The files in resumed/ and planned/ are never remade.

resumed/ is a simulated flight that was killed in its second run, resumed and stopped. planned/ is a drone's plan for a
tower on level ground at 500 m, with a block 60 m high from 300 to 600 m east of it and 150 m to either side.
"""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from acquisition.live.limits import Limits
from core.flightfile.file import read_flight
from core.settings.setup import Setup
from hardware_sim.simulator import simulate
from hardware_sim.world import World

HERE = Path(__file__).parent


@pytest.mark.parametrize("kept", ["flight.h5", "flight.h5.journal"])
def test_a_resumed_recording_opens_whole_from_either_file(cli, tmp_path, kept):
    shutil.copy(HERE / "resumed" / kept, tmp_path)
    flight = read_flight(tmp_path / "flight.h5")
    with h5py.File(HERE / "resumed" / "flight.h5") as file:
        assert file.attrs["format_version"] == 1
        np.testing.assert_allclose(flight.levels.time_s, file["levels/time_s"][()], rtol=0, atol=1e-6, equal_nan=False)
        np.testing.assert_equal(flight.fixes.time_s, file["fixes/time_s"][()])
    summary = cli("info", tmp_path / "flight.h5", "--json").json()
    assert (summary["complete"], summary["simulated"], len(summary["resumed_utc"])) == (True, True, 1)
    assert [(run["parts"], run["rejected"]) for run in summary["runs"]] == [(1, True), (2, False), (1, False)]
    assert summary["runs"][1]["end_utc"] < summary["resumed_utc"][0] < summary["runs"][2]["start_utc"]


@pytest.mark.parametrize("folder", ["version-1", "resumed"])
def test_a_stored_recording_can_be_resumed(cli, tmp_path, folder):
    shutil.copytree(HERE / folder, tmp_path, dirs_exist_ok=True)
    out, site, system = (tmp_path / name for name in ("flight.h5", "site.toml", "system.toml"))
    before = read_flight(out)
    for source in before.provenance.inputs.values():
        (tmp_path / source.name).write_bytes(source.data)
    with simulate(World(Setup.load(site, system))) as sim:
        words = "--site", site, "--system", system, "--gps", sim.gps_port, "--receiver", sim.receiver_resource
        assert cli("fly", *words, "--out", out, "--resume", "--headless", "--duration", 1).status == 0
    for path in (out, f"{out}.journal"):
        after = read_flight(path)
        assert len(after.levels) > len(before.levels) and after.runs == before.runs
        np.testing.assert_allclose(after.levels.time_s[: len(before.levels)], before.levels.time_s, rtol=0, atol=1e-6)
    assert not list(tmp_path.glob("*damaged*"))


def test_a_planned_site_keeps_its_floor_and_its_settings(tmp_path):
    (tmp_path / "system.toml").write_text('name = "Any"', "utf-8")
    setup = Setup.load(HERE / "planned" / "planned-site.toml", tmp_path / "system.toml")
    floor = Limits.of(setup).envelope.floor
    # The phase centre is at 650 m, and a drone stays 20 m above the ground.
    places_m = np.array([[450.0, 0.0], [-450.0, 0.0], [0.0, 450.0]])
    assert floor.up_m(places_m) == pytest.approx([-70, -130, -130], abs=0.1)
    assert (setup.site.safety.aircraft, setup.site.plan.wind_m_s, setup.site.plan.attenuation_db) == ("drone", 5, 50)
    assert [run.group for run in setup.site.run if run.kind == "circle"] == ["Laps", "Laps"]
