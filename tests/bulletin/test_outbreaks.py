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


def test_a_suspected_week_keeps_its_count_and_its_change_and_is_never_growing(desk):
    said = page(desk, weekly([*noise(25), 1500, 2500, 4200, 7436, 2181], SUMMER))
    assert "2,181, down 71% on the week before (7,436). Counts have lately fallen" in said
    assert "at least" not in said and "growing" not in said.partition("Source")[0]
    verdicts = status(desk, "a_trend")
    assert (verdicts["direction"], verdicts["incomplete"]) == ("unclear", True)
    assert (verdicts["measure"]["kind"], verdicts["measure"]["earlier"]) == ("count", 7436)
    assert "last counts look under-reported]" in desk.last.out


@pytest.mark.parametrize("seed", range(6))
def test_no_weekly_direction_goes_against_its_week_under_a_doubt(seed):
    counts = [*noise(25, 300, seed), 400, 600, 4000, 1300, 1150]
    (verdicts,) = trend(weekly(counts, SUMMER), var="n").attrs["status"]
    assert "growing" not in verdicts["direction"]


def test_daily_counts_that_turn_within_the_week_say_so(desk):
    counts = np.r_[[50] * 50, np.geomspace(50, 900, 21), np.geomspace(860, 480, 6)].round()
    said = page(desk, daily(counts, "2019-06-20"))
    assert counts[-7:].sum() > 1.1 * counts[-14:-7].sum()
    assert "shrinking" in status(desk, "a_trend")["direction"]
    assert "turning down lately" in said and "shrinking" not in said.partition("Source")[0]


@pytest.mark.parametrize(
    ("name", "last", "is_compared"),
    [("cases", 900, True), ("cases", 150, False), ("visits", 900, False)],
)
def test_a_rise_in_cases_is_shown_in_a_holiday_week_too(desk, name, last, is_compared):
    table = weekly([*noise(28, 100), 200, last], "2018-07-15").rename(columns={"n": name})
    said = page(desk, table, f"--var {name} --threshold 500")
    assert ("up 350% on the week before (200 cases)" in said) == is_compared
    assert ("cannot be compared" not in said) == is_compared
    assert ("epidemic period, week 1" in said) == is_compared


@pytest.mark.parametrize(
    ("local", "abroad", "options", "begins"),
    [(2, 0, "", False), (3, 0, "", True), (2, 6, "", False), (2, 0, "--min-cases 2", True)],
)
def test_an_episode_needs_three_local_cases(desk, local, abroad, options, begins):
    rows = [weekly([0] * 59 + [n], SUMMER, origin=o) for o, n in (("in", local), ("out", abroad))]
    said = page(desk, pd.concat(rows), f"--var n --sum --imported origin=out {options}")
    verdicts = status(desk, "a_alert")
    assert verdicts["alert"] and bool(verdicts["episode_since"]) == begins == ("on ALERT" in said)


def test_a_group_with_part_of_a_week_shows_that_part(desk):
    whole, short = noise(70, 100), noise(68, 300, 1)
    table = pd.concat([daily(whole, "2019-06-20", g="a"), daily(short, "2019-06-20", g="b")])
    for missing in ("error", "zero"):
        said = page(desk, table, f"--var n --by g --missing {missing}")
        assert f"b (at least {sum(short[-5:]):,})" in said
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
    assert ("sites-changed" in verdicts["doubts"]) == doubted


def test_weekly_counts_have_an_empty_week_and_no_closed_days():
    result = trend(weekly([*noise(27), 0, 1000, 990], SUMMER), var="n")
    assert result.attrs["status"][0]["doubts"] == ["empty-week"]
    assert result.n_Flag.iloc[-3] == "empty-week"


@pytest.mark.parametrize(("last_week", "told"), [("2019-W05", True), ("2018-W45", False)])
def test_a_holiday_among_the_weeks_that_are_forecast_is_told(desk, last_week, told):
    said = page(desk, weekly(noise(60), SUMMER), f"--var n --to {last_week}")
    assert status(desk, "a_forecast")["holiday_ahead"] == ("A holiday lies ahead" in said) == told


def test_places_run_from_the_most_cases_down_and_the_empty_share_a_line(desk):
    means = {"small": 0.2, "big": 900, "none": 0, "middle": 90, "nil": 0, "fourth": 30}
    groups = {name: noise(60, mean, seed) for seed, (name, mean) in enumerate(means.items())}
    groups["small"][-1] = 6
    table = pd.concat(weekly(counts, SUMMER, g=g) for g, counts in groups.items())
    said = page(desk, table.rename(columns={"n": "cases"}), "--var cases --by g")
    assert names_in_table(desk) == ["Total", "big", "middle", "fourth", "small"]
    largest = ", ".join(f"{g} ({groups[g][-1]} cases)" for g in ("big", "middle", "fourth"))
    assert f"Most cases: {largest}. High: small." in said and "No cases: nil, none" in said
    this_year = sum(groups["big"][-17:])  # 2019 began with the week of 30 December
    assert re.search(rf"big {groups['big'][-1]} \S+ {this_year:,} ", said)
    assert "no alert" not in said


