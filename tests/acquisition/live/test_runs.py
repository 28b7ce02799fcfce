import numpy as np
import pytest

from core.flight import Flag
from tests.acquisition.live.rig import CIRCLE, PASS, PROPAGATION, VERTICAL, Bench, ring_m

LAP_DEG = 100.1 + np.arange(0, 362, 0.4)


def started(*runs, **keys):
    bench = Bench(*runs, **keys)
    assert bench.do("start_run").accepted
    return bench


def within(azimuth_deg, start_deg, end_deg):
    return (azimuth_deg - start_deg) % 360 < (end_deg - start_deg) % 360


def test_raw_erp_is_plotted_by_azimuth_beside_the_licence_and_the_expected_pattern():
    files = [
        ("licence.csv", "azimuth_deg,erp_dbw\n" + "".join(f"{a},{40 - a / 30}\n" for a in range(0, 360, 30))),
        ("pattern.csv", "azimuth_deg,level_db\n" + "".join(f"{a},{-abs(a - 90) / 30}\n" for a in range(0, 360, 10))),
    ]
    bench = started(CIRCLE, more='licence = "licence.csv"\nexpected_pattern = {file = "pattern.csv"}', files=files)
    frame = bench.fly(ring_m(LAP_DEG), 25 + 5 * np.sin(np.radians(LAP_DEG)))
    plot = frame.plot
    assert plot.high_dbw == pytest.approx(25 + 5 * np.sin(np.radians(plot.place)), abs=0.05)
    assert plot.limit_dbw[[0, 45, 300]] == pytest.approx([40, 38.5, 30])
    assert np.interp([90, 180], plot.place, plot.expected_dbw) == pytest.approx([30, 27], abs=0.05)
    assert (plot.gaps, plot.covered) == ((), 1)
    assert frame.erp_dbw == pytest.approx(25 + 5 * np.sin(np.radians(LAP_DEG[-1])), abs=0.01)


def test_sectors_off_the_path_or_flagged_must_be_flown_again_and_then_are_filled():
    bench = started(CIRCLE)
    points_m = ring_m(LAP_DEG, 1000 + 31 * within(LAP_DEG, 350, 12), 16 * within(LAP_DEG, 40, 45))
    flags = within(LAP_DEG, 130, 140) * Flag.OVERLOAD.value
    assert bench.fly(points_m[:300], flags=flags[:300]).plot.gaps == ((130, 140),)
    assert bench.fly(points_m[300:], flags=flags[300:]).plot.gaps == ((40, 45), (130, 140), (350, 12))
    bench.do("end_run")
    assert bench.console().runs[0].state == "gaps"
    assert bench.controls.notes[-1][2]["gaps"] == ((40, 45), (130, 140), (350, 12))
    bench.do("start_run")
    assert bench.fly(ring_m(np.arange(340, 420, 0.4))).plot.gaps == ((130, 140),)
    bench.do("reject_run")
    assert len(bench.console().plot.gaps) == 3
    assert not bench.do("reject_run").accepted


@pytest.mark.parametrize(("step_deg", "covered"), [(0.5, 1), (1.0, 0)])
def test_a_circle_needs_two_samples_a_degree(step_deg, covered):
    assert started(CIRCLE).fly(ring_m(np.arange(0.2, 360, step_deg))).plot.covered == covered


@pytest.mark.parametrize(("step_deg", "covered"), [(0.2, 1), (0.25, 0)])
def test_a_vertical_run_needs_five_samples_a_degree(step_deg, covered):
    up_m = 1000 * np.tan(np.radians(np.arange(-5.9, 8.2, step_deg)))
    assert started(VERTICAL).fly(ring_m(40, up_m=up_m)).plot.covered == covered


def test_samples_before_the_start_are_shown_but_not_counted():
    plot = Bench(CIRCLE).fly(ring_m(LAP_DEG)).plot
    assert np.isfinite(plot.low_dbw).all()
    assert (plot.counted, plot.covered, plot.gaps) == (False, 0, ())


def test_a_gap_in_either_polarisation_is_a_gap():
    bench, azimuth_deg = started(CIRCLE), np.arange(0.1, 361, 0.2)
    polarisation = 1 + np.arange(len(azimuth_deg)) % 2
    lost = (polarisation == 2) & within(azimuth_deg, 200, 210)
    frame = bench.fly(ring_m(azimuth_deg), 10.0 * polarisation, lost * Flag.NO_LEVEL.value, polarisation=polarisation)
    assert frame.plot.gaps == ((200, 210),)
    shown = []
    for _ in range(3):
        shown.append((bench.console().polarisation, round(bench.console().erp_dbw, 1)))
        bench.do("next_channel")
    assert shown == [("H+V", 20.4), ("H", 10), ("V", 20)]


def test_a_propagation_run_offers_the_radius_where_the_reflection_is_least():
    bench = started(PROPAGATION, VERTICAL, CIRCLE, CIRCLE + '\ndirection = "counterclockwise"', "radius_m = 700")
    radius_m = np.arange(3010, 490, -2.0)
    frame = bench.fly(ring_m(40, radius_m), 30 + abs(radius_m - 1300) / 300 * np.sin(2e5 / radius_m))
    assert (frame.plot.axis, frame.offer) == ("distance", None)
    bench.do("end_run")
    best_m = bench.console().offer.value
    assert best_m == pytest.approx(1300, abs=100)
    assert bench.do("accept_offer").accepted
    assert [line.plan.radius_m for line in bench.console().runs] == [3000, 1000, best_m, best_m, 700]
    assert bench.console().chosen == 1


