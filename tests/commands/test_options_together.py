"""Options that are right alone, used together: worked cases, and the total's one rule."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert, gamma, trend
from tests.support import CASES, daily, printed_text, read_csv, weekly

SUMMER = "2018-03-04"


def case(name):
    return CASES / "options" / f"{name}.csv"


def verdicts(desk, variable):
    """Every status of one variable in the routine's results, without the series' names."""
    found = []
    for name in ("trend", "alert", "forecast", "total_trend", "total_alert", "total_forecast"):
        record = json.loads(desk.files().get(f"x_{name}.json", '{"status": [], "columns": {}}'))
        for place, own in enumerate(record["columns"]):
            if own == variable:
                every = record["status"][place :: len(record["columns"])]
                found += [status | {"series": name} for status in every]
    return found


def late_reports():
    """Visits are reported at once, and severe cases up to five days late."""
    random, onsets = np.random.default_rng(0), pd.date_range("2019-06-02", periods=70)
    rows = pd.concat(
        pd.DataFrame({"d": onsets, "told": onsets + pd.Timedelta(days=delay), "c": place}).assign(
            visits=random.poisson(900 * (delay == 0), 70), severe=random.poisson(6, 70)
        )
        for delay in range(6)
        for place in "AB"
    )
    return rows[rows.told <= onsets.max()], "--date d --sum --reported told"


def one_column_ends_early():
    table = read_csv(case("two_measures"))
    return table.assign(severe=table.severe.mask(table.d >= sorted(set(table.d))[-3])), ""


def one_column_has_its_total():
    table = read_csv(case("two_measures")).dropna()
    nation = table.groupby("d").visits.sum().reset_index().assign(c="Z", severe=3)
    return pd.concat([table, nation]), ""


@pytest.mark.parametrize(
    "make",
    [
        lambda: (read_csv(case("two_measures")), ""),
        late_reports,
        one_column_ends_early,
        one_column_has_its_total,
    ],
)
def test_a_variables_chapter_is_the_same_alone_and_beside_another(desk, make):
    table, options = make()
    desk.put("a.csv", table)
    line = f"report --source a --by c --lang en --format csv --outdata x --horizon 14 {options}"
    together = desk.ok(f"{line} --var visits,severe").out.splitlines()
    beside = {variable: verdicts(desk, variable) for variable in ("visits", "severe")}
    for variable, wanted in beside.items():
        shutil.rmtree("Output")
        assert desk.ok(f"{line} --var {variable}").out.splitlines()[1] in together
        assert verdicts(desk, variable) == wanted


def test_a_lacking_report_is_charged_to_its_own_variable(desk):
    line = "report --var visits,severe --by c --lang en --outdata report --source"
    assert "at least 135" in desk.ok(line, case("two_measures")).out
    assert printed_text().count("The total lacks reports from A ") == 1
    totals = json.loads(desk.files()["report_total_trend.json"])["totals"]
    assert [total["unreported"] for total in totals.values()] == [[], ["A"]]
    desk.ok("report report_trend report_total_trend --lang en")
    assert printed_text().count("The total lacks reports from A ") == 1


def test_the_larger_half_is_not_the_total(desk):
    assert "Week 50: 7,053," in desk.ok("report --var n --by sex --source", case("larger_half")).out


@pytest.mark.parametrize("size", [300, 7000, 200_000])
@pytest.mark.parametrize("is_total", [True, False])
def test_numbers_decide_only_for_a_group_that_holds_the_same_cases(desk, size, is_total):
    random = np.random.default_rng(size)
    level = size * (1.5 + np.sin(np.arange(40) / 5))
    a, b, unknown, independent = random.poisson(np.outer([0.3, 0.18, 0.015, 0.495], level))
    groups = {"a": a, "b": b, "x": a + b + unknown if is_total else independent}
    desk.put("a.csv", pd.concat(weekly(n, SUMMER, g=g) for g, n in groups.items()))
    desk.ok("alert --source a --var n --by g")
    assert ("Highest figures" not in desk.ok("report a_alert --lang en").out) == is_total
    assert ("counted twice" in desk.run("alert --source a --var n --sum").err) == is_total


@pytest.mark.parametrize("label", ["合計", "全國", "不分年齡", "All ages", "00+"])
def test_a_label_decides_for_the_sum_and_the_bulletin_alike(desk, label):
    table = read_csv(case("all_ages_row")).replace("不分年齡", label)
    desk.put("a.csv", table)
    assert desk.table("trend --source a --var cases --sum").cases.sum() == 7120
    desk.ok("report --source a --var cases --by age --lang en")
    assert f'"lead"><th scope="row">{label}<' in desk.files()["report.html"].decode()
    assert "a_total_trend.csv" not in desk.files()


def test_a_stated_total_is_not_used_for_a_part_of_its_rows(desk):
    table = read_csv(case("all_ages_row"))
    table.loc[table.age == "00-14", "cases"] = 1
    found = alert(table, var="cases", sum=True, where="age!=00-14")
    assert found.cases.sum() == table[table.age.isin(["15-59", "60+"])].cases.sum()


def test_one_groups_restart_leaves_the_others_alone():
    found = gamma(read_csv(case("one_restarts")), var="n", by="c", cumulative=True)
    assert set(found[found.c == "B"].n) == {10} and set(found[found.c == "A"].n) == {100}


def test_a_sum_of_which_only_a_part_restarts_is_refused(desk):
    line = "--var n --sum --cumulative --source"
    assert "a fall in the running total" in desk.refused(line, case("one_restarts"))


@pytest.mark.parametrize(("missing", "wanted"), [("zero", [0, 20]), ("interpolate", [10, 10])])
def test_a_restart_is_seen_across_a_gap(missing, wanted):
    totals = daily([*range(500, 600, 10), np.nan, *range(20, 120, 10)], "2018-12-22")
    found = gamma(totals, var="n", cumulative=True, missing=missing)
    assert found.n.tolist() == [10] * 9 + wanted + [10] * 9


def test_a_total_of_a_few_cases_restarts_too():
    totals = daily([1, 1, 2, 2, 3, 3, 2, 2, 3, 3], "2018-12-26")
    assert gamma(totals, var="n", cumulative=True).n.tolist() == [0, 1, 0, 1, 0, 2, 0, 1, 0]


def test_interpolated_days_keep_their_imports():
    options = {"var": "n", "imported": "imp", "missing": "interpolate", "holidays": "none"}
    (status,) = trend(read_csv(case("imports_with_gap")), **options).attrs["status"]
    assert status["growth"] == 0


def test_a_count_that_is_divided_is_imputed_too():
    options = {"var": "n", "per": "v", "impute": "2026-12-16", "holidays": "none"}
    assert set(trend(read_csv(case("imputed_share")), **options).n) == {30}


def test_more_rows_in_a_sparse_file_are_an_outbreak():
    found = trend(read_csv(case("sparse_outbreak")), var="確定病例數", sum=True, missing="zero")
    assert found.attrs["status"][0]["direction"] == "growing"
