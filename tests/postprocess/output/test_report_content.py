"""What the report says and draws. Figures are inspected as objects, which is quicker than drawing them."""

import re
import string
from dataclasses import replace

import numpy as np
import pytest

from core.flight import Event, Flag, Levels
from core.flightfile.file import read_flight
from core.io.plot_style import LIMIT
from core.results.model import Null, SpherePattern
from postprocess.analysis import analyse_flights
from postprocess.effects import run_trials, with_effects
from postprocess.options import AnalysisOptions, Selection, UserRange
from postprocess.output.report.polar import polar_figure
from postprocess.output.report.propagation import propagation_figure
from postprocess.output.report.quality import quality_figure, run_groups
from postprocess.output.report.sphere import sphere_figure
from postprocess.output.report.vertical import vertical_figure
from postprocess.output.wording import Wording
from tests.postprocess.output.reading import figures_of, station_parts, text_of
from tests.postprocess.synthetic import START_S, Ground, Scene, circle, climb, lobed_dbw, radial

EN = Wording("en")
LICENCE = {azimuth: lobed_dbw(azimuth) + (-3 if azimuth in (100, 110) else 6) for azimuth in range(0, 360, 10)}


def analysed(scene, *paths, **options):
    flights, options = [read_flight(scene.fly(path)) for path in paths], AnalysisOptions(**options)
    return with_effects(analyse_flights(flights, options), run_trials(flights, options, None))


def lap(**options):
    return circle(rate_hz=5, **options)


def report(analysis, language="en"):
    """All the report's text, and its figures, which are made only if they are gone through."""
    parts = station_parts(analysis, language)
    return text_of(parts), figures_of(parts, language)


def labels(figure):
    return [text for axes in figure.axes for text in (axes.get_title(), axes.get_xlabel(), axes.get_ylabel())]


def line(axes, label):
    return next(each for each in axes.lines if each.get_label() == label)


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """Every kind of run, over ground 150 m down that reflects half the field."""
    scene = Scene(
        tmp_path_factory.mktemp("campaign"), licence=LICENCE, ground=Ground(0.5), beamwidth_deg=14, tilt_deg=-1
    )
    selection = Selection(exclude=(UserRange.parse("azimuth=200..220"),))
    laps = circle(elevation_deg=-1, rate_hz=10), circle(elevation_deg=-1, rate_hz=10, seed=2, sweep_deg=-370)
    return analysed(scene, *laps, climb(), radial(), selection=selection)


def test_both_languages_have_the_same_keys_and_fields():
    def fields(texts, prefix=""):
        found = {}
        for key, text in texts.items():
            if isinstance(text, dict):
                found |= fields(text, f"{prefix}{key}.")
            else:
                found[prefix + key] = {(name, spec) for _, name, spec, _ in string.Formatter().parse(text) if name}
        return found

    assert fields(Wording("es").texts) == fields(EN.texts)
    assert {str(flag.name).lower() for flag in Flag} == set(EN.texts["flag"])


def test_the_report_tells_what_was_done(campaign):
    text, _ = report(campaign)
    assert "exceeds the licence at 100°–110°" in text
    assert float(re.search(r"reflecting ground ([\d.]+) m below", text)[1]) == pytest.approx(150, abs=3)
    strength = re.search(r"Removed \| .* \| (\d+) to (\d+) %", text)
    assert [int(each) for each in strength.groups()] == pytest.approx([50, 50], abs=8)
    assert "the levels were corrected to" in text
    # 1100 m × tan 1°
    assert int(re.search(r"(\d+) m below the phase centre at", text)[1]) == pytest.approx(19, abs=5)
    assert re.search(r"Left out: azimuth 200° to 220° \| None was given. \| −(19|20)\d \| None.", text)
    assert re.search(r"Excluded by the engineer \| (19|20)\d \|", text)
    shares = [float(each) for each in re.findall(r"\| [AB] \| \w+ \| ([\d.]+)", text)]
    assert shares == sorted(shares, reverse=True) and sum(shares) == pytest.approx(100, abs=1)
    assert "3 (vertical) | 60°" in text
    assert "three dimensions" not in text


