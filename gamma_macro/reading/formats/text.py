"""A text file: find its encoding, and whether it holds a web page, JSON or separated values."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, count, islice
from pathlib import Path

import clevercsv

from gamma_macro.reading import limits
from gamma_macro.reading.formats import json_records, web_page
from gamma_macro.reading.formats.encodings import UNDECODED, encoding_of
from gamma_macro.reading.formats.rows import source_from_rows, source_from_sheets
from gamma_macro.reading.table import Row, Source, Wanted
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Progress, note, say

_BLOCK = 1 << 18
_SEPARATORS = [",", "\t", ";", "|"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = say(
    "it is not a text table, a workbook or a SAS dataset, or it is damaged. "
    "Export it again as CSV or .xlsx."
)


def open_text(
    path: Path, encoding: str | None, sheet: str | None, wanted: Wanted, progress: Progress
) -> Source:
    codec = encoding_of(path, encoding)
    start = next(_blocks(path, codec, lambda _: None))
    if _CONTROL.search(start[:10_000]) or start.startswith("%PDF"):
        raise InputError(_NOT_TEXT)
    if not start.strip():
        raise InputError("it is empty. Export it again.")
    if re.match(r"\s*<(?:[!?]|[a-zA-Z][\w:]*[\s>/])", start):
        limits.check(
            say("bytes"), path.stat().st_size, limits.PAGE_BYTES, say("Split the file by year.")
        )
        source = source_from_sheets(web_page.tables(_blocks(path, codec, progress)), sheet, wanted)
    elif sheet is not None:
        raise InputError("it is not a workbook, so leave out --sheet.")
    elif re.match(r"\s*[{\[]\s*[{\[\]}\"]", start):
        limits.check(say("bytes"), path.stat().st_size, limits.JSON_BYTES, say("Export it as CSV."))
        source = json_records.open_json("".join(_blocks(path, codec, progress)), wanted)
    else:
        separator = separator_of(start)
        source = source_from_rows(
            lambda: separated_rows(_blocks(path, codec, progress), separator),
            wanted,
            semicolons=separator == ";",
        )
    if codec == "cp950" and not encoding:
        return source.with_note(note("the file was read as Big5 (CP950)."))
    return source


def _blocks(path: Path, codec: str, progress: Progress) -> Iterator[str]:
    """The file's text, a block at a time."""
    size = max(path.stat().st_size, 1)
    decoder = codecs.getincrementaldecoder(codec)(UNDECODED)
    for offset in count(0, _BLOCK):
        # The file is closed before each yield. Otherwise, on Windows, a file that is refused
        # halfway through would stay locked.
        with path.open("rb") as file:
            file.seek(offset)
            raw = file.read(_BLOCK)
        text = decoder.decode(raw, final=not raw)
        if "\0" in text:
            raise InputError(_NOT_TEXT)
        yield text if offset else text.removeprefix("\ufeff")
        if not raw:
            return
        progress(min((offset + _BLOCK) / size, 1))


def separated_rows(blocks: Iterator[str], separator: str) -> Iterator[Row]:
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
    """Yield the rows a chunk at a time.

    Quoting is checked strictly, because a stray quotation mark would swallow the rows after it.
    """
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
    """Returns the separator in a text's first lines. A table of one column is given a comma."""
    # The standard library's Sniffer gives up on a short table with a title or a footnote.
    lines = "".join(islice(io.StringIO(start[:20_000], newline=None), 60))
    dialect = clevercsv.Sniffer().sniff(lines, delimiters=_SEPARATORS)
    return (dialect and dialect.delimiter) or ","
