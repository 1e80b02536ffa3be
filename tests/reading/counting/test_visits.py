"""Counts from visit records, in place of the DATA steps that the 2010 report describes."""

import numpy as np
import pandas as pd
import pytest

from gamma_macro import InputError, gamma, write_sas7bdat
from tests.support import daily

CODES = ["074.3", "0740", "487.1", "4870", "465.9", "780.6", "", "1487"]
ICD = ["icd1", "icd2", "icd3"]


@pytest.fixture(scope="module")
def visits():
    random, size = np.random.default_rng(5), 4000
    times = pd.Timestamp("2009-12-10") + pd.to_timedelta(random.integers(0, 60 * 24, size), "h")
    # Many are near their sixth birthday, where days / 365.25 and completed years differ.
    days_old = np.where(random.random(size) < 0.3, 2191, 0) + random.integers(0, 3, size)
    days_old = np.where(days_old < 3, random.integers(0, 30_000, size), days_old - 1)
    born = times.normalize() - pd.to_timedelta(days_old, "D")
    codes = {name: random.choice(CODES, size) for name in ICD}
    return pd.DataFrame({"admit_time": times, "birthday": born, **codes})


def ages_of(visits):
    day, born = visits["admit_time"].dt, visits["birthday"].dt
    before_birthday = (day.month < born.month) | ((day.month == born.month) & (day.day < born.day))
    return day.year - born.year - before_birthday


def has_code(visits, start):
    return visits[ICD].apply(lambda column: column.str.startswith(start)).any(axis=1)


def by_day(visits, rows):
    return rows.groupby(visits["admit_time"].dt.date).sum().tolist()


def roc(dates):
    return [f"{day.year - 1911:03}{day:%m%d}" for day in dates]


@pytest.mark.parametrize("form", ["csv", "roc", "sas", "sas numbers"])
def test_enterovirus_in_young_children(desk, visits, form):
    if form.startswith("sas"):
        numbers = (visits["birthday"] - pd.Timestamp("1960-01-01")).dt.days
        stored = visits if form == "sas" else visits.assign(birthday=numbers)
        write_sas7bdat(stored, "Data/visits.sas7bdat")
    else:
        desk.put(
            "visits.csv", visits if form == "csv" else visits.assign(birthday=roc(visits.birthday))
        )
    table = desk.table(
        "--source visits --line-list --born birthday --where age<=5 --where icd1,icd2,icd3=074* "
        "--disease ev"
    )
    assert table["cases"].tolist() == by_day(
        visits, (ages_of(visits) <= 5) & has_code(visits, "074")
    )
    assert "cases_R_15" in table


@pytest.mark.parametrize("sign", ["=", "!="])
def test_a_code_in_any_of_three_columns_or_in_none(desk, visits, sign):
    desk.put("visits.csv", visits)
    table = desk.table(
        f"--source visits --line-list --date admit_time --where icd1,icd2,icd3{sign}487*"
    )
    assert table["cases"].tolist() == by_day(visits, has_code(visits, "487") == (sign == "="))


def test_by_age_from_python_with_each_case_once(visits):
    twice = pd.concat([visits.assign(case=range(len(visits)))] * 2).assign(age=99)
    result = gamma(twice, line_list=True, born="birthday", by="age", id="case", where="age<8")
    ages = ages_of(visits)
    found = result.groupby(result["age"].astype(int))["cases"].sum()
    assert found.to_dict() == ages[ages < 8].value_counts().to_dict()


def age_on(day, born, **options):
    frame = pd.DataFrame({"date": [day], "born": [born]})
    return gamma(frame, line_list=True, born="born", by="age", **options)["age"][0]


@pytest.mark.parametrize(
    ("day", "born", "age"),
    [
        ("2010-03-01", "2004-03-01", "6"),
        ("2010-02-28", "2004-03-01", "5"),
        ("2009-02-28", "2004-02-29", "4"),
        ("2009-03-01", "2004-02-29", "5"),
        ("2009-03-01", "2009-03-01", "0"),
    ],
)
def test_age_is_in_completed_years(day, born, age):
    assert age_on(day, born) == age


