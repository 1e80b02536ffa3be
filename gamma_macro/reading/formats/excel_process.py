"""A script that prints a workbook's filled sheets, pickled. It imports none of this package."""

import pickle
import sys
from datetime import date
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum


def read_sheets(path: str) -> dict[str, list[list[Any]]]:
    with open(path, "rb") as file:  # noqa: PTH123 (a file object is judged by content, not name)
        book = CalamineWorkbook.from_filelike(file)
    sheets = {}
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.start is None:
            continue
        rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            # A merged date or name belongs to each of its rows. A merged count is there once.
            for row in rows[top + 1 : bottom + 1]:
                if left < len(row) and _is_label(rows[top][left]):
                    row[left] = rows[top][left]
        sheets[about.name] = [row[sheet.start[1] :] for row in rows]
    return sheets


def _cell(cell: object) -> object:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    return cell if isinstance(cell, str | date) else str(cell)


def _is_label(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip().replace(",", "").replace(".", "", 1).isdigit()
    return isinstance(cell, date)


if __name__ == "__main__":
    pickle.dump(read_sheets(sys.argv[1]), sys.stdout.buffer)
