"""Merged cells, in every kind of sheet.

A merged label is repeated in each row that it covers, but a merged count is counted only once.
"""

import zipfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import ParseError, iterparse

from gamma_macro.reading.cells.numbers import as_label, number
from gamma_macro.reading.cells.text import cell_text
from gamma_macro.reading.columns.identities import names_an_identifier
from gamma_macro.reading.formats.headers import WITHIN
from gamma_macro.reading.table import Row

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Merge(NamedTuple):
    """A merged cell: its first column, and its top and bottom rows.

    Its width is not needed, because a header is carried to the right whether it is merged or not.
    """

    column: int
    top: int
    bottom: int


def fill_merged(rows: list[Row], merges: Iterable[Merge]) -> list[Row]:
    """Copy each merged cell into the later rows that it covers, and return the rows.

    The copies of a number or an identifier are marked (see `as_label`), so that it counts only
    once.
    """
    identifiers = {  # the row of each such column's header
        column: place
        for place, row in reversed(list(enumerate(rows[:WITHIN])))
        for column, cell in enumerate(row)
        if names_an_identifier(cell)
    }
    merged_into = Counter[int]()
    for column, top, bottom in merges:
        if top < len(rows) and 0 <= column < len(rows[top]):
            cell = rows[top][column]
            if number(cell) is not None or top > identifiers.get(column, top):
                cell = as_label(cell)
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if column < len(rows[row]):
                    rows[row][column] = cell
                merged_into[row] += bool(cell_text(cell))
    for row, cells in merged_into.items():
        # A row that is merged with the one above in all its cells holds nothing of its own.
        if cells > 1 and cells == sum(bool(cell_text(cell)) for cell in rows[row]):
            rows[row] = [""] * len(rows[row])
    return rows


class OdsSheet(NamedTuple):
    merges: list[Merge]
    cells: int  # in the rectangle up to its last filled cell


def scan_ods(path: Path) -> dict[str, OdsSheet]:
    """The merged cells and the size of each sheet in an OpenDocument file.

    The library that reads workbooks does not report these.
    """
    found: dict[str, OdsSheet] = {}
    merges: list[Merge] = []
    row = column = height = width = 0
    row_is_filled = False
    with zipfile.ZipFile(path) as book, book.open("content.xml") as content:
        try:
            for _, element in iterparse(content):
                size = {name.removeprefix(_TABLE): value for name, value in element.items()}
                if element.tag in {f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"}:
                    if (spanned := int(size.get("number-rows-spanned", 1))) > 1:
                        merges.append(Merge(column, row, row + spanned - 1))
                    column += int(size.get("number-columns-repeated", 1))
                    if len(element) or any(name.endswith("value-type") for name in size):
                        width, row_is_filled = max(width, column), True
                elif element.tag == f"{_TABLE}table-row":
                    row, column = row + int(size.get("number-rows-repeated", 1)), 0
                    height, row_is_filled = row if row_is_filled else height, False
                elif element.tag == f"{_TABLE}table":
                    found[size.get("name", "")] = OdsSheet(merges, height * width)
                    merges, row, height, width = [], 0, 0, 0
                element.clear()
        except (ParseError, ValueError):
            return {}  # the reader will say that it is damaged
    return found
