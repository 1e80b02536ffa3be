"""sensitivity, compare and summary."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gamma_macro.published.correlation import adjusted_p_value, cross_correlation, strongest
from tests.support import daily, weekly

NOISE = np.random.default_rng(6).gamma(9, 1 / 9, 200)


def as_result(values, start="2009-01-01"):
    """Shaped like the macro's output, with no run record."""
    return daily([10] * len(values), start, n_R_7=values, n_R_7_Smoothing=values)


def test_a_copy_three_days_later_follows_by_three(desk):
    desk.put("early.csv", as_result(NOISE))
    desk.put("late.csv", as_result(NOISE, "2009-01-04"))
    row = desk.table("compare early late --all-days").iloc[0]
    assert (row.a, row.b, row.lead, row.n) == ("early.n_R_7", "late.n_R_7", 3, 200)
    assert row.r == pytest.approx(1)
    assert "+3" in desk.last.out
    assert desk.table("compare late early").lead[0] == -3


def test_r_and_p_agree_with_scipy_at_every_lead_despite_blanks(desk):
    other = np.roll(NOISE, 2) + np.random.default_rng(1).normal(0, 1.2, 200)
    other[50:60] = np.nan
    desk.put("a.csv", as_result(NOISE))
    desk.put("b.csv", as_result(other))
    best = desk.table("compare a b --max-lag 5 --all-days").iloc[0]
    expected = {}
    for row in desk.result("t_curve").itertuples():
        pairs = pd.DataFrame({"a": pd.Series(NOISE).shift(row.lead), "b": other}).dropna()
        expected[row.lead] = stats.pearsonr(pairs.a, pairs.b)
        assert (row.r, row.n) == (pytest.approx(expected[row.lead].statistic), len(pairs))
    assert list(expected) == list(range(-5, 6))
    assert best.lead == max(expected, key=lambda lead: abs(expected[lead].statistic))
    assert best.p == pytest.approx(expected[best.lead].pvalue, rel=1e-9)
    assert best.p < best.p_adjusted


@pytest.mark.parametrize(("length", "window"), [(365, 7), (365, 1), (90, 7), (365, 28), (60, 14)])
def test_unrelated_smoothed_series_seldom_pass_the_adjusted_test(length, window):
    noise = np.random.default_rng(length).normal(size=(60, length + window - 1))
    values = np.lib.stride_tricks.sliding_window_view(noise, window, axis=1).mean(axis=2)
    leads, (a, b) = np.arange(-14, 15), np.triu_indices(60, 1)
    r, n = (part[a, b] for part in cross_correlation(values, leads))
    at = np.arange(len(a)), strongest(r, leads)
    p = adjusted_p_value(values, a, b, r[at], n[at], np.full(len(a), len(leads)))
    assert (p < 0.05).mean() <= 0.06


def test_settled_removes_the_pull_to_zero(desk):
    cases = np.random.default_rng(2).poisson(5000 * (1 + 0.03 * NOISE))
    desk.put("both.csv", daily(cases[4:], m=cases[:-4]))
    desk.ok("--source both --var n,m --outdata r")
    assert desk.table("compare r --all-days").lead[0] == 0
    row = desk.table("compare r --settled").iloc[0]
    assert (row.lead, row.n) == (4, 196 - 14 - 4)


@pytest.mark.parametrize(
    ("other", "note"),
    [
        (as_result([1.0] * 200), "constant"),
        (as_result(NOISE, "2009-07-28"), "share under 10 days"),
        (as_result(NOISE, "2015-01-01"), "share under 10 days"),
    ],
)
def test_blank_and_a_note(desk, other, note):
    desk.put("a.csv", as_result(NOISE))
    desk.put("b.csv", other)
    assert desk.table("compare a b")[["lead", "r", "p", "p_adjusted"]].isna().all(axis=None)
    assert note in desk.last.err


def test_the_rounding_in_a_flat_r_is_constant_too(desk):
    desk.put("flat.csv", daily([100] * 200, m=np.round(NOISE * 100)))
    desk.ok("--source flat --var n,m --outdata r")
    assert desk.table("compare r --settled --smoothed").r.isna().all()


def test_groups_and_chinese_names_survive_the_sas_file(desk):
    frame = pd.concat([daily(NOISE * 50, 縣市="台北"), daily(NOISE * 9, "2009-01-03", 縣市="=1+1")])
    desk.put("g.csv", frame.rename(columns={"n": "病例"}))
    desk.ok("--source g --var 病例 --by 縣市 --outdata r --format sas7bdat")
    row = desk.table("compare r --var 病例").iloc[0]
    assert (row.a, row.b, row.lead) == ("r.病例 [=1+1]", "r.病例 [台北]", -2)


def test_weekly_counts_lead_in_weeks(desk):
    desk.put("a.csv", weekly(NOISE))
    desk.put("b.csv", weekly(NOISE, "2012-01-16"))  # two weeks on, dated by Mondays
    desk.put("c.csv", daily(NOISE))
    assert desk.table("compare a b --var n").lead[0] == 2
    assert "one week ahead" in desk.last.out and "different weekdays" in desk.last.err
    assert "weekly" in desk.refused("compare a c --var n")


