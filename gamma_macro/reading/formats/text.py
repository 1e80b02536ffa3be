"""A text file: find its encoding, and whether it holds a web page, JSON or separated values."""

import codecs
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from gamma_macro.reading import limits
from gamma_macro.reading.formats import delimited, json_records, web_page
from gamma_macro.reading.formats.encodings import STRICT, detect_encoding
from gamma_macro.reading.formats.rows import source_from_rows, source_from_sheets
from gamma_macro.reading.table import Source, Wanted
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Progress, note, say

_BLOCK = 1 << 18
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = say(
    "it is not a text table, a workbook or a SAS dataset, or it is damaged. "
    "Export it again as CSV or .xlsx."
)


def open_text(
    path: Path, encoding: str | None, sheet: str | None, wanted: Wanted, progress: Progress
) -> Source:
    codec = detect_encoding(path, encoding)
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
        source = source_from_rows(lambda: json_records.rows(_blocks(path, codec, progress)), wanted)
    else:
        separator = delimited.separator_of(start)
        source = source_from_rows(
            lambda: delimited.rows(_blocks(path, codec, progress), separator),
            wanted,
            semicolons=separator == ";",
        )
    if encoding or codec.startswith("utf"):
        return source
    if codec == "cp950":
        return source.with_note(note("the file was read as Big5 (CP950)."))
    return source.with_note(
        note("the file was read as {codec}. If that is wrong, give --encoding.").fill(codec=codec)
    )


def _blocks(path: Path, codec: str, progress: Progress) -> Iterator[str]:
    """The file's text, a block at a time."""
    size, lines_before = max(path.stat().st_size, 1), 0
    decoder = codecs.getincrementaldecoder(codec)(STRICT)
    for offset in count(0, _BLOCK):
        # Closed before each pause, or on Windows a refused file would stay locked.
        with path.open("rb") as file:
            file.seek(offset)
            raw = file.read(_BLOCK)
        try:
            text = decoder.decode(raw, final=not raw)
        except UnicodeError as error:
            if b"\0" in raw and not codec.startswith("utf-16"):
                raise InputError(_NOT_TEXT) from None
            line = lines_before + raw[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(
                "line {line} is not valid {codec} text. Name the file's encoding with "
                "--encoding (such as utf-8, cp950 or cp1252), or save it again as CSV UTF-8."
            ).fill(line=line, codec=codec) from None
        if "\0" in text:
            raise InputError(_NOT_TEXT)
        yield text if offset else text.removeprefix("\ufeff")
        if not raw:
            return
        lines_before += text.count("\n")
        progress(min((offset + _BLOCK) / size, 1))
