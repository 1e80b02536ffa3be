"""Stata and SPSS datasets. A column whose every value has a label is read as those labels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gamma_macro.reading import limits
from gamma_macro.reading.cells.text import cell_text
from gamma_macro.reading.formats.apart import read_apart
from gamma_macro.reading.formats.encodings import UNDECODED, codec_named, detected
from gamma_macro.reading.formats.rows import source_from_rows
from gamma_macro.reading.table import Column, Row, Source, Table, Wanted
from gamma_macro.words.messages import say

_DAMAGED = say("it is a Stata or SPSS dataset that is damaged or cut short. Export it again.")


def open_stata_or_spss(path: Path, kind: str, encoding: str | None, wanted: Wanted) -> Source:
    cells, columns, value_labels, label = read_apart(
        "pyreadstat", path, _DAMAGED, kind, limits.DATASET_CELLS
    )
    way_out = say("Export it as CSV.")
    limits.check_total(say("cells in a dataset"), cells, limits.DATASET_CELLS, way_out)
    # The reader keeps every byte, since older files do not say what their encoding is. Only
    # Stata's long strings come decoded already.
    labels = [[*own, *own.values()] for own in value_labels.values()]
    texts = {cell for values in [columns, [label], *columns.values(), *labels] for cell in values}
    raw = {t: t.encode("latin-1") for t in texts if isinstance(t, str) and max(t, default="") < "Ā"}
    codec = codec_named(encoding or detected(b"\n".join(sorted(raw.values()))) or "cp1252")
    decoded = {text: content.decode(codec, UNDECODED) for text, content in raw.items()}

    def rows() -> Iterator[Row]:
        yield [decoded[name] for name in columns]
        for row in zip(*columns.values(), strict=True):
            yield [decoded.get(cell, cell) for cell in row]

    def labels_of(name: str) -> dict[str, str]:
        own = value_labels.get(name, {})
        return {cell_text(decoded.get(code, code)): decoded[text] for code, text in own.items()}

    labels_by_name = {decoded[name]: labels_of(name) for name in columns}
    all_labelled = {
        decoded[name]
        for name, values in columns.items()
        if name in value_labels and set(values) - {""} <= set(value_labels[name])
    }

    def labelled(column: Column) -> Column:
        column = replace(column, value_labels=labels_by_name.get(column.name, {}))
        return column.with_labels() if column.name in all_labelled else column

    source = source_from_rows(rows, wanted)

    def load(positions: Sequence[int], key: int | None) -> Table:
        table = source.load(positions, key)
        return replace(table, columns={p: labelled(own) for p, own in table.columns.items()})

    sample = list(map(labelled, source.sample))
    return replace(source, sample=sample, load=load, label=decoded[label])
