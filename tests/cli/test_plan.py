"""report --plan, and the archive."""

import html
import json
import re
import shutil
import sys
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest

from gamma_macro.cli import console
from tests.support import CASES, ROOT, bulletin_text, printed_text, weekly

PLAN = """
[DEFAULT]
var = n
by = g
format = csv

[類流感]
source = flu.csv
outdata = ili
where = g!=x%
    g!=c

[腸病毒]
source = ev
disease = ev
"""
RUN = "report --plan p.ini --lang en"


@pytest.fixture(autouse=True)
def files(desk):
    """In week 39 `a` has just surged, and the earlier surge of `b` is over."""
    flat = np.random.default_rng(0).poisson(800, (3, 30))
    flu = flat * np.array([[1] * 29 + [2], [1] * 27 + [1.5, 2.2, 1], [1] * 30])
    for name, counts in {"flu": flu.round(), "ev": flat}.items():
        frames = [weekly(own, "2018-03-04", g=g) for g, own in zip("abc", counts, strict=True)]
        desk.put(f"{name}.csv", pd.concat(frames))
    Path("p.ini").write_text(PLAN, "utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp950"])
def test_each_section_is_a_chapter(desk, encoding):
    Path("p.ini").write_text(PLAN, encoding)
    said = desk.ok(f"{RUN} --to 2018-W38 --outdata week").out
    assert "類流感, to 2018-09-22. Week 38: " in said and re.search("ALERT in .*b", said)
    assert printed_text("week").count("week 38 of 2018 (9/16–9/22)") == 4
    assert set(desk.result("ili_trend").g) == {"a", "b"} and len(desk.result("ev_alert")) == 3 * 29
    assert b'"mean": 3.7' in desk.files()["ev_trend.json"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("disease = ev", "desease = ev", "[腸病毒]: there is no key 'desease'. Did you mean"),
        ("disease = ev", "outdata = ILI", "another result is named 'ili_trend'"),
        ("disease = ev", "outdata = ..\\up", "plain name"),
        ("disease = ev", "output-dir = ..", "cannot be in a plan"),
        ("disease = ev", "sum = perhaps", "yes or no"),
        ("disease = ev", "horizon = 0", "--horizon"),
        ("disease = ev", "lag = x", "not a valid integer"),
        ("disease = ev", " disease = ev", "source takes one line"),
        ("disease = ev", "source = flu", "line 15 repeats 'source'"),
        ("disease = ev", "disease", "line 15 is neither"),
        ("source = ev", "", "names no dataset"),
        ("[DEFAULT]", "", "line 3 is neither"),
        (PLAN, "", "no chapter"),
    ],
)
def test_a_wrong_plan_is_refused_before_any_work(desk, old, new, cause):
    Path("p.ini").write_text(PLAN.replace(old, new), "utf-8")
    assert cause in desk.refused(RUN) and not Path("Output").exists()


def test_a_chapter_that_fails_costs_only_itself(desk):
    Path("Data/ev.csv").unlink()
    Path("p.ini").write_text(PLAN.replace("類流感", "<b>../flu"), "utf-8")
    run = desk.run(RUN)
    assert run.status == 2 and "the chapter 腸病毒 is missing" in run.err
    assert "腸病毒 is missing" in bulletin_text() and "<b>../flu week 39" in bulletin_text()
    Path("Data/flu.csv").unlink()
    assert "flu.csv" in desk.refused(RUN)


def test_each_weeks_page_is_archived_once(desk):
    desk.ok(f"{RUN} --to 2018-W38")
    first = desk.files()["report.html"]
    for _ in range(2):
        desk.ok(RUN)
    kept = {path.name: path.read_bytes() for path in Path("Output/archive").glob("*.html")}
    assert kept == {
        "report_2018-09-22.html": first,
        "report_2018-09-29.html": desk.files()["report.html"],
    }


@pytest.mark.parametrize("damage", [b"{", b'{"format_version": 1, "chapters": [{}]}', None])
def test_a_damaged_archive_costs_only_that_section(desk, damage):
    desk.ok(f"{RUN} --to 2018-W38")
    if damage:
        Path("Output/archive/report_2018-09-22.json").write_bytes(damage)
    else:
        shutil.rmtree("Output/archive")
        Path("Output/archive").write_text("in the way")
    assert "archive" in desk.ok(RUN).err
    assert "ALERT in a" in bulletin_text()


def test_the_example_runs(desk):
    assert desk.ok("report --plan", ROOT / "examples" / "weekly.ini").out.count("SYNTHETIC") == 2


def test_a_feed_that_stops_has_not_ended_its_alert(desk):
    desk.ok(f"{RUN} --to 2018-W38")
    flu = pd.read_csv("Data/flu.csv")
    flu.loc[flu[flu.g == "b"].index[-1], "n"] = 0
    desk.put("flu.csv", flu)
    assert "Warning: 類流感: reports have stopped in b" in desk.ok(RUN).err
    assert "reports have stopped" in bulletin_text() and "Alerts ended: b" not in bulletin_text()


