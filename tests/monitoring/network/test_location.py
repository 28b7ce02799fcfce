import numpy as np
import pytest

from monitoring.network import location

LIGHT_M_NS = 0.299792458
STATIONS_M = np.array([(-12e3, -3e3), (9e3, -8e3), (4e3, 14e3), (15e3, 6e3)])


def sums(target_m, bearing_deg, timing_ns):
    east, north = (STATIONS_M - target_m).T
    azimuth_deg, range_m = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    terms = [location.bearing_terms(azimuth_deg[[k]], range_m[[k]], error) for k, error in bearing_deg.items()]
    return sum(terms + [location.timing_terms(azimuth_deg[[k]], error) for k, error in timing_ns.items()])


def fixes_m(target_m, bearing_deg, timing_ns, count=12_000):
    """Weighted least squares on noisy bearings and arrival times, with numerical derivatives."""

    def readings(state):
        east, north = np.moveaxis(state[:, None, :2] - STATIONS_M, -1, 0)
        bearings = np.degrees(np.arctan2(east, north))[:, list(bearing_deg)]
        return np.hstack([bearings, (np.hypot(east, north) + state[:, 2:])[:, list(timing_ns)] / LIGHT_M_NS])

    errors = np.array([*bearing_deg.values(), *timing_ns.values()])
    state = np.tile([*target_m, 0.0], (count, 1))
    measured = readings(state) + np.random.default_rng(1).normal(size=(count, len(errors))) * errors
    state += [300, -200, 100]
    for _ in range(5):
        now = readings(state)
        slopes = np.stack([(readings(state + step) - now) / errors for step in np.eye(3)[: 3 if timing_ns else 2]], -1)
        across = slopes.transpose(0, 2, 1)
        change = np.linalg.solve(across @ slopes, across @ ((measured - now) / errors)[..., None])[..., 0]
        state[:, : change.shape[1]] += change
    return state[:, :2] - target_m


@pytest.mark.parametrize("target_m", [(1e3, 2e3), (-6e3, 13e3)], ids=["inside", "outside"])
@pytest.mark.parametrize(
    ("bearing_deg", "timing_ns"),
    [
        ({0: 1, 1: 1}, {}),
        ({0: 1, 1: 2, 2: 0.5, 3: 1}, {}),
        ({}, {0: 100, 1: 100, 2: 100}),
        ({}, {0: 50, 1: 100, 2: 200, 3: 100}),
        ({0: 1}, {0: 100, 1: 100}),
        ({0: 0.3, 3: 0.5}, {0: 200, 1: 300, 2: 300}),
    ],
    ids=["2 AOA", "4 AOA", "3 TDOA", "4 TDOA", "least hybrid", "mixed"],
)
def test_ellipses_agree_with_a_monte_carlo(target_m, bearing_deg, timing_ns):
    ellipse, errors_m = (
        location.ellipses(sums(target_m, bearing_deg, timing_ns)),
        fixes_m(target_m, bearing_deg, timing_ns),
    )
    axes_m, turn = np.concatenate([ellipse.semi_minor_m, ellipse.semi_major_m]), np.radians(ellipse.azimuth_deg[0])
    assert 1.1774 * np.sqrt(np.linalg.eigvalsh(np.cov(errors_m.T))) == pytest.approx(axes_m, rel=0.05)
    along_axes = errors_m @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]] / axes_m
    assert (np.hypot(*along_axes.T) <= 1).mean() == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(
    ("target_m", "bearing_deg", "timing_ns"),
    [
        ((0, 0), {0: 1}, {}),
        ((0, 0), {}, {0: 10, 1: 10}),
        ((0, 0), {0: 1}, {0: 10}),
        ((-1.5e3, -5.5e3), {0: 1, 1: 1}, {}),
    ],
    ids=["one bearing", "two times", "one hybrid station", "on the baseline"],
)
def test_too_little_gives_no_fix(target_m, bearing_deg, timing_ns):
    found = sums(target_m, bearing_deg, timing_ns)
    assert np.isnan(location.ellipses(found).semi_major_m[0])
    assert not location.located(found, 50_000)[0]
