"""A file as staff save it gives the clean file's result."""

import io
from datetime import date, datetime, timedelta
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from gamma_macro import InputError, gamma, read_dataset
from gamma_macro.reading.formats import encodings

DAYS = [date(2015, 8, 10) + timedelta(days=n) for n in range(6)]
COUNTS = [1234, 5, 0, 98765, 40, 7]
CLEAN = "日期,臺北\n" + "".join(f"{day},{n}\n" for day, n in zip(DAYS, COUNTS, strict=True))
LINES = CLEAN.splitlines(keepends=True)
WIDE = str.maketrans("0123456789", "０１２３４５６７８９")
SPELLINGS = {
    "iso": str,
    "slashes": lambda d: f"{d.year}/{d.month}/{d.day}",
    "dots": lambda d: f"{d:%Y.%m.%d}",
    "digits": lambda d: f"{d:%Y%m%d}",
    "sas": lambda d: f"{d:%d%b%Y}".upper(),
    "sas time": lambda d: f"{d:%d%b%Y}:23:59:00",
    "words": lambda d: f'"{d:%A, %B} {d.day}, {d.year}"',
    "chinese": lambda d: f"{d.year}年{d.month}月{d.day}日",
    "chinese time": lambda d: f"{d.year}/{d.month}/{d.day} 下午 11:30:00",
    "weekday": lambda d: f"{d:%Y/%m/%d}(一)",
    "zone": lambda d: f"{d}T23:30:00-08:00",
    "excel serial": lambda d: str((d - date(1899, 12, 30)).days),
    "sas serial": lambda d: str((d - date(1960, 1, 1)).days),
    "roc": lambda d: f"{d.year - 1911:03}/{d.month}/{d.day}",
    "roc digits": lambda d: f"{d.year - 1911:03}{d:%m%d}",
    "roc words": lambda d: f"民國{d.year - 1911}年{d.month}月{d.day}日",
    "full width": lambda d: str(d).translate(WIDE),
}
TEXTS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t").replace("1234", "1,234"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(";40", ";40,0"),
    "title": "類流感, 每日, 人次\n列印日期,2015/09/01 10:00,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,\n\n"),
    "repeated header": "".join([*LINES[:3], "第2頁\n", LINES[0], *LINES[3:]]),
    "total and footnote": CLEAN + "合 計,100051\n註：暫定, 2015\n以上為初步資料\n",
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\u3000\n"),
    "thousands": CLEAN.replace("98765", '"98,765"'),
    "full width": CLEAN.translate(WIDE),
    "reversed": "".join([LINES[0], *LINES[:0:-1]]),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "blank ends": CLEAN + "2015-08-09,None\n2015-08-16,.A\n",
}


def assert_clean(desk, options=""):
    result = desk.table(f"--source a --var 台北 {options}")
    assert list(result) == ["日期", "臺北", "台北_R_7", "台北_R_7_Smoothing"]
    assert result["日期"].tolist() == [str(day) for day in DAYS]
    assert result["臺北"].tolist() == COUNTS


def dated(spell):
    return "日期,臺北\n" + "".join(f"{spell(d)},{n}\n" for d, n in zip(DAYS, COUNTS, strict=True))


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy/m/d"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 1, 1, row)
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp950"])
def test_encodings(desk, encoding):
    desk.put("a.txt", CLEAN, encoding)
    assert_clean(desk)


def test_big5_with_a_user_defined_character(desk):
    desk.put("a.csv", CLEAN.encode("cp950").replace(b"\n", b",\xfa\x5c\n"))
    assert "--encoding: cp950" in desk.refused("--source a --var 台北")
    assert_clean(desk, "--encoding cp950")


def test_two_rare_characters_stay_apart(desk):
    desk.put("a.csv", b"date,place,n\n2024-05-01,\xfa\x40,1\n2024-05-01,\xfb\x40,2\n")
    assert desk.table("--source a --var n --by place --encoding big5").n.tolist() == [1, 2]
    assert "could not be decoded" in desk.last.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp950"])
def test_chinese_that_first_appears_far_down_a_long_file(desk, monkeypatch, encoding):
    monkeypatch.setattr(encodings, "_SAMPLE_BYTES", 101)
    rows = "date,place\n" + "2024-05-01,A\n" * 50 + "2024-05-01,澎湖縣\n" * 50
    desk.put("a.csv", rows, encoding)
    assert desk.table("--source a --line-list --by place").place.tolist() == ["A", "澎湖縣"]


def test_a_byte_order_mark_outranks_the_option(desk):
    desk.put("a.csv", CLEAN, "utf-8-sig")
    assert_clean(desk, "--encoding cp950")


def test_commas_in_every_cell_of_a_file_with_semicolons(desk):
    rows = "".join(f"{day};{n};B08.4,B08.5\n" for day, n in zip(DAYS, COUNTS, strict=True))
    desk.put("a.csv", f"ILI visits, daily\n日期;臺北;icd\n{rows}註：暫定, 2015\n")
    assert_clean(desk)


@pytest.mark.parametrize("form", TEXTS)
def test_layouts(desk, form):
    desk.put("a.csv", TEXTS[form])
    assert_clean(desk)


@pytest.mark.parametrize("form", SPELLINGS)
def test_dates(desk, form):
    desk.put("a.csv", dated(SPELLINGS[form]))
    assert_clean(desk)