def test_a_rerun_in_which_a_chapter_fails_keeps_its_entry_and_the_whole_page(desk):
    desk.ok(f"{RUN} --to 2018-W38")
    whole = desk.files()["report.html"]
    Path("Data/ev.csv").unlink()
    assert desk.run(f"{RUN} --to 2018-W38").status == 2
    assert "no figures for 腸病毒" in printed_text() and "ev.csv" not in printed_text()
    archive = Path("Output/archive")
    entries = json.loads((archive / "report_2018-09-22.json").read_bytes())["chapters"]
    assert sorted(entry["key"][0] for entry in entries) == ["腸病毒", "類流感"]
    assert (archive / "report_2018-09-22.html").read_bytes() == whole


def test_a_note_stays_text_and_may_run_over_several_lines(desk):
    lines = ['"H1N1" <b>&amp; 50% {x} # 1', "# 2 of them", "", "; =cmd|'x' \x07 [腸病毒]"]
    note = "note = " + "\n    ".join(lines)
    Path("p.ini").write_text(PLAN.replace("outdata = ili", f"{note}\noutdata = ili"), "utf-8")
    desk.ok(f"{RUN} --format docx")
    page = desk.files()["report.html"].decode()
    (on_page,) = re.findall('<dd class="note">(.*?)</dd>', page, re.S)
    assert html.unescape(on_page) == "\n".join(lines) and "<b>&" not in page
    in_word = [paragraph.text for paragraph in docx.Document("Output/report.docx").paragraphs]
    assert "Officer's note\t" + "\n".join(lines).replace("\x07", " ") in in_word


def plan_case(desk, name, old="", new=""):
    shutil.copy(CASES / "plans" / "counties.csv", "Data")
    text = (CASES / "plans" / f"{name}.ini").read_text("utf-8")
    Path("p.ini").write_text(text.replace(old, new), "utf-8")


def test_text_after_a_bracket_is_refused_unless_it_is_a_comment(desk):
    plan_case(desk, "after_bracket")
    assert "line 1 has 'where = 縣市=台北市' after" in desk.refused(RUN)
    plan_case(desk, "after_bracket", "where = 縣市=台北市", "# all [22] of them")
    assert desk.ok(RUN).out.count("\na, to ") == 1


def test_a_comment_after_a_value_is_no_part_of_it(desk):
    plan_case(desk, "inline_comment", "sum = yes", "sum = yes # of all counties")
    assert ": 836 visits" in desk.ok(RUN).out


def test_a_name_or_a_path_may_hold_a_hash(desk):
    wards = [weekly([n] * 20, "2018-03-04", ward=name) for n, name in ((5, "W"), (7, "W #2"))]
    desk.put("file #1.csv", pd.concat(wards).rename(columns={"n": "case #"}))
    Path("p.ini").write_text("[a]\nsource = file #1.csv\nvar = case #\nwhere = ward=W #2", "utf-8")
    assert ": 7 cases," in desk.ok(RUN).out


@pytest.mark.parametrize(
    ("first", "second"),
    [("where", "--where"), ("WHERE", "-where"), ("min_cases", "min-cases"), ("--to", "To")],
)
def test_a_key_in_two_spellings_is_a_repeated_key(desk, first, second):
    text = (CASES / "bulletin" / "two_spellings.ini").read_text("utf-8")
    text = text.replace("\nwhere", f"\n{first}").replace("\n--where", f"\n{second}")
    Path("p.ini").write_text(text, "utf-8")
    assert "line 6 repeats" in desk.refused(RUN)


def test_a_slow_run_on_a_screen_shows_its_progress_by_chapter(desk, monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    assert "Chapter" not in desk.ok(RUN).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = desk.ok(RUN).err
    assert "Chapter 1 of 2, 類流感" in shown and "Chapter 2 of 2, 腸病毒" in shown


@pytest.mark.parametrize(
    ("test", "count"),
    [
        ("ward=W #第二病房不算", 5),
        ("ward=W # 2 is closed", 5),
        ("ward=W #2 # new", 7),
        ('"ward=W #B"', 9),
    ],
)
def test_what_a_hash_in_a_test_means(desk, test, count):
    wards = {"W": 5, "W #2": 7, "W #B": 9}
    desk.put("a.csv", pd.concat(weekly([n] * 20, "2018-03-04", ward=w) for w, n in wards.items()))
    Path("p.ini").write_text(f"[a]\nsource = a\nvar = n\nwhere = {test}", "utf-8")
    assert f"Week 29: {count}," in desk.ok(RUN).out


@pytest.mark.parametrize(
    ("own", "count"), [("kind=x", 1), ("G = b", 12), ("", 15), ("g=b\n  kind=y", 8)]
)
def test_a_sections_tests_join_the_default_ones_except_on_the_same_column(desk, own, count):
    groups = {("a", "x"): 1, ("a", "y"): 2, ("b", "x"): 4, ("b", "y"): 8}
    frames = [weekly([n] * 20, "2018-03-04", g=g, kind=kind) for (g, kind), n in groups.items()]
    desk.put("a.csv", pd.concat(frames))
    plan = f"[DEFAULT]\nwhere = g=a\n[a]\nsource = a\nvar = n\nsum = yes\nwhere = {own}"
    Path("p.ini").write_text(plan, "utf-8")
    assert f"Week 29: {count}," in desk.ok(RUN).out
