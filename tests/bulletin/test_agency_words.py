"""The Chinese page as the agency would publish it; --title and --source-name; the Word file."""

import re
import zipfile
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest

from tests.support import NOW, daily, printed_text, staff_text, weekly

COUNTIES = [
    "台北市",
    "新北市",
    "桃園市",
    "台中市",
    "台南市",
    "高雄市",
    "基隆市",
    "新竹市",
    "新竹縣",
    "苗栗縣",
    "彰化縣",
    "南投縣",
]
TOWNS = [f"{first}{second}區" for first in "東西南北中" for second in "山河湖林港園"]
HOSTILE = '<b>疾管署</b> & "x" {week} #1 %s'


def noise(means, seed=0):
    return np.random.default_rng(seed).poisson(means)


def places(make, column, names, means, start, name):
    frames = [
        make(noise(np.array(means) * (1 + n % 5), n), start, **{column: place, "總人次": 90_000})
        for n, place in enumerate(names)
    ]
    return pd.concat(frames, ignore_index=True).rename(columns={"n": name})


def outbreak(rows):
    return [20] * (rows - 4) + [30, 50, 90, 160]


def one(counts, start, name="就診人次"):
    return weekly(counts, start, 總人次=90_000).rename(columns={"n": name})


PAGES = {
    "outbreak": (
        lambda: places(weekly, "縣市", COUNTIES, outbreak(70), "2018-03-04", "病例數"),
        "--var 病例數 --by 縣市 --threshold 200",
    ),
    "many towns": (
        lambda: places(weekly, "居住鄉鎮", TOWNS, outbreak(24), "2018-03-04", "病例數"),
        "--var 病例數 --by 居住鄉鎮",
    ),
    "new year": (
        lambda: places(weekly, "縣市", COUNTIES[:7], outbreak(60), "2017-12-17", "就診人次"),
        "--var 就診人次 --by 縣市 --per 總人次 --threshold 0.5%",
    ),
    "a late county": (
        lambda: places(daily, "縣市", COUNTIES[:3], [40] * 70, "2019-06-20", "病例數")[:-2],
        "--var 病例數 --by 縣市",
    ),
    "ages": (
        lambda: places(weekly, "年齡別", ["幼兒", "成人"], [300] * 30, "2018-03-04", "就診人次"),
        "--var 就診人次 --by 年齡別 --complete 80%",
    ),
    "a year after new year": (
        lambda: one(noise([800] * 59), "2018-12-23"),
        "--var 就診人次",
    ),
    "a steep fall": (lambda: one([*noise([800] * 29), 200], "2018-03-04"), "--var 就診人次"),
    "rates": (
        lambda: places(weekly, "組", ["甲", "乙"], [300] * 30, "2018-03-04", "率").eval(
            "率 = 率 / 7"
        ),
        "--var 率 --by 組",
    ),
}


def sentences(desk):
    """The text of each cell and paragraph, with nothing put in where the markup was."""
    page = desk.files()["report.html"].decode().partition("<body>")[2].partition("<details")[0]
    page = re.sub(r"<svg.*?</svg>| <span>", "<br>", page, flags=re.S)
    page = re.sub(r'</?span( class="worry")?>|</?b>|\n', "", page)
    return [text for text in re.split("<.*?>", page.replace("&nbsp;", " ")) if text.strip()]


@pytest.mark.parametrize("case", PAGES)
def test_the_chinese_page_is_whole_chinese(desk, case):
    make, options = PAGES[case]
    table = make()
    desk.put("a.csv", table)
    line = f"report --source a {options} --source-name 監測系統 --format csv"
    for last_day in (table.date.max() - pd.Timedelta(days=7), table.date.max()):
        desk.ok(f"{line} --to {last_day:%Y-%m-%d}")
    for text in sentences(desk):
        assert not re.search("[A-Za-z]", text), text
        assert not re.search(
            r"[一-鿿]\d|[\d%][一-鿿]|[一-鿿] +[一-鿿]|  ", text.replace("。 ", "。")
        ), text
        assert not re.search(r"個(?!縣市|鄉鎮|年齡層|組別|項目|區域|工作日|百分點|正常週)", text), (
            text
        )
        assert not re.search("本週|下週|無警示|距今|人次春節|各居住", text), text


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("outbreak", "創新高者包括"),
        ("many towns", "各鄉鎮"),
        ("a year after new year", "去年同期（適逢春節）為 "),
        ("a late county", "近 7 日新增至少 "),
    ],
)
def test_the_agencys_phrases(desk, case, said):
    make, options = PAGES[case]
    desk.put("a.csv", make())
    desk.ok(f"report --source a {options} --format csv")
    assert said in printed_text()


