"""A job file reissues the same numbers, and refuses plainly when it cannot."""

import hashlib
import json
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aerolobe
from postprocess.job.file import read_job, write_job
from postprocess.job.model import Exclusion, Header, Job, StoredFlight

BURST = "time=2026-05-12T10:18:10..2026-05-12T10:18:35"


@pytest.fixture
def job(two_stations):
    path = two_stations.with_name("job.toml")
    stored = StoredFlight(file=str(two_stations), sha256=hashlib.sha256(two_stations.read_bytes()).hexdigest())
    write_job(Job(flight=(stored,), exclusion=(Exclusion(range=BURST, reason="Taxi", frequency_mhz=100),)), path)
    return path


def test_a_job_moved_with_its_flight_gives_the_same_numbers(cli, two_stations, tmp_path):
    raw, first, moved = two_stations.read_bytes(), tmp_path / "first", tmp_path / "moved"
    options = ["--exclude", BURST, "--reason", "Taxi", "--window-deg", 3, "--tolerance-db", 1, "--without", "height"]
    saving = ["--no-report", "--save-job", tmp_path / "job.toml"]
    assert "without the edits: inconclusive" in cli("analyse", two_stations, "--out", first, *options, *saving).out
    moved.mkdir()
    for name in ("job.toml", "tower.h5"):
        shutil.move(tmp_path / name, moved)
    assert cli("analyse", moved / "job.toml", "--out", moved, "--no-report").status == 0
    assert (moved / "results.json").read_bytes() == (first / "results.json").read_bytes()
    assert (moved / "tower.h5").read_bytes() == raw


def test_an_edit_has_its_reason_and_its_effect_and_only_for_its_station(job, two_stations):
    (_, unedited), (other, edited) = (aerolobe.analyse(each)["stations"] for each in (two_stations, job))
    (edit,) = edited["edits"]
    assert (edited["verdict"], edit["verdict_without"], edit["reason"]) == ("complies", "inconclusive", "Taxi")
    assert edit["difference_without_db"] == unedited["difference_db"]
    # 25 s at 5 levels a second.
    assert edit["samples"] == pytest.approx(-125, abs=1)
    assert "rests_on_edits" in [each["code"] for each in edited["reasons"]]
    assert other["edits"] == []


def test_two_edits_that_decide_only_together_are_said_to(two_stations):
    *each, together = aerolobe.analyse(two_stations, station=100, exclude=[BURST, "run=2"])["stations"][0]["edits"]
    assert [one["verdict_without"] for one in each] == ["complies", "complies"]
    assert (together["kind"], together["verdict_without"]) == ("all", "inconclusive")


def test_an_option_replaces_the_jobs_choice_even_at_its_default(cli, job):
    write_job(read_job(job).choosing(window_deg=5.0, tolerance_db=2.0), job)
    options = ["--no-report", "--station", "94,7", "--window-deg", 1, "--rule", "simple"]
    assert cli("analyse", job, "--out", job.parent, *options).status == 0
    results = json.loads(job.with_name("results.json").read_text("utf-8"))
    assert (results["smoothing"]["width_deg"], results["decision"]["rule"]) == (1, "simple")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda job: job.with_name("tower.h5").unlink(), ("tower.h5", "is not there")),
        (lambda job: job.with_name("tower.h5").write_bytes(b"other"), ("tower.h5", "has changed")),
        (lambda job: job.write_bytes(job.read_bytes()[:-20]), ("job.toml",)),
        (lambda job: job.write_bytes(job.read_bytes().split(b"[[flight]]")[0]), ("job.toml", "flight")),
        (lambda job: job.write_bytes(job.read_bytes().replace(b"reason", b"raeson")), ("job.toml", "reason")),
        (lambda job: job.write_bytes(job.read_bytes().replace(b"..", b"-")), ("job.toml", "not a range")),
        (lambda job: job.write_bytes(job.read_bytes().replace(b"version = 1", b"version = 2")), ("Upgrade",)),
        (lambda job: job.write_bytes(b"[antenna]"), ("not a job file",)),
    ],
)
def test_damage_is_named_and_costs_nothing(cli, job, damage, words):
    damage(job)
    kept, out = job.read_bytes(), job.with_name("out")
    assert cli("analyse", job, "--out", out).refused(*words)
    assert job.read_bytes() == kept and not out.exists()


def test_saving_replaces_neither_another_job_nor_a_site_file(cli, job, two_stations):
    (site := job.with_name("site.toml")).write_text("name = 'Tower'", "utf-8")
    for path in (job, site, two_stations):
        kept = path.read_bytes()
        assert cli("analyse", two_stations, "--out", job.parent, "--save-job", path).refused(path.name)
        assert path.read_bytes() == kept


def test_a_replaced_site_file_is_part_of_the_job(cli, two_stations, recording_of_two):
    site, job = two_stations.with_name("site.toml"), two_stations.with_name("job.toml")
    for name in ("site.toml", "zenith.csv"):
        shutil.copy(recording_of_two.with_name(name), site.parent)
    aerolobe.analyse(two_stations, site=site, station=100, save_job=job)
    site.with_name("zenith.csv").write_text("azimuth_deg,erp_dbw\n0,60\n180,60\n", "utf-8")
    assert cli("analyse", job, "--out", job.parent).refused("site.toml", "a file that it names, has changed")


@settings(max_examples=25)
@given(text=st.text(max_size=40))
def test_any_text_is_kept(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "text.toml"
    job = Job(flight=(StoredFlight(file=str(path.with_name("f.h5"))),), report=Header(remarks=text, crew=text))
    write_job(job, path)
    assert read_job(path).report.remarks.replace("\r\n", "\n") == job.report.remarks.replace("\r\n", "\n")
