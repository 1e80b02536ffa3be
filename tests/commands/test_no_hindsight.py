"""A forecast or a choice made at one row owes nothing to later rows, however gaps are filled."""

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert, forecast
from gamma_macro.commands.forecast import checks
from tests.support import CASES, daily, weekly

ORIGIN = 119  # the last row that is known
WAYS = {
    "interpolate": {"missing": "interpolate"},
    "zero": {"missing": "zero"},
    "skip": {"missing": "skip"},
    "impute": {"impute": ["2014-04-06", "2014-04-13", "lunar-new-year"]},
    "both": {"impute": ["2014-04-06"], "missing": "interpolate"},
    "covariate": {"missing": "interpolate", "covariate": "heat", "covariate_lags": [0, 1]},
}


def two_futures(seed, way):
    """Two tables that agree up to the origin, with gaps that reach it."""
    random = np.random.default_rng(seed)
    frame = weekly(random.poisson(100, 126) * 1.0, heat=random.uniform(10, 30, 126))
    if WAYS[way].get("missing") in {"interpolate", "zero"}:
        frame.loc[[*random.integers(5, ORIGIN, 9), ORIGIN], "n"] = np.nan
    other = frame.copy()
    other.loc[ORIGIN + 1 :, ["n", "heat"]] = random.uniform(200, 900, (6, 2)).round()
    if "missing" in WAYS[way] and way != "skip":
        other.loc[ORIGIN + 1, "n"] = np.nan
    return frame, other


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("way", WAYS)
def test_later_rows_never_change_an_origins_forecast(monkeypatch, way, seed):
    scored, accuracy = [], checks.accuracy
    monkeypatch.setattr(checks, "accuracy", lambda q, o: scored.append(q) or accuracy(q, o))
    sarima = {"diff": 1, "ar": 1} if seed or way == "covariate" else {}
    options = {"var": "n", "horizon": 2, **WAYS[way], **sarima}
    one, other = two_futures(seed, way)
    for frame in (one, other):
        forecast(frame, backtest=8, **options)
    for first, second in zip(scored[:2], scored[2:], strict=True):  # ours, and the last value's
        np.testing.assert_array_equal(first[4:], second[4:])  # latest origin first
        assert not np.array_equal(first[:3], second[:3])
    other["heat"] = one["heat"]  # --fit-to takes the covariate's future from the file
    first, second = (forecast(f, fit_to=f.date[ORIGIN], **options) for f in (one, other))
    assert first.filter(like="n_").equals(second.filter(like="n_"))


def test_a_gap_before_a_jump(desk):
    options = "--var n --missing interpolate --diff 1 --horizon 1 --fit-to 2024-08-04"
    table = desk.table(f"forecast {options} --source", CASES / "wrong" / "gap_before_jump.csv")
    assert (table.n.iloc[-1], table.n_Forecast.iloc[-1]) == (500, 101)


@pytest.mark.parametrize("per", ["", "--per visits"])
def test_a_blank_saturday_does_not_bring_in_the_next_week(desk, per):
    forecasts = []
    for sunday in (10, 5000):
        frame = daily([10.0, 11, 12] * 49, "2012-01-01", visits=50.0)
        frame.loc[139, ["n", "visits"]], frame.loc[140, ["n", "visits"]] = np.nan, sunday
        desk.put("a.csv", frame)
        options = f"--weekly --missing interpolate --diff 1 --fit-to 2012-W20 {per}"
        forecasts.append(desk.table(f"forecast --source a --var n {options}").n_Forecast.iloc[-1])
    assert forecasts[0] == forecasts[1] == pytest.approx(77 / (350 if per else 1), rel=0.02)


def test_filled_rows_are_not_scored():
    frame = weekly([100, 101] * 10 + [np.nan, 501])
    result = forecast(frame, var="n", missing="interpolate", diff=1, horizon=1, backtest=3)
    (row,) = result.attrs["backtest"]
    assert row["mae"] == row["mae_last_value"] == (1 + 400) / 2


def test_tune_neither_sees_nor_scores_held_out_weeks_through_a_gap(desk):
    week = np.arange(208)
    truth = (week % 52 >= 46) | (week == 180)
    frame = weekly(np.random.default_rng(0).poisson(20 + 30 * truth) * 1.0, truth=1 * truth)
    frame.loc[[154, 155, 170, 180], "n"] = np.nan
    line = "tune --source a --var n --truth truth --missing interpolate --validate-from 2014-12-28"
    found = []
    for first_held, label in ((0, 0), (9000, 0), (9000, 1)):
        frame.loc[156, "n"], frame.loc[170, "truth"] = first_held, label
        desk.put("a.csv", frame)
        found.append((desk.table(line), desk.result("t_validation")))
    pd.testing.assert_frame_equal(found[0][0], found[1][0])
    scores = ["sensitivity", "specificity"]
    pd.testing.assert_frame_equal(found[1][1][scores], found[2][1][scores])


def test_a_backtest_does_not_know_that_a_jump_will_prove_a_batch(monkeypatch):
    scored, accuracy = [], checks.accuracy
    monkeypatch.setattr(checks, "accuracy", lambda q, o: scored.append(q) or accuracy(q, o))
    past = [*np.random.default_rng(0).poisson(100, 100), 170, 180]
    for later in ([100, 100], [0, 400], [190, 200]):
        forecast(weekly(past + later), var="n", horizon=2, backtest=2)
    assert np.array_equal(scored[0], scored[2]) and np.array_equal(scored[0], scored[4])


def test_later_rates_do_not_set_the_scale_of_a_past_alert():
    rates = np.random.default_rng(0).poisson(8, 40) / 7
    rates[20:] *= 100
    whole, known = (alert(weekly(rates[:end]), var="n", method="auto") for end in (40, 20))
    assert known.n_Limit.notna().any()
    np.testing.assert_allclose(whole.n_Limit[:20], known.n_Limit)
