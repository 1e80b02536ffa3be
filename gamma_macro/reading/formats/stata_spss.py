"""Stata and SPSS datasets. A column whose every value has a label is read as those labels."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from gamma_macro.reading import limits
from gamma_macro.reading.formats.apart import read_apart
from gamma_macro.reading.formats.encodings import LENIENT, chinese_codec, codec_named
from gamma_macro.reading.formats.rows import source_from_rows
from gamma_macro.reading.table import Row, Source, Wanted
from gamma_macro.words.messages import say

_DAMAGED = say("it is a Stata or SPSS dataset that is damaged or cut short. Export it again.")


def open_stata_or_spss(path: Path, kind: str, encoding: str | None, wanted: Wanted) -> Source:
    cells, columns, label = read_apart("pyreadstat", path, _DAMAGED, kind, limits.DATASET_CELLS)
    limits.check(say("cells in a dataset"), cells, limits.DATASET_CELLS, say("Export it as CSV."))
    # The reader keeps every byte, since older files do not say what their encoding is.
    texts = {cell for values in [columns, [label], *columns.values()] for cell in values}
    raw = {text: text.encode("latin-1") for text in texts if isinstance(text, str)}
    codec = codec_named(encoding or chinese_codec(raw.values()) or "cp1252")
    decoded = {text: content.decode(codec, LENIENT) for text, content in raw.items()}

    def rows() -> Iterator[Row]:
        yield [decoded[name] for name in columns]
        for row in zip(*columns.values(), strict=True):
            yield [decoded.get(cell, cell) for cell in row]

    return replace(source_from_rows(rows, wanted), label=decoded[label])
