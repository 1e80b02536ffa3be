"""Counts that are known to be partial, and what each command makes of them."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert, forecast, trend
from gamma_macro.core.completeness import Completeness, Lack
from tests.support import CASES, TODAY, daily, printed_text, read_csv, weekly

FLAT = np.random.default_rng(0).poisson(1000, (3, 60))


def status_of(frame):
    return frame.attrs["status"][0]


def test_it_is_added_up_as_the_counts_are():
    one, other = np.zeros((2, 2, 3), dtype=bool)
    one[0, 1:], other[1, 2] = True, True
    marked = Completeness.whole((2, 3)).marked(one, Lack.STATED, 0.5).marked(other, Lack.NOT_OVER)
    total = marked.changed(lambda values: values.sum(axis=0, keepdims=True))
    np.testing.assert_array_equal(total.share, [[1, 0.75, np.nan]])
    reasons = [total.reason_in(0, slice(row, row + 1)) for row in range(3)]
    assert reasons == [None, Lack.STATED, Lack.NOT_OVER]


def test_todays_unfinished_day_hides_no_growth():
    counts = np.random.default_rng(1).poisson(200 * 1.04 ** np.arange(60)) * np.r_[[1] * 59, 0.7]
    own = status_of(
        trend(daily(counts.round(), pd.Timestamp(TODAY) - pd.Timedelta(days=59)), var="n")
    )
    assert (own["direction"], own["incomplete"]) == ("growing", True)


def test_a_sum_that_lacks_a_county_is_no_fall():
    counties = zip(["台北市", "新北市", "台中市"], FLAT * [[4], [3], [1]], strict=True)
    frame = pd.concat(weekly(counts, "2018-06-03", 縣市=name) for name, counts in counties)[:-1]
    own = status_of(trend(frame, var="n", sum=True))
    assert own["incomplete"] and own["measure"]["kind"] == "at least"
    ahead = status_of(forecast(frame, var="n", sum=True))["forecast"][0]["value"]
    assert ahead == pytest.approx(8000, rel=0.04)
    assert not status_of(trend(frame, var="n", sum=True, accept="sites-changed"))["incomplete"]


def test_under_onset_dates_r_is_settled_only_before_the_last_complete_day(desk):
    counts = FLAT[0] * np.r_[[1] * 53, np.linspace(0.8, 0.05, 7)]
    desk.put("a.csv", daily(counts.round(), "2019-07-01").rename(columns={"date": "發病日"}))
    said = desk.ok("--source a --var n --realtime --outdata r").out
    r, day = re.search(r"latest settled R (\S+) on (\S+),", said).groups()
    assert day == "2019-08-15" and float(r) == pytest.approx(1, abs=0.05)
    assert "no R for 2019-08-29: incomplete counts" in said
    assert desk.table("summary r")["min"][0] > 0.9


def test_cases_that_have_no_onset_yet_make_lower_bounds_and_count_by_report(desk):
    path = CASES / "results" / "onset_pending.csv"
    line = "--line-list --date 發病日 --reported 通報日 --skip-undated --lang en --source"
    said = desk.ok(f"trend {line}", path).out
    assert "shrinking" not in said and "in the end" not in said
    desk.ok(f"report {line}", path)
    reported = pd.to_datetime(read_csv(path).通報日)
    last_week = (reported > reported.max() - pd.Timedelta(days=7)).sum()
    assert f"The last 7 days: {last_week} cases" in printed_text()


def test_a_steady_share_without_an_onset_keeps_the_nowcast():
    onsets = pd.date_range("2019-05-01", periods=90).repeat(30)
    random = np.random.default_rng(0)
    cases = pd.DataFrame(
        {"onset": onsets, "told": onsets + pd.to_timedelta(random.integers(0, 6, 2700), "D")}
    )
    cases = cases[cases.told <= onsets[-1]].assign(
        onset=lambda own: own.onset.mask(random.random(len(own)) < 0.1)
    )
    own = status_of(trend(cases, line_list=True, date="onset", reported="told", skip_undated=True))
    assert own["final"]["value"] == pytest.approx(0.9 * 210, rel=0.15)


def test_only_the_last_week_of_a_quiet_year_is_under_reported(desk):
    line = "alert --var 確定病例數 --missing zero --from 2021-W01 --to 2024-W50 --source"
    table = desk.table(line, CASES / "results" / "quiet_year.csv")
    assert table.確定病例數_Alert[-50:].isna().sum() <= 1


@pytest.mark.parametrize(
    ("last", "options", "direction"),
    [
        ([1, 1, 5 / 7], {}, "unclear"),
        ([1, 1, 5 / 7], {"complete": "100%"}, "(likely )?shrinking"),
        ([0.85, 0.7, 0.6], {}, "shrinking"),
    ],
)
def test_a_fall_in_a_files_last_week_needs_the_weeks_before_it(last, options, direction):
    counts = (20 * FLAT[0, :30] * np.r_[[1] * 27, last]).round()
    found = trend(weekly(counts, "2018-03-04"), var="n", holidays="none", **options)
    assert re.fullmatch(direction, status_of(found)["direction"])


def test_while_delays_change_there_is_no_nowcast():
    random, onsets = np.random.default_rng(0), pd.date_range("2019-06-01", periods=70).repeat(40)
    delays = random.poisson(np.where(onsets < "2019-07-28", 9, 2))
    cases = pd.DataFrame({"onset": onsets, "told": onsets + pd.to_timedelta(delays, "D")})
    found = trend(cases, line_list=True, date="onset", reported="told", as_of="2019-08-09")
    own = status_of(found)
    assert "faster-reports" in own["doubts"] and own["final"] is None
    assert found.cases_Final[-3:].isna().all() and "shrinking" not in own["direction"]


@pytest.mark.parametrize(("visits", "doubts"), [(5000, []), (900, ["under-reported"])])
def test_a_row_that_has_a_denominator_has_reported(visits, doubts):
    frame = weekly([*FLAT[0, :38] // 25, 0, 0], "2018-03-04", all=[5000] * 38 + [visits] * 2)
    assert status_of(trend(frame, var="n", per="all", holidays="none"))["doubts"] == doubts
    assert status_of(trend(frame, var="n", holidays="none"))["doubts"] == ["no-reports"]


def test_advice_about_one_group_does_not_cut_the_others():
    groups = {"a": FLAT[0], "b": [*FLAT[1, :59], 9000]}
    frame = pd.concat(weekly(counts, "2018-06-03", g=g) for g, counts in groups.items())
    (advice,) = (own for own in alert(frame, var="n", by="g").attrs["notes"] if "backlog" in own)
    assert "in a run that chooses only those" in advice


def test_the_verdict_rests_on_the_last_two_years_in_every_command(desk):
    counts = np.random.default_rng(2).poisson(300 * (1.5 + np.sin(np.arange(200) / 8)))
    desk.put("a.csv", weekly(counts, "2015-10-04"))
    whole = desk.table("trend --source a --var n")
    desk.ok("report --source a --var n --format csv")
    recent = desk.result("a_trend")
    assert whole.n_R.notna().all() and recent.n_R.notna().tolist() == [False] * 96 + [True] * 104
    assert whole.n_R[96:].equals(recent.n_R[96:])
    statuses = [json.loads(desk.files()[name])["status"] for name in ("t.json", "a_trend.json")]
    assert statuses[0] == statuses[1]
