"""The staff sheet, and that it gives the verdicts of the screen, the record and Python."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert, trend
from tests.support import bulletin_rows, daily, printed_text, staff_text, weekly

LINE = "report --source a --var n --by g --lang en --format csv"
WORDS = (
    r"(?:likely )?(?:growing|shrinking)|unclear|too few cases|no verdict|steady|ALERT since \S+\d"
)


@pytest.mark.parametrize("seed", range(8))
def test_the_screen_the_record_the_sheet_and_python_use_the_same_words(desk, seed):
    random, rows = np.random.default_rng(seed), [daily, weekly][seed % 2]
    growth = random.normal(0, 0.15, (4, 1)) * np.maximum(np.arange(70) - random.integers(55, 69), 0)
    counts = random.poisson(random.choice([0.4, 30, 900], (4, 1)) * np.exp(growth / (2 - seed % 2)))
    counts[0, -1] *= seed % 3
    frame = pd.concat(rows(own, "2018-04-08", g=g) for g, own in zip("abcd", counts, strict=True))
    desk.put("a.csv", frame)
    desk.ok(f"{LINE} --disease ev")
    on_sheet = {row.split()[0]: re.findall(WORDS, row) for row in bulletin_rows()[1:]}

    on_screen = {name: [] for name in "abcd"}
    for function, options in ((trend, {"disease": "ev"}), (alert, {})):
        name, typed = function.__name__, "--disease ev" * bool(options)
        python = function(frame, var="n", by="g", **options).attrs
        record = json.loads(desk.files()[f"a_{name}.json"])
        assert (python["status"], python["findings"]) == (record["status"], record["findings"])
        lines = desk.ok(f"{name} --source a --var n --by g {typed} --outdata own").out.splitlines()
        assert set(record["findings"]) <= set(lines)
        for line in (line for line in lines if line[1] == ":"):
            on_screen[line[0]] += re.findall(WORDS, line)
    assert on_sheet == on_screen and all(on_screen.values())
    assert not re.search(f"{WORDS}|forecast|R \\d", printed_text())


def put(desk, **last_weeks):
    flat = np.random.default_rng(0).poisson(500, (len(last_weeks), 29))
    groups = zip(last_weeks.items(), flat, strict=True)
    desk.put(
        "a.csv", pd.concat(weekly([*own, last], "2018-03-04", g=g) for (g, last), own in groups)
    )


def test_alerts_come_first_from_the_largest_excess_down(desk):
    put(desk, a=700, b=900, c=100, d=500)
    desk.ok(LINE)
    last = desk.result("a_alert").groupby("g").last()
    points = re.findall("<li>(.*?)</li>", desk.files()["report_staff.html"].decode())
    alerts = [
        f"ALERT in {g}: {last.n[g]} against {last.n_Expected[g]:.0f} expected, 2018-W39."
        for g in "ba"
    ]
    assert points[:2] == alerts and "Doubt about c: last counts look under-reported." in " ".join(
        points[2:]
    )


def test_it_says_so_if_there_is_nothing_to_check(desk):
    put(desk, a=500, b=500)
    desk.ok(f"{LINE} --to 2018-W39")
    assert "Check before sending No alert, doubt or missing report." in staff_text()


@pytest.mark.parametrize(
    ("option", "is_shown"), [("", False), ("--disease ili", True), ("--mean 5 --std 2", True)]
)
def test_r_is_shown_only_for_a_serial_interval_that_was_chosen(desk, option, is_shown):
    put(desk, a=500, b=500)
    said = desk.ok(f"{LINE} {option}").out
    assert (
        bool(re.search(r"R \d\.\d\d", staff_text())) == bool(re.search(r"R \d", said)) == is_shown
    )
    assert desk.files()["report_staff.html"].count(b"<figure>") == 1 + is_shown


def test_it_is_not_archived(desk, tmp_path):
    put(desk, a=500, b=500)
    desk.ok(LINE)
    assert {path.suffix for path in tmp_path.glob("Output/archive/report_2018-09-29.*")} == {
        ".html",
        ".json",
    }
    assert len(list(tmp_path.glob("Output/archive/*"))) == 2