# ---- Real weeks


def real_page(desk, file, line):
    desk.ok(f"report {line} --lang en --format csv --source", external(f"surveillance/{file}"))
    return printed_text()


def test_kaohsiungs_record_heads_the_table(desk):
    line = "--var 確定病例數 --by 縣市 --sum --missing zero --disease dengue"
    line += " --imported 是否為境外移入=是"
    said = real_page(desk, "dengue_weekly_big5.csv", f"{line} --from 2010-W40 --to 2015-W45")
    assert names_in_table(desk)[:3] == ["Total", "高雄市", "台南市"]
    assert "高雄市 2,199 +20% 11,911 ★ 5-year high" in said
    assert re.search(r"連江縣 1 \+1 case \d+ usual", said) and "days old" not in said


def test_no_district_of_taichung_is_on_alert_for_an_imported_case(desk):
    line = (
        "--line-list --date 發病日 --reported 個案研判日 --imported 是否境外移入=是 "
        "--disease dengue --where 居住縣市=台中市 --by 居住鄉鎮 --as-of 2018-08-21"
    )
    assert "On alert: 大里區." in real_page(desk, "dengue_line_list_2018.csv", line)


# ---- What a director would repeat


def test_a_suspected_week_has_no_forecast_on_the_page(desk):
    assert "a forecast of" in page(desk, weekly(noise(30, 4000), SUMMER))
    assert "a forecast of" not in page(desk, weekly([*noise(29, 4000), 1200], SUMMER))


def test_a_run_of_falls_is_given_where_the_model_is_unsure(desk):
    counts = np.r_[
        [300] * 28, np.geomspace(300, 75, 22), 76, 78, 80, 82, 84, 86
    ]  # the fall has paused
    said = page(desk, daily(counts.round(), "2019-06-20"))
    assert status(desk, "a_trend")["direction"] == "unclear"
    assert "down 4 weeks running" in said


def test_two_small_falls_running_are_not_growth(desk):
    counts = [*noise(19, 100), *np.geomspace(100, 401, 10).round(), 400, 399]
    said = page(desk, weekly(counts, "2018-02-25")).partition("Source")[0]
    assert "growing" in status(desk, "a_trend")["direction"]
    assert "growing" not in said and "upward" not in said


def test_an_alert_that_only_lingers_says_so(desk):
    counts = [*noise(58, 300), 900, 1500, 290]
    calm = pd.concat(
        [weekly(noise(61, 900, 1), "2018-05-06", g="a"), weekly(counts, "2018-05-06", g="b")]
    )
    said = page(desk, calm, "--var n --by g")
    assert "At a usual level, with an alert that is not yet lifted: b" in said


def test_a_collapse_stays_in_doubt_for_some_weeks():
    counts = [*noise(27, 200), 13, 8, 7]
    (verdicts,) = trend(weekly(counts, SUMMER), var="n").attrs["status"]
    assert "under-reported" in verdicts["doubts"] and verdicts["direction"] != "shrinking"


def test_a_rough_nowcast_gets_no_size_of_change(desk):
    line = (
        "--line-list --date 發病日 --reported 個案研判日 --disease dengue --where 居住縣市=台中市 "
        "--as-of 2018-08-25"
    )
    said = real_page(desk, "dengue_line_list_2018.csv", line)
    assert re.search(r"cases\), against about \d+ cases in the week before", said)
    assert "on ALERT since 2018-08-12, by date of onset" in said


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
    assert "lacks reports" not in said and "at least" not in said and re.search(r" b ?※ 29 ", said)


@pytest.mark.parametrize(("earlier", "level"), [(40, "1-year high"), (60, "● high")])
def test_a_record_of_daily_counts_is_above_any_seven_days(desk, earlier, level):
    counts = np.array(noise(420, 5), float)
    counts[200:207], counts[-7:] = earlier, 50  # the earlier seven days straddle two weeks
    said = page(desk, daily(counts, "2018-07-05"), "--var n --holidays none").partition("Source")[0]
    assert status(desk, "a_alert")["activity"] == "record"
    assert level in said and ("highest" in said) == (earlier == 40)


def test_a_fall_beside_an_incomplete_week_is_marked_as_the_earlier_one(desk):
    counts = np.r_[noise(22, 3000), np.geomspace(3000, 900, 8).round()]
    table = pd.concat([weekly(counts, SUMMER, g="a"), weekly(counts[:-1], SUMMER, g="b")])
    said = page(desk, table, "--var n --by g")
    assert re.search(r"Total at least 900 – [^▼]*▼ earlier shrinking a 900 [^▼]*▼ shrinking", said)
