"""A job file of version 1 opens whole. job-1/ is never remade."""

from pathlib import Path

import aerolobe
from postprocess.job.file import read_job
from postprocess.job.model import Job
from tests.compatibility.interface import _keys

FOLDER = Path(__file__).with_name("job-1")


def test_it_gives_its_choices_edits_and_header():
    results, job = aerolobe.analyse(FOLDER / "job.toml"), read_job(FOLDER / "job.toml")
    assert (results["decision"]["rule"], results["smoothing"]["width_deg"]) == ("simple", 2)
    assert results["selection"]["corrections_off"] == ["reflections", "height"]
    (edit,) = results["stations"][0]["edits"]
    assert (edit["range"], edit["run"], edit["reason"]) == ("azimuth=10..14", 1, "A crane in the path")
    assert (job.report.remarks, job.header_of(100.1e6).licence_number) == ("First line.\nSecond line.", "FM-1")


def test_no_key_is_gone():
    assert set((FOLDER / "keys.txt").read_text("utf-8").splitlines()) <= set(_keys(Job, "job"))
