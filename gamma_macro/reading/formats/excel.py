"""Excel workbooks, .xlsx and .xls."""

import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from gamma_macro.errors import InputError, suggestion
from gamma_macro.messages import listing, note, quoted, say
from gamma_macro.reading import limits
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.formats.rows import Row, find_header, source_from_rows
from gamma_macro.reading.table import Source

_DAMAGED = say(
    "it is not an Excel workbook, or it is damaged or has a password. Open it in Excel and save "
    "it again as .xlsx, without a password."
)
_CORNER = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,7})(\d{1,10})"[^>/]*>')
_TOO_BIG = say("Delete stray cells and unused sheets, or save the sheet as CSV.")


def open_workbook(path: Path, sheet: str | None, wanted: Collection[str]) -> Source:
    if zipfile.is_zipfile(path):
        _check_size(path)
    sheets = _read_apart(path)
    name = _choose_sheet(sheets, sheet, wanted)
    source = source_from_rows(path.name, lambda: iter(sheets[name]), wanted)
    if sheet is None and len(sheets) > 1:
        return replace(
            source, notes=[note("read sheet {name}.").fill(name=quoted(name)), *source.notes]
        )
    return source


def _check_size(path: Path) -> None:
    """The reader holds a sheet as a full rectangle, so one far cell can cost gigabytes."""
    try:
        with zipfile.ZipFile(path) as book:
            unpacked = sum(part.file_size for part in book.infolist())
            limits.check(
                say("bytes in the unpacked workbook"), unpacked, limits.WORKBOOK_BYTES, _TOO_BIG
            )
            for part in book.infolist():
                rows, letters = 0, {b""}
                with book.open(part) as file:  # reading to the end checks the CRC too
                    while block := file.read(1 << 22):
                        cells = _CORNER.findall(block)
                        rows = max([rows, *(int(row) for _, row in cells)])
                        letters.update(column for column, _ in cells)
                width = max(
                    sum((letter - 64) * 26**i for i, letter in enumerate(reversed(column)))
                    for column in letters
                )
                limits.check(say("cells in a sheet"), rows * width, limits.SHEET_CELLS, _TOO_BIG)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise InputError(_DAMAGED) from None


def _read_apart(path: Path) -> dict[str, list[Row]]:
    """In a process of its own, because a damaged workbook can abort the reader."""
    script = Path(__file__).with_name("excel_process.py")
    seconds = 20 + path.stat().st_size / 200_000
    try:
        done = subprocess.run(
            [sys.executable, "-P", script, path], capture_output=True, timeout=seconds, check=True
        )
    except subprocess.SubprocessError as error:
        if b"ModuleNotFoundError" in (getattr(error, "stderr", None) or b""):
            raise ModuleNotFoundError(name="python_calamine") from None
        raise InputError(_DAMAGED) from None
    sheets: dict[str, list[Row]] = pickle.loads(done.stdout)
    if not sheets:
        raise InputError("it has no cells. Export it again.")
    return sheets


def _choose_sheet(sheets: dict[str, list[Row]], told: str | None, wanted: Collection[str]) -> str:
    if told is not None:
        for name in sheets:
            if fold(name) == fold(told):
                return name
        raise InputError("it has no sheet {told} with data. {suggestion}").fill(
            told=quoted(told), suggestion=suggestion(told, sheets)
        )

    def fit(rows: list[Row]) -> tuple[int, bool]:
        at = find_header(rows, wanted)
        header = set() if at is None else set(map(fold, rows[at]))
        return len(header & set(map(fold, wanted))), len(header - {""}) > 1

    fits = {name: fit(rows) for name, rows in sheets.items()}
    best = [name for name in sheets if fits[name] == max(fits.values())]
    if len(best) > 1:
        raise InputError("it has several sheets: {sheets}. Choose one with --sheet.").fill(
            sheets=listing(best, 12)
        )
    return best[0]
