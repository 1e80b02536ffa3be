"""Workbooks: .xlsx, .xls and .ods."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

from gamma_macro.reading import limits
from gamma_macro.reading.formats.apart import read_apart
from gamma_macro.reading.formats.archive import unpacking
from gamma_macro.reading.formats.merged import fill_merged, scan_ods
from gamma_macro.reading.formats.rows import source_from_sheets
from gamma_macro.reading.table import Source, Wanted
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import say

_DAMAGED = say(
    "it is not an Excel workbook, or it is damaged or has a password. Open it in Excel and save "
    "it again as .xlsx, without a password."
)
_CORNER = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,7})(\d{1,10})"[^>/]*>')
# The record which says that dates count from 1904, and the start of the next record.
_XLS_1904 = bytes.fromhex("2200020001000E000200")
_OUR_LABEL = re.compile(r"(?:SYNTHETIC data\. )?Written by gamma_macro")
_TOO_BIG = say("Delete stray cells and unused sheets, or save the sheet as CSV.")


def open_workbook(path: Path, sheet: str | None, wanted: Wanted) -> Source:
    if zipfile.is_zipfile(path):
        _check_size(path)
    kind = "ods" if _is_ods(path) else "excel"
    in_ods = scan_ods(path) if kind == "ods" else {}
    for scanned in in_ods.values():
        limits.check_total(say("cells in a sheet"), scanned.cells, limits.SHEET_CELLS, _TOO_BIG)
    found, hidden, comment = read_apart("python_calamine", path, _DAMAGED, kind)
    if not found:
        raise InputError("it has no cells. Export it again.")
    sheets = {}
    for name, (rows, merges, left) in found.items():
        filled = fill_merged(rows, in_ods[name].merges if name in in_ods else merges)
        sheets[name] = [row[left:] for row in filled]
    source = source_from_sheets(sheets, sheet, wanted, hidden, from_1904=_counts_from_1904(path))
    ours = _OUR_LABEL.search(comment)  # this tool labels the workbooks that it writes
    return replace(source, label=f"{source.label} {ours[0] if ours else ''}".strip())


def _is_ods(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as book:
        return "content.xml" in book.namelist()


def _counts_from_1904(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return _XLS_1904 in path.read_bytes()
    with zipfile.ZipFile(path) as book:
        parts = (book.read(name) for name in book.namelist() if name.endswith("workbook.xml"))
        return any(re.search(rb"""date1904=["'](1|true)""", part) for part in parts)


def _check_size(path: Path) -> None:
    """Refuse a workbook that would be too large in memory, before it is read.

    The reader holds a sheet as a full rectangle, so one stray cell far away can cost gigabytes.
    """
    with unpacking(_DAMAGED), zipfile.ZipFile(path) as book:
        unpacked = sum(part.file_size for part in book.infolist())
        limits.check_total(
            say("bytes in the unpacked workbook"), unpacked, limits.WORKBOOK_BYTES, _TOO_BIG
        )
        for part in book.infolist():
            rows, letters = 0, {b""}
            with book.open(part) as file:  # reading to the end checks the CRC too
                while block := file.read(1 << 22):
                    cells = _CORNER.findall(block)
                    rows = max([rows, *(int(row) for _, row in cells)])
                    letters.update(column for column, _ in cells)
            width = max(map(_column_number, letters))
            limits.check_total(say("cells in a sheet"), rows * width, limits.SHEET_CELLS, _TOO_BIG)


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
