import json
import shutil
from pathlib import Path

import pytest

import aerolobe
from tests.postprocess.synthetic import Scene
from tests.postprocess.two_stations import write_recording


@pytest.fixture
def scene(tmp_path):
    return Scene(tmp_path)


@pytest.fixture(scope="session")
def reference(shared, tmp_path_factory):
    """For a reference case's name: its flight files by run, and its truth."""
    made = {}

    def case(name):
        if name not in made:
            source, folder = shared / "flights" / name, tmp_path_factory.mktemp(name)
            settings = source / "site.toml", source / "system.toml"
            files = {
                track.stem: aerolobe.import_flight(
                    *settings, track, track.with_suffix(".csv"), out=folder / f"{track.stem}.h5"
                )
                for track in sorted(source.glob("*.nmea"))
            }
            made[name] = files, json.loads((source / "truth.json").read_text(encoding="utf-8"))
        return made[name]

    return case


@pytest.fixture(scope="session")
def recording_of_two(tmp_path_factory):
    return write_recording(tmp_path_factory.mktemp("two"))


@pytest.fixture
def two_stations(recording_of_two, tmp_path):
    """A copy that a test may move or change."""
    return Path(shutil.copy(recording_of_two, tmp_path))