@pytest.mark.parametrize("command", ["report", "trend", "alert", "forecast", "--realtime"])
def test_a_week_that_is_redone_on_purpose_is_not_called_old(desk, command):
    desk.put("a.csv", daily(noise([100] * 90), "2019-06-01"))
    for end, is_old in (("--to 2019-08-20", False), ("--to 2020-08-20", True), ("", True)):
        run = desk.ok(f"{command} --source a --var n --lang en --format csv {end}")
        assert bool(re.search("days (old|ago)", run.out + run.err)) == is_old
        assert command != "report" or ("days old" in printed_text()) == is_old


def word_paragraphs():
    return [paragraph.text for paragraph in docx.Document("Output/report.docx").paragraphs]


def test_the_title_and_the_sources_name_stay_text(desk):
    desk.put("a.csv", weekly(noise([800] * 30)))
    desk.ok("report --source a --var n --format docx --title", HOSTILE, "--source-name", HOSTILE)
    page = desk.files()["report.html"].decode()
    assert printed_text().count(HOSTILE) == 2 and "<b>疾管署" not in page
    assert "a.csv" not in printed_text() and "a.csv" in staff_text()
    assert sum(HOSTILE in text for text in word_paragraphs()) == 2


PLAN = """[DEFAULT]
title = "傳染病週報"
var = n
[甲]
source = a.csv
source-name = 即時疫情監視及預警系統 #2
note = "請加強宣導"
"""


def test_a_plan_gives_the_title_with_lines_below_it(desk):
    desk.put("a.csv", weekly(noise([800] * 30)))
    Path("p.ini").write_text(PLAN.replace('"傳染病週報"', "週報\n  疾管署\n  # 12"), "utf-8")
    desk.ok("report --plan p.ini --format docx")
    assert re.match("週報 製作日期 \\S+ 疾管署 # 12 ", printed_text())
    assert word_paragraphs()[1:3] == ["疾管署", "# 12"]
    assert "資料來源：即時疫情監視及預警系統 #2" in printed_text()
    assert "承辦人說明 請加強宣導 " in printed_text()
    Path("p.ini").write_text(PLAN, "utf-8")
    desk.ok("report --plan p.ini")
    assert printed_text().startswith("傳染病週報 ")
    Path("p.ini").write_text(PLAN + "[乙]\nsource = a.csv\noutdata = b\ntitle = x", "utf-8")
    assert "move it under [DEFAULT]" in desk.refused("report --plan p.ini")


def test_the_word_file_has_page_numbers_alternative_text_a_language_and_a_time(desk):
    desk.put("a.csv", one(noise([800] * 30), "2018-03-04"))
    desk.ok("report --source a --var 就診人次 --format docx")
    document = docx.Document("Output/report.docx")
    assert 'w:instr="PAGE"' in document.sections[0].footer._element.xml
    (picture,) = document.inline_shapes
    assert "每週就診人次" in picture._inline.docPr.get("descr")
    section = document.sections[0]
    assert picture.width <= section.page_width - section.left_margin - section.right_margin
    styles = zipfile.ZipFile("Output/report.docx").read("word/styles.xml").decode()
    assert document.core_properties.language == "zh-TW"
    assert set(re.findall('<w:lang [^>]*w:eastAsia="(.*?)"', styles)) == {"zh-TW"}
    assert document.core_properties.created == NOW


def test_a_chapter_of_stacked_files_is_named_by_what_they_share(desk):
    days = pd.date_range("2019-06-01", periods=60).repeat(3)
    for name, part in (("dist_A", days[:90]), ("dist_B", days[90:])):
        desk.put(f"{name}.csv", pd.DataFrame({"date": part}))
    assert (
        "\ndist, to 2019-07-30" in desk.ok('report --source "dist_*.csv" --line-list --lang en').out
    )


@pytest.mark.parametrize(
    ("week", "named"), [("2019-W45", "今年 去年"), ("2020-W10", "近期 一年前")]
)
def test_a_line_is_called_this_years_only_if_most_of_it_is(desk, week, named):
    desk.put("a.csv", weekly(noise([800] * 140), "2017-10-01"))
    desk.ok(f"report --source a --var n --to {week} --format csv")
    assert named in printed_text().replace("預測 ", "")
