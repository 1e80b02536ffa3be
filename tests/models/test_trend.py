import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from gamma_macro import InputError, trend
from gamma_macro.commands import trend as job
from gamma_macro.models.banded import near_covariances
from gamma_macro.models.renewal import CountedSums, Renewal, Setting
from gamma_macro.observation.delays import draw_final_counts, median_and_interval
from tests.support import CASES, bulletin_rows, daily, external, weekly

G = stats.gamma.pdf(np.arange(1, 8), (3.6 / 1.6) ** 2, scale=1.6**2 / 3.6)
G /= G.sum()
DAY = pd.Timedelta(days=1)


def lotka(growth):
    """The R of steady growth at this daily rate, by the Euler-Lotka equation."""
    return 1 / (G @ np.exp(-growth * np.arange(1, 8)))


def fitted(frame, **options):
    result = trend(frame, **{"var": "n", "holidays": "none"} | options)
    return result, result.attrs["status"][0]


def test_the_fit_is_the_mode_of_the_stated_model():
    y, g = np.random.default_rng(0).poisson(30 * 1.03 ** np.arange(20)), np.array([0.3, 0.7])

    def cost(x):
        log_r = x[2:] - np.log(0.3 * np.exp(x[1:-1]) + 0.7 * np.exp(x[:-2]) + 0.02)
        prior = stats.norm.logpdf(log_r[1:], 0.985 * log_r[:-1], 0.05).sum()
        prior += stats.norm.logpdf([log_r[0], np.diff(x[:3], 2)[0]], 0, [0.7, 0.03]).sum()
        return -prior - stats.nbinom.logpmf(y, 20, 20 / (20 + np.exp(x[2:]))).sum()

    model = Renewal(CountedSums(y, np.arange(20), np.ones((1, 20)), np.zeros(20)), g, np.zeros(20))
    ours, theirs = (
        model.fit(Setting(0.05, 20, np.inf), np.full(22, 3.0)),
        optimize.minimize(cost, np.full(22, 3.5)),
    )
    assert ours.x == pytest.approx(theirs.x, abs=0.02)
    hessian = optimize.approx_fprime(
        theirs.x, lambda x: optimize.approx_fprime(x, cost, 1e-5), 1e-4
    )
    variances = near_covariances(ours.cholesky, 1)[0]
    assert variances == pytest.approx(np.diag(np.linalg.inv(hessian)), rel=0.05)


@pytest.mark.parametrize("growth", [0.05, -0.03])
@pytest.mark.parametrize("by_week", [False, True])
def test_steady_growth_gives_lotkas_r(growth, by_week):
    mean = 2000 * np.exp(growth * np.arange(84))
    counts = np.random.default_rng(1).poisson(mean * np.resize([0.4, 1.3, 1.1, 1.1, 1.1, 1, 1], 84))
    result, status = fitted(daily(counts, "2019-06-02"), weekly=by_week)
    last = result.iloc[-1]
    assert list(result)[-7:] == [
        f"n_{s}" for s in ["Level", "R", "R_Low", "R_High", "P_Growing", "Growth", "Flag"]
    ]
    assert last.n_R_Low < lotka(growth) < last.n_R_High < last.n_R_Low + 0.2
    assert last.n_Growth == pytest.approx(100 * np.expm1(7 * growth), abs=4)
    assert last.n_Level == pytest.approx(mean[-7:].sum() if by_week else mean[-1], rel=0.06)
    assert status["direction"] == ("growing" if growth > 0 else "shrinking")
    days = int(result.attrs["findings"][1].split()[-2])
    assert days == pytest.approx(np.log(2) / abs(growth), rel=0.25)
    assert result.equals(fitted(daily(counts, "2019-06-02"), weekly=by_week)[0])


