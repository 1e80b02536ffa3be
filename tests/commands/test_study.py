"""study: its numbers are those of the single commands, and it arrives whole or not at all."""

import errno
import html
import re
from pathlib import Path

import docx
import pandas as pd
import pytest

from gamma_macro.cli import session
from gamma_macro.output import save
from tests.support import daily, printed_text

VISITS = "--source visits_sample --line-list --date admit_time --disease ev"
CODES = {"門診": "care=門診", "急診": "care=急診"}
PLAN = """
[DEFAULT]
source = visits_sample
line-list = yes
date = admit_time
disease = ev
period = 2009-06-01:2009-07-31
lang = en
""" + "".join(f"[{name}]\nwhere = {test}\noutdata = {name}\n" for name, test in CODES.items())
STUDY = "study --plan study.ini --format csv,docx"


def tables_of_the_page():
    page = Path("Output/study.html").read_text("utf-8")
    return [
        [
            [html.unescape(cell) for cell in re.findall("<t[hd](?: [^>]*)?>(.*?)</t", row, re.S)]
            for row in re.findall("<tr.*?</tr>", table, re.S)
        ]
        for table in re.findall("<table.*?</table>", page, re.S)
    ]


def small_plan(desk, text="[a]\nsource = a\nvar = n\n"):
    desk.put("a.csv", daily([50 + day % 11 for day in range(60)]))
    Path("study.ini").write_text(text, "utf-8")


def test_each_number_is_that_of_the_single_command(desk, monkeypatch):
    Path("study.ini").write_text(PLAN, "utf-8")
    opened, open_file = [], session.open_file
    monkeypatch.setattr(
        session, "open_file", lambda *a, **k: opened.append(a) or open_file(*a, **k)
    )
    desk.ok(STUDY)
    assert len(opened) == 1
    cases, *others = tables = tables_of_the_page()
    word = docx.Document("Output/study.docx")
    assert [[[c.text for c in row.cells] for row in t.rows] for t in word.tables] == tables
    assert len(word.inline_shapes) == 4

    for name, test in CODES.items():
        assert desk.table(f"{VISITS} --where {test}").equals(desk.result(name))
    assert [row[1] for row in cases[1:]] == [f"{desk.result(n).cases.sum():,.0f}" for n in CODES]
    for smoothed, (leads, peaks, statistics) in enumerate([others[::2], others[1::2]]):
        results = "門診 急診" + " --smoothed" * smoothed
        (pair,) = desk.table(f"compare {results}").itertuples()
        lead, r, p = leads[1][2].split("\n")
        assert (int(lead), r) == (pair.lead, f"r = {pair.r:.3f}")
        assert float(p[4:]) == pytest.approx(pair.p_adjusted, abs=0.001)
        assert int(leads[2][1].split()[0]) == -pair.lead

        desk.table(f"summary {results}")
        expected = [f"{own.date}\n{own.value:.3f}" for own in desk.result("t_peaks").itertuples()]
        assert [row[column] for column in (1, 2) for row in peaks[1:]] == expected

        table = desk.table(f"summary {results} --from 2009-06-01 --to 2009-07-31")
        expected = table[["n", "mean", "std", "min", "q1", "median", "q3", "max"]].round(3)
        assert [list(map(float, row[1:])) for row in statistics[1:]] == expected.values.tolist()


def test_groups_are_series_and_too_many_get_no_matrix(desk, monkeypatch):
    monkeypatch.setattr("gamma_macro.commands.study.MOST_IN_A_MATRIX", 2)
    monkeypatch.setattr("gamma_macro.output.figures.canvas.Canvas.png", lambda *_: b"")
    own = "[Age]\nborn = birthday\nbands = age=0-4,5+\nby = age\noutdata = age\n"
    own += "[Region]\nlookup = county=regions\nby = region\noutdata = region\n"
    Path("study.ini").write_text(PLAN.partition("[門診]")[0] + own, "utf-8")
    said = desk.ok("study --plan study.ini --format csv").out
    totals = [desk.result(name).groupby(name).cases.sum() for name in ("age", "region")]
    cases = tables_of_the_page()[0][1:]
    assert sorted(int(row[1].replace(",", "")) for row in cases) == sorted(pd.concat(totals))
    assert cases[0][0] == "Age 0-4" and said.count("latest settled R") == len(cases)
    assert f"With {len(cases)} series, the matrices of leads are left out" in printed_text("study")


def test_a_failing_section_or_a_full_disk_leaves_the_earlier_study(desk, monkeypatch):
    small_plan(desk)
    desk.ok(STUDY)
    small_plan(desk, "[a]\nsource = a\nvar = n\nlag = 5\n[b]\nsource = a\nvar = m\noutdata = b\n")
    assert "[b]" in desk.refused(STUDY)

    def fill(_table, path, _label):
        raise OSError(errno.ENOSPC, "No space left on device")

    small_plan(desk, "[a]\nsource = a\nvar = n\nlag = 5\n")
    monkeypatch.setitem(save.TABLE_WRITERS, "csv", fill)
    assert "the disk is full" in desk.refused(STUDY)


def test_users_text_stays_text(desk):
    text = "<b>$x^$ & {-}</b>"
    small_plan(desk, f"[{text}]\nsource = a\nvar = n\ntitle = {text}!\nsource-name = {text}?\n")
    desk.ok(STUDY)
    word = docx.Document("Output/study.docx")
    assert "<b>" not in Path("Output/study.html").read_text("utf-8")
    assert f"{text}!" in printed_text("study") and f"{text}!" in word.paragraphs[0].text
    for row in (tables_of_the_page()[0][1], [cell.text for cell in word.tables[0].rows[1].cells]):
        assert (row[0], row[-1]) == (text, f"{text}?")


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ("disease = ev\noutdata = b", "one disease"),
        ("", "its own outdata"),
        ("outdata = study", "its own outdata"),
        ("all-days = yes\noutdata = b", "under [DEFAULT]"),
    ],
)
def test_sections_that_cannot_go_together(desk, second, words):
    small_plan(desk, f"[DEFAULT]\nsource = a\nvar = n\n[a]\n[b]\n{second}\n")
    assert words in desk.refused(STUDY)


def test_a_share_has_no_total_and_the_methods_name_it(desk):
    small_plan(desk, "[a]\nsource = a\nvar = n\nper = visits\nlag = 12\nlang = en\n")
    desk.put("a.csv", daily([50 + day % 11 for day in range(60)], visits=1000))
    desk.ok(STUDY)
    assert tables_of_the_page()[0][1][1] == "–" and "divided by visits" in printed_text("study")
    assert desk.table("summary a_r0").cases.isna().all()
    assert "a first and a last" in desk.refused(STUDY, "--period", "2009-02-01")


def test_each_section_finds_its_own_sheet_of_one_workbook(desk):
    small_plan(
        desk, "[DEFAULT]\nsource = w\n[A]\nvar = a\noutdata = a\n[B]\nvar = b\noutdata = b\n"
    )
    with pd.ExcelWriter("Data/w.xlsx") as workbook:
        for name, cases in {"a": 50, "b": 70}.items():
            table = daily([cases] * 40).rename(columns={"n": name})
            table.to_excel(workbook, sheet_name=name, index=False)
    desk.ok("study --plan study.ini --format csv")
    assert (desk.result("a").a.sum(), desk.result("b").b.sum()) == (2000, 2800)
