"""CSV, TSV and TXT: find the encoding and the separator, and give out rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from gamma_macro.arrays import Progress
from gamma_macro.errors import InputError
from gamma_macro.messages import note, say
from gamma_macro.reading import limits
from gamma_macro.reading.formats.encodings import STRICT, detect_encoding
from gamma_macro.reading.formats.rows import Row, source_from_rows
from gamma_macro.reading.table import Source

_SEPARATORS = "\t;|,"  # in order of preference: a comma may also group thousands
_BLOCK = 1 << 18
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = say(
    "it is not a text table, a workbook or a SAS dataset, or it is damaged. "
    "Export it again as CSV or .xlsx."
)


def open_delimited(
    path: Path, encoding: str | None, wanted: Collection[str], progress: Progress
) -> Source:
    codec = detect_encoding(path, encoding)
    top = list(islice(chain.from_iterable(_blocks(path, codec, lambda _: None)), 200))
    if any(map(_CONTROL.search, top)):
        raise InputError(_NOT_TEXT)
    if not "".join(top).strip():
        raise InputError("it is empty. Export it again.")
    if re.match(r"\s*(<[!?a-zA-Z]|[{\[]\s*[{\[\"]|%PDF)", "".join(top)):
        raise InputError("it is a web page or a document. Open it in Excel and save it as .xlsx.")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', top[0])
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _separator(top)

    def rows() -> Iterator[Row]:
        return chain.from_iterable(_rows(_blocks(path, codec, progress), separator))

    source = source_from_rows(path.name, rows, wanted, semicolons=separator == ";")
    if codec == "cp950" and not encoding:
        return replace(source, notes=[note("the file was read as Big5 (CP950)."), *source.notes])
    return source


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


def _separator(lines: list[str]) -> str:
    """The one that gives the most rows the same number of cells."""

    def agreement(separator: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            widths.update(len(row) for row in csv.reader(lines, delimiter=separator))
        rows = max((count for width, count in widths.items() if width > 1), default=0)
        return rows if rows >= widths[1] / 8 else 0

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) else ","


def _blocks(path: Path, codec: str, progress: Progress) -> Iterator[list[str]]:
    """The file's lines, a block at a time."""
    size, rest, lines_before = max(path.stat().st_size, 1), "", 0
    decoder = codecs.getincrementaldecoder(codec)(STRICT)
    with path.open("rb") as file:
        while True:
            raw = file.read(_BLOCK)
            try:
                text = rest + decoder.decode(raw, final=not raw)
            except UnicodeError as error:
                if b"\0" in raw and not codec.startswith("utf-16"):
                    raise InputError(_NOT_TEXT) from None
                line = lines_before + raw[: getattr(error, "start", 0)].count(b"\n") + 1
                raise InputError(
                    "line {line} is not valid {codec} text. Name the file's encoding with "
                    "--encoding (such as utf-8, cp950 or cp1252), or save it again as CSV UTF-8."
                ).fill(line=line, codec=codec) from None
            if file.tell() <= _BLOCK and not rest:
                text = text.removeprefix("\ufeff")
            if "\0" in text:
                raise InputError(_NOT_TEXT)
            lines = io.StringIO(text, newline="").readlines()
            rest = lines.pop() if raw and lines and not lines[-1].endswith("\n") else ""
            limits.check(
                say("characters in a line"),
                len(rest),
                limits.LINE_CHARACTERS,
                say("Is it a table?"),
            )
            if lines:
                yield lines
            if not raw:
                return
            lines_before += len(lines)
            progress(file.tell() / size)
