"""CSV, TSV and TXT: find the separator, and give out rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from gamma_macro.reading import limits
from gamma_macro.reading.table import Row
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import say

_SEPARATORS = "\t;|,"  # in order of preference: a comma may also group thousands


def rows(blocks: Iterator[str], separator: str) -> Iterator[Row]:
    return chain.from_iterable(_rows(_lines(blocks), separator))


def _lines(blocks: Iterator[str]) -> Iterator[list[str]]:
    rest = ""
    for block in blocks:
        lines = io.StringIO(rest + block, newline="").readlines()
        rest = lines.pop() if lines and not lines[-1].endswith("\n") else ""
        limits.check(
            say("characters in a line"), len(rest), limits.LINE_CHARACTERS, say("Is it a table?")
        )
        yield lines
    yield [rest] if rest else []


def _rows(blocks: Iterator[list[str]], separator: str) -> Iterator[list[Row]]:
    """Rows, a chunk at a time. Strictly: a stray quote would swallow the rows after it."""
    reader = csv.reader(
        chain.from_iterable(blocks), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        while chunk := list(islice(reader, 100)):
            yield chunk
    except csv.Error:
        raise InputError(
            "a quotation mark is out of place at or before line {line}. Mend it, or open the file "
            "in Excel and save it again."
        ).fill(line=reader.line_num) from None


def separator_of(start: str) -> str:
    """The one that is declared, or that gives the most rows the same number of cells."""
    lines = list(islice(io.StringIO(start, newline=""), 200))
    if (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])) and declared[1] in _SEPARATORS:
        return declared[1]

    def agreement(separator: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            widths.update(len(row) for row in csv.reader(lines, delimiter=separator))
        rows = max((count for width, count in widths.items() if width > 1), default=0)
        return rows if rows >= widths[1] / 8 else 0

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) else ","
