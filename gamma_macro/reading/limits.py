"""Limits well above national use. Each is checked before the memory is spent."""

from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message

FILE_BYTES = 8_000_000_000
ROWS = 50_000_000
COLUMNS = 10_000
LINE_CHARACTERS = 1_000_000
ARCHIVE_BYTES = 1_000_000_000  # unpacked
PAGE_BYTES = 100_000_000
PAGE_CELLS = 5_000_000  # each spanned cell counts
NESTING = 20  # tables within tables
WORKBOOK_BYTES = 500_000_000  # unpacked
SHEET_CELLS = 30_000_000
DATASET_CELLS = 10_000_000  # Stata and SPSS
DATES = 50_000
SERIES = 20_000
VALUES = 20_000_000  # dates x series
PROGRAM_BYTES = 1_000_000
LARGEST_COUNT = 1e15


def check(what: Message, size: float, limit: float, way_out: Message) -> None:
    if size > limit:
        raise InputError(
            "Too many {what}: {size:,.0f}, and the limit is {limit:,.0f}. {way_out}"
        ).fill(what=what, size=size, limit=limit, way_out=way_out)
