"""The page in an outbreak: the figures come first, and no guess outranks them."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert, trend
from tests.support import daily, external, printed_text, weekly

LINE = "report --source a --lang en --format csv"
SUMMER = "2018-03-04"


def noise(rows, mean=1000, seed=0):
    return list(np.random.default_rng(seed).poisson(mean, rows))


def status(desk, name):
    return json.loads(desk.files()[f"{name}.json"])["status"][0]


def page(desk, table, options="--var n"):
    desk.put("a.csv", table)
    desk.last = desk.ok(f"{LINE} {options}")
    return printed_text()


def names_in_table(desk):
    printed = desk.files()["report.html"].decode().partition("<details")[0]
    return re.findall(r'scope="row">([^< ]+)', printed)


@pytest.mark.parametrize("seed", range(6))
def test_no_weekly_direction_goes_against_its_week_under_a_doubt(seed):
    counts = [*noise(25, 300, seed), 400, 600, 4000, 1300, 1150]
    (verdicts,) = trend(weekly(counts, SUMMER), var="n").attrs["status"]
    assert "growing" not in verdicts["direction"]


@pytest.mark.parametrize(
    ("name", "last", "is_compared"),
    [("cases", 900, True), ("cases", 150, False), ("visits", 900, False)],
)
def test_a_rise_in_cases_is_shown_in_a_holiday_week_too(desk, name, last, is_compared):
    table = weekly([*noise(28, 100), 200, last], "2018-07-15").rename(columns={"n": name})
    said = page(desk, table, f"--var {name} --threshold 500")
    assert ("up 350% on the week before" in said) == is_compared
    assert ("That week held" not in said) == is_compared
    assert ("epidemic period, week 1" in said) == is_compared


@pytest.mark.parametrize(
    ("local", "abroad", "options", "begins"),
    [(2, 0, "", False), (3, 0, "", True), (2, 6, "", False), (2, 0, "--min-cases 2", True)],
)
def test_an_episode_needs_three_local_cases(desk, local, abroad, options, begins):
    rows = [weekly([0] * 59 + [n], SUMMER, origin=o) for o, n in (("in", local), ("out", abroad))]
    page(desk, pd.concat(rows), f"--var n --sum --imported origin=out {options}")
    verdicts = status(desk, "a_alert")
    assert verdicts["alert"] and bool(verdicts["episode_since"]) == begins


def test_a_group_with_part_of_a_week_shows_that_part(desk):
    whole, short = noise(70, 100), noise(68, 300, 1)
    table = pd.concat([daily(whole, "2019-06-20", g="a"), daily(short, "2019-06-20", g="b")])
    for missing, marked in (("error", "≧{:,}"), ("zero", "{:,}※")):
        said = page(desk, table, f"--var n --by g --missing {missing}")
        assert f"b ({marked.format(sum(short[-5:]))})" in said
        assert "The total lacks reports from b since 2019-08-27." in said


@pytest.mark.parametrize(
    ("column", "labels", "doubted"),
    [
        ("醫院", ["甲", "乙", "丙"], True),
        ("code", ["H1", "H2", "H3"], True),
        ("年齡別", ["幼兒", "學童", "成人"], False),
        ("group", ["0-6", "7-64", "65+"], False),
    ],
)
def test_rows_are_sites_only_if_a_column_could_name_one(column, labels, doubted):
    parts = [weekly(noise(40, 200, n), SUMMER, **{column: label}) for n, label in enumerate(labels)]
    table = pd.concat([parts[0], parts[1], parts[2][:-2]])
    (verdicts,) = alert(table, var="n", sum=True).attrs["status"]
    assert verdicts["incomplete"] == doubted


def test_weekly_counts_have_an_empty_week_and_no_closed_days():
    result = trend(weekly([*noise(27), 0, 1000, 990], SUMMER), var="n")
    assert result.attrs["status"][0]["doubts"] == ["empty-week"]
    assert result.n_Flag.iloc[-3] == "empty-week"


# ---- Real weeks


def real_page(desk, file, line):
    desk.ok(f"report {line} --lang en --format csv --source", external(f"surveillance/{file}"))
    return printed_text()


# ---- What a director would repeat


def test_a_collapse_stays_in_doubt_for_some_weeks():
    counts = [*noise(27, 200), 13, 8, 7]
    (verdicts,) = trend(weekly(counts, SUMMER), var="n").attrs["status"]
    assert "under-reported" in verdicts["doubts"] and verdicts["direction"] != "shrinking"


@pytest.mark.parametrize(
    ("column", "test", "kind"),
    [
        ("急診就診人次", "類別=甲", "emergency care"),
        ("門急診人次", "類別=甲", "outpatient and emergency care"),
        ("就診人次", "類別=門診", "outpatient care"),
        ("就診人次", "類別!=門診", None),
        ("就診人次", "類別=門診,住院", None),
    ],
)
def test_the_kind_of_visit_is_named_only_if_the_users_names_show_it(desk, column, test, kind):
    table = pd.concat(weekly(noise(30), SUMMER, 類別=label) for label in ("甲", "門診", "住院"))
    said = page(desk, table.rename(columns={"n": column}), f"--var {column} --sum --where {test}")
    assert re.search(r"Week 39(?:, (.*?))?: [\d,]+ visits", said)[1] == kind


def test_zeros_that_only_look_low_are_not_called_missing_reports(desk):
    sparse = [*noise(63, 0.7, 4), 9, 9, 9, 2, 0, 0, 0]
    table = pd.concat(
        [daily(noise(70, 30), "2019-06-20", g="a"), daily(sparse, "2019-06-20", g="b")]
    )
    said = page(desk, table, "--var n --by g")
    doubts = [one["doubts"] for one in json.loads(desk.files()["a_trend.json"])["status"]]
    assert doubts == [[], ["under-reported"]]
    assert "lacks reports" not in said and "at least" not in said and " 29※ " in said


@pytest.mark.parametrize(("earlier", "level"), [(40, "★ highest in 1 year"), (60, "● high")])
def test_a_record_of_daily_counts_is_above_any_seven_days(desk, earlier, level):
    counts = np.array(noise(420, 5), float)
    counts[200:207], counts[-7:] = earlier, 50  # the earlier seven days straddle two weeks
    said = page(desk, daily(counts, "2018-07-05"), "--var n --holidays none").partition("Source")[0]
    assert status(desk, "a_alert")["activity"] == ("record" if earlier == 40 else "high")
    assert level in said and ("highest" in said) == (earlier == 40)
