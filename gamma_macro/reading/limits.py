"""Limits on the size of the input, set well above what national surveillance needs.

Each limit is checked before the memory is spent.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message

FILE_BYTES = 8_000_000_000
ROWS = 50_000_000
COLUMNS = 10_000
LINE_CHARACTERS = 1_000_000
ARCHIVE_BYTES = 1_000_000_000  # unpacked
JSON_BYTES = 500_000_000
PAGE_BYTES = 100_000_000
PAGE_CELLS = 5_000_000  # a merged cell counts once for each cell that it covers
NESTING = 20  # tables within tables
WORKBOOK_BYTES = 500_000_000  # unpacked
SHEET_CELLS = 30_000_000
DATASET_CELLS = 10_000_000  # Stata and SPSS
# Files up to this size are read again with all columns, for checks that compare whole rows.
CELLS_READ_TWICE = 10_000_000
ROWS_OF_IDENTIFIERS = 3_000_000  # up to which a column of identifiers is read, to look for repeats
DATES = 50_000
SERIES = 20_000
VALUES = 20_000_000  # dates x series
PROGRAM_BYTES = 1_000_000
PROGRAM_CALLS = 1_000  # calls of %Gamma in one SAS program
PROGRAM_STATEMENTS = 20_000  # after the program's macros and loops are expanded
MACRO_NESTING = 10  # macros, loops or functions within each other
LARGEST_COUNT = 1e12


def check(what: Message, size: float, limit: float, way_out: Message) -> None:
    if size > limit:
        raise InputError(
            "Too many {what}: {size:,.0f}, and the limit is {limit:,.0f}. {way_out}"
        ).fill(what=what, size=size, limit=limit, way_out=way_out)


# A stack is several files that are read as one. While it is being opened, this holds how much of
# each limit the earlier files have used, and how much the current file has.
_stacked: ContextVar[tuple[Counter[Message], Counter[Message]] | None] = ContextVar(
    "stacked", default=None
)


def check_total(what: Message, size: int, limit: float, way_out: Message) -> None:
    """Like `check`, but the sizes of all the files in a stack count towards one limit."""
    earlier, own = _stacked.get() or (Counter[Message](), Counter[Message]())
    own[what] = max(own[what], size)
    check(what, earlier[what] + size, limit, way_out)


@contextmanager
def in_stack(used: Counter[Message]) -> Iterator[None]:
    """Count the file that is opened inside this block towards the limits of a stack.

    `used` holds what the earlier files used of each limit. This file's use is added to it.
    """
    own = Counter[Message]()
    token = _stacked.set((used, own))
    try:
        yield
    finally:
        _stacked.reset(token)
    used.update(own)
