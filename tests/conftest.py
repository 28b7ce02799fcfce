import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Tests run a process to a core already.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("AEROLOBE_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """The reference material, which is not part of the project."""
    if not (SHARED / "flights").is_dir():
        pytest.skip("the reference material (../shared) is absent")
    return SHARED


@pytest.fixture(autouse=True)
def private_feed(monkeypatch, tmp_path_factory):
    """No test takes the feed's usual port, or writes to the user's own folders."""
    monkeypatch.setenv("AEROLOBE_STATE_DIR", str(tmp_path_factory.mktemp("state")))
    monkeypatch.setenv("AEROLOBE_FEED", "127.0.0.1:0")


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
