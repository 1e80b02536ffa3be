"""The Python functions do what the commands do."""

import inspect
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gamma_macro
from gamma_macro import InputError, compare, gamma, read_dataset, summary, verify
from tests.support import CASES, SAMPLE, daily, weekly

FUNCTIONS = [getattr(gamma_macro, name) for name in gamma_macro.__all__ if name.islower()]


def same(frame, table):
    assert list(frame) == list(table)
    np.testing.assert_array_equal(frame.select_dtypes("number"), table.select_dtypes("number"))


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_parameter_is_documented(function):
    documented = re.findall(r"^ {4}(\w+): ", inspect.getdoc(function), re.M)
    assert sorted(documented) == sorted(inspect.signature(function).parameters)


@pytest.mark.parametrize(
    ("name", "source", "arguments", "options"),
    [
        (
            "trend",
            "EV_weekly",
            {"disease": "ev", "start": "2018-W01"},
            "--disease ev --from 2018-W01",
        ),
        ("sensitivity", "ILI_RODS_all", {"lags": [5, 9]}, "--lags 5,9"),
        (
            "tune",
            "EV_weekly",
            {"seasons": "3-7", "validate_from": "2017-W01"},
            "--seasons 3-7 --validate-from 2017-W01",
        ),
        (
            "alert",
            "EV_weekly",
            {"per": "north", "end": "2015-W10", "accept": "share-over-100"},
            "--per north --to 2015-W10 --accept share-over-100",
        ),
        ("forecast", "EV_weekly", {"start": pd.Timestamp("2015-01-04")}, "--from 2015-01-04"),
    ],
)
def test_a_function_gives_its_commands_result(desk, name, source, arguments, options):
    frame = getattr(gamma_macro, name)(read_dataset(source), var="total", **arguments)
    same(frame, desk.table(f"{name} --source {source} --var total {options}"))
    record = json.loads(desk.files()["t.json"])
    json.dumps(frame.attrs)  # as to_parquet does
    for key in ("findings", "status"):
        assert frame.attrs[key] == record[key]


def test_line_lists_where_and_sum():
    cases = read_dataset(CASES / "wrong" / "wave_then_quiet.csv")
    result = gamma(cases, line_list=True, where="sex=F", end="2021-07-31", accept="late-date")
    assert (
        len(result) == 92
        and result.cases.sum() == ((cases.sex == "F") & (cases.onset < "2021-08")).sum()
    )
    assert gamma(pd.concat([daily([1, 2]), daily([5, 5])]), var="n", sum=True).n.tolist() == [6, 7]


def test_compare_and_summary_take_results(desk):
    systems = {}
    for name in ("rods", "nhi"):
        source = f"ILI_{name}_all"
        systems[name] = gamma(read_dataset(source), var="total", smooth=3)
        desk.ok(f"--source {source} --var total --smooth 3 --outdata {name}")
    chosen = {"smoothed": True, "settled": True, "start": "2009-03-01"}
    for function in (compare, summary):
        table = desk.table(f"{function.__name__} rods nhi --smoothed --settled --from 2009-03-01")
        same(function(systems, **chosen), table)
        same(function(*systems.values(), **chosen), table)
    assert compare(systems, **chosen).a[0] == "rods.total_R_7_Smoothing"
    assert len(summary(systems, period="year").attrs["peaks"]) == 2


def test_verify_finds_the_arguments(desk):
    result = gamma(read_dataset("ILI_RODS_all"), var="east", weights="centred")
    wrong = verify(result)
    assert (wrong.attrs["match"], wrong.attrs["changes"]) == (False, {"weights": "centred"})
    assert wrong.differing.all()
    right = verify(result, **wrong.attrs["changes"])
    assert right.attrs["match"] and not right.differing.any()