def test_the_interval_holds_a_wandering_r():
    random, covered = np.random.default_rng(2), []
    for _ in range(6):
        r, level = (
            np.exp(np.convolve(random.normal(0, 0.02, 120), 0.98 ** np.arange(120))[:120]),
            [300.0] * 7,
        )
        for today in r:
            level.append(today * G @ level[:-8:-1])
        result, _ = fitted(daily(random.poisson(level[7:])))
        covered += list((result.n_R_Low < r) & (r < result.n_R_High))
    assert 0.89 < np.mean(covered) < 0.995


@pytest.mark.parametrize(
    ("name", "options", "r", "direction"),
    [
        ("school_fast", "--var n", 1.3, "growing"),
        ("closed_sundays", "--var flat", 1.0, "unclear"),
        ("closed_sundays", "--var rising", 1.09, "growing"),
        ("weekly_in_daily", "--var n", 1.0, "unclear"),
        ("twice_weekly", "--var n --missing zero", 1.0, "unclear"),
        ("backlog_held", "--var n", 1.0, "unclear"),
        ("backlog_last", "--var n", 1.0, "unclear"),
        ("backlog_hides_growth", "--var n", 1.3, "growing"),
        ("rate", "--var pct", 1.18, "growing"),
        ("rate", "--var n --per visits", 1.18, "growing"),
        ("lny", "--var er --from 2025-10-01 --to 2026-02-19", 1.0, "unclear"),
        ("hospital_joins", "--var n --sum", None, "unclear"),
        ("zeros_10", "--var n", None, None),
        ("rate_noise", "--var per_100k", None, None),
    ],
)
def test_situations(desk, name, options, r, direction):
    desk.table(f"trend {options} --source", CASES / "situations" / f"{name}.csv")
    (status,) = json.loads(desk.files()["t.json"])["status"]
    # A flat series leans one way by chance, but must get no firm direction.
    leaning = r == 1 and status["direction"].startswith("likely")
    assert status["direction"] == direction or leaning
    assert r is None or status["r"]["value"] == pytest.approx(r, abs=0.05)


@pytest.mark.parametrize(
    ("chance", "direction"),
    [
        (0.91, "growing"),
        (0.89, "likely growing"),
        (0.76, "likely growing"),
        (0.74, "unclear"),
        (0.26, "unclear"),
        (0.24, "likely shrinking"),
        (0.11, "likely shrinking"),
        (0.09, "shrinking"),
    ],
)
def test_the_five_directions(desk, chance, direction):
    columns = {"n_R": 1, "n_R_Low": 0.9, "n_R_High": 1.1, "n_P_Growing": chance, "n_Growth": 0}
    desk.put("a.csv", daily([80] * 30, "2019-07-01", **columns))
    desk.ok("report a --lang en")
    assert f"Direction {direction};" in bulletin_rows()[0]


def test_late_reports_are_never_a_decline_and_a_denominator_is_an_exposure():
    random = np.random.default_rng(3)
    counts = random.poisson(9000 * 0.96 ** np.arange(60))
    assert fitted(daily([*counts[:-1], 100]))[1]["direction"] == "unclear"
    visits = np.repeat([1e4, 3e4], [50, 10])
    frame = daily(random.poisson(0.02 * visits), visits=visits)
    result, status = fitted(frame, per="visits")
    assert result.n.tolist() == frame.n.tolist() and status["direction"] == "unclear"
    assert result.n_Level.iloc[-1] == pytest.approx(600, rel=0.08)


@pytest.mark.parametrize("form", ["column", "rows", "line list"])
def test_local_cases_that_come_from_imports_have_a_low_r(form):
    random = np.random.default_rng(4)
    imports, local = random.poisson(10 * 1.02 ** np.arange(97)), [0] * 7
    for day in range(7, 97):
        local.append(random.poisson(0.3 * G @ (imports[day - 7 : day] + local[-7:])[::-1]))
    frame, options = daily(local[7:], abroad=imports[7:]), {"imported": "abroad"}
    if form != "column":
        frame = pd.concat(
            [daily(local[7:], origin="here"), daily(imports[7:], origin="abroad")],
            ignore_index=True,
        )
        options = {"imported": "origin=abroad", "sum": True}
    if form == "line list":
        frame = frame.loc[frame.index.repeat(frame.n), ["date", "origin"]]
        options = {"imported": "origin=abroad", "line_list": True}
    result, _ = fitted(frame, **options)
    assert result.n.tolist() == local[7:]
    assert result.n_R[20:].tolist() == pytest.approx([0.3] * 70, abs=0.06)


