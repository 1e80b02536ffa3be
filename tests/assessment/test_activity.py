"""The activity level, against a plain reference in pandas."""

import json

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert
from gamma_macro.core.status import IN_DOUBT
from tests.support import daily, weekly

LEVELS = {None, "usual", "raised", "high", "record"}


def reference(cases, denominators=None, left_out=(), is_rate=False):
    """The level of the last of these weeks."""
    cases = pd.Series(np.asarray(cases, float))
    denominators = pd.Series(1.0 if denominators is None else np.asarray(denominators), cases.index)
    measures = cases / denominators
    past = measures.iloc[:-1].tail(260).drop(left_out, errors="ignore")
    now, count, usual = measures.iloc[-1], cases.iloc[-1], past.median() * denominators.iloc[-1]
    if len(past) < 48:
        return None
    if not is_rate and (count < 5 or count <= usual + 2 * usual**0.5):
        return "usual"
    if now > past.max():
        return "record" if is_rate or count >= 20 else "high"
    return (
        "high" if now > past.quantile(0.9) else "raised" if now > past.quantile(0.75) else "usual"
    )


def activity(table, **options):
    options = {"var": "n", "holidays": "none", "method": "ears-c1"} | options  # the quickest rule
    return alert(table, **options).attrs["status"][0]["activity"]


def waves(random, rows, a_year, size):
    """Seasons that grow from year to year, so that there are records too."""
    years = np.arange(rows) / a_year
    return random.poisson(size * np.exp(np.sin(2 * np.pi * years) + 0.15 * years))


@pytest.mark.parametrize("size", [1.2, 4, 300])
@pytest.mark.parametrize("kind", ["weekly", "daily", "share", "rate"])
def test_it_equals_the_reference_on_every_cut_of_a_longer_file(kind, size):
    random, per_week = np.random.default_rng(1), 7 if kind == "daily" else 1
    counts = waves(random, 340 * per_week, 52 * per_week, size / per_week)
    everyone = random.integers(5000, 5500, len(counts))
    table = (daily if kind == "daily" else weekly)(counts, "2012-01-01", all=everyone)
    if kind == "rate":
        table["n"] = (counts + 0.5) / 1000
    seen = set()
    for weeks in [48, 49, 50, *range(60, 340, 11)]:
        rows = weeks * per_week + weeks % per_week  # daily cuts end on every weekday
        by_week = table.n[rows % per_week : rows].to_numpy().reshape(-1, per_week).sum(axis=1)
        wanted = reference(
            by_week, everyone[:rows] if kind == "share" else None, (), kind == "rate"
        )
        per = "all" if kind == "share" else None
        found = activity(table, end=table.date[rows - 1].date(), per=per, accept=",".join(IN_DOUBT))
        if kind == "daily" and wanted == "record":  # any earlier seven days may lower it
            highest = table.n[: rows - 7].tail(260 * 7).rolling(7).sum().max()
            wanted = "high" if highest > by_week[-1] else wanted
        assert found == wanted, weeks
        seen.add(wanted)
    assert seen == LEVELS if size == 300 else {None, "usual", "high"} <= seen


def noise(weeks, mean=1000):
    return list(np.random.default_rng(0).poisson(mean, weeks))


@pytest.mark.parametrize(("weeks_ago", "wanted"), [(260, "high"), (261, "record")])
def test_the_reference_reaches_back_260_weeks(weeks_ago, wanted):
    counts = [*noise(300), 2000]
    counts[-1 - weeks_ago] = 3000
    assert activity(weekly(counts)) == wanted


def test_excluded_weeks_and_long_breaks_are_not_in_the_reference():
    table = weekly([*noise(80), 2000], "2018-01-07")
    table.loc[table.date == "2019-02-03", "n"] = 3000  # Lunar New Year
    assert activity(table) == "high"
    assert activity(table, holidays="TW") == activity(table, exclude="2019-W06") == "record"


@pytest.mark.parametrize(
    ("name", "before", "in_break", "wanted"),
    [
        ("visits", 1000, 3000, "record"),
        ("visits", 2000, 1900, None),
        ("cases", 2000, 1900, None),
        ("cases", 1000, 3000, "record"),
    ],
)
def test_a_week_in_a_long_break_has_no_level_but_a_record(name, before, in_break, wanted):
    table = weekly([*noise(107), before, in_break], "2017-01-08").rename(columns={"n": name})
    assert table.date.iloc[-1] == pd.Timestamp("2019-02-03")
    assert activity(table, var=name, holidays="TW") == wanted


def in_report(desk, table, options="", name="a_alert"):
    desk.put("a.csv", table)
    desk.ok(f"report --source a --var n --holidays none --format csv --method c1 {options}")
    return json.loads(desk.files()[f"{name}.json"])["status"][0]["activity"]


@pytest.mark.parametrize(("abroad", "wanted"), [(1500, "usual"), (100, "record")])
def test_in_report_it_is_of_local_cases(desk, abroad, wanted):
    local = weekly([*noise(70), 2500 - abroad], origin="here")
    table = pd.concat([local, weekly([3] * 70 + [abroad], origin="abroad")])
    assert reference(local.n) == wanted
    assert in_report(desk, table, "--sum --imported origin=abroad") == wanted


def test_in_report_it_is_of_the_nowcast(desk):
    table = weekly([*noise(70), 1000])
    assert (in_report(desk, table), in_report(desk, table, "--complete 50%")) == ("usual", "record")


@pytest.mark.parametrize(
    ("before", "so_far", "wanted"),
    [(1000, 1000, None), (3000, 900, None), (1000, 4000, "record")],
)
def test_a_total_that_lacks_a_group_has_no_level_but_a_record(desk, before, so_far, wanted):
    groups = [weekly([*noise(70), before, so_far], g="a"), weekly([*noise(70), 1000], g="b")]
    assert in_report(desk, pd.concat(groups), "--by g", "a_total_alert") == wanted


def test_a_week_in_doubt_is_ranked_only_once_it_is_accepted():
    fallen = weekly([*noise(70), 3000, 3100, 3050, 700])
    assert (activity(fallen), activity(fallen, accept="under-reported")) == (None, "usual")
    assert activity(weekly([*noise(70), 0, 0])) is None