@pytest.mark.parametrize(
    ("name", "frame", "arguments", "words"),
    [
        ("gamma", daily([1, None, 3]), {}, "add missing='zero'"),
        ("gamma", pd.concat([daily([1], g=g) for g in "ab"]), {}, "up, sum=True"),
        ("gamma", daily([1]), {"empty_day": "x"}, "`empty_day` cannot be 'x'"),
        ("gamma", daily([1]), {"start": "2030-01-01"}, "within `start` and `end`"),
        ("gamma", daily([1]), {"where": "--to"}, "where='--to' is not"),
        ("alert", daily([1] * 9), {"method": "long-cusum"}, "Add weekly=True"),
        ("forecast", weekly([1] * 30), {"align": True}, "align=True needs `fit_to`"),
        ("tune", weekly([1] * 30), {}, "`seasons`"),
        ("sensitivity", daily([1]), {"lags": [3, "x"]}, "`lags` must be"),
        ("summary", daily([1]), {"period": "month"}, "`period` cannot be"),
    ],
)
def test_errors_name_arguments_and_not_options(name, frame, arguments, words):
    with pytest.raises(InputError) as refusal:
        getattr(gamma_macro, name)(frame, var="n", **arguments)
    assert words in str(refusal.value) and not re.search("[^']--", str(refusal.value))
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_a_series_will_do_for_a_frame():
    frame = read_dataset(SAMPLE)
    assert gamma(frame.set_index("admit_date").taipei).equals(gamma(frame, var="taipei"))
    assert "cases_R_7" in gamma(frame.set_index("admit_date").taipei.rename(None).rename_axis(None))
    by_place = (
        frame.set_index("admit_date")[["taipei", "north"]].rename_axis(columns="place").stack()
    )
    assert gamma(by_place, by="place").cases.sum() == frame.taipei.sum() + frame.north.sum()


def test_cases_that_are_left_out_are_a_python_warning_at_the_callers_line():
    visits = pd.DataFrame({"date": [*pd.date_range("2009-01-01", periods=40).repeat(9), None]})
    with pytest.warns(gamma_macro.DataWarning) as caught:
        gamma(visits.assign(sex="F"), line_list=True, skip_undated=True)
    assert any("left out 1 row" in str(one.message) and one.filename == __file__ for one in caught)


def test_a_lookup_may_be_a_frame():
    counts = pd.concat(
        daily([n] * 30, hospital=name) for name, n in {"a": 1, "b": 2, "c": 4}.items()
    )
    table = pd.DataFrame({"hospital": list("abc"), "area": ["north", "south", "north"]})
    found = gamma(counts, var="n", lookup={"hospital": table}, by="area", sum=True)
    assert found.groupby("area", observed=True).n.sum().to_dict() == {"north": 150, "south": 60}


def test_plot_gives_each_commands_figure():
    frame, weeks = read_dataset(SAMPLE), read_dataset(SAMPLE.with_name("EV_weekly.sas7bdat"))
    two = gamma(frame, var=["taipei", "north"], interval=True)
    first, _ = gamma_macro.plot(two, lang="en")
    drawn = [line.get_ydata() for line in first.axes[1].lines]
    assert any(np.array_equal(y, two.taipei_R_7_Smoothing, equal_nan=True) for y in drawn)
    others = [
        *(
            job(frame, var="taipei")
            for job in (
                gamma_macro.sensitivity,
                gamma_macro.trend,
                gamma_macro.alert,
                gamma_macro.forecast,
            )
        ),
        gamma_macro.forecast(weeks, var="total", model="sarima", ar=1, covariate="temperature"),
        gamma_macro.tune(weeks, var="total", seasons="3-7,9-11"),
        compare(two),
        summary(two),
    ]
    figures = [gamma_macro.plot(result, lang="en") for result in others]
    assert all(isinstance(figure, Figure) and figure.axes for figure in figures)
    assert "temperature" in [axes.get_ylabel() for axes in figures[4].axes]
    with pytest.raises(InputError, match="plot needs a result"):
        gamma_macro.plot(frame)
