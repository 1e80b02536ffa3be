"""The methods auto and farrington, and the options that every method shares."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gamma_macro import alert, forecast, read_dataset
from gamma_macro.options.groups import ALERT_METHODS
from gamma_macro.published.farrington import upper_limit
from tests.support import CASES, GOLDEN, daily, external, read_csv, weekly

SITUATIONS = CASES / "situations"
PANDEMIC = "2020-W10:2022-W39"


def seasonal(seed, rows=330, level=40):
    mean = level * np.exp(np.sin(2 * np.pi * np.arange(rows) / 52.18))
    return np.random.default_rng(seed).poisson(mean), mean


@pytest.mark.parametrize("series", ["agona", "campy"])
def test_farrington_agrees_with_r(series):
    theirs = read_csv(GOLDEN / "detect" / f"farrington_{series}.csv")
    frame = weekly(read_csv(GOLDEN / "series" / f"{series}.csv").cases, "2001-01-07")
    ours = alert(frame, var="n", method="farrington", baseline=int(theirs.b[0]))
    assert ours.n_Alert[: theirs.t[0] - 1].isna().all()
    ours = ours.iloc[theirs.t - 1]
    np.testing.assert_array_equal(ours.n_Limit, theirs.upper)
    np.testing.assert_array_equal(ours.n_Alert, theirs.alarm)
    np.testing.assert_allclose(ours.n_Expected, theirs.expected, rtol=1e-6)


@given(st.floats(0.01, 1e5), st.floats(1.01, 500), st.sampled_from([0.2, 0.01, 1e-4]))
def test_the_limit_is_the_distributions_quantile(mean, dispersion, alpha):
    ours = upper_limit(np.array([mean, mean]), np.array([mean, mean * dispersion]), alpha)
    wider = stats.nbinom.ppf(1 - alpha, mean / (dispersion - 1), 1 / dispersion)
    assert ours.tolist() == [stats.poisson.ppf(1 - alpha, mean), wider]


@pytest.mark.parametrize("method", ALERT_METHODS)
@settings(max_examples=3)
@given(seed=st.integers(0, 999), cut=st.integers(265, 290))
def test_no_verdict_depends_on_a_later_row(method, seed, cut):
    counts = seasonal(seed, 300, level=1 + seed % 90)[0]
    counts[cut:] *= 1 + seed % 7
    for frame in [weekly(counts), *[daily(counts)] * (method == "auto")]:
        whole, known = (alert(f, var="n", method=method) for f in (frame, frame[:cut]))
        np.testing.assert_array_equal(whole.n_Alert[:cut], known.n_Alert)
        np.testing.assert_allclose(whole.n_Limit[:cut], known.n_Limit)


def test_auto_follows_the_season_and_finds_an_outbreak_in_its_trough():
    counts, mean = seasonal(0, 301)
    counts[-1] += 30  # the sum is still below the yearly average
    result = alert(weekly(counts), var="n", method="auto")
    assert np.abs(result.n_Expected / mean - 1)[156:].median() < 0.07
    assert result.n_Alert.iloc[-1] == 1 and counts[-1] < counts.mean()
    assert result.n_Alert[156:-1].mean() < 0.03


def test_alpha_sets_the_share_of_false_alarms():
    noise = np.random.default_rng(0).negative_binomial(20, 0.1, (400, 30))
    frame = pd.DataFrame(noise, index=daily(range(400)).date).add_prefix("s")
    for alpha in (0.01, 0.1):
        alerts = alert(frame, var="_numeric_", method="auto", alpha=alpha).filter(like="_Alert")
        assert alpha / 2 < alerts[200:].mean().mean() < 1.2 * alpha


def test_the_line_says_how_large_an_alert_is(desk):
    line = "alert --var n --method auto --source"
    last = desk.table(line, SITUATIONS / "backlog_hides_growth.csv").iloc[-1]
    assert last.n_Alert == 1
    assert f"{last.n / last.n_Expected - 1:+.1%} on the" in desk.last.out
    assert f"limit {last.n_Limit:.0f})" in desk.last.out


def test_a_drift_in_huge_counts_is_no_surprise(desk):
    source = SITUATIONS / "huge_drift.csv"
    share = desk.table("alert --var n --method c1 --source", source).n_Alert.mean()
    assert f"{share:.0%} of its rows alerted" in desk.last.out and "% on the" in desk.last.out
    assert "--method auto" in desk.last.err + desk.last.out
    assert desk.table("alert --var n --method auto --source", source).n_Alert[-111:].sum() <= 1


@pytest.mark.parametrize("day", ["2026-02-18", "2026-02-23"])
def test_auto_expects_lunar_new_year(day):
    frame = read_csv(SITUATIONS / "lny.csv").query("date <= @day")
    studies, auto = (alert(frame, var="er,clinic", method=m).iloc[-1] for m in ("c1", "auto"))
    assert studies.er_Alert + studies.clinic_Alert > 0 == auto.er_Alert + auto.clinic_Alert


def test_excluded_years_teach_nothing(desk):
    source = SITUATIONS / "pandemic.csv"
    for line in ("alert --method long-cusum", "tune --seasons 11-3", "forecast"):
        run = desk.ok(f"{line} --var normal,gap --source", source)
        assert "add --exclude 2020-W" in run.err + run.out
        for options in ("--var normal", f"--var gap --exclude {PANDEMIC}"):
            run = desk.ok(f"{line} {options} --source", source)
            assert "add --exclude" not in run.err + run.out
    frame = read_csv(source)
    last = forecast(frame, var="gap", fit_to="2023-12-10", horizon=8, exclude=PANDEMIC).iloc[-1]
    usual = forecast(frame, var="normal", fit_to="2023-12-10", horizon=8).iloc[-1]
    assert last.iloc[-4:].tolist() == pytest.approx(usual.iloc[-4:].tolist(), rel=0.1)
    assert last.gap_Forecast.is_integer()


def test_a_dead_feed_is_no_odd_year():
    cases = np.r_[np.random.default_rng(0).poisson(200, 260), np.zeros(50)]
    assert "--exclude" not in " ".join(forecast(weekly(cases), var="n").attrs["notes"])


@pytest.mark.parametrize("method", ["auto", "farrington", "long-cusum", "historical-limits"])
def test_what_was_excluded_changes_no_later_limit(method):
    frame = weekly(seasonal(1)[0])
    other = frame.assign(n=frame.n.mask(frame.date.dt.year == 2014, 0))
    limits = [
        alert(f, var="n", method=method, exclude="2014-01-05:2014-12-28")[270:]
        for f in (frame, other)
    ]
    assert limits[0].n_Expected.notna().any()
    np.testing.assert_allclose(*(limit.n_Expected for limit in limits), rtol=1e-3)


def test_min_cases_and_threshold(desk):
    desk.put("a.csv", daily([0] * 20 + [3] + [0] * 20 + [9]))
    table = desk.table("alert --source a --var n --method c1 --min-cases 4 --threshold 3 --plot")
    assert table.n_Alert[table.n > 0].tolist() == [0, 1]
    assert table.n_Epidemic.tolist() == (table.n > 0).tolist()
    assert "at or above the threshold" in desk.last.out


@pytest.mark.parametrize("method", ["auto", "farrington"])
def test_an_odd_series_costs_only_itself(desk, method):
    counts = seasonal(2, 280)[0]
    groups = {"good": counts, "zeros": 0 * counts, "rate": counts / 7, "short": counts[:9]}
    frame = pd.concat(weekly(values, g=name) for name, values in groups.items())
    desk.put("a.csv", frame)
    table = desk.table(f"alert --source a --var n --by g --method {method}").set_index("g")
    alone = alert(weekly(counts), var="n", method=method)
    np.testing.assert_array_equal(table.n_Limit["good"], alone.n_Limit)
    assert table.n_Alert["zeros"].max() == 0 and table.n_Alert["short"].isna().all()
    assert table.n_Expected["rate"].iloc[-1] == pytest.approx(alone.n_Expected.iloc[-1] / 7, 0.1)
    said = desk.last.out + desk.last.err
    assert "short could not be judged" in said and "rate holds rates" in said


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--method farrington", "Add --weekly"),
        ("--method auto --h 2", "--alpha sets"),
        ("--method c1 --alpha 0.05", "--h sets"),
        ("--method auto --alpha 0", "--alpha"),
        ("--method auto --to 2009-01-20", "Too little history"),
        ("--exclude 2009-02-01:2009-01-05", "ends before it begins"),
    ],
)
def test_refusals(desk, options, cause):
    desk.put("a.csv", daily([5, 6, 7] * 30))
    assert cause in desk.refused(f"alert --source a --var n {options}")


def test_auto_flags_the_2009_pandemic():
    source, count = external("surveillance/rods_ili_weekly.csv"), "類流感急診就診人次"
    result = alert(read_dataset(source), var=count, sum=True, method="auto").query("year == 2009")
    assert 28 <= result.week[(result[f"{count}_Alert"] == 1) & (result.week > 22)].min() <= 32


@pytest.mark.parametrize("seed", range(4))
def test_a_fast_outbreak_does_not_widen_its_own_limit(seed):
    mean = 5 * 2 ** (np.maximum(np.arange(120) - 90, 0) / 6)
    result = alert(
        daily(np.random.default_rng(seed).poisson(mean), "2019-05-01"), var="n", method="auto"
    )
    assert result.n_Alert[-10:].mean() >= 0.8


def test_auto_expects_each_weekday():
    mean = 400 * np.resize([0.4, 1.5, 1.1, 1, 1, 1, 1], 140)  # from a Sunday
    counts = np.random.default_rng(0).poisson(mean)
    counts[-7] = 400  # usual for a weekday, and far too many for this Sunday
    result = alert(daily(counts, "2019-04-14"), var="n", method="auto")[-7:]
    assert result.n_Expected.tolist() == pytest.approx(mean[-7:], rel=0.1)
    assert result.n_Alert.tolist() == [1, 0, 0, 0, 0, 0, 0]


def test_min_cases_is_of_the_cases_and_not_of_their_rate():
    frame = daily([1] * 20 + [3] + [1] * 20 + [9], visits=1000)
    result = alert(frame, var="n", per="visits", method="c1", min_cases=4)
    assert result.n_Alert[frame.n > 1].tolist() == [0, 1]


def test_auto_gives_the_sd_of_the_counts():
    noise = np.random.default_rng(0).negative_binomial(50, 0.1, 600)  # a variance of 4,500
    result = alert(daily(noise), var="n", method="auto", holidays="none")
    assert result.n_SD.iloc[-1] == pytest.approx(np.sqrt(4500), rel=0.15)


def test_a_first_years_outbreak_is_not_learned_as_normal():
    kaohsiung = [1, 0, 2, 0, 1, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1, 3, 0, 0, 2, 5, 6, 8, 27, 17, 33]
    growing = np.random.default_rng(0).poisson(45 * 1.25 ** np.arange(16))
    result = alert(weekly([*kaohsiung, *growing], "2014-01-05"), var="n", method="auto")
    assert result.n_Alert[-16:].sum() >= 13


@pytest.mark.parametrize(("build", "week"), [(weekly, 1), (daily, 7)])
@pytest.mark.parametrize("size", [2, 10])
def test_a_lasting_step_stops_alerting_within_twelve_weeks(build, week, size):
    mean = np.repeat([300, 300 * size], [40 * week, 24 * week])
    frame = build(np.random.default_rng(0).poisson(mean), "2018-03-04")
    alerts = alert(frame, var="n", method="auto", holidays="none").n_Alert[40 * week :]
    assert alerts[: 4 * week].all() and alerts[11 * week :].mean() < 0.03


@pytest.mark.parametrize("method", ["auto", "farrington"])
@pytest.mark.parametrize("level", [0.004, 2.5])
def test_the_sd_of_a_rate_is_in_the_rates_own_unit(method, level):
    rates = np.random.default_rng(0).normal(level, 0.08 * level, 330)
    result = alert(weekly(rates), var="n", method=method, holidays=None)
    assert result.n_SD[-30:].median() == pytest.approx(0.08 * level, rel=0.25)