def test_quartiles_by_sas_definition_5(desk):
    # n = 8: n/4 is whole, so neighbours are averaged. n = 5: the next value up is taken.
    desk.put("a.csv", as_result([9, 1, 4, 2, 30, 7, 5, 12]))
    desk.put("b.csv", as_result([10, 1, 4, 2, 7]))
    table = desk.table("summary a b --all-days")
    assert table.iloc[0, 1:].tolist() == pytest.approx(
        [80, 8, 8.75, (607.5 / 7) ** 0.5, 3, 6, 10.5, 1, 30]
    )
    assert table.loc[1, ["q1", "median", "q3"]].tolist() == [2, 4, 7]


def test_peaks_skip_the_first_week_and_a_quarter_of_zeros(desk):
    values = np.zeros(273)
    values[[6, 7, 200, 210]] = 9, 2, 3, 3
    desk.put("a.csv", as_result(values))
    desk.table("summary a")
    peaks = desk.result("t_peaks").astype(object).fillna("")
    assert peaks[["period", "date", "value"]].to_numpy().tolist() == [
        ["2009Q1", "2009-01-08", 2],
        ["2009Q2", "", ""],
        ["2009Q3", "2009-07-20", 3],
    ]
    assert "no peak" in desk.last.err
    assert desk.table("summary a --period year --from 2009-07-18 --to 2009-07-25").n[0] == 8
    assert desk.result("t_peaks").date.tolist() == ["2009-07-20"]


def test_the_smoothing_of_a_result_without_a_record_is_read_from_its_numbers(desk):
    smoothed = pd.Series(NOISE).rolling(3).mean().round(2)
    desk.put("a.csv", as_result(NOISE).assign(n_R_7_Smoothing=smoothed))
    assert desk.table("summary a --smoothed --settled").n[0] == 200 - 14 - 2


def test_sensitivity_is_gamma_at_each_lag(desk):
    table = desk.table("sensitivity --source ILI_RODS_all --var east --disease ev")
    gaps = desk.result("t_differences")
    for lag in (10, 15, 20):
        one = desk.table(f"--source ILI_RODS_all --var east --disease ev --lag {lag}")
        assert table[one.columns].equals(one)
    assert gaps[["lag_a", "lag_b"]].to_numpy().tolist() == [[10, 15], [10, 20], [15, 20]]
    apart = (table.east_R_10_Smoothing - table.east_R_15_Smoothing).abs()[21:-15]
    assert gaps.loc[0, ["mean_gap", "max_gap"]].tolist() == pytest.approx(
        [apart.mean(), max(apart)]
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compare a", "only one series"),
        ("compare a a.csv", "only one series"),
        ("compare a ILI_RODS_all", "--var"),
        ("summary a --var m", "no result given has a column"),
        ("summary a --from 2030-01-01", "--from"),
        ("summary nothing", "no dataset"),
        ("compare a --var n,n_R_7 --max-lag -1", "--max-lag"),
        ("sensitivity --source a --var n --lags 7", "2 to 8"),
        ("sensitivity --source a --var n --lags 4,x", "whole numbers"),
    ],
)
def test_refusals(desk, line, cause):
    desk.put("a.csv", as_result(NOISE))
    assert cause in desk.refused(line).lower()


@pytest.mark.parametrize("column", ["Rt", "Rt_High"])
def test_settled_keeps_the_last_days_of_coris_rt(desk, column):
    desk.put("a.csv", daily(np.round(NOISE * 100), m=np.round(NOISE[::-1] * 100)))
    rt = desk.table("--source a --var n,m --cori")[f"n_{column}"]
    desk.ok("--source a --var n,m --cori --outdata r")
    row = desk.table(f"summary r --var n_{column} --settled").iloc[0]
    assert (row.n, row["mean"]) == (193, pytest.approx(rt.mean()))
    both = f"compare r --var n_{column},m_{column} --max-lag 0"
    assert desk.table(f"{both} --settled").n[0] == 193
    assert "too high at its start" not in desk.ok(both).err


@pytest.mark.parametrize(
    ("rows_of_a", "rows_of_b", "expected"),
    [  # R 4.2.2: ccf(b, a, lag.max = 3), with ts() where the two cover different days
        (
            slice(18),
            slice(18),
            [
                -0.172078795134,
                0.194708018143,
                0.488356746821,
                0.707641612946,
                0.766690060949,
                0.809027069511,
                0.493927226635,
            ],
        ),
        (
            slice(16),
            slice(2, 18),
            [
                -0.40998483535,
                -0.067560995449,
                0.302869763855,
                0.642811977986,
                0.694895731899,
                0.764421769794,
                0.312806396019,
            ],
        ),
    ],
)
def test_whole_series_is_rs_ccf(desk, rows_of_a, rows_of_b, expected):
    desk.put(
        "a.csv", daily([3, 8, 1, 9, 14, 22, 17, 30, 26, 19, 12, 15, 7, 4, 6, 2, 5, 1])[rows_of_a]
    )
    desk.put(
        "b.csv", daily([2, 1, 6, 4, 7, 11, 19, 25, 18, 33, 21, 20, 9, 13, 5, 8, 3, 4])[rows_of_b]
    )
    assert desk.table("compare a b --var n --max-lag 3 --whole-series")["lead"][0] == 2
    np.testing.assert_allclose(desk.result("t_curve")["r"], expected, atol=1e-11)
