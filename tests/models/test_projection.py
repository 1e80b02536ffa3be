"""The projection behind --realtime, against the textbook forms of its parts."""

import numpy as np
import pytest

from gamma_macro.models import projection, realtime
from gamma_macro.observation.days_off import DaysOff, kinds_of_day
from gamma_macro.published.wallinga_teunis import Estimator


def test_the_filter_equals_kalmans_matrix_form():
    random = np.random.default_rng(0)
    logs, poisson = 5 + random.normal(0, 0.1, 30).cumsum(), random.uniform(0.001, 0.02, 30)
    holiday = np.arange(30) % 11 == 7
    state, _ = projection._filter(logs[None], poisson[None], holiday)
    move = np.array([[1, 0.93], [0, 0.93]])
    likelihoods = []
    grid = zip(projection._NOISE, projection._LEVEL, projection._SLOPE, strict=True)
    for place, (noise, level, slope) in enumerate(grid):
        mean, p, total = np.array([logs[0], 0]), np.diag([1, 0.06**2]), 0
        for y, extra, skipped in zip(logs, poisson, holiday, strict=True):
            mean, p = move @ mean, move @ p @ move.T + slope + np.diag([level, 0])
            if not skipped:
                variance = p[0, 0] + noise + extra
                total -= (np.log(variance) + (y - mean[0]) ** 2 / variance) / 2
                mean = mean + p[0] / variance * (y - mean[0])
                p = p - np.outer(p[0], p[0]) / variance
        ours = [part[0, place] for part in state[:5]]
        assert ours == pytest.approx([*mean, p[0, 0], p[0, 1], p[1, 1]], rel=1e-9)
        likelihoods.append(np.exp(total))
    assert state.weight[0] == pytest.approx(likelihoods / np.sum(likelihoods), rel=1e-6)


def test_sampled_paths_have_the_states_covariance():
    weight = np.eye(1, len(projection._NOISE))
    state = projection._State(*(x + 0 * weight for x in (5, 0.1, 0.04, 0.015, 0.01)), weight)
    first_day = projection._sample(state, np.zeros((1, 1)), np.zeros(1), np.zeros(1))[0, :, 0]
    drift = 0.015**2 + 0.01**2 + 0.003**2
    assert first_day.mean() == pytest.approx(5 + 0.93 * 0.1)
    assert first_day.var() == pytest.approx(0.04 + 2 * 0.93 * 0.015 + 0.93**2 * 0.01 + drift)


def test_the_interval_leaves_out_one_path_in_forty_on_each_side():
    # With lag 1 and no smoothing, R is tomorrow's count over today's 100.
    tomorrow = projection.Projection(np.array([[200.0]]), np.arange(1.0, 401)[None, :, None], None)
    cases, r = np.full((1, 20), 100.0), np.r_[np.ones(19), 0][None]
    found = realtime._settling(
        cases, r, tomorrow, Estimator(1, 1, 1, 0, "density", "zero", "missing")
    )
    assert found.ravel() == pytest.approx([2, 0.1, 3.91])


def test_a_break_that_has_begun_goes_on_as_it_began():
    days = np.datetime64("2019-07-01") + np.arange(67).astype("m8[D]")
    kinds = kinds_of_day(days[0], 67, 1, DaysOff(closures=((days[56], days[62]),)))
    counts = np.where(kinds.day_off, 1500.0, 500)[None, :60]
    central = projection.project(counts, kinds).central
    assert central[0] == pytest.approx([1500] * 3 + [500] * 4, rel=0.08)
