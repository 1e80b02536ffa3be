import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gamma_macro import InputError, forecast
from gamma_macro.published import sarima
from tests.support import GOLDEN, daily, external, read_csv, weekly

SAMPLE = "forecast --source EV_weekly --var total"
WEEKS = np.arange(312)
SEASON = np.exp(np.sin(2 * np.pi * WEEKS / 52.18))


def scores(frame, origins=100, **options):
    table = pd.DataFrame(forecast(frame, var="n", backtest=origins, **options).attrs["backtest"])
    return table.mae.mean() / table.mae_last_value.mean(), table.coverage.mean()


def test_the_result_is_the_history_and_then_the_horizon(desk):
    table = desk.table(SAMPLE)
    assert list(table) == [
        *("year", "week", "week_start", "total"),
        *("total_Forecast", "total_SE", "total_Low", "total_High"),
    ]
    assert table[table.total.isna()][["year", "week"]].to_numpy().tolist() == [
        [2019, week] for week in (1, 2, 3, 4)
    ]
    assert list(desk.result("t_model")) == ["term", "estimate", "se", "t"]
    assert "Ljung-Box" in desk.last.out


def test_a_random_walk_worked_by_hand():
    table = forecast(weekly([100, 103] * 10), var="n", diff=1)
    assert table.n_Forecast.tolist()[1:] == [100, 103] * 10 + [103] * 3
    assert table.n_SE.tolist()[-4:] == pytest.approx(3 * np.sqrt([1, 2, 3, 4]))
    assert table.n_High.iloc[-1] == pytest.approx(103 + 1.959964 * 6)
    logged = forecast(weekly([9, 99] * 10), var="n", diff=1, log=True, horizon=1).iloc[-1]
    assert [logged.n_Forecast, logged.n_SE] == pytest.approx([99, np.log(10)])
    assert logged.n_High == pytest.approx(100 * 10**1.959964 - 1, rel=1e-5)


def test_ljung_box_worked_by_hand(desk):
    # Residuals of +1, -1, ... have r(k) = (n - k) / n in size, so Q = 14 / 12 x (11 + 10 + 9).
    desk.put("w.csv", weekly([4, 6] * 6))
    assert "Q(3) = 35.0, p < 0.001" in desk.ok("forecast --source w --var n --constant").out


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("subset_ma_campy", "--model sarima"),
        (
            "steps_campy",
            "--ar 1 --ma 1 --sma 1 --seasonal-diff 1 --step 2014-01-05 --step 2017-W22",
        ),
        (
            "transfer_campy",
            "--ar 1 --sar 1 --seasonal-diff 1 --constant --covariate hum --covariate-lags 0-4",
        ),
    ],
)
def test_the_command_equals_r(desk, name, options):
    data = read_csv(GOLDEN / "arima" / f"input_{name}.csv")
    frame = weekly(data.y)
    if "hum_l0" in data:
        earlier = [data[f"hum_l{lag}"][0] for lag in (4, 3, 2, 1)]
        frame = weekly([1] * 4 + list(data.y), "2011-12-04", hum=earlier + list(data.hum_l0))
    desk.put("w.csv", frame)
    table = desk.table(f"forecast --source w --var n --horizon 26 {options}")
    theirs, ahead = (
        read_csv(GOLDEN / "arima" / f"{file}.csv")
        .set_index(["method", "model"])
        .sort_index()
        .loc["CSS", name]
        for file in ("coefficients", "forecasts")
    )
    assert desk.result("t_model").estimate.abs().tolist() == pytest.approx(
        theirs.estimate.abs().tolist(), abs=1e-4
    )
    assert (abs(table.n_Forecast.to_numpy()[-26:] - ahead["mean"]) < 0.1 * ahead.se).all()
    fits = read_csv(GOLDEN / "arima" / "fits.csv").set_index(["method", "model"])
    (ours,), r = desk.result("t_fit").itertuples(), fits.loc["CSS", name]
    rows = data.y.dropna()[int(r.n_cond) :]
    assert ours.n == len(rows) and ours.residual_se**2 == pytest.approx(r.sigma2, rel=0.01)
    assert ours.r_squared == pytest.approx(1 - r.sigma2 / rows.var(ddof=0), abs=0.002)


def test_the_fit_before_the_outliers_is_the_fit_without_them(desk):
    counts = 200 + np.random.default_rng(0).normal(0, 5, 120).round()
    counts[50] += 90
    desk.put("w.csv", weekly(counts))
    desk.table("forecast --source w --var n --constant --outliers")
    (fit,) = desk.result("t_fit").itertuples()
    assert fit.residual_se_before == pytest.approx(counts.std())
    assert fit.residual_se == pytest.approx(np.delete(counts, 50).std(), rel=0.01)
    assert "residual_se_before" in desk.last.out


