"""An Excel workbook with real dates, and text that stays text."""

import io
from pathlib import Path

import pandas as pd

from gamma_macro.words.errors import InputError

_MOST_ROWS, _MOST_COLUMNS = 1_048_575, 16_384
_FIRST_EXCEL_DATE = pd.Timestamp("1900-03-01")


def write_xlsx(frame: pd.DataFrame, path: Path, label: str) -> None:
    import xlsxwriter

    if len(frame) > _MOST_ROWS or len(frame.columns) > _MOST_COLUMNS:
        raise InputError(
            "The result has {rows:,} rows and {columns:,} columns, more than an Excel sheet holds. "
            "Narrow it with --from or --where."
        ).fill(rows=len(frame), columns=len(frame.columns))
    packed = io.BytesIO()
    book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": str(path.parent)})
    book.set_properties({"comments": label})
    sheet = book.add_worksheet("result")
    bold, iso = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(map(str, frame.columns)):
        sheet.set_column(column, column, min(max(12, len(name.encode()) + 2), 50))
        sheet.write_string(0, column, name, bold)
    for row, cells in enumerate(frame.itertuples(index=False, name=None), start=1):
        for column, cell in enumerate(cells):
            if pd.isna(cell) or cell == "":
                continue
            if isinstance(cell, str):
                sheet.write_string(row, column, cell)
            elif not isinstance(cell, pd.Timestamp):
                sheet.write_number(row, column, cell)
            elif cell < _FIRST_EXCEL_DATE:
                sheet.write_string(row, column, cell.date().isoformat())
            else:
                sheet.write_datetime(row, column, cell.to_pydatetime(), iso)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error
    path.write_bytes(packed.getvalue())
