"""The page against a plain pandas reference, on seeded inputs and on real weeks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from epiweeks import Week

from benchmarks import replay
from benchmarks.plain_page import PlainPage, differences
from benchmarks.replayed import doubts_in
from tests.support import external, printed_text, staff_text, weekly

ENDS = ["2019-02-09", "2019-02-16", "2019-04-06", "2019-06-08", "2019-08-24", "2019-01-05"]


def seeded_rows(random, step, last_day):
    """Three years of six places of very different sizes, with a wave near the end."""
    days = pd.date_range(
        end=last_day - pd.Timedelta(days=step - 1), periods=1092 // step, freq=f"{step}D"
    )
    weeks_left = np.asarray((days[-1] - days).days / 7)
    tables = []
    for place, size in zip("abcdef", [900, 400, 150, 60, 12, 0.3], strict=True):
        wave = random.uniform(0, 3) * np.exp(-(((weeks_left - random.uniform(-3, 4)) / 3) ** 2))
        mean = size * step / 7 * (1.5 + np.sin(weeks_left / 8.3 + random.uniform(0, 6)) + wave)
        tables.append(pd.DataFrame({"date": days, "place": place, "n": random.poisson(mean)}))
    return pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize("seed", range(30))
def test_seeded_pages_equal_the_reference(desk, seed):
    random, last_day = np.random.default_rng(seed), pd.Timestamp(ENDS[seed % 6])
    kind = ["visits", "share", "gap", "imports", "reported"][seed % 5]
    step = 1 if kind == "reported" or seed % 4 == 0 else 7
    rows, noun, threshold = seeded_rows(random, step, last_day), "visit", None
    file, options = rows, ""
    if kind == "visits" and step == 7:
        threshold = int(rows.groupby("date").n.sum()[-8:].median())
        options = f"--threshold {threshold}"
    elif kind == "share":
        file = rows = rows.assign(
            per=rows.groupby("place").n.transform("max") * 9 + random.integers(50, 90, len(rows))
        )
        threshold, options = 6, "--per per --threshold 6%"
    elif kind == "gap":
        cut = last_day - pd.Timedelta(days=int(random.integers(7, 20)))
        file = rows = rows[(rows.place != random.choice(list("bcf"))) | (rows.date < cut)]
    elif kind == "imports":
        rows, noun = rows.assign(imported=random.binomial(rows.n, 0.1)), "case"
        parts = [
            rows.assign(n=rows.n - rows.imported, origin="in"),
            rows.assign(n=rows.imported, origin="out"),
        ]
        file, options = pd.concat(parts).drop(columns="imported"), "--sum --imported origin=out"
    elif kind == "reported":
        onsets = rows.date - pd.to_timedelta(random.integers(0, 6, len(rows)), "D")
        file = rows.assign(told=rows.date, date=onsets.clip(lower=rows.date.min()))
        noun, options = "case", "--sum --date date --reported told"
    desk.put("a.csv", file.rename(columns={"n": f"{noun}s"}))
    with replay.without_the_models():
        desk.ok(
            f"report --source a --var {noun}s --by place {options} --method c1 "
            "--outdata x --format csv --lang en"
        )

    doubted, _ = doubts_in(Path("Output"), "alert")
    plain = PlainPage(
        rows,
        last_day,
        step,
        noun,
        lambda end: Week.fromdate(end).weektuple(),
        absent_is_zero=False,
        threshold=threshold,
        doubted={} if kind == "reported" else doubted,
    )
    assert list(differences(desk.files()["x.html"].decode(), plain)) == []


@pytest.mark.parametrize(
    ("name", "last_day"),
    [
        ("nhi", "2016-02-13"),
        ("ili", "2021-05-29"),
        ("tainan", "2015-08-22"),
        ("covid", "2022-04-11"),
    ],
)
def test_real_pages_equal_the_reference(name, last_day):
    folder = external("surveillance/taiwan_cdc_weeks.csv").parent
    assert replay.check(folder, name, pd.Timestamp(last_day)) == []


def outbreak():
    random = np.random.default_rng(0)
    means = 300 * np.r_[[1] * 76, 1.3, 1.7, 2.4, 3]
    return pd.concat(
        weekly(random.poisson(means * k), "2018-02-11", g=g, all=50_000)
        for g, k in zip("ab", (1, 3), strict=True)
    )


def test_no_option_of_a_model_changes_the_page(desk):
    desk.put("a.csv", outbreak())
    pages, sheets = set(), set()
    for option in ("", "--alpha 0.2", "--method c2", "--method farrington", "--mean 9 --std 3"):
        desk.ok(f"report --source a --var n --by g --threshold 2000 --format csv {option}")
        pages.add(desk.files()["report.html"])
        sheets.add(staff_text())
    assert (len(pages), len(sheets)) == (1, 5)


@pytest.mark.parametrize(
    "options", ["", "--per all --threshold 3%", "--complete 80%", "--exclude 2018-W20:2018-W30"]
)
def test_stored_results_give_the_same_page(desk, options):
    desk.put("a.csv", outbreak()[:-1] if not options else outbreak())
    desk.ok(f"report --source a --var n --by g --format csv --lang en {options}")
    fresh = printed_text()
    desk.ok("report a_trend a_alert a_total_trend a_total_alert --lang en")
    assert printed_text() == fresh


def test_by_report_the_stored_trend_gives_the_same_page(desk):
    rows = seeded_rows(np.random.default_rng(0), 1, pd.Timestamp("2019-08-24")).query(
        "date > '2019'"
    )
    rows = rows.assign(told=rows.date + pd.to_timedelta(np.arange(len(rows)) % 5, "D"))
    desk.put("a.csv", rows.assign(origin=np.where(rows.place == "c", "out", "in")))
    line = "--var n --sum --date date --reported told --as-of 2019-08-24 --imported origin=out"
    desk.ok(f"report --source a {line} --format csv --lang en")
    fresh, by_report = printed_text(), rows.groupby("told").n.sum()[:"2019-08-24"]
    assert desk.result("a_trend").n_Reported[-200:].tolist() == by_report[-200:].tolist()
    assert f"by date of report The last 7 days: {by_report[-7:].sum():,} cases" in fresh
    desk.ok("report a_trend a_alert a_forecast --lang en")
    assert printed_text() == fresh


@pytest.mark.parametrize(
    ("last", "doubt"), [([200], "under-reported"), ([0, 0], "no-reports"), ([977] * 6, "frozen")]
)
def test_a_week_in_doubt_is_compared_only_once_it_is_accepted(desk, last, doubt):
    desk.put(
        "a.csv",
        weekly([*np.random.default_rng(0).poisson(900, 80 - len(last)), *last], "2018-02-11"),
    )
    line = "report --source a --var n --lang en --format csv"
    desk.ok(line)
    assert f"Week 34: {last[-1]}. That figure is being checked." in printed_text()
    assert f"--accept {doubt}" in staff_text()
    for again in ("report a_trend a_alert --lang en", line):
        desk.ok(f"{again} --accept {doubt},under-reported")
        assert "the week before" in printed_text() and "checked" not in printed_text()


def test_complete_scales_the_count_and_shows_both(desk):
    desk.put(
        "a.csv", weekly([*np.random.default_rng(0).poisson(1000, 28), 1000, 960], "2018-03-04")
    )
    desk.ok("report --source a --var n --complete 80% --lang en --format csv")
    assert "about 1,200 (scaled up from the 960 reported so far), up 20% on" in printed_text()


def test_a_change_is_the_difference_of_the_printed_shares(desk):
    desk.put("a.csv", weekly([7_945] * 29 + [9_555], "2018-03-04", all=10**6))
    desk.ok("report --source a --var n --per all --lang en --format csv")
    assert "0.96%, up 0.17 percentage points" in printed_text() and "0.79%, 0.96%" in printed_text()


@pytest.mark.parametrize(("column", "named"), [("區域", "Northern Region"), ("鄉鎮", "北區")])
def test_a_region_has_an_english_name_and_a_district_keeps_its_own(desk, column, named):
    desk.put("a.csv", outbreak().replace({"a": "北區", "b": "南區"}).rename(columns={"g": column}))
    desk.ok(f"report --source a --var n --by {column} --lang en --format csv")
    assert f"{named} (" in printed_text()


@pytest.mark.parametrize(("name", "is_ranked"), [("visits", False), ("cases", True)])
def test_the_years_before_a_places_first_visit_are_not_its_usual_level(desk, name, is_ranked):
    desk.put(
        "a.csv", weekly([0] * 150 + [50, 47, 55, 44] * 5, "2016-05-08").rename(columns={"n": name})
    )
    desk.ok(f"report --source a --var {name} --lang en --format csv")
    assert ("above 3 in 4 weeks" in printed_text()) == is_ranked


@pytest.mark.parametrize(("last", "is_news"), [(399, False), (100, True)])
def test_staying_high_after_a_record_is_not_told_as_a_fall(desk, last, is_news):
    desk.put("a.csv", weekly([100, 110, 90, 105] * 20 + [400, last]))
    desk.ok("report --source a --var n --holidays none --lang en --accept under-reported")
    assert ("has gone from record" in printed_text()) == is_news