def test_future_covariates_come_from_the_file_or_else_from_earlier_years():
    heat = np.random.default_rng(0).uniform(10, 30, 112)
    frame = weekly(np.r_[5 + 2 * heat[:110], np.nan, np.nan], heat=heat)
    table = forecast(frame, var="n", constant=True, covariate=["heat"], horizon=3)
    expected = 5 + 2 * np.r_[heat[110:], heat[[8, 60]].mean()]
    assert table.n_Forecast.tolist()[-3:] == pytest.approx(expected)
    assert "1 week of the horizon" in table.attrs["notes"][-1]


def test_nothing_after_the_origin_is_used():
    rng = np.random.default_rng(1)
    frame = weekly(rng.poisson(50 * SEASON))
    (row,) = forecast(frame, var="n", horizon=1, backtest=1).attrs["backtest"]
    alone = forecast(frame[:-1], var="n", horizon=1).n_Forecast
    assert row["mae"] == abs(alone.iloc[-1] - frame.n.iloc[-1])
    assert row["mae_last_value"] == abs(frame.n.diff().iloc[-1])
    assert forecast(frame, var="n", horizon=1, fit_to=frame.date[310]).n_Forecast.equals(alone)


def test_ljung_box_loses_a_degree_of_freedom_for_each_term(desk):
    desk.put("w.csv", weekly(np.random.default_rng(0).poisson(100, 40)))
    run = desk.ok("forecast --source w --var n --constant --ar 1,2 --ma 3")
    lags, q, p = map(float, re.search(r"Q\((\d+)\) = ([\d.]+), p = ([\d.]+)", run.out).groups())
    assert p == pytest.approx(stats.chi2.sf(q, lags - 3), abs=0.01)


def test_autos_standard_error_is_in_counts():
    ahead = forecast(weekly(np.random.default_rng(0).poisson(2500, 200)), var="n")[-4:]
    assert ahead.n_SE.iloc[0] == pytest.approx(50, rel=0.15) and ahead.n_SE.between(50, 80).all()
    assert ahead.n_SE.tolist() == pytest.approx(list((ahead.n_High - ahead.n_Low) / 3.92), rel=0.02)


def test_a_late_season_is_aligned(desk):
    year = 20.0 + (WEEKS[:52] % 2) + 200 * np.maximum(0, 1 - abs(WEEKS[:52] - 25) / 8)
    desk.put("w.csv", weekly(np.r_[year, year, np.roll(year, 4)]))
    table = desk.table("forecast --source w --var n --seasonal-diff 1 --fit-to 2013-W52 --align")
    assert "shifted 4 weeks later" in desk.last.out
    assert table.n_Aligned.dropna().tolist() == table.n.tolist()[-48:]


def test_outliers_are_dated_and_a_level_shift_carries_on(desk):
    desk.put("w.csv", weekly(read_csv(GOLDEN / "series" / "nile.csv").flow))
    table = desk.table("forecast --source w --var n --model sarima --constant --outliers")
    found = desk.result("t_outliers")
    assert list(found) == ["year", "week", "week_start", "type", "effect", "t"]
    assert found[["week", "type"]].to_numpy().tolist() == [[29, "LS"], [43, "AO"]]
    assert table.n_Forecast.iloc[-1] == pytest.approx(table.n[28:].drop(42).mean())


def test_auto_on_the_reference_series():
    names = ("agona", "campy", "influenza")
    found = np.array(
        [scores(weekly(read_csv(GOLDEN / "series" / f"{n}.csv").cases)) for n in names]
    )
    assert found[:, 0].prod() ** (1 / 3) <= 0.72 and 0.92 <= found[:, 1].mean() <= 0.98


@pytest.mark.parametrize("name", ["rods_ili_weekly.csv", "rods_enterovirus_weekly.csv"])
def test_auto_beats_the_last_value_in_taiwan(desk, name):
    desk.table(
        "forecast --var _numeric_ --sum --backtest 100 --source", external(f"surveillance/{name}")
    )
    table = desk.result("t_backtest")
    assert (table.mae < table.mae_last_value).all()


@pytest.mark.parametrize("mean", [0.3 * SEASON, 20 + 2 * WEEKS, 650 - 2 * WEEKS, 5 * 1.015**WEEKS])
def test_auto_on_sparse_and_trending_series(mean):
    frame = weekly(np.random.default_rng(2).poisson(mean))
    ratio, coverage = scores(frame, 60)
    assert ratio < 1 and coverage > 0.88
    assert forecast(frame, var="n", horizon=104).iloc[1:, -4:].ge(0).all(axis=None)


