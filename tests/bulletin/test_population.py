"""--population and --summary."""

from pathlib import Path

import docx
import pandas as pd
import pytest

from tests.support import printed_text, weekly

CASES = {"花蓮縣": 30, "臺東縣": 44, "桃園縣": 115, "新竹市": 9, "新竹縣": 12, "苗栗縣": 53}
PEOPLE = """縣市,年,人口數
花蓮縣,2018,"300,000"
台東縣,2018,200000
桃園市,2018,2300000
新竹市,2018,450000
新竹縣,2018,600000
苗栗縣,2018,530000
台北市,2018,2500000
"""
LINE = "report --source a --var cases --lang en --format csv,docx --population people"
HOSTILE = '<b>高</b> {week} =1+1 #2 "%s"'


@pytest.fixture(autouse=True)
def files(desk):
    rows = pd.concat(weekly([n + 1, n] * 10, "2018-03-04", 縣市=g) for g, n in CASES.items())
    desk.put("a.csv", rows.rename(columns={"n": "cases"}))
    desk.put("people.csv", PEOPLE, "cp950")


def in_word(heading):
    header, *rows = (
        [cell.text for cell in row.cells]
        for row in docx.Document("Output/report.docx").tables[0].rows
    )
    return {row[0]: row[header.index(heading)] for row in rows}


def test_each_place_gets_its_rate_and_the_three_highest_are_named(desk):
    desk.ok(f"{LINE} --by 縣市")
    assert in_word("Per 100,000") == {
        "Total": "6",  # 263 cases in 4,380,000 people
        "Taoyuan County": "5",
        "Miaoli": "10",
        "Taitung": "22",
        "Hualien": "10",
        "Hsinchu County": "2",
        "Hsinchu City": "2",
    }
    assert "per 100,000 people: Taitung (22), Miaoli (10), Hualien (10)." in printed_text()


def test_regions_add_their_places_up(desk):
    desk.ok(f"{LINE} --sum --by region --lookup 縣市=regions")
    assert in_word("Per 100,000") == {
        "Total": "6",
        "Northern Region": "4.87",
        "Eastern Region": "14.8",
    }


@pytest.mark.parametrize(
    ("old", "new", "by", "cause"),
    [
        ("苗栗縣", "南投縣", "縣市", "no population for '苗栗縣'"),
        ("苗栗縣", "南投縣", "region --sum --lookup 縣市=regions", "no population for '苗栗縣'"),
        ("530000", "0", "縣市", "no population for '苗栗縣'"),
        ("台北市", "臺東縣", "縣市", "row 8 gives a place's population again"),
        ("530000", "53.1", "縣市", "has fractions"),
        ("人口數", "x", "縣市", "one column of numbers"),
    ],
)
def test_a_table_that_cannot_give_every_rate_is_refused(desk, old, new, by, cause):
    desk.put("people.csv", PEOPLE.replace(old, new))
    assert cause in desk.refused(f"{LINE} --by {by}")


def test_a_plan_takes_both_and_the_summary_stays_text(desk):
    sections = "".join(f"[{name}]\nsource = a\noutdata = {name}\n" for name in "xy")
    plan = f"[DEFAULT]\nvar = cases\nby = 縣市\npopulation = people.csv\nsummary = {HOSTILE}\n"
    Path("p.ini").write_text(plan + sections, "utf-8")
    desk.ok("report --plan p.ini --format csv,docx")
    assert printed_text().count(HOSTILE) == 1 and b"<b>\xe9" not in desk.files()["report.html"]
    assert any(HOSTILE in own.text for own in docx.Document("Output/report.docx").paragraphs[:3])
    assert in_word("每十萬人口")["臺東縣"] == "22"
    Path("p.ini").write_text(plan + sections + "summary = other", "utf-8")
    assert "move it under [DEFAULT]" in desk.refused("report --plan p.ini")
