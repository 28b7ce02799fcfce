"""As on Linux on ARM: the commands in processes that cannot find Qt, though there is a display."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from core.flightfile.file import read_flight
from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.simulator import simulate
from hardware_sim.world import World

ROOT = Path(__file__).parents[2]
NOTICE = "Going on without windows: PyQt5"


@pytest.fixture
def python(tmp_path):
    """What `sitecustomize` hides stays hidden in the command's own child processes."""

    def run(*arguments, hidden=("PyQt5", "pyqtgraph"), machine="aarch64"):
        code = (
            f"import platform, sys\nsys.modules.update(dict.fromkeys({hidden}))\nplatform.machine = lambda: {machine!r}"
        )
        (tmp_path / "sitecustomize.py").write_text(code, "utf-8")
        variables = {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)]), "QT_QPA_PLATFORM": "vnc"}
        command = [sys.executable, "-B", *map(str, arguments)]
        return subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True)

    return run


def about_windows(done):
    assert done.returncode == 0, done.stderr
    return [line for line in done.stderr.splitlines() if "window" in line or "Qt" in line]


def test_fly_records_and_replay_plays_and_each_says_why_there_is_no_window(python, tmp_path):
    site, system = write_example(tmp_path)
    flight = tmp_path / "f.h5"
    with simulate(World(Setup.load(site, system))) as simulator:
        options = ["--site", site, "--system", system, "--out", flight, "--duration", 4]
        options += ["--gps", simulator.gps_port, "--receiver", simulator.receiver_resource]
        (line,) = about_windows(python("-m", "aerolobe", "fly", *options))
    assert line.startswith(NOTICE)
    assert len(read_flight(flight).fixes)
    assert about_windows(python("-m", "aerolobe", "replay", flight, "--duration", 0.2)) == [line]
    assert about_windows(python("-m", "aerolobe", "replay", flight, "--duration", 0.2, "--headless")) == []


def test_the_demo_writes_its_report(python, tmp_path):
    # Half a lap, and no fit of the ground's ray, to save time.
    code = "import aerolobe._cli, aerolobe._demo, postprocess.corrections.reflections.treatment as rays\n"
    code += "aerolobe._demo._LAPS, rays.FEWEST_SAMPLES = 0.5, 1e9; aerolobe._cli.main()"
    (line,) = about_windows(python("-c", code, "demo", "--out", tmp_path, "--speed-up", 20))
    assert line.startswith(NOTICE)
    assert (tmp_path / "report.pdf").exists()


@pytest.mark.parametrize(
    ("command", "machine", "mend"),
    [
        ("pilot", "x86_64", "Run: pip install PyQt5"),
        ("console", "x86_64", "Run: pip install PyQt5 pyqtgraph"),
        ("review", "x86_64", "Run: pip install PyQt5 pyqtgraph"),
        ("pilot", "aarch64", "--connect" if sys.platform == "linux" else "pip install"),
    ],
)
def test_a_window_gives_the_mend(python, command, machine, mend):
    done = python("-m", "aerolobe", command, machine=machine)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert mend in line


def test_the_console_needs_pyqtgraph_too(python):
    done = python("-m", "aerolobe", "console", hidden=("pyqtgraph",), machine="x86_64")
    assert "pyqtgraph" in done.stderr.splitlines()[0]


def test_the_suite_is_collected_and_skips_the_windows(python):
    done = python("-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", "test_a_line_runs and pilot")
    assert done.returncode == 0, done.stdout
    assert "needs PyQt5" in done.stdout
