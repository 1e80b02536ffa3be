"""--model auto with doubted rows, and with groups that share a fit."""

import numpy as np
import pandas as pd
import pytest

from gamma_macro import forecast
from gamma_macro.commands.forecast import checks
from tests.support import CASES, daily, external, read_csv, weekly

WEEKS = np.arange(134)


def groups(number=8, level=200):
    """A common season and a common wandering level; and the means of the next four weeks too."""
    random = np.random.default_rng(0)
    wander = np.convolve(random.normal(0, 0.05, len(WEEKS)), np.ones(10), "same")
    mean = level * np.exp(np.sin(2 * np.pi * WEEKS / 52.18) + wander)
    return {f"g{n}": random.poisson(mean[:-4]) * 1.0 for n in range(number)}, mean


def table(series, **others):
    return pd.concat(weekly(values, g=name, **others) for name, values in series.items())


def ahead(series, **options):
    result = forecast(table(series), var="n", by="g", **options)
    return result.groupby("g").tail(4).set_index("g"), " ".join(result.attrs["notes"])


def test_sparse_groups_learn_from_each_other():
    series, mean = groups(20, level=5)
    together = forecast(table(series), var="n", by="g").dropna()
    apart = pd.concat(forecast(weekly(own), var="n") for own in series.values()).dropna()
    truth = np.tile(mean[1:-4], 20)
    errors = [np.abs(rows.n_Forecast - truth).mean() for rows in (together, apart)]
    assert errors[0] < 0.9 * errors[1]
    assert "were forecast together" in ahead(series)[1]


def test_the_states_turn_at_the_peak_of_flusight_2023():
    origin = "2023-12-30"
    final = pd.read_csv(external("flusight/final.csv"), index_col="date")
    peers = pd.read_csv(external("flusight/peers.csv"), dtype={"location": str})
    ensemble = peers[peers.origin == origin].pivot(index="h", columns="location").ensemble_median
    truth = final[final.index > origin][:4].reset_index(drop=True)
    rows = final[:origin].interpolate().reset_index().melt("date", value_name="n")
    ours = forecast(rows, var="n", by="variable").groupby("variable").tail(4)
    ours = ours.pivot(index="week_start", columns="variable").n_Forecast
    errors = [(one.reset_index(drop=True) - truth).abs().sum().sum() for one in (ours, ensemble)]
    assert errors[0] < 0.65 * errors[1]


def test_measures_share_nothing():
    series = groups()[0]
    both = forecast(
        table(series, other=WEEKS[:-4] ** 2), var="n,other", by="g", accept="running-total"
    )
    assert both.n_Forecast.equals(forecast(table(series), var="n", by="g").n_Forecast)
    wide = forecast(weekly(series["g0"], **series), var="_numeric_")
    assert wide.n_Forecast.equals(forecast(weekly(series["g0"]), var="n").n_Forecast)


@pytest.mark.parametrize("number", [4, 5, 9])
@pytest.mark.parametrize("odd", ["zeros", "spike", "last spike", "short", "huge"])
def test_an_odd_group_hardly_moves_the_others(odd, number):
    series = groups(number)[0]
    own = series["g0"]
    changed = {
        "zeros": 0 * own,
        "spike": own + 1e6 * (WEEKS[:-4] == 100),
        "last spike": own + 1e6 * (WEEKS[:-4] == 129),
        "short": np.where(WEEKS[:-4] > 117, own, np.nan),
        "huge": 1e6 * own[::-1],
    }[odd]
    before, after = (ahead(s)[0].loc["g1":] for s in (series | {"a": own}, series | {"a": changed}))
    assert (abs(after.n_Forecast - before.n_Forecast) < 0.15 * (before.n_High - before.n_Low)).all()


def test_a_backtest_cuts_every_group_at_the_same_origin(monkeypatch):
    scored, accuracy = [], checks.accuracy
    monkeypatch.setattr(checks, "accuracy", lambda q, o: scored.append(q) or accuracy(q, o))
    series = groups(5)[0]
    later = {
        name: np.r_[own[:-2], own[-2:] * (2 + n)] for n, (name, own) in enumerate(series.items())
    }
    for version in (series, later):
        forecast(table(version), var="n", by="g", horizon=2, backtest=2)
    np.testing.assert_array_equal(scored[:10], scored[10:])


@pytest.mark.parametrize("last", [[0.3], [0], [0, 0, 3], [6]])
def test_doubted_weeks_do_not_become_the_level(last):
    counts = np.random.default_rng(0).poisson(500, 120) * 1.0
    counts[-len(last) :] = (counts[-len(last) :] * last).round()
    result = forecast(weekly(counts), var="n")
    assert result.n_Forecast[-4:].to_numpy() == pytest.approx(500, rel=0.06)
    is_batch = len(last) == 3  # which is shared among its weeks
    assert ("starts from the rows before" in " ".join(result.attrs["notes"])) != is_batch


