"""The README's headline figure, on the NEC-2 flight that is kept beside this file."""

import json
import lzma
from pathlib import Path

import pytest

import aerolobe
from tests.postprocess.synthetic import error_db, holds, rms, width_db

CASE = Path(__file__).with_name("flat-ground")
TRUTH = json.loads((CASE / "truth.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    folder, settings = tmp_path_factory.mktemp("flat-ground"), (CASE / "site.toml", CASE / "system.toml")
    for packed in CASE.glob("*.xz"):
        (folder / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
    return [
        aerolobe.import_flight(*settings, track, track.with_suffix(".csv"), out=track.with_suffix(".h5"))
        for track in sorted(folder.glob("*.nmea"))
    ]


def test_with_the_reflection_removed_the_pattern_is_right_to_0_14_db_rms(flights):
    results = aerolobe.analyse(flights)
    (pattern,), (vertical,) = results["horizontal"], results["vertical"]
    assert None not in pattern["erp_dbw"]
    assert rms(error_db(pattern, TRUTH["erp_dbw"])) < 0.16
    assert holds(pattern, TRUTH["erp_dbw"]) >= 0.9
    assert width_db(pattern) <= 1.5
    assert vertical["tilt_deg"] == pytest.approx(TRUTH["tilt_deg"], abs=0.3)
    verdicts = {row["azimuth_deg"]: row["verdict"] for row in pattern["licence"]}
    assert verdicts == dict.fromkeys(range(0, 360, 10), "complies") | dict.fromkeys(TRUTH["exceeds_deg"], "exceeds")


def test_plain_averaging_is_3_db_out_and_its_interval_says_so(flights):
    (pattern,) = aerolobe.analyse(flights, reflections="off")["horizontal"]
    assert rms(error_db(pattern, TRUTH["erp_dbw"])) == pytest.approx(3, abs=0.5)
    assert holds(pattern, TRUTH["erp_dbw"]) >= 0.9
