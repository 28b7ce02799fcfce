import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pytest

import aerolobe
from core.errors import InputError
from core.io.tables.writer import plain
from core.results.model import RunSummary
from core.results.reading import as_results_file, read_results
from core.results.records import read_record
from tests.postprocess.synthetic import Ground, Scene, circle, climb, radial

VERSION_1 = Path(__file__).parents[2] / "compatibility" / "version-1" / "results.json"
RING = {"frequency_hz": 1e8, "elevation_deg": 0, "azimuth_deg": [0, 120, 240], "erp_dbw": [30, 40, None]}


def read(*rings, **more):
    data = {"format": "aerolobe-results", "format_version": 1, "horizontal": list(rings), **more}
    return read_results(as_results_file(data, "given"))


def assert_holds(found, written):
    """Every field that was written, though the model may have gained others."""
    if isinstance(written, dict):
        for key in written:
            assert_holds(found[key], written[key])
    elif isinstance(written, list):
        for pair in zip(found, written, strict=True):
            assert_holds(*pair)
    else:
        assert found == written


def test_every_field_of_a_version_1_file_is_read():
    written = json.loads(VERSION_1.read_text("utf-8"))
    assert_holds(plain(asdict(read_results(as_results_file(written, "old"))), 10), written)


def test_every_kind_of_finding_is_read_as_it_was_written(tmp_path):
    scene = Scene(tmp_path, beamwidth_deg=8, ground=Ground(0.3), licence=dict.fromkeys(range(0, 360, 10), 50))
    written = aerolobe.analyse([scene.fly(path) for path in (circle(), circle(seed=2), climb(), radial())])
    assert all(written[kind] for kind in ("horizontal", "vertical", "propagation", "sphere", "crossings"))
    assert plain(asdict(read_results(as_results_file(written, "new"))), 10) == written


def test_what_a_file_lacks_is_unknown():
    results = read(RING, RING | {"erp_dbw": [None] * 3}, site="Tower")
    (ring,) = results.horizontal
    assert (results.site.name, ring.max_azimuth_deg, ring.calibrated, ring.verdict) == ("Tower", 120, True, None)
    assert ring.low_dbw.shape == ring.reflections.amplitude.shape == (3,)
    assert np.isnan([*ring.low_dbw, ring.u95_db, ring.budget.expanded_db]).all()
    assert not read(RING | {"calibrated": None}).horizontal[0].calibrated


def test_unknown_fields_and_damage_to_unneeded_ones_are_passed_over():
    ring = RING | {"new": {"a": 1}, "budget": "lost", "licence": [[1]], "low_dbw": [1], "verdict": "a later word"}
    results = read(ring, stations=[1], runs=7, smoothing={"shape": "later"}, propagation=[{}])
    assert (results.runs, results.propagation, results.horizontal[0].verdict) == ([], [], "a later word")
    assert np.isnan(results.horizontal[0].low_dbw).all()


@pytest.mark.parametrize(
    "damage",
    [
        {"frequency_hz": None},
        {"azimuth_deg": [0, 240, 120]},
        {"azimuth_deg": [0, 120, 360]},
        {"erp_dbw": [30, 1e9, 30]},
        {"erp_dbw": ["x" * 5000, 1, 2]},
        {"shape_sigma_db": [1]},
        {"common_sigma_db": {}},
    ],
)
def test_damage_to_what_is_used_is_refused_briefly(damage):
    with pytest.raises(InputError, match="given: the results are damaged") as refusal:
        read(RING | damage)
    assert len(str(refusal.value)) < 200


def test_a_new_field_needs_only_its_declaration():
    @dataclass(frozen=True, kw_only=True)
    class NamedRun(RunSummary):
        name: str | None = None
        simulated: bool = False

    old, new = (read_record(NamedRun, data) for data in ({"run": 2}, {"name": "North", "simulated": True}))
    assert (old.run, old.name, old.simulated) == (2, None, False)
    assert (new.name, new.simulated) == ("North", True)