def test_auto_follows_the_weekdays_and_the_moving_new_year():
    rng = np.random.default_rng(3)
    clinic = np.tile([1000.0] * 6 + [400], 20)
    table = forecast(daily(rng.poisson(clinic), "2009-06-01"), var="n", horizon=7)
    assert table.n_Forecast.tolist()[-7:] == pytest.approx(clinic[:7], rel=0.08)
    frame = weekly(rng.poisson(1000, 318))  # to 2018-02-03
    new_years = ["2012-01-22", "2013-02-10", "2014-01-26", "2015-02-15", "2016-02-07", "2017-01-29"]
    frame.loc[frame.date.isin(pd.to_datetime(new_years)), "n"] *= 3
    ahead = forecast(frame, var="n").set_index("week_start").n_Forecast[-4:]
    assert ahead.idxmax() == pd.Timestamp("2018-02-11") and ahead.max() > 1.5 * ahead.iloc[0]


def test_one_failing_group_costs_the_others_nothing(desk):
    counts = np.random.default_rng(4).poisson(50 * SEASON)
    groups = {"good": counts, "short": counts[:70], "flat": [7] * 312}
    desk.put("w.csv", pd.concat([weekly(values, g=name) for name, values in groups.items()]))
    table = desk.table("forecast --source w --var n --by g --model sarima --backtest 2 --plot")
    last = table.groupby("g").tail(1).set_index("g").n_Forecast
    assert last.good == pytest.approx(
        forecast(weekly(counts), var="n", model="sarima").n_Forecast.iloc[-1]
    )
    assert last.flat == 7 and np.isnan(last.short)
    assert "no forecast for short: too little history" in desk.last.err
    assert "never changes in flat" in desk.last.err
    assert {name for name in desk.files() if ".png" in name} == {"t_good.png", "t_flat.png"}


def test_a_fit_that_is_not_invertible_is_refused():
    # One step, and 1.3 times it a week later: only theta = -1.3 explains both.
    with pytest.raises(InputError, match="not invertible"):
        forecast(weekly([0] * 18 + [10, 23]), var="n", ma=1, diff=1)


def test_a_fit_that_does_not_converge_is_refused(desk, monkeypatch):
    search = sarima.leastsq
    monkeypatch.setattr(sarima, "leastsq", lambda *args, **more: search(*args, **more, maxfev=2))
    assert "does not converge" in desk.refused(f"{SAMPLE} --model sarima")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--to 2012-W08", "too little history"),
        ("--to 2013-W20 --model sarima", "--model auto"),
        ("--step 2030-01-01", "outside the data"),
        ("--step 2012-W01", "outside the data"),
        ("--step 2018-W10 --fit-to 2017-W52", "outside the data that is fitted"),
        ("--fit-to 2001-01-01", "outside the data"),
        ("--model auto --ar 1", "needs --model sarima"),
        ("--align", "needs --fit-to"),
        ("--horizon 0", "from 1 to 400"),
        ("--ma 0", "from 1 to 400"),
        ("--covariate heat", "no column 'heat'"),
    ],
)
def test_refusals(desk, options, message):
    assert message in desk.refused(f"{SAMPLE} {options}")


def test_an_outbreak_beyond_experience_is_warned_of():
    calm, wild = (forecast(weekly([3, 5] * 60 + [n]), var="n").attrs["notes"] for n in (9, 90))
    assert "usual range" in str(wild) and "usual range" not in str(calm)


def test_a_rate_that_is_mostly_zero_is_not_rounded():
    table = forecast(weekly([0] * 116 + [0.09, 0.14, 0.2, 0.26]), var="n", horizon=1)
    assert 0.05 < table.n_Forecast.iloc[-1] < 1 and "usual range" in str(table.attrs["notes"])


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"diff": 1, "outliers": True}, "start of an outbreak"),
        ({"diff": 2, "log": True, "horizon": 10}, "too wide"),
    ],
)
def test_models_that_mislead_say_so(options, warning):
    counts = np.r_[np.random.default_rng(5).poisson(20, 80), 60]
    assert warning in str(forecast(weekly(counts), var="n", **options).attrs["notes"])


def test_a_flat_forecast_is_not_aligned():
    frame = weekly(np.r_[1000 + WEEKS[:60] % 2, 1000, 1000, 5000])
    table = forecast(frame, var="n", diff=1, constant=True, fit_to=frame.date[59], align=True)
    assert table.n_Aligned.isna().all() and "could not be aligned" in str(table.attrs["notes"])


def test_short_histories_say_what_was_done(desk):
    desk.table(f"{SAMPLE} --to 2012-W30 --backtest 100")
    assert "knows no seasons" in desk.last.err and "17 origins, not 100" in desk.last.err


def test_the_errors_of_small_rates_are_printed(desk):
    desk.put("a.csv", weekly(np.random.default_rng(0).poisson(400, 60) / 1e6))
    said = desk.ok("forecast --source a --var n --backtest 5").out
    assert f"{desk.result('a_forecast_backtest').mae[0]:g}" in said
