import numpy as np
import pytest

from core.clock import Clock

START_S, LATENCY_S = 1.78e9, 0.03


def monotonic_s(elapsed_s, drift_ppm=100):
    return 5000 + elapsed_s * (1 + drift_ppm * 1e-6)


def arrivals_s(elapsed_s, drift_ppm=100):
    return monotonic_s(elapsed_s + LATENCY_S, drift_ppm) + np.random.default_rng(1).uniform(0, 0.006, len(elapsed_s))


def worst_ms(clock, elapsed_s, drift_ppm=100, step_s=0):
    return 1e3 * np.abs(clock.time_s(monotonic_s(elapsed_s, drift_ppm)) - START_S - elapsed_s - step_s).max()


@pytest.mark.parametrize("drift_ppm", [-500, 0, 100])
@pytest.mark.parametrize("duration_s", [10, 1000])
def test_jitter_and_drift_even_before_the_first_fix(duration_s, drift_ppm):
    elapsed_s = np.arange(0, duration_s, 0.1)
    clock = Clock.fit(arrivals_s(elapsed_s, drift_ppm), START_S + elapsed_s, LATENCY_S)
    assert worst_ms(clock, np.linspace(-5, duration_s + 1), drift_ppm) < 1


def test_a_crystal_that_warms_up():
    elapsed_s = np.arange(0, 14_400, 0.1)
    drift_ppm = 100 + 5 * np.sin(elapsed_s / 2000)
    clock = Clock.fit(arrivals_s(elapsed_s, drift_ppm), START_S + elapsed_s, LATENCY_S)
    assert worst_ms(clock, elapsed_s, drift_ppm) < 0.3


@pytest.mark.parametrize(("start_s", "end_s", "delay_s"), [(10, 15, 3), (20, 60, 0.3), (0, 40, 0.3), (30, 30.1, -50)])
def test_delayed_fixes_and_a_wrong_time(start_s, end_s, delay_s):
    elapsed_s = np.arange(0, 60, 0.1)
    wrong = (elapsed_s >= start_s) & (elapsed_s < end_s)
    clock = Clock.fit(arrivals_s(elapsed_s), START_S + elapsed_s - wrong * delay_s, LATENCY_S)
    assert worst_ms(clock, elapsed_s[~wrong]) < 1
    assert worst_ms(clock, elapsed_s) < 2


def test_a_backlog_at_the_start():
    elapsed_s = np.arange(-20, 5, 0.1)
    clock = Clock.fit(np.maximum(arrivals_s(elapsed_s), monotonic_s(0)), START_S + elapsed_s, LATENCY_S)
    assert worst_ms(clock, np.linspace(0, 5)) < 1


@pytest.mark.parametrize("step_s", [-1, 600])
def test_a_leap_second_or_a_sleep_splits_the_clock(step_s):
    elapsed_s = np.r_[0:30:0.1, 31:60:0.1]
    clock = Clock.fit(arrivals_s(elapsed_s), START_S + elapsed_s + (elapsed_s > 30) * step_s, LATENCY_S)
    assert worst_ms(clock, np.linspace(0, 29.9)) < 1
    assert worst_ms(clock, np.linspace(31.1, 60), step_s=step_s) < 1
    assert np.isnan(clock.time_s(monotonic_s(30.5)))


def test_one_fix_and_none():
    assert Clock.fit(np.array([7.0]), np.array([START_S]), 0.5).time_s(9.0) == START_S + 2.5
    assert np.isnan(Clock.fit(np.array([np.nan]), np.array([START_S])).time_s([1.0, 2.0])).all()