@pytest.mark.parametrize(
    ("day", "born", "cause"),
    [
        ("2010-03-01", 15000, "bare numbers"),
        ("2010-03-01", "old", "not a birth date"),
        ("2010-W03", "2004-03-01", "holds no dates"),
    ],
)
def test_births_that_cannot_be_read(desk, day, born, cause):
    desk.put("a.csv", f"date,born\n{day},{born}\n")
    assert cause in desk.refused("--source a --line-list --born born --by age")


@pytest.mark.parametrize(
    ("births", "cause"),
    [([19350101, 20040101, 0], "not a birth date in row"), ([2001, 2004, 1990], "years or ages")],
)
def test_numbers_that_are_no_day_numbers_are_not_read_as_such(births, cause):
    with pytest.raises(InputError, match=cause):
        gamma(daily(births), line_list=True, born="n", by="age")


def test_a_few_impossible_births_have_no_age_and_many_are_refused(desk, visits):
    slips = visits.copy()
    slips.loc[:1, "birthday"] = pd.to_datetime(["2030-01-01", "1800-01-01"])
    desk.put("visits.csv", slips)
    table = desk.table("--source visits --line-list --born birthday --where age>=0")
    assert table["cases"].sum() == len(visits) - 2 and "Their age was left blank" in desk.last.err
    swapped = "--source visits --line-list --date birthday --born admit_time --where age<5"
    assert "Check --born and --date" in desk.refused(swapped)


A, B = np.arange(10.0, 100), np.arange(90.0) % 7 * 3 + 1


def test_a_sum_of_columns_is_a_series_like_any_other(desk):
    desk.put("a.csv", daily(A, **{"65+": B, "both": A + B, "a+b=c": B}))
    table = desk.table("--source a --var", "north = n + 65+, n, a+b=c")
    assert table["north"].tolist() == list(A + B) and table["a+b=c"].tolist() == list(B)
    assert table["north_R_7"].equals(desk.table("--source a --var both")["both_R_7"])


def test_a_blank_in_any_column_is_a_blank(desk):
    desk.put("a.csv", daily(A, b=np.where(A == 15, np.nan, 100)))
    assert "a blank" in desk.refused("--source a --var s=n+b")
    assert desk.table("--source a --var s=n+b --missing interpolate")["s"][5] == 115
    assert desk.table("--source a --var s=n+b --missing zero")["s"][5] == 15


@pytest.mark.parametrize(
    "options",
    ["", "--weekly", "--per visits", "--cumulative", "--impute 2009-01-09", "--from 2009-01-05"],
)
def test_adding_columns_is_the_same_as_adding_rows(desk, options):
    a, b = (np.cumsum(A), np.cumsum(B)) if "cumulative" in options else (A, B)
    desk.put("wide.csv", daily(a, b=b, visits=1000))
    desk.put("long.csv", pd.concat([daily(a, visits=400), daily(b, visits=600)]))
    rows = desk.table(f"alert --method c1 --source long --var n --sum {options}")
    assert desk.table(f"alert --method c1 --source wide --var n=n+b {options}").equals(rows)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--var s=n+nn", "no column 'nn'"),
        ("--var s=n+n", "twice"),
        ("--var n+b", "give the sum a name"),
        ("--var s=n+rate", "holds rates"),
        ("--var s=n+minus", "'minus' is negative"),
        ("--var n,n=n+b", "two columns named"),
        ("--var date=n+b", "two columns named"),
        ("--var s=n+b --line-list", "the places are in rows"),
    ],
)
def test_sums_that_are_refused(desk, options, cause):
    desk.put("a.csv", daily(A, b=B, rate=B / 100, minus=-1))
    assert cause in desk.refused(f"--source a {options}")
