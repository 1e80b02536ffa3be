"""The script that apart.py runs in a separate process, to read a workbook, Stata or SPSS file.

It prints the file's tables as a pickle, and imports nothing from this package.
"""

import pickle
import sys
from datetime import date
from typing import Any

UNREADABLE = 3  # the exit status which says that the file is at fault
NOT_UNICODE = 4
FAILED = 5  # for any other error, whose name is printed
STARTED = b"reading"  # printed once the reader has loaded
# By their exact names, since python-calamine's errors for a wrong call derive from the first.
_ERRORS_OF_THE_READERS = {
    "CalamineError",
    "PanicException",
    "PasswordError",
    "WorksheetNotFound",
    "XmlError",
    "ZipError",
    "PyreadstatError",
    "ReadstatError",
}


def read_sheets(path: str, kind: str) -> tuple[dict[str, Any], list[str], str]:
    """Read a workbook, whose `kind` is "ods" or "excel", and return three things.

    The first gives the rows, merged cells and first used column of each sheet that is not empty.
    The second names the hidden sheets, and the third is the comment in the workbook's properties.
    """
    from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

    with open(path, "rb") as file:  # noqa: PTH123 (a file object is judged by content, not name)
        book = CalamineWorkbook.from_filelike(file)
    has_merges = kind != "ods"  # the library cannot give those of an .ods
    sheets = {}
    worksheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    for about in worksheets:
        sheet = book.get_sheet_by_name(about.name, load_merged_cells=has_merges)
        if sheet.start is None:
            continue
        # An error such as #REF! stays text, so that it is refused as in a CSV file.
        rows = [
            [cell.value if isinstance(cell, CellError) else _cell(cell) for cell in row]
            for row in sheet.to_python(skip_empty_area=False, preserve_errors=True)
        ]
        ranges = sheet.merged_cell_ranges if has_merges else []
        merges = [(left, top, bottom) for (top, left), (bottom, _) in ranges]
        sheets[about.name] = rows, merges, sheet.start[1]
    hidden = [s.name for s in worksheets if s.visible != SheetVisibleEnum.Visible]
    return sheets, hidden, book.workbook_properties.description or ""


def read_columns(
    path: str, kind: str, most_cells: str
) -> tuple[int, dict[str, list[Any]], Any, str]:
    """A Stata or SPSS file's number of cells, its columns, their value labels and its own label."""
    import pyreadstat

    def read(**options: Any) -> Any:
        with open(path, "rb") as file:  # noqa: PTH123
            reader = getattr(pyreadstat, f"read_{kind}")
            return reader(file, output_format="dict", encoding="ISO-8859-1", **options)

    _, about = read(metadataonly=True)
    cells = (about.number_rows or 0) * len(about.column_names)
    if cells > int(most_cells):
        return cells, {}, {}, ""
    columns, about = read(row_limit=int(most_cells) // len(about.column_names) + 1)
    for name, values in columns.items():
        columns[name] = ["" if value is None else _cell(value) for value in values]
    return (
        sum(map(len, columns.values())),
        columns,
        about.variable_value_labels,
        about.file_label or "",
    )


def _cell(cell: object) -> object:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    return cell if isinstance(cell, str | date) else str(cell)


def _blames_the_file(error: BaseException) -> bool:
    """Whether the reader itself found fault with the file, as against our use of the reader."""
    # python-calamine reports a file that ends too soon as an OSError without a number.
    ends_too_soon = type(error) is OSError and error.errno is None
    return ends_too_soon or type(error).__name__ in _ERRORS_OF_THE_READERS


if __name__ == "__main__":
    library, *arguments = sys.argv[1:]
    __import__(library)
    sys.stdout.buffer.write(STARTED)
    sys.stdout.flush()
    try:
        found = read_columns(*arguments) if library == "pyreadstat" else read_sheets(*arguments)
    except UnicodeError:
        sys.exit(NOT_UNICODE)
    except BaseException as error:  # a panic inside the compiled reader is not an Exception
        if _blames_the_file(error):
            sys.exit(UNREADABLE)
        sys.stdout.buffer.write(type(error).__name__.encode())
        sys.exit(FAILED)
    pickle.dump(found, sys.stdout.buffer)
