"""Merged cells, in every kind of sheet. A label fills its rows, but a count is there only once."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import ParseError, iterparse

from gamma_macro.reading.cells.numbers import as_label, number
from gamma_macro.reading.table import Row

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Merge(NamedTuple):
    """Only its first column matters. Headers are carried rightwards whether merged or not."""

    column: int
    top: int
    bottom: int


def fill_merged(rows: list[Row], merges: Iterable[Merge]) -> list[Row]:
    for column, top, bottom in merges:
        if top < len(rows) and 0 <= column < len(rows[top]):
            cell = rows[top][column]
            cell = cell if number(cell) is None else as_label(cell)
            for row in rows[top + 1 : bottom + 1]:
                row[column : column + 1] = [cell] * (column < len(row))
    return rows


def merges_in_ods(path: Path) -> dict[str, list[Merge]]:
    """By sheet. The reader of workbooks does not tell them for OpenDocument."""
    found: dict[str, list[Merge]] = {}
    merges: list[Merge] = []
    row = column = 0
    with zipfile.ZipFile(path) as book, book.open("content.xml") as content:
        try:
            for _, element in iterparse(content):
                size = {name.removeprefix(_TABLE): value for name, value in element.items()}
                if element.tag in {f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"}:
                    if (height := int(size.get("number-rows-spanned", 1))) > 1:
                        merges.append(Merge(column, row, row + height - 1))
                    column += int(size.get("number-columns-repeated", 1))
                elif element.tag == f"{_TABLE}table-row":
                    row, column = row + int(size.get("number-rows-repeated", 1)), 0
                elif element.tag == f"{_TABLE}table":
                    found[size.get("name", "")], merges, row = merges, [], 0
                element.clear()
        except (ParseError, ValueError):
            return {}  # the cells stay blank, and are refused as such
    return found