@pytest.mark.parametrize("name", ["backlog_held", "backlog_last"])
def test_nor_does_a_backlog_of_days(name):
    frame = read_csv(CASES / "situations" / f"{name}.csv")
    assert forecast(frame, var="n").n_Forecast[-4:].mean() == pytest.approx(
        frame.n.median(), rel=0.1
    )


def test_a_late_week_in_the_large_groups_is_doubted_in_the_small():
    series = groups(5, level=2000)[0] | {"small": groups(1, level=12)[0]["g0"]}
    late = {name: np.r_[own[:-1], own[-1] // 3] for name, own in series.items()}
    sound = ahead({name: own[:-1] for name, own in series.items()}, horizon=5)[0]
    assert ahead(late)[0].n_Forecast["small"].tolist() == sound.n_Forecast["small"].tolist()


def test_feeds_that_died_long_ago_do_not_make_the_others_late():
    series = groups(5)[0]
    dead = {name: np.where(WEEKS[:-4] < 100, series["g0"], 0) for name in ("x", "y", "z")}
    higher = series | {"g0": np.r_[series["g0"][:-1], series["g0"][-1] + 50]}
    before, after = (ahead(s | dead)[0].n_Forecast["g0"].iloc[0] for s in (series, higher))
    assert after > before + 5  # the last week still counts


@pytest.mark.parametrize("number", [1, 8])
def test_a_local_outbreak_is_not_forecast_to_vanish(number):
    series = groups(number)[0]
    series["g0"][-3:] *= 2, 4, 7
    rows, _ = ahead(series)
    last, own = series["g0"][-1], rows.loc["g0"]
    assert (own.n_Forecast > 4 * groups(number)[1][-4:]).all()  # it was 7 times the usual
    assert own.n_High.iloc[-1] > 2 * last


def test_a_first_wave_that_has_turned_is_not_forecast_to_return():
    since_peak = WEEKS[:-4] - 125
    mean = 50 + 20000 * np.exp(np.where(since_peak < 0, 0.6, -0.25) * since_peak)
    random = np.random.default_rng(1)
    series = {f"g{n}": random.poisson(mean * (1 + n / 4)) for n in range(8)}
    assert (ahead(series)[0].n_Forecast["g0"] < series["g0"][-1]).all()


@pytest.mark.parametrize("days", [120, 122])  # the second ends on a Sunday
def test_a_closed_weekday_stays_closed(days):
    frame = daily(np.random.default_rng(0).poisson(300, days), start="2015-01-02")
    frame.loc[frame.date.dt.day_of_week == 6, "n"] = 0
    result = forecast(frame, var="n", horizon=7)
    week = result.tail(7)
    expected = np.where(week.date.dt.day_of_week == 6, 0, 300)
    assert week.n_Forecast.to_numpy() == pytest.approx(expected, rel=0.08)
    assert "in doubt, so" not in " ".join(result.attrs["notes"])


def test_the_first_cases_after_zeros_are_not_doubted_away():
    result = forecast(weekly([0] * 80 + [60]), var="n")
    assert result.n_High.iloc[-4] > 10


@pytest.mark.parametrize("number", [1, 8])
@pytest.mark.parametrize("years", [0, 2])
def test_after_a_season_the_upper_bound_is_small(number, years):
    week = np.arange(52 * years + 34)
    mean = 5000 * np.exp(-0.5 * ((week % 52 - 20) / 2.5) ** 2)
    random = np.random.default_rng(0)
    assert ahead({f"g{n}": random.poisson(mean) for n in range(number)})[0].n_High.max() <= 25


def test_a_steep_fall_that_was_under_way_is_believed():
    counts = [*np.random.default_rng(0).poisson(300, 60), 900, 2400, 4500, 3754, 2346, 944]
    assert forecast(weekly(counts, "2018-04-01"), var="n").n_Forecast.iloc[-4] < 944


@pytest.mark.parametrize("growth", [1.6, 0.6])
def test_a_short_daily_history_carries_on_its_change(growth):
    counts = np.random.default_rng(0).poisson(2000 * growth ** (np.arange(-34, 1) / 7))
    result = forecast(daily(counts, "2019-07-01"), var="n", horizon=7)
    change = np.log(result.n_Forecast[-7:].sum() / counts[-7:].sum())
    assert 0.5 < change / np.log(growth) < 1.2


def test_sparse_days_add_up_to_their_week():
    result = forecast(daily([1, 0, 0, 1, 0] * 30, "2019-03-01"), var="n", horizon=14)
    assert result.n_Forecast[-14:].sum() == pytest.approx(14 * 0.4, abs=1.5)
    assert (result.n_Forecast.dropna() % 1 == 0).all()


def test_reports_on_irregular_days_are_forecast_at_their_daily_mean():
    random = np.random.default_rng(0)
    days = np.r_[0, np.sort(random.choice(np.arange(1, 119), 45, replace=False)), 119]
    counts = np.zeros(120)
    counts[days] = random.poisson(100 * np.diff(days, prepend=-1))
    result = forecast(daily(counts, "2019-04-01"), var="n", horizon=7)
    assert result.n_Forecast[-7:].mean() == pytest.approx(100, rel=0.15)
