"""report --source: the three commands and the bulletin in one."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gamma_macro.commands.forecast import job as forecast
from gamma_macro.commands.report import routine
from tests.support import bulletin_rows, daily, external, printed_text, staff_text

DAYS = np.arange(84)
READ = "--source a --var n --by g"
LINE = f"report {READ} --lang en"
NAME = "<i>up</i>"


@pytest.fixture(autouse=True)
def counts(desk):
    random = np.random.default_rng(0)
    means = {
        NAME: 900 * np.exp(0.05 * np.abs(DAYS - 59) - 3),
        "flat": 300 + 0 * DAYS,
        "dead": 300 * (DAYS < 76),
    }
    frames = [daily(random.poisson(m), "2019-06-02", g=g, all=5000) for g, m in means.items()]
    desk.put("a.csv", pd.concat(frames))


def html():
    return Path("Output/report.html").read_text(encoding="utf-8")


def status(desk, name):
    return json.loads(desk.files()[f"{name}.json"])["status"]


def test_it_gives_what_the_three_commands_give_apart(desk):
    desk.ok(LINE)
    together = bulletin_rows()
    for command in ("trend", "alert --method auto", "forecast --horizon 14"):
        part = command.split()[0]
        desk.ok(f"{command} {READ} --outdata {part}")
        assert desk.files()[f"{part}.csv"] == desk.files()[f"a_{part}.csv"]
        assert status(desk, part) == status(desk, f"a_{part}")
    desk.ok("report trend alert forecast a_total_trend a_total_alert a_total_forecast --lang en")
    assert bulletin_rows() == together


def test_the_screen_names_what_is_likely_growing(desk):
    desk.put("b.csv", daily((100 * np.exp(0.0055 * np.maximum(DAYS - 60, 0))).round()))
    said = desk.ok("report --source b --var n --lang en --holidays none").out
    assert "For staff: likely growing" in said and "likely growing" in staff_text()


def test_a_dead_feed_is_not_called_calm(desk):
    desk.ok(f"{LINE} --where g=dead")
    assert "is being checked" in printed_text() and "reports have stopped" in staff_text()
    desk.ok(f"{LINE} --where g=flat,dead")
    assert "The total lacks reports from dead" in printed_text()
    assert staff_text().count("no recent reports: unreliable") == 1


@pytest.mark.parametrize("read", ["--var n --by g", "--var n,lost"])
def test_a_feed_with_no_count_at_all_is_named_and_not_called_calm(desk, read):
    frame = daily([300] * 60, g="n", lost=np.nan)
    desk.put("b.csv", pd.concat([frame, frame.assign(g="lost", n=np.nan)][: 1 + ("by" in read)]))
    for line in (f"report --source b {read}", "report b_trend b_alert"):
        assert "no counts at all for lost." in desk.ok(f"{line} --lang en").out
        assert "There are no counts for lost." in html()
    for command in ("", "trend", "alert"):
        said = desk.ok(f"{command} --source b {read}").out
        assert "lost: no verdict; reports have stopped" in said
    assert "0 of 1 series alerting" in said


def test_under_per_the_results_stay_in_counts(desk):
    desk.ok(f"{LINE} --per all --outdata x")
    assert desk.result("x_alert").n_Share.equals(desk.result("x_alert").n / 50)
    assert desk.result("x_alert").n.equals(desk.result("x_trend").n)


def test_late_reports_do_not_read_as_calm(desk):
    onsets = daily(DAYS, "2019-06-02").date
    rows = pd.concat(
        pd.DataFrame({"onset": onsets, "told": onsets + pd.Timedelta(days=d), "n": 25})
        for d in range(4)
    )
    desk.put("late.csv", rows[rows.told <= onsets.max()])
    desk.ok("report --source late --var n --sum --date onset --reported told")
    assert desk.result("late_trend").n.iloc[-1] == 25
    alerts, ahead = desk.result("late_alert"), desk.result("late_forecast")
    assert alerts.n.tolist()[-4:] == [100, 75, 50, 25] and alerts.n_Alert[-3:].isna().all()
    assert set(ahead.n.dropna()) == {100} and ahead.onset.iloc[-1] == "2019-09-07"
    assert ahead.n_Forecast[-17:].between(90, 110).all()


def test_a_part_that_fails_costs_only_itself(desk, monkeypatch):
    monkeypatch.setattr(forecast, "job", lambda *_, **__: 1 / 0)
    run = desk.run(f"{LINE} --from 2019-08-01 --format csv")
    assert run.status == 2 and "report_error.txt" in run.err and "Traceback" not in run.err
    assert b"1 / 0" in desk.files()["report_error.txt"]
    assert "forecast" not in printed_text()
    assert set(desk.files()) == {
        "report.html",
        "report_staff.html",
        "report.json",
        "report_error.txt",
    } | {f"a_{part}.{kind}" for part in ("trend", "total_trend") for kind in ("csv", "json")}
    for said in (run.err, staff_text()):
        assert "alert is left out" in said and "Too little history" in said
        assert "forecast is left out" in said and "ZeroDivisionError" in said


@pytest.mark.parametrize("failing", ["prepare", "total_of"])
def test_an_unexpected_error_that_costs_the_whole_page_is_saved_too(desk, monkeypatch, failing):
    monkeypatch.setattr(routine, failing, lambda *_: 1 / 0)
    run = desk.run(LINE)
    assert run.status == 2 and "report_error.txt" in run.err
    assert list(desk.files()) == ["report_error.txt"]


def test_a_run_that_is_stopped_leaves_yesterdays_files(desk, monkeypatch):
    desk.ok(f"{LINE} --to 2019-08-20")
    replace = Path.replace

    def stopped(path, target):
        if path.parent.name == "new" and path.name == "a_forecast.csv":
            raise KeyboardInterrupt
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", stopped)
    assert "Stopped" in desk.refused(LINE)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("report", "either --source"),
        (f"report a {READ}", "either --source"),
        ("report a --by g", "--by goes with --source"),
        (f"{LINE} --horizon 0", "--horizon"),
        (f"{LINE} --per all --threshold 0.11", "a share or a count"),
    ],
)
def test_refusals(desk, line, cause):
    assert cause in desk.refused(line)


def test_help_separates_the_macro_the_routine_and_the_studies(desk):
    order = "eight param.*--smooth.*routine:.*report .*trend .*macro:.*verify .*tools:.*tune "
    assert re.search(order, desk.ok("--help").out, re.S)
    assert "report --source ILI_RODS_all" in desk.ok("report --help").out


@pytest.mark.parametrize("last", ["2009-W36", "2015-W06", "2013-W33"])
def test_the_screen_for_22_counties_is_short(desk, last):
    line = f"report --var 類流感急診就診人次 --by 縣市 --sum --to {last} --source"
    run = desk.ok(line, external("surveillance/rods_ili_weekly.csv"))
    said = run.out + run.err
    assert len(said.splitlines()) <= 12 and len(said) <= 1000 and said.count("SAS") == 1
    assert "emergency care: " in run.out and run.out.count("Wrote") == 1


def test_the_screen_gives_each_warning_once_and_keeps_notes_in_the_record(desk):
    run = desk.ok(LINE)
    assert run.err.count("reports have stopped") == 1 and "Note" not in run.err
    assert b"knows no seasons" in desk.files()["a_forecast.json"]
    known = desk.ok("report --help-all").out
    assert all(option in known for option in re.findall(r"--[a-z-]+", run.err))