def test_spanish_has_decimal_commas_in_text_and_plots(campaign):
    text, figures = report(campaign, "es")
    figures = list(figures)
    assert "La PRA rebasa el límite de la licencia en 100°–110°" in text
    prose = re.sub(r"(?m)^\d\.\d|SM\.2056|aerolobe [\d.]+", "", text)
    assert not re.search(r"\d\.\d|\bERP\b|\bthe\b", prose)
    axes = [axis for figure in figures for each in figure.axes for axis in (each.xaxis, each.yaxis)]
    ticks = " ".join(
        tick for axis in axes for tick in axis.get_major_formatter().format_ticks(axis.get_majorticklocs())
    )
    assert "," in ticks and "." not in ticks
    assert "PRA (dBW)" in labels(figures[0])


def test_polar_plot_has_50_db_north_up_and_the_limit_in_red(campaign):
    (pattern,) = campaign.results.horizontal
    (axes,) = polar_figure(replace(pattern, expected_erp_dbw=lobed_dbw(np.arange(360))), EN).axes
    assert np.ptp(axes.get_ylim()) == 50
    assert (axes.get_theta_direction(), axes.get_theta_offset()) == (-1, pytest.approx(np.pi / 2))
    assert line(axes, "Licence").get_color() == LIMIT
    assert line(axes, "Licence").get_ydata()[90] == pytest.approx(lobed_dbw(90) + 6)
    assert line(axes, "Expected (scaled)").get_ydata()[90] == pytest.approx(lobed_dbw(90))
    assert line(axes, "Uncorrected").get_ydata()[:360] == pytest.approx(pattern.uncorrected_erp_dbw, nan_ok=True)
    assert np.isnan(line(axes, "Measured").get_ydata()[210])


def test_vertical_plot_has_10_db_and_also_50_with_nulls(campaign):
    (pattern,) = campaign.results.vertical
    lobe = replace(pattern, erp_dbw=np.maximum(pattern.erp_dbw, pattern.max_erp_dbw - 6), nulls=[])
    (axes,) = vertical_figure(lobe, 500.0, EN).axes
    assert np.ptp(axes.get_xlim()) == 10
    (heights,) = axes.child_axes
    axes.figure.draw_without_rendering()
    assert heights.get_ylim() == pytest.approx(150 + 1100 * np.tan(np.radians(axes.get_ylim())), abs=3)
    nulled = replace(lobe, nulls=[Null(9.0, -20.0, 10.0)])
    assert [np.ptp(each.get_xlim()) for each in vertical_figure(nulled, None, EN).axes] == [10, 50]


def test_propagation_plot_has_5_db_unless_the_data_needs_more(campaign):
    (profile,) = campaign.results.propagation
    (axes,) = propagation_figure(profile, EN).axes
    assert axes.get_ylim()[0] < np.nanmin(profile.erp_dbw) < profile.median_erp_dbw - 2.5
    assert line(axes, "Best distance").get_xdata() == [profile.best_distance_m]
    (axes,) = propagation_figure(
        replace(profile, erp_dbw=np.full(len(profile.erp_dbw), 40.0), median_erp_dbw=40), EN
    ).axes
    assert axes.get_ylim() == (37.5, 42.5)


def test_sanson_flamsteed_shortens_parallels_and_leaves_gaps_blank():
    erp_dbw = np.full((61, 180), 30.0)
    erp_dbw[:, 40:45], erp_dbw[0, 0] = np.nan, 40
    which = {"frequency_hz": 1e7, "polarisation": "H", "transmitter": "", "runs": [1], "calibrated": True}
    angles = {"azimuth_deg": np.arange(0, 360, 2), "elevation_deg": np.arange(61)}
    pattern = SpherePattern(**which, **angles, erp_dbw=erp_dbw, count=np.isfinite(erp_dbw).astype(int))
    (mesh,) = sphere_figure(pattern, EN).axes[0].collections
    corners = np.asarray(mesh.get_coordinates())
    assert np.ptp(corners[[0, -1], :, 0], axis=1) == pytest.approx([360, 180], rel=0.02)
    assert mesh.get_array().mask.sum() == 61 * 5


def test_quality_panels_mark_what_was_left_out(campaign):
    groups = run_groups(campaign.flights)
    assert [[number for number, _, _ in group] for group in groups] == [[1, 2], [3]]
    panels = quality_figure(groups[0][:1], EN).axes
    assert len(panels) == 4
    for axes in panels:
        (band,) = axes.collections[0].get_paths()
        assert band.get_extents().intervalx == pytest.approx([200, 220], abs=1)


def test_seventy_runs_share_a_figure(campaign):
    groups = run_groups([campaign.flights[0]] * 70)
    assert len(groups) == 1
    assert [number for group in groups for number, _, _ in group] == list(range(1, 71))
    points = sum(len(each.get_xdata()) for each in quality_figure(groups[0], EN).axes[0].lines)
    assert points < 70 * len(campaign.flights[0].samples) / 4