def line_list(delay=lambda day: 4, growth=1.03):
    random = np.random.default_rng(5)
    days = np.repeat(np.arange(80), random.poisson(20 * growth ** np.arange(80)))
    onset = pd.Timestamp("2019-06-01") + pd.to_timedelta(days, unit="D")
    return pd.DataFrame(
        {
            "onset": onset,
            "known": onset + pd.to_timedelta(random.poisson(delay(days), len(days)), unit="D"),
        }
    )


LATE = {"date": "onset", "line_list": True, "reported": "known"}


def test_late_reports_are_added_and_as_of_is_the_file_cut_there():
    cases, now = line_list(), pd.Timestamp("2019-08-10")
    result, status = fitted(cases, as_of=now, **LATE)
    assert result.equals(fitted(cases[cases.known <= now], **LATE)[0])
    last, final = result[-7:], cases.onset.value_counts()[result.onset[-7:]].to_numpy()
    assert last.onset.iloc[-1] == now and last.n.sum() < 0.6 * final.sum()
    assert last.n_Final.sum() == pytest.approx(final.sum(), rel=0.12)
    assert ((last.n_Final_Low <= final) & (final <= last.n_Final_High)).sum() >= 6
    assert result.n_Final[:40].equals(result.n[:40])
    assert (status["direction"], status["doubts"]) == ("growing", [])


def test_faster_reports_are_not_growth():
    cases = line_list(lambda day: np.where(day < 60, 7, 2), growth=1.01)
    result, status = fitted(cases, as_of="2019-08-08", **LATE)
    assert (
        "delays are changing" in str(result.attrs["notes"]) and "growing" not in status["direction"]
    )


def test_odd_report_dates_are_counted_and_named(desk):
    cases = line_list(growth=1)[:900].astype(str)
    cases.loc[[3, 4], "known"], cases.loc[9, "known"] = "", "2019-05-30"
    desk.put("a.csv", cases)
    line = "trend --source a --line-list --date onset --reported known"
    assert desk.table(line).cases.sum() == 900
    assert "2 rows with no report date: row 5 (blank), row 6" in desk.last.err
    assert "1 row with a report date before the onset: row 11" in desk.last.err
    cases.loc[9, "known"] = "2091-06-01"
    desk.put("a.csv", cases)
    assert "row 11" in desk.refused(line)
    assert "needs --reported" in desk.refused("trend --source a --line-list --as-of 2019-07-01")


def test_a_series_without_a_trend_costs_the_others_nothing(desk, monkeypatch):
    good, estimate = np.random.default_rng(6).poisson(100, 40), job.estimate

    def failing(evidence, g, **others):
        if np.nanmax(evidence.counts) == 777:
            raise np.linalg.LinAlgError
        return estimate(evidence, g, **others)

    monkeypatch.setattr(job, "estimate", failing)
    groups = {"good": good, "zero": [0] * 40, "few": [0, 0, 0, 0, 1] * 8, "bad": [777] * 40}
    frames = [daily(n, "2019-07-01", g=name) for name, n in groups.items()]
    desk.put("a.csv", pd.concat([*frames, daily([50] * 5, "2019-08-05", g="short")]))
    table = desk.table("trend --source a --var n --by g --holidays none")
    assert table.dropna(subset="n_R").n_R.tolist() == fitted(daily(good))[0].n_R.tolist()
    for said in (
        "few: too few cases",
        "zero: too few cases",
        "short: too few days",
        "bad: no verdict",
    ):
        assert said in desk.last.out
    assert "could not be fitted to bad" in desk.last.err and "only the default" in desk.last.out