@pytest.mark.parametrize(
    ("pattern", "option"),
    [
        ("%d/%m/%Y", ""),
        ("%m/%d/%Y", ""),
        ("%y/%m/%d", "--date-format ymd"),
        ("%Y+%j 10:30", "--date 日期 --date-format '%Y+%j %H:%M'"),
    ],
)
def test_the_column_or_an_option_settles_the_order(desk, pattern, option):
    desk.put("a.csv", dated(lambda day: day.strftime(pattern)))
    assert_clean(desk, option)


@pytest.mark.parametrize("spell", [lambda day: day, SPELLINGS["roc"], lambda d: 1040800 + d.day])
def test_workbooks(desk, spell):
    rows = [[spell(day), n] for day, n in zip(DAYS, COUNTS, strict=True)]
    table = [["每日人次"], [], ["日期", "臺北"], *rows, ["總計", sum(COUNTS)]]
    desk.put("a.xlsx", workbook(about=[["read me"]], data=table))
    assert_clean(desk)
    assert "totals row: row 11" in desk.last.err
    desk.put("a.xlsx", workbook(first=table[:-2], second=table))
    assert "--sheet" in desk.refused("--source a --var 台北")
    assert_clean(desk, "--sheet SECOND")


def test_a_merged_date_covers_its_rows_but_a_merged_count_does_not(desk):
    with xlsxwriter.Workbook("Data/a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "n", "subtotal"])
        sheet.merge_range(1, 0, 2, 0, "104/8/21")
        sheet.write_column(1, 1, [3, 4])
        sheet.merge_range(1, 2, 2, 2, 7)
    result = desk.table("--source a --var n,subtotal --sum --missing zero")
    assert result[["n", "subtotal"]].to_numpy().tolist() == [[7, 7]]


@pytest.mark.parametrize(
    ("version", "shown", "unit"),
    [(5, "DATE9.", 1), (8, "MINGUO10.", 1), (8, None, 1), (8, "DTDATE9.", 86400), (8, None, 86400)],
)
def test_transport_files_and_sas_date_formats(desk, version, shown, unit):
    days = [((day - date(1960, 1, 1)).days + 0.9 * (unit > 1)) * unit for day in DAYS]
    pyreadstat.write_xport(
        pd.DataFrame({"day": days, "n": COUNTS}),
        "Data/a.xpt",
        file_format_version=version,
        variable_format={"day": shown} if shown else None,
    )
    result = desk.table("--source a --var n")
    assert result["day"].tolist() == [str(day) for day in DAYS]
    assert result["n"].tolist() == COUNTS


@given(st.dates(date(1981, 1, 1), date(2038, 1, 1)), st.sampled_from(list(SPELLINGS)))
def test_any_day_in_any_spelling(day, form):
    frame = pd.DataFrame({"d": [SPELLINGS[form](day).strip('"')], "n": 1})
    assert gamma(frame, "d", "n", accept="future-date")["d"].tolist() == [pd.Timestamp(day)]


@given(
    st.dates(date(1990, 1, 1), date(2027, 1, 1)),
    st.integers(1, 40),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%y/%m/%d", "%d.%m.%y", "%m/%d/%y", "%d-%b-%y"]),
)
def test_ambiguous_dates_are_read_rightly_or_refused(start, length, pattern):
    days = pd.date_range(start, periods=length)
    try:
        result = gamma(pd.DataFrame({"d": days.strftime(pattern), "n": 1}), "d", "n")
    except InputError as error:
        assert "date_format" in str(error)
    else:
        assert result["d"].tolist() == days.tolist()


@given(st.text("0123456789/-.: 年月日民國JANt", max_size=14) | st.floats() | st.datetimes())
def test_any_cell_is_a_date_or_a_refusal(cell):
    try:
        result = gamma(pd.DataFrame({"d": pd.Series([cell], dtype=object), "n": 1}), "d", "n")
    except InputError as error:
        assert str(error)
    else:
        assert datetime(1600, 1, 1) <= result["d"][0] < datetime(2401, 1, 1)


@given(
    st.lists(st.integers(0, 10**7), min_size=1, max_size=30),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp950"]),
    st.sampled_from(["", "標題\n", "a title, with a comma\n\n"]),
    st.text('ab ,;"\n許功蓋', max_size=6),
    st.randoms(),
)
def test_any_table_in_any_dialect(desk, counts, separator, encoding, title, remark, random):
    days = pd.date_range("2009-01-01", periods=len(counts))
    frame = pd.DataFrame({"備考": remark, "日期": days, "n": counts})
    shuffled = frame.sample(frac=1, random_state=random.randrange(99))
    desk.put("a.csv", title + shuffled.to_csv(sep=separator, index=False), encoding)
    assert desk.table("--source a --var n")["n"].tolist() == counts


def test_read_dataset_keeps_codes_as_text(desk):
    desk.put("a.csv", '標題\n日期,code,n\n104/8/21,074.3,"1,234"\n104/8/22,09020,.\n合計,,1234\n')
    frame = read_dataset("a")
    assert frame["code"].tolist() == ["074.3", "09020"]
    assert frame["日期"][0] == pd.Timestamp("2015-08-21") and frame["n"].sum() == 1234


def test_an_old_excel_workbook(desk):
    table = desk.table("--var 病例數 --source", Path(__file__).with_name("titled.xls"))
    assert table["日期"].tolist() == ["2015-03-05", "2015-03-06", "2015-03-07"]
    assert table["病例數"].tolist() == [3, 1200, 5]