def test_uncalibrated_levels_are_never_dbw(scene):
    scene.system, scene.licence, scene.beamwidth_deg = "[antenna]", LICENCE, 14
    laps = [lap(elevation_deg=each, sweep_deg=120) for each in (-4, 0, 4)]
    text, figures = report(analysed(scene, *laps, climb(), radial()))
    figures = list(figures)
    for chapter in ("All horizontal cuts", "Vertical patterns", "Propagation", "three dimensions", "uncalibrated"):
        assert chapter in text
    assert "dBW" not in text + " ".join(label for figure in figures for label in labels(figure))
    levels = [
        each.get_xdata() if "Relative" in axes.get_xlabel() else each.get_ydata()
        for figure in figures
        for axes in figure.axes
        if "Relative" in axes.get_title() + axes.get_xlabel() + axes.get_ylabel()
        for each in axes.lines
        if each.get_label() in ("Measured", "100 MHz ")
    ]
    assert len(levels) > 8 and max(map(np.nanmax, levels)) < 3


def test_stacked_circles_show_the_worst_in_full_and_list_the_rest(scene):
    scene.licence, scene.beamwidth_deg = LICENCE, 14
    text, _ = report(analysed(scene, *(lap(elevation_deg=each) for each in (-9, -2, 0, 9))))
    assert "100 MHz: exceeds the licence" in text
    assert re.findall(r"Horizontal pattern: .*elevation (.*)", text) == ["+0.0°"]
    assert re.search(r"−2.0°? \|.*exceeds", text)
    assert text.count("flown only once") == 1


def test_no_cut_at_all(scene):
    text, _ = report(analysed(scene, radial()))
    assert "there is no horizontal pattern" in text and "so there is no verdict" in text


def test_an_antenna_on_the_ground_keeps_its_reflection(scene):
    scene.frequency_mhz = 10.0
    text, _ = report(analysed(scene, lap(sweep_deg=90)))
    assert "whose reflection is part of its pattern" in text and "Share of direct field" not in text


def test_a_circle_beside_the_beam_is_said_to_be(scene):
    scene.beamwidth_deg = 14
    text, _ = report(analysed(scene, lap(elevation_deg=7), climb()))
    assert float(re.search(r"is about ([\d.]+) dB higher", text)[1]) == pytest.approx(3, abs=0.3)


def test_two_antennas_with_their_instruments_tests_and_drift(scene):
    scene.polarisation = "mixed"
    scene.system = """
        antenna = {gain_dbi = 0, polarisation = "H"}
        second_antenna = {gain_dbi = 3, polarisation = "V", name = "Whip", calibration_date = 2026-01-02}
        second_receiver = {name = "Spare", calibration_date = 2025-11-30}
    """
    flight = read_flight(scene.fly(lap()))
    levels = Levels.join([replace(flight.levels, polarisation=flight.levels.polarisation + code) for code in (1, 2)])
    checks = [{"name": "overload", "result": "fail", "detail": "Too strong."}, {"name": "future", "result": "warn"}]
    events = (
        Event(START_S, "instrument", "", {"instrument": "receiver", "identity": "Maker,RX,7", "bandwidth_hz": 300.0}),
        Event(START_S, "self_test", "", {"when": "end", "passed": False, "checks": checks}),
        Event(START_S, "change", "Attenuation 40 dB."),
    )
    time_s = START_S + np.arange(-200.0, 400)
    monitor = Levels.of(time_s=time_s, level_dbm=np.where(abs(time_s - START_S - 90) < 30, -41.0, -40.0))
    text, _ = report(analyse_flights([replace(flight, levels=levels, events=events)], AnalysisOptions(monitor=monitor)))
    for expected in (
        "Second antenna | Whip; vertical polarisation; 3.00 dBi at 100 MHz, after cable loss; calibrated 2026-01-02",
        "Second receiver | Spare; calibrated 2025-11-30",
        "Receiver | Maker,RX,7",
        "A self-test of the measuring equipment failed",
        "1 | Overload | failed | Too strong.",
        "1 | future | warning",
        "Attenuation 40 dB.",
        "100 MHz V | 100 | −1.00 | +0.00",
        "the sum of the powers",
    ):
        assert expected in text
    assert text.count("Budget:") == 1 and "Its budget is in uncertainty-budget.csv" in text
