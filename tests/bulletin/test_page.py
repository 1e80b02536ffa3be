"""The page that staff sign: its units, its running total, what changed, and its Word file."""

import html
import io
import os
import re
import zipfile
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest

from gamma_macro.output.figures import canvas
from tests.support import printed_text, weekly

SUMMER = "2018-03-04"
LINE = "report --source a --var n --lang en"
FLAT = np.random.default_rng(0).poisson(800, 30)


def line_list():
    """From 2018-01-03 to 2019-06-15, in two towns."""
    random, days = np.random.default_rng(0), pd.date_range("2018-01-03", "2019-06-15")
    dates = days.repeat(random.poisson(3, len(days)) + 1)
    origin = random.choice(["否", "是"], len(dates), p=[0.9, 0.1])
    return pd.DataFrame(
        {"日期": dates, "鄉鎮": random.choice(["東區", "西區"], len(dates)), "境外": origin}
    )


def test_cases_have_a_unit_and_a_running_total_and_no_english(desk):
    cases = line_list()
    desk.put("登革熱.csv", cases)
    desk.ok("report --source 登革熱 --line-list --by 鄉鎮 --imported 境外=是")
    now, then = (cases[cases.日期.between(f"{y}-01-01", f"{y}-06-15")] for y in (2019, 2018))
    local, page = (now.境外 == "否").sum(), printed_text()
    assert f"近 7 日新增 {(cases.日期 >= '2019-06-09').sum()} 例" in page and "各鄉鎮" in page
    assert f"今年累計 {len(now)} 例（本土 {local} 例、境外移入 {len(now) - local} 例）" in page
    assert f"去年同期 {len(then)} 例" in page
    assert re.findall("[A-Za-z]+|項目|就診", page) == ["csv"]


def test_a_total_that_starts_late_in_the_year_says_since_when(desk):
    cases = line_list()
    desk.put("a.csv", cases)
    desk.ok("report --source a --line-list --from 2019-03-01 --lang en")
    since = (cases.日期 >= "2019-03-01").sum()
    assert f"Reported since 2019-03-01: {since} cases." in printed_text()


@pytest.mark.parametrize(
    ("name", "unit"), [("就診人次", " 人次，"), ("確定病例數", " 例，"), ("x", "，")]
)
def test_the_unit_goes_by_the_columns_name(desk, name, unit):
    desk.put("a.csv", weekly(FLAT, SUMMER).rename(columns={"n": name}))
    desk.ok(f"report --source a --var {name}")
    assert f" {FLAT[-1]}{unit}較前一週" in printed_text()


def test_the_printed_page_has_no_hashes_options_or_forecasts_of_groups(desk):
    desk.put("a.csv", pd.concat(weekly(FLAT[:12], SUMMER, g=g) for g in "ab"))
    assert "--method auto needs" in desk.ok(f"{LINE} --by g").err
    assert not re.search(r"--[a-z]|SHA|R \d", printed_text())


@pytest.mark.parametrize(("revised", "told"), [(815, False), (817, True)])
def test_a_revised_week_is_given_with_both_figures(desk, revised, told):
    for last_weeks in ([800], [revised, 800]):
        desk.put("a.csv", weekly([*FLAT[:27], *last_weeks], SUMMER))
        desk.ok(LINE)
    assert (f"gave 800 for week 37, which now stands at {revised}." in printed_text()) == told


# ---- Word


def word_text():
    document = docx.Document("Output/report.docx")
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return " ".join(" ".join([*(own.text for own in document.paragraphs), *cells]).split())


@pytest.mark.parametrize("language", ["zh-TW", "en"])
def test_the_word_file_has_each_sentence_and_cell_of_the_page(desk, language):
    rising = FLAT * np.r_[[1] * 27, 1.3, 1.8, 2.5]
    desk.put(
        "a.csv", pd.concat([weekly(rising.round(), SUMMER, g="<a>"), weekly(FLAT, SUMMER, g="b")])
    )
    line = f"report --source a --var n --by g --threshold 1500 --lang {language} --note 請留意"
    desk.ok(f"{line} --to 2018-W37")
    desk.ok(f"{line} --format docx")
    page = desk.files()["report.html"].decode().partition("<body>")[2]
    page = re.sub("<figure.*?</figure>", "", page, flags=re.S)
    pieces = [" ".join(html.unescape(piece).split()) for piece in re.split("<.*?>", page)]
    assert len(set(pieces)) > 30
    assert [piece for piece in pieces if piece not in word_text()] == []

    package = zipfile.ZipFile(io.BytesIO(desk.files()["report.docx"]))
    assert 'w:eastAsia="Microsoft JhengHei"' in package.read("word/styles.xml").decode()
    assert "word/media/image1.png" in package.namelist() and "a_trend.csv" in desk.files()
    archived = Path("Output/archive/report_2018-09-29.docx")
    assert archived.read_bytes() == desk.files()["report.docx"]


@pytest.mark.parametrize("path", ["Output/report.docx", "Output/archive/report_2018-09-29.docx"])
def test_a_word_file_that_staff_edited_is_kept(desk, path):
    desk.put("a.csv", weekly(FLAT, SUMMER))
    desk.ok(f"{LINE} --format docx")
    Path(path).write_bytes(b"edited")
    assert "Kept as" in desk.ok(f"{LINE} --format docx").err
    assert [kept.read_bytes() for kept in Path(path).parent.glob("replaced/*/*")] == [b"edited"]


def test_a_word_file_that_is_open_costs_nothing(desk, monkeypatch):
    desk.put("a.csv", weekly(FLAT, SUMMER))
    desk.ok(f"{LINE} --format docx --to 2018-W38")
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).suffix != ".docx")
    assert "Word. Close it and run again" in desk.refused(f"{LINE} --format docx")


def test_without_a_chinese_font_the_text_is_still_chinese(desk, monkeypatch):
    monkeypatch.setattr(canvas, "chinese_font", lambda: None)
    desk.put("a.csv", weekly(FLAT, SUMMER))
    assert "Install a font" in desk.ok("report --source a --var n --format docx").err
    assert f"第 39 週為 {FLAT[-1]}" in word_text()


def test_only_the_bulletin_can_be_a_word_file(desk):
    assert "cannot be 'docx'" in desk.refused("trend --source EV_weekly --var total --format docx")
    desk.ok("trend --source EV_weekly --var total --outdata t")
    desk.ok("report t --format docx")
    assert "合成資料" in word_text()


@pytest.mark.parametrize(
    ("cases", "visits", "said"),
    [
        (9_099, 10**6, "0.91%, level with the week before"),
        (9_420, 10**6, "up 0.03 percentage points"),
        (9_400, 10**8, "up 0.0003 percentage points"),
    ],
)
def test_a_change_in_a_share_is_no_finer_than_the_share(desk, cases, visits, said):
    desk.put("a.csv", weekly([9_100] * 29 + [cases], all=visits))
    desk.ok("report --source a --var n --per all --holidays none --lang en")
    assert said in printed_text()