def test_other_commands_take_its_result(desk):
    desk.put(
        "a.csv",
        weekly(np.random.default_rng(7).poisson(300 * 1.1 ** np.arange(30)), "2019-03-03", m=50),
    )
    desk.ok("trend --source a --var n,m --mean 3.7 --outdata d")
    assert desk.table("summary d")["mean"][0] == pytest.approx(desk.result("d").n_R.mean())
    assert desk.table("compare d").a[0] == "d.n_R"
    assert desk.ok("report d --lang en") and " growing; " in bulletin_rows()[0]
    assert b"serial interval of 3.7 days (SD 1.6)." in desk.files()["report_staff.html"]


def test_the_2009_wave_and_lunar_new_year_in_taiwans_counties(desk):
    line = "trend --var 類流感急診就診人次 --sum --missing zero --by 縣市 --from 2008-W20 --source"
    source = external("surveillance/rods_ili_weekly.csv")
    assert desk.ok(line, source, "--to", "2009-09-05").out.count(": growing") >= 15
    for day in ("2009-01-31", "2010-02-20"):
        assert desk.ok(line, source, "--to", day).out.count(": growing") <= 1


def test_a_negative_count_is_imputed_beside_imports_and_report_dates():
    local = np.arange(100.0, 140)
    rows = [daily(np.where(local == 120, -3, local), origin="here"), daily([5] * 40, origin="away")]
    frame = pd.concat(rows).assign(known=lambda rows: rows.date)
    options = {"date": "date", "sum": True, "imported": "origin=away"}
    for more in ({}, {"reported": "known"}):
        with pytest.raises(InputError, match=r"row 21 .*impute='negative'"):
            fitted(frame, **options, **more)
        assert fitted(frame, impute="negative", **options, **more)[0].n.tolist() == local.tolist()
    with pytest.raises(InputError, match="'abroad' is negative in row 1 "):
        fitted(daily(local, abroad=local - 101), imported="abroad", impute="negative")


def test_a_test_of_imports_that_no_row_meets_may_be_accepted():
    result, _ = fitted(
        daily([50] * 30, origin="here"), imported="origin=abroad", accept="unknown-value"
    )
    assert result.n.sum() == 1500 and "no row has 'abroad'" in str(result.attrs["notes"])


def test_weekly_intervals_hold_r_though_daily_noise_is_passed_on():
    """Clusters seed more cases, which weekly sums cannot tell from a change in R."""
    random, covered = np.random.default_rng(8), []
    for _ in range(30):
        r, cases = 1 + 0.1 * np.sin(np.arange(210) / 20), [200] * 7
        for today in r:
            cases.append(random.poisson(today * G @ cases[:-8:-1] * random.gamma(100, 1 / 100)))
        result, _ = fitted(weekly(np.reshape(cases[7:], (-1, 7)).sum(axis=1)))
        truth = r.reshape(-1, 7).mean(axis=1)
        covered += list((result.n_R_Low < truth) & (truth < result.n_R_High))
    assert np.mean(covered) > 0.87  # it is 0.90 over 200 series, give or take 0.01 over these 30


def test_the_final_count_has_a_95_percent_interval(monkeypatch):
    """With the mean and the share known, the reports to come are Poisson."""
    monkeypatch.setattr("gamma_macro.observation.delays._SHARE_SD", 0)
    known, share, mean = np.array([100.0]), np.array([0.2]), np.array([500.0])
    final = median_and_interval(draw_final_counts(known, share, mean, np.array([1e-9])))
    assert final.ravel() == pytest.approx(100 + stats.poisson.ppf([0.5, 0.025, 0.975], 400), abs=3)


def test_weekly_adds_up_the_imported_cases_too():
    local, imports = np.random.default_rng(9).poisson([[10], [20]], (2, 84))
    by_day = fitted(daily(local, "2019-06-02", abroad=imports), imported="abroad", weekly=True)[0]
    assert by_day.n_R[3:].tolist() == pytest.approx([10 / (10 + 20)] * 9, abs=0.06)
