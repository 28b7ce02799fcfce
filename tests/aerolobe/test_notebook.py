"""The API as it is used in a notebook."""

import copy
import json
import pickle
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import START_S, Ground, Scene, circle, climb, lobed_dbw, radial, rms

EXAMPLES = Path(__file__).parents[2] / "examples"
AHEAD_S = 0.8


def sag_db(time_s):
    return -np.exp(-(((time_s - START_S - 90) / 60) ** 2))


def late_flight(scene, path):
    """A flight whose transmitter sags, and whose level clock is ahead."""
    columns = scene.columns(path)
    levels = {"time": columns["time"] + AHEAD_S, "level_dbm": columns.pop("level_dbm") + sag_db(columns["time"])}
    logs = scene.table(columns), scene.table(levels, "levels.csv")
    scene.flights += 1
    return aerolobe.import_flight(*scene.settings(), *logs, out=scene.folder / f"{scene.flights}.h5")


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder, licence = tmp_path_factory.mktemp("job"), dict.fromkeys(range(0, 360, 10), 50)
    scene = Scene(folder, beamwidth_deg=10, tilt_deg=-2, ground=Ground(0.5), noise_db=0.05, licence=licence)
    paths = circle(sweep_deg=400), circle(sweep_deg=-370, seed=2), climb(), radial()
    flights = [late_flight(scene, path) for path in paths]
    time_s = START_S + np.arange(-100.0, 12_000, 2)
    monitor = scene.table({"time": time_s, "level_dbuv": 70 + sag_db(time_s)}, "monitor.csv")
    results = aerolobe.analyse(
        flights, out=folder, report=False, clock_offset_s=AHEAD_S, monitor=monitor, exclude=["azimuth=200..205"]
    )
    return SimpleNamespace(scene=scene, folder=folder, paths=paths, flights=flights, results=results)


def test_results_are_the_dict_that_the_file_holds(job):
    stored = json.loads((job.folder / "results.json").read_text("utf-8"))
    assert isinstance(job.results, dict)
    assert job.results == stored == json.loads(json.dumps(job.results)) == aerolobe.read_results(job.folder)
    for copied in (copy.deepcopy(job.results), pickle.loads(pickle.dumps(job.results))):
        assert copied == stored
        with pytest.raises(aerolobe.InputError, match="no samples"):
            copied.samples()


def test_compare_and_pattern_take_results_in_memory(job):
    loaded = json.loads((job.folder / "results.json").read_text("utf-8"))
    assert aerolobe.pattern(job.results) == aerolobe.pattern(loaded) == aerolobe.pattern(job.folder)
    assert aerolobe.compare(job.results, loaded) == aerolobe.compare(job.folder, job.folder)
    loaded["horizontal"][0]["erp_dbw"] = job.results.arrays()["erp_dbw"] - 2
    assert aerolobe.compare(job.results, loaded)["horizontal"][0]["level_change_db"] == -2
    del loaded["horizontal"][0]["common_sigma_db"]
    unlicensed = job.results | {"horizontal": [job.results["horizontal"][0] | {"licence": "lost"}]}
    for bad, problem in (
        (loaded, "uncertainty is missing"),
        (unlicensed, "licence rows"),
        ({}, "not a results file"),
        ([1], "not a list"),
    ):
        with pytest.raises(aerolobe.InputError, match=f"`after`: .*{problem}"):
            aerolobe.compare(job.results, bad)


def test_pattern_chooses_among_channels(job):
    (cut,) = job.results["horizontal"]
    both = job.results | {"horizontal": [cut, cut | {"frequency_hz": 94e6}]}
    with pytest.raises(aerolobe.InputError, match="Choose with `frequency_mhz` and `polarisation`"):
        aerolobe.pattern(both)
    assert aerolobe.pattern(both, frequency_mhz=94)["frequency_hz"] == 94e6


def test_the_repr_is_short(job):
    text, printed = repr(job.results), []
    assert len(text) < 300
    assert all(part in text for part in ("Test tower", "2026-05-12", "100 MHz H", "dBW", "complies"))
    job.results._repr_pretty_(SimpleNamespace(text=printed.append), False)
    assert printed == [text]
    assert repr(aerolobe.Results({"site": None})) == "<Results with 1 fields>"


def test_arrays(job):
    cut, sphere = job.results.arrays(), job.results.arrays("sphere")
    assert np.flatnonzero(np.isnan(cut["erp_dbw"])).tolist() == [201, 202, 203, 204]
    assert rms(cut["erp_dbw"] - job.scene.erp_dbw(cut["azimuth_deg"])) < 0.15
    assert sphere["erp_dbw"].shape == (len(sphere["elevation_deg"]), 180)
    with pytest.raises(aerolobe.InputError, match="`index` 1 is out of range"):
        job.results.arrays("vertical", 1)
    with pytest.raises(aerolobe.InputError, match="Did you mean 'vertical'"):
        job.results.arrays("vertcal")


@pytest.mark.parametrize("kind", ["horizontal", "vertical", "propagation", "sphere"])
def test_figures_leave_matplotlib_alone(job, kind):
    with matplotlib.rc_context({"font.size": 21, "axes.grid": False}):
        before = matplotlib.rcParams.copy()
        figure = aerolobe.read_results(job.folder).figure(kind)
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert matplotlib.rcParams.copy() == before
    assert {label.get_fontsize() for label in figure.axes[0].get_yticklabels()} == {8.5}


