"""The archive: what counts as a change since the last bulletin, and that no edit is lost."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support import printed_text, weekly

LINE = "report --source a --var n --lang en --format csv"
FLAT = np.random.default_rng(0).poisson(800, 30)
ARCHIVE = Path("Output/archive")


def what_changed(desk, counts, last_week, this_week, edit=lambda entry: None):
    desk.put("a.csv", weekly(counts, "2018-03-04"))
    desk.ok(f"{LINE} --to 2018-W38 {last_week}")
    rewrite_entry(edit)
    desk.ok(f"{LINE} {this_week}")
    return printed_text().partition("What changed")[2]


def rewrite_entry(edit):
    path = ARCHIVE / "report_2018-09-22.json"
    content = json.loads(path.read_bytes())
    edit(content["chapters"][0])
    path.write_text(json.dumps(content), "utf-8")


@pytest.mark.parametrize(
    ("last_week", "this_week"),
    [
        ("", ""),
        ("--threshold 500", ""),
        ("", "--threshold 500"),
        ("--threshold 500", "--threshold 5000"),
        ("--threshold 5000", "--threshold 500"),
    ],
)
def test_a_change_of_options_is_no_change_in_the_epidemic(desk, last_week, this_week):
    assert what_changed(desk, FLAT, last_week, this_week) == ""


@pytest.mark.parametrize("last_week", ["", "--threshold 1000", "--threshold 5000"])
def test_a_period_that_began_this_week_is_news_whatever_the_last_options_were(desk, last_week):
    said = what_changed(desk, [*FLAT[:29], 1001], last_week, "--threshold 1000")
    assert "An epidemic period has begun." in said


def test_a_period_that_ended_is_news(desk):
    counts = [*FLAT[:26], 900, 900, 800, 800]
    assert "The epidemic period is over." in what_changed(desk, counts, *["--threshold 880"] * 2)


def without_digests(content):
    return json.dumps({key: value for key, value in json.loads(content).items() if key != "files"})


@pytest.mark.parametrize(
    "entry",
    [
        lambda content: content,
        without_digests,
        lambda content: content[:40],
        lambda content: content.replace('"format_version": 1', '"format_version": 2'),
        lambda content: "[]",
        None,
    ],
)
def test_an_edited_page_is_never_replaced_without_a_copy(desk, entry):
    desk.put("a.csv", weekly(FLAT, "2018-03-04"))
    desk.ok(f"{LINE},docx")
    edited = {}
    for suffix in ("html", "docx"):
        page = ARCHIVE / f"report_2018-09-29.{suffix}"
        edited[page.name] = page.read_bytes() + b"signed"
        page.write_bytes(edited[page.name])
    entries = ARCHIVE / "report_2018-09-29.json"
    if entry:
        entries.write_text(entry(entries.read_text("utf-8")), "utf-8")
    else:
        entries.unlink()
    told = desk.ok(f"{LINE},docx").err
    copies = {path.name: path for path in ARCHIVE.glob("replaced/*/*")}
    for name, content in edited.items():
        assert copies[name].read_bytes() == content and str(copies[name]) in told
    assert "replaced" not in desk.ok(f"{LINE},docx").err


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_rerun_without_word_removes_the_outdated_file_unless_it_was_edited(desk, is_edited):
    desk.put("a.csv", weekly(FLAT, "2018-03-04"))
    desk.ok(f"{LINE},docx")
    word = ARCHIVE / "report_2018-09-29.docx"
    word.write_bytes(word.read_bytes() + b"signed" * is_edited)
    desk.ok(f"{LINE} --note corrected")
    assert word.exists() == is_edited


@pytest.mark.parametrize("count", [float("nan"), float("inf")])
def test_an_entry_whose_count_is_no_number_is_passed_over(desk, count):
    assert what_changed(desk, FLAT, "", "", lambda entry: entry.update(count=count)) == ""


def test_a_revised_count_is_told_from_an_entry_of_an_earlier_release(desk):
    def as_released(entry):
        del entry["by_report"]
        entry.update(count=500, marked={"alert": ["n"]}, course="rising")

    said = what_changed(desk, FLAT, "", "", as_released)
    assert f"gave 500 for week 38, which now stands at {FLAT[-2]}." in said