def offer_after_propagation(*runs, **site):
    """The reflection is least at 320 m."""
    bench = Bench(PROPAGATION.replace("500", "200"), *runs, **site)
    bench.do("start_run")
    radius_m = np.arange(3010, 190, -2.0)
    bench.fly(ring_m(40, radius_m), 30 + abs(radius_m - 320) / 300 * np.sin(1e5 / radius_m))
    return bench.do("end_run").text, bench.console().offer


def design(height_m):
    bays = "".join(f'[[element]]\npattern = "isotropic"\nposition_m = [0, 0, {up_m}]\n' for up_m in (0, height_m))
    return {"more": 'design = "a.toml"', "files": [("a.toml", f"frequency_mhz = 100\n{bays}")]}


def test_no_radius_is_offered_inside_the_far_field():
    # 2 D² / λ, with λ = 3 m. Without a design, an FM antenna may be 12 wavelengths tall.
    assert 863 <= offer_after_propagation()[1].value < 1100
    assert 500 <= offer_after_propagation("radius_m = 500")[1].value < 700
    assert 1350 <= offer_after_propagation("radius_m = 500", **design(45))[1].value < 1700
    assert offer_after_propagation(**design(6))[1].value == pytest.approx(320, abs=40)
    said, offer = offer_after_propagation(**design(70))
    assert offer is None and "No best radius" in said


@pytest.mark.parametrize(("limit_dbw", "counted_dbw"), [(60, 60), (40, 50)])
def test_an_unstated_erp_counts_as_the_licence_if_that_allows_over_100_kw(limit_dbw, counted_dbw):
    licence = "azimuth_deg,limit_dbw\n" + "".join(f"{each},{limit_dbw - each / 90}\n" for each in range(0, 360, 10))
    bench = Bench(CIRCLE, more='[[transmitter]]\nfrequency_mhz = 95\nlicence = "l.csv"', files=[("l.csv", licence)])
    # A dipole's 7.02 sqrt(ERP) / d, 60 % more for the ground, against the 27.45 V/m of 2 W/m².
    expected_m = 1.6 * 7.02 * np.sqrt(10 ** (counted_dbw / 10) + 1e3) / 27.45
    assert bench.at(ring_m(0)).keep_out_m == pytest.approx(expected_m, rel=0.01)
    assert "assumed ERP for 95 MHz" in " ".join(bench.cockpit.cautions())


def test_a_vertical_run_offers_the_beams_elevation_even_with_no_circle_planned():
    bench, elevation_deg = started(VERTICAL), np.arange(-6.1, 8.1, 0.02)
    bench.fly(ring_m(40, up_m=1000 * np.tan(np.radians(elevation_deg))), 30 - 0.3 * (elevation_deg + 1.5) ** 2)
    bench.do("end_run")
    # 174 m in the site's reference, which the crew counts from the tower's foot.
    assert "124 m" in bench.console().offer.text
    bench.do("accept_offer")
    frame = bench.console()
    circle = frame.runs[frame.chosen].plan
    assert (circle.kind, circle.elevation_deg) == ("circle", pytest.approx(-1.5, abs=0.05))
    assert not bench.do("accept_offer").accepted


def test_a_new_tolerance_keeps_the_samples_and_a_new_radius_does_not():
    bench = started(CIRCLE)
    bench.fly(ring_m(LAP_DEG))
    bench.do("change", key="vertical_tolerance_m", value=5)
    assert (bench.console().plot.covered, bench.at(ring_m(103)).guidance.phase) == (1, "complete")
    bench.do("change", key="radius_m", value=1200)
    frame = bench.console()
    assert (frame.plot.covered, frame.runs[0].state) == (0, "running")
    assert [getattr(each, "radius_m", each) for each in bench.controls.runs] == [1000, "more", 1000, "more", 1200]
    assert bench.controls.notes[-1][2].items() >= {"run": 1, "key": "radius_m", "before": 1000, "value": 1200}.items()
    assert bench.controls.notes[-1][1] == "Run 1: radius 1200 m."


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("radius_m", 80, "keep-out"),
        ("height_m", 20, "goes down to -30 m, where the floor is 20 m"),
        ("radius_m", -5, "greater than 0"),
        ("azimuth_deg", 90, "only for runs of kind"),
        ("colour", 1, "unknown key"),
        ("height_m", "high", "number"),
    ],
)
def test_a_bad_change_changes_nothing(key, value, words):
    bench = started(CIRCLE)
    reply = bench.do("change", key=key, value=value)
    assert (reply.accepted, words in reply.text) == (False, True)
    assert (len(bench.controls.runs), bench.controls.notes) == (1, [])


def test_a_run_is_not_left_by_choosing_another():
    bench = started(CIRCLE, PASS)
    assert not bench.do("choose", value="next").accepted
    bench.do("end_run")
    assert not bench.do("choose", value=3).accepted
    assert bench.do("choose", value="previous").accepted
    assert bench.at(ring_m(0)).guidance.kind == "pass"


def test_a_site_without_runs_gets_a_circle_from_a_radius():
    bench = Bench()
    assert bench.at(ring_m(0)).guidance is None
    assert not bench.do("start_run").accepted
    bench.do("change", key="radius_m", value=990)
    assert bench.at(ring_m(0)).guidance.right.now_m == pytest.approx(-10, abs=0.01)


def test_frames_do_not_grow_with_the_flight(monkeypatch):
    monkeypatch.setattr("acquisition.live.streams._TRAIL_POINTS", 100)
    bench, sizes = started(CIRCLE), []
    for _ in range(2):
        for azimuth_deg in range(0, 110 * 3, 3):
            bench.at(ring_m(azimuth_deg), step_s=1.0)
        sizes.append(len(bench.fly(ring_m(LAP_DEG)).model_dump_json()))
    assert sizes[1] == pytest.approx(sizes[0], rel=0.01)
