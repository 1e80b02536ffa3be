"""Counts that are not what they seem."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.faults import KINDS, WEEKLY_KINDS, dead_feed, faded, is_found, planted
from gamma_macro import alert, forecast, gamma, trend
from tests.support import CASES, bulletin_rows, bulletin_text, daily, weekly

FLAT = np.random.default_rng(0).poisson(200, 90)


def situation(desk, name, line):
    desk.table(line, "--source", CASES / "situations" / f"{name}.csv")
    return json.loads(desk.files()["t.json"])["status"]


def today(values):
    return gamma(daily(values, "2019-06-15"), var="n", realtime=True).attrs["status"][0]


@pytest.mark.parametrize(
    ("name", "options", "doubt", "direction", "said"),
    [
        ("flat", "--var n", None, "unclear", ""),
        ("growth_no_backlog", "--var n", None, "growing", ""),
        ("school_fast", "--var n", "closed-days", None, "2026-12-12 to 2026-12-13"),
        ("closed_sundays", "--var flat,rising", "closed-days", None, "2026-12-13"),
        ("weekly_in_daily", "--var n", "closed-days", None, ""),
        ("twice_weekly", "--var n --missing zero", "closed-days", None, ""),
        ("backlog_held", "--var n", "batch", None, "2026-12-15 to 2026-12-18"),
        ("backlog_last", "--var n", "spike", "unclear", "2026-12-18"),
        ("backlog_hides_growth", "--var n", "spike", "unclear", "--impute 2026-12-10"),
        ("hospital_joins", "--var n --sum", "sites-changed", "unclear", "(2026-12-14 to"),
        ("hospital_stops", "--var n --sum", None, "unclear", "absent from 2026-12-13 on"),
        ("zeros_10", "--var n", "no-reports", None, "(2026-12-09 to"),
        ("zeros_5", "--var n", "no-reports", None, "--to 2026-12-13"),
        ("rate", "--date date --var pct", "rate", None, ""),
        ("rate", "--var n --per visits", "rate", None, ""),
        ("rate_noise", "--var per_100k", "rate", None, ""),
    ],
)
def test_each_situation_in_each_command(desk, name, options, doubt, direction, said):
    for command in ("--realtime", "", "alert", "forecast"):
        for status in situation(desk, name, f"{command} {options}"):
            assert status["doubts"] == ([doubt] if doubt else []), command
            assert status["direction"] == (direction if command == "--realtime" else None)
            assert (status["alert"] is None) == (command != "alert" or doubt == "no-reports")
        assert said in desk.last.err
        if doubt == "no-reports":
            assert "no alert" not in desk.last.out


def test_a_plain_run_withholds_r_that_closed_days_pull_down(desk):
    (status,) = situation(desk, "closed_sundays", "--var flat")
    assert status["r"] is None and status["doubts"] == ["closed-days"]


@pytest.mark.parametrize("records", [True, False])
def test_a_silent_hospital_is_in_no_headline_count(desk, records):
    source = CASES / "situations" / "group_stops.csv"
    for command, name in (("--realtime", "r"), ("alert", "a")):
        run = desk.ok(f"{command} --var n --by hospital --outdata {name} --source", source)
        assert "B: no verdict" in run.out
        if not records:
            Path(f"Output/{name}.json").unlink()
    assert "0 of 1 series alerting" in run.out
    run = desk.ok("report r a --lang en")
    assert "Growing" not in run.out and "Alerting" not in run.out
    for row in (row for row in bulletin_rows() if row.startswith("B")):
        assert "ends before the others" in row and not re.search("growing|ALERT|no alert", row)


@pytest.mark.parametrize(("day", "alerting"), [("18", "er"), ("23", "clinic")])
def test_an_alert_at_lunar_new_year_is_marked(desk, day, alerting):
    found = {
        s["series"]: s
        for s in situation(desk, "lny", f"alert --method c1 --var er,clinic --to 2026-02-{day}")
    }
    assert found[alerting]["alert"] and found[alerting]["doubts"] == ["holiday"]
    assert found["er"]["doubts"] == ["holiday"]
    desk.ok("report t --lang en")
    assert (
        any(row.startswith(alerting) and "ALERT" in row for row in bulletin_rows())
        and "holiday" in bulletin_text()
    )


@pytest.mark.parametrize(
    "end",
    [[90, 30, 0, 0, 0], [100, 40], [0, 0, 600], [0, 0, 600, 200, 200], [900], [900, 200, 200]],
    ids=str,
)
def test_following_the_advice_once_is_enough(desk, end):
    desk.put("a.csv", daily([*FLAT[:70], *end], "2019-06-15"))
    (cure,) = re.findall(r"add (--(?:to|impute) [\d,-]+)", desk.ok("alert --source a --var n").err)
    desk.table(f"--source a --var n --realtime {cure}")
    (status,) = json.loads(desk.files()["t.json"])["status"]
    assert (status["doubts"], status["direction"]) == ([], "unclear")


@pytest.mark.parametrize("build", [daily, weekly])
def test_a_real_jump_still_alerts(build):
    status = alert(build([*FLAT[:60], 900], "2019-06-16"), var="n").attrs["status"][0]
    assert (status["alert"], status["doubts"]) == (True, ["spike"])


@pytest.mark.parametrize("fall", [0.95, 0.9, 0.85])
def test_a_real_collapse_still_reads_as_shrinking(fall):
    mean = 8000 * fall ** np.maximum(np.arange(80) - 55, 0)
    status = today(np.random.default_rng(1).poisson(mean))
    assert (status["direction"], status["doubts"]) == ("shrinking", [])


@pytest.mark.parametrize("chance", [True, False])
def test_growth_that_never_falls_is_no_running_total(chance):
    mean = 5000 * 1.1 ** np.arange(50)
    status = today(np.random.default_rng(2).poisson(mean) if chance else mean.round())
    assert (status["direction"], status["doubts"]) == ("growing", [])


def test_a_lost_day_is_not_a_decline():
    status = today([*FLAT[:76], 0, *FLAT[76:80]])
    assert (status["direction"], status["doubts"]) == (None, ["closed-days"])


def test_an_old_fault_is_forgotten():
    assert today([*FLAT[:40], 0, 0, 600, 200, 900, *FLAT[40:70]])["doubts"] == []


@pytest.mark.parametrize(
    ("kind", "by_week"), [(k, False) for k in KINDS] + [(k, True) for k in WEEKLY_KINDS]
)
def test_planted_faults_are_found(kind, by_week):
    tables = (planted(kind, seed, by_week) for seed in range(1000, 1008))
    found = [
        is_found(kind, alert(frame, **options).attrs["status"][0]) for frame, options, _ in tables
    ]
    assert sum(found) >= 6


def test_sparse_townships_are_seldom_doubted_and_fit_on_a_screen(desk):
    random = np.random.default_rng(3)
    towns = {f"t{n}": random.poisson(random.choice([0.1, 0.5, 2, 6]), 90) for n in range(366)}
    towns |= {"up": np.round(20 * 1.05 ** np.arange(90)), "dead": [*FLAT[:85], 0, 0, 0, 0, 0]}
    desk.put(
        "a.csv",
        pd.DataFrame(towns, pd.date_range("2019-06-01", periods=90, name="d")).reset_index(),
    )
    run = desk.ok("--source a --var _numeric_ --realtime --format csv --outdata t")
    lines = run.out.splitlines()
    assert len(lines + run.err.splitlines()) <= 30 and "\nup: R 1.1" in run.out
    assert "dead: no verdict" in run.out and run.err.count("days ago") == 1
    assert sum(bool(s["doubts"]) for s in json.loads(desk.files()["t.json"])["status"]) <= 8


@pytest.mark.parametrize("build", [daily, weekly])
@pytest.mark.parametrize(("share", "doubts"), [(0.58, ["under-reported"]), (0.62, [])])
def test_a_last_count_is_too_low_under_six_tenths_of_the_usual(build, share, doubts):
    frame = build([5000] * 60 + [5000 * share], "2019-06-16")
    assert alert(frame, var="n").attrs["status"][0]["doubts"] == doubts


@pytest.mark.parametrize(
    ("kind", "by_week"), [(k, False) for k in KINDS] + [(k, True) for k in WEEKLY_KINDS]
)
def test_the_same_counts_get_the_same_doubts_from_every_command(kind, by_week):
    frame, options, _ = planted(kind, 2000, by_week)
    doubts = [
        [status["doubts"] for status in command(frame, **options).attrs["status"]]
        for command in (trend, alert, forecast)
    ]
    assert doubts[0] == doubts[1] == doubts[2]


def test_under_per_the_faults_are_those_of_the_counts():
    # The last day is half loaded, which leaves its rate as it was.
    frame = daily([*FLAT[:70], 70], "2019-06-15", visits=[2000] * 70 + [700])
    doubts = [f(frame, var="n", per="visits").attrs["status"][0]["doubts"] for f in (trend, alert)]
    assert doubts == [["under-reported"], ["under-reported", "rate"]]


def test_a_late_week_in_the_large_groups_is_a_doubt_in_the_small_ones_that_fell():
    groups = {f"large{n}": [900] * 40 + [300] for n in range(5)}
    groups |= {"fell": [6] * 40 + [3], "rose": [6] * 40 + [8]}
    frame = pd.concat(weekly(counts, "2019-02-24", g=name) for name, counts in groups.items())
    doubts = {s["series"]: s["doubts"] for s in trend(frame, var="n", by="g").attrs["status"]}
    assert (doubts["fell"], doubts["rose"]) == (["under-reported"], [])


def test_an_outbreak_that_fades_out_has_not_stopped_reporting(desk):
    said = desk.ok("trend --var n --source", CASES / "reading" / "faded.csv")
    assert "too few cases" in said.out and "stopped" not in said.out + said.err


@pytest.mark.parametrize(("make", "least", "most"), [(faded, 0, 6), (dead_feed, 59, 60)])
def test_fading_is_told_from_a_feed_that_dies(make, least, most):
    statuses = [
        alert(make(seed), var="n", method="c1").attrs["status"][0] for seed in range(1000, 1060)
    ]
    assert least <= sum("no-reports" in status["doubts"] for status in statuses) <= most
