"""No saved file, and no log, holds text from a patient's row."""

import ast
import random
import re
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from gamma_macro import InputError, gamma
from gamma_macro.commands.report import routine
from tests.support import ROOT

MARKER = re.compile(r"Z9\d{8}|(?:1937|026)[-/]08[-/]1|2031-08-1", re.IGNORECASE)
HEADER = "date,known,身分證號,born,ward,kind,remark"


def line_list(seed, *, undated=False):
    """Every place holds a marker: a number like Z912345678, or a birthday in August 1937."""
    dice = random.Random(seed)

    def marker():
        return f"Z9{dice.randrange(10**8):08}"

    rows = []
    for day in pd.date_range("2019-06-01", periods=60):
        for _ in range(dice.randrange(3, 7)):
            born = f"026/08/1{dice.randrange(10)}"
            ward, kind = dice.choice("AB"), dice.choice(["x", "y", "x", marker()])
            rows.append([f"{day:%F}", f"{day:%F}", marker(), born, ward, kind, marker()])
    rows[dice.randrange(len(rows))][3] = "2031-08-12"  # born after the visit
    if undated:
        rows[dice.randrange(len(rows))][0] = marker()
    middle = len(rows) // 2
    lines = [",".join(row) for row in rows]
    lines[middle:middle] = [f"※ {marker()} 已轉院", f"合計,{marker()}"]
    return "\n".join([f"個案 {marker()} 待確認", HEADER, *lines, f"註：{marker()} 重複", ""])


def assert_no_marker(*logs):
    for log in logs:
        assert not MARKER.search(log), log
    files = [path for path in Path("Output").rglob("*") if path.is_file()]
    assert files
    for path in files:
        parts = [path.read_bytes()]
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as packed:
                parts = list(map(packed.read, packed.namelist()))
        assert not any(MARKER.search(part.decode("latin1")) for part in parts), path


@pytest.fixture
def scheduled(desk):
    """A desk whose output goes to a log."""
    desk.is_a_screen = False
    desk.put("a.csv", line_list(1))
    desk.put("undated.csv", line_list(2, undated=True))
    desk.put("kinds.csv", "kind,group\nx,first\ny,second\n")
    return desk


CASES = "--line-list --date date"
QUOTING = [
    "--source undated --skip-undated",
    "--source undated",
    "--source a --born born --where age>65",
    "--source a --born born --bands age=0-64,65+ --by age",
    "--source a --bands kind=0-4,5+ --by kind",
    "--source a --lookup kind=kinds --by group",
    "--source a --where kind!=w --where 身分證號!=A123456789",
    "--source a --where kind=w",
    "--source a --where remark>5",
    "--source a --id 身分證號 --by ward",
    "--source a --date remark",
]


@pytest.mark.parametrize("options", QUOTING)
def test_each_option_that_quotes_cells(scheduled, options):
    scheduled.ok(f"--source a {CASES} --outdata first")
    runs = [scheduled.run(f"{command} {CASES} {options}") for command in ("", "report")]
    assert_no_marker(*(run.out + run.err for run in runs))
    scheduled.is_a_screen = True
    assert MARKER.search(scheduled.run(f"{CASES} {options}").err)


def test_each_command(scheduled):
    options = f"--source undated {CASES} --skip-undated --born born --where age>65 --by ward"
    lines = [
        f"{options} --realtime --outdata r --format csv,xlsx,sas7bdat,xpt",
        f"sensitivity {options}",
        f"trend {options} --reported known",
        f"alert {options} --outdata high",
        f"forecast {options}",
        f"tune {options} --weekly --seasons 6-7",
        "compare r",
        "summary r",
        "verify r",
        "report r high --format docx",
        f"study --plan study.ini {options} --format csv,docx",
    ]
    Path("study.ini").write_text("[a]\nsource = undated\n")
    runs = [scheduled.run(line) for line in lines]
    assert [run.status for run in runs].count(0) >= 10  # tune has too little history
    assert_no_marker(*(run.out + run.err for run in runs))


def test_a_failing_chapter_and_a_fault_of_ours(scheduled, monkeypatch):
    def fail(*_, **__):
        try:
            raise KeyError("Z9" + "12345678")
        except KeyError as error:
            raise ValueError(error.args) from error

    monkeypatch.setattr(routine.alert, "job", fail)
    scheduled.put("headless.csv", "1080601,Z912345678,x\n1080602,Z912345679,y\n")
    sections = {"a": "", "undated": "", "headless": "", "kinds": "by = ward"}
    plan = "".join(f"[{name}]\nsource = {name}\n{more}\n" for name, more in sections.items())
    Path("p.ini").write_text(f"[DEFAULT]\nline-list = yes\ndate = date\n{plan}", "utf-8")
    run = scheduled.run("report --plan p.ini --format docx")
    assert run.status == 2 and run.err.count("is missing") == 3
    assert "KeyError" in Path("Output/report_error.txt").read_text("utf-8")
    assert_no_marker(run.out, run.err)


def test_a_typed_identifier_stays_in_the_record_and_off_the_page(scheduled):
    scheduled.ok(f"report --source a {CASES} --where 身分證號!=A123456789")
    assert b"A123456789" in scheduled.files()["a_trend.json"]
    for path in [Path("Output/report.html"), *Path("Output/archive").iterdir()]:
        assert b"a123456789" not in path.read_bytes().lower()


def test_a_site_that_is_no_county_is_not_named(scheduled):
    weeks = pd.date_range("2018-03-04", periods=30, freq="7D")
    sites = ["Z912345678", "Z912345679"]
    rows = [(week, site, age, 50) for week in weeks for site in sites for age in (3, 40)][:-2]
    scheduled.put("s.csv", pd.DataFrame(rows, columns=["date", "doctor", "age", "n"]))
    run = scheduled.ok("report --source s --var n --sum --bands age=0-4,5+ --by age")
    assert "doctor #117" in run.err
    assert_no_marker(run.out, run.err)


def test_a_python_script_gets_the_row_without_its_cell(monkeypatch):
    monkeypatch.delattr(sys, "ps1")
    with pytest.raises(InputError, match=r"in 1 row: row 2\. Mend"):
        gamma(pd.DataFrame({"date": ["2019-06-01", "Z912345678"]}), "date", line_list=True)


def test_no_message_is_filled_with_a_cell_that_is_not_private():
    """The usual ways to get a cell's text may stand in a message only within a private value."""

    def bare_cells(node):
        name = getattr(getattr(node, "func", None), "id", "")
        is_mapped_to_private = name == "map" and getattr(node.args[0], "id", "") == "quoted"
        if name in {"quoted", "Private", "row_with_text", "len"} or is_mapped_to_private:
            return []
        own = getattr(node, "id", None) or getattr(node, "attr", None)
        own = "cell" if ast.unparse(node) == "column.cells" else own
        found = [node.lineno] if own in {"cell_text", "_row_text", "cell"} else []
        return found + [line for child in ast.iter_child_nodes(node) for line in bare_cells(child)]

    for path in (ROOT / "gamma_macro" / "reading").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "fill":
                assert not [line for one in call.keywords for line in bare_cells(one)], path