def test_the_figure_shows_the_pattern(job):
    (line,) = (each for each in job.results.figure(language="es").axes[0].lines if each.get_label() == "Medido")
    assert rms(line.get_ydata() - job.scene.erp_dbw(np.degrees(line.get_xdata()))) < 0.15


def test_a_report_leaves_matplotlib_alone(job, tmp_path):
    with matplotlib.rc_context({"font.size": 21}):
        before = matplotlib.rcParams.copy()
        aerolobe.analyse(job.flights[3], out=tmp_path)
        assert matplotlib.rcParams.copy() == before


def test_each_correction_undoes_what_the_scene_did(job):
    samples, path = job.results.samples(), job.paths[0]
    assert len(samples["time_s"]) == sum(len(each.time_s) for each in job.paths)
    first = {name: values[samples["flight"] == 0] for name, values in samples.items()}
    used = first["horizontal"] == 0
    assert np.array_equal(used, first["flags"] == "") and used.mean() > 0.95
    assert set(first["clock_s"]) == {-AHEAD_S}
    assert first["time_s"] == pytest.approx(START_S + path.time_s, abs=1e-4, rel=0)
    cut_deg = job.results["horizontal"][0]["elevation_deg"]
    for name, truth_db, most_db in (
        ("drift_db", -sag_db(START_S + path.time_s), 0.02),
        ("height_db", job.scene.erp_dbw(0, cut_deg) - job.scene.erp_dbw(0, path.elevation_deg), 0.02),
        ("reflection_db", -job.scene.ground.gain_db(path, job.scene.tower_m, 2.99792458), 0.15),
    ):
        assert rms((first[name] - truth_db)[used]) < most_db < rms(truth_db) / 3, name
        assert not first[name][~used].any()
    assert rms((first["erp_dbw"] - job.scene.erp_dbw(path.azimuth_deg, cut_deg))[used]) < 0.15


def test_samples_know_their_run_and_lap(job):
    samples = job.results.samples()
    in_run = samples["run"] > 0
    assert np.array_equal(samples["run"][in_run], samples["flight"][in_run] + 1)
    assert set(samples["polarisation"]) == {"H"}
    laps, swept_deg = samples["lap"][samples["flight"] == 0], job.paths[0].azimuth_deg - 30
    assert set(laps[(swept_deg > 5) & (swept_deg < 355)]) == {1}
    assert set(laps[(swept_deg > 365) & (swept_deg < 395)]) == {2}


@pytest.mark.parametrize(
    ("kind", "angle", "step_deg"), [("horizontal", "azimuth_deg", 1), ("vertical", "elevation_deg", 0.1)]
)
def test_a_pattern_is_the_weighted_mean_of_its_samples(job, kind, angle, step_deg):
    samples, pattern = job.results.samples(), job.results.arrays(kind)
    for at_deg, erp_dbw in zip(pattern[angle], pattern["erp_dbw"], strict=True):
        rows = (samples[kind] == 0) & (np.abs((samples[angle] - at_deg + 180) % 360 - 180) < step_deg / 2)
        assert rows.any() == np.isfinite(erp_dbw)
        if rows.any():
            power_w = np.average(10 ** (samples["erp_dbw"][rows] / 10), weights=samples["weight"][rows])
            assert 10 * np.log10(power_w) == pytest.approx(erp_dbw, abs=2e-4)


@pytest.mark.parametrize(
    "given",
    [
        {"clock_offset_s": "soon"},
        {"window_deg": 99},
        {"vertical_cut_deg": [400]},
        {"min_fix": "best"},
        {"max_path_error_m": -1},
        {"exclude": ["run=9"]},
        {"language": "fr"},
    ],
)
def test_errors_name_the_argument(job, given):
    with pytest.raises(aerolobe.InputError, match=f"^`{next(iter(given))}`") as refusal:
        aerolobe.analyse(job.flights[3], **given)
    assert "--" not in str(refusal.value)


def test_other_functions_name_their_arguments_and_leave_file_names_alone(job, tmp_path):
    with pytest.raises(aerolobe.InputError, match=r"^`level_unit`"):
        aerolobe.import_flight(*job.scene.settings(), "log.csv", out=tmp_path / "a.h5", level_unit="volts")
    with pytest.raises(aerolobe.InputError, match="`feed_power_w`"):
        aerolobe.array(EXAMPLES / "array-dipoles.toml", feed_power_w=-1)
    with pytest.raises(aerolobe.InputError, match=r"a --site\.h5: no such file"):
        aerolobe.analyse(tmp_path / "a --site.h5")


def test_a_warning_names_the_argument_in_python_and_the_option_on_the_command_line(cli, tmp_path, caplog):
    scene = Scene(tmp_path, pattern_dbw=lobed_dbw, flights=1)
    flights = [late_flight(scene, circle(sweep_deg=way * 120, start_deg=90 - way * 60)) for way in (1, -1)]
    aerolobe.analyse(flights)
    assert 'with `clock_offset_s="auto"`.' in caplog.text and "--" not in caplog.text
    assert "with --clock-offset auto." in cli("analyse", *flights, "--out", tmp_path, "--no-report").err
