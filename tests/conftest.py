import gc
import hashlib
import json
import os
import pickle
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from aerolobe._windows import missing_packages

os.environ.setdefault("PYTEST_QT_API", "pyqt5")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Tests run a process to a core already.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("AEROLOBE_SHARED", Path(__file__).parents[2] / "shared"))


NO_QT = bool(missing_packages())
_QT_TESTS = [
    Path(__file__).parent / each
    for each in ("pilot_display", "acquisition/console", "postprocess/review", "aerolobe/test_windows.py")
]


def pytest_addoption(pluginmanager):
    # Without Qt, pytest-qt would stop the whole run.
    if NO_QT:
        pluginmanager.set_blocked("pytest-qt")


class _NeedsQt(pytest.Module):
    def collect(self):
        pytest.skip("needs PyQt5 and pyqtgraph")


def pytest_pycollect_makemodule(module_path, parent):
    """These modules import Qt, so they must be skipped unread."""
    if NO_QT and any(module_path.is_relative_to(each) for each in _QT_TESTS):
        return _NeedsQt.from_parent(parent, path=module_path)
    return None


def pytest_collection_modifyitems(items):
    for item in items if NO_QT else ():
        # The manual's command lines are parameters of one test.
        if {"qtbot", "qapp"} & set(item.fixturenames) or item.name.startswith(
            ("test_a_line_runs[pilot", "test_a_line_runs[review")
        ):
            item.add_marker(pytest.mark.skip(reason="needs PyQt5 and pyqtgraph"))


def pytest_collection_finish():
    """The modules and tests last for the whole run, so the garbage collector need not go through them again."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The reference material, which is not part of the project."""
    if not (SHARED / "flights").is_dir():
        pytest.skip("the reference material (../shared) is absent")
    return SHARED


@pytest.fixture(scope="session")
def state_folders(tmp_path_factory):
    """`mktemp` lists all its earlier folders each time, so thousands of them would slow every test."""
    return tmp_path_factory.mktemp("states")


@pytest.fixture(autouse=True)
def private_feed(monkeypatch, state_folders):
    """No test takes the feed's usual port, or writes to the user's own folders."""
    monkeypatch.setenv("AEROLOBE_STATE_DIR", tempfile.mkdtemp(dir=state_folders))
    monkeypatch.setenv("AEROLOBE_FEED", "127.0.0.1:0")


@pytest.fixture
def no_ray_fit(monkeypatch):
    """For tests that are not about the ground: laps count as too sparse for a fit, which takes a second each."""
    monkeypatch.setattr("postprocess.corrections.reflections.treatment.FEWEST_SAMPLES", float("inf"))


@pytest.fixture(scope="session", autouse=True)
def remembered_rings():
    """Many tests fly the very same lap. Its fit depends on its arguments alone, so it is made once."""
    from postprocess.corrections.reflections import treatment

    fit_ring, rings = treatment.fit_ring, {}

    def fit_once(points, *others):
        key = hashlib.sha256(pickle.dumps((points, others))).digest()
        if key not in rings:
            rings[key] = pickle.dumps(fit_ring(points, *others))
        return pickle.loads(rings[key])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(treatment, "fit_ring", fit_once)
        yield


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        """Whether this was bad input, with a message that has all the words."""
        assert self.status == 2, self.err
        assert all(word in self.err for word in words), self.err
        return True


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""
    from aerolobe._cli import main

    def run(*arguments):
        capsys.readouterr()
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
        return Outcome(status, *capsys.readouterr())

    return run
