"""A last week that is not over, or whose reports are late, is no fall."""

import json
import os
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from gamma_macro import InputError, alert, trend
from tests.support import CASES, printed_text, weekly

PARTIAL = (CASES / "downloads" / "partial_week.csv").read_bytes()  # to the week of December 13


def status(desk, line=""):
    desk.ok(f"trend --source a --var cases {line}")
    return json.loads(desk.files()["a_trend.json"])["status"][0]


def test_complete_takes_the_fall_out_of_a_part_week(desk):
    os.utime(desk.put("a.csv", PARTIAL), (2e9, 2e9))
    assert status(desk, "--complete 100%")["direction"] == "shrinking"
    own = status(desk, "--complete 71%")
    assert "shrinking" not in own["direction"] and own["incomplete"]
    assert own["final"]["value"] == pytest.approx(10370 / 0.71, rel=0.05)
    assert status(desk, "--complete 71% --to 2026-W49")["final"] is None


@pytest.mark.parametrize(("day", "is_over"), [(13, False), (19, False), (20, True)])
@pytest.mark.parametrize("clock", ["today", "file"])
def test_a_week_that_is_not_over_is_a_lower_bound(desk, clock, day, is_over):
    saved = datetime(2026, 12, day, 12).timestamp() if clock == "file" else 2e9
    today = date(2026, 12, day if clock == "today" else 31)
    os.utime(desk.put("a.csv", PARTIAL), (saved, saved))
    desk.set_clock(today)
    own = status(desk)
    assert own["incomplete"] != is_over


def directions(counts, **options):
    dates = pd.date_range(end="2019-08-18", periods=len(counts), freq="7D")
    found = trend(pd.DataFrame(counts, dates).add_prefix("s"), var="_numeric_", **options)
    return np.array([own["direction"] for own in found.attrs["status"]])


def test_late_claims_give_no_direction_but_a_real_fall_does():
    random = np.random.default_rng(0)
    flat = random.poisson(100_000 * random.lognormal(0, 0.015, (40, 40)))
    late, whole = np.r_[[1] * 39, 0.95][:, None], {"complete": "100%"}
    called = [
        (directions(counts, **options) != "unclear").mean()
        for counts, options in [
            (flat, whole),
            (flat * late, {"complete": "95%"}),
            (flat * late, whole),
        ]
    ]
    assert called[1] <= called[0] < called[2]
    falling = flat[:, :10] * late * np.r_[[1] * 37, 0.85, 0.85**2, 0.85**3][:, None]
    assert set(directions(falling.round(), complete=0.95)) == {"shrinking"}


def test_a_feed_that_is_dead_is_not_completed():
    counts = weekly([1000, 1020, 990] * 10 + [150], "2019-01-06")
    (own,) = trend(counts, var="n", complete="95%").attrs["status"]
    assert own["direction"] == "unclear" and own["measure"]["kind"] == "at least"


def test_a_share_is_not_completed_twice(desk):
    visits, everyone = [2000, 2020, 1980] * 10 + [1000], [100_000] * 30 + [50_000]
    desk.put("a.csv", weekly(visits, "2019-01-06", all=everyone))
    desk.ok("report --source a --var n --per all --complete 50% --lang en")
    own = json.loads(desk.files()["a_trend.json"])["status"][0]
    assert own["direction"] == "unclear" and own["final"]["value"] == pytest.approx(2000, rel=0.1)
    assert "the share is 2.00%, up 0.02 percentage points" in printed_text()


def test_three_upward_revisions_suggest_the_figure(desk):
    final = np.random.default_rng(0).poisson(100_000, 30)
    said = []
    for weeks in range(26, 30):
        desk.put(
            "a.csv", weekly([*final[: weeks - 1], round(0.95 * final[weeks - 1])], "2018-03-04")
        )
        said.append(desk.ok("report --source a --var n").err)
    assert ["--complete 95%" in own for own in said] == [False, False, False, True]
    assert "--complete" not in desk.ok("report --source a --var n --complete 95%").err


@pytest.mark.parametrize(
    "options", [{"complete": "5%"}, {"complete": 0.9, "reported": "date", "sum": True}]
)
def test_refusals(options):
    with pytest.raises(InputError, match="complete"):
        trend(weekly([100] * 20), var="n", **options)


def stopped_reporting(counts):
    dates = pd.date_range(end="2019-08-18", periods=len(counts), freq="7D")
    found = alert(pd.DataFrame(counts, dates).add_prefix("s"), var="_numeric_")
    return np.mean(["no-reports" in own["doubts"] for own in found.attrs["status"]])


def test_a_small_season_that_tapers_to_zero_is_no_dead_feed():
    random, weeks = np.random.default_rng(0), np.arange(70)[:, None]
    season = 25 * np.exp(-0.5 * ((weeks - 40) / random.uniform(3, 6, 200)) ** 2)
    counts = random.poisson(season * random.lognormal(0, 0.1, season.shape))
    assert stopped_reporting(counts) < 0.05
    counts[42:] = 0  # just after its peak
    assert stopped_reporting(counts[:44]) > 0.9
