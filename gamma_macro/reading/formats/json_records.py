"""JSON files of flat records that all have the same fields.

The records may form a list, a list inside a wrapping object (an envelope), or one line each.
"""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from gamma_macro.reading.cells.numbers import number
from gamma_macro.reading.columns.time_columns import only_fitting
from gamma_macro.reading.formats.rows import source_from_rows
from gamma_macro.reading.table import Row, Source, Wanted
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import listing, note, quoted_name, say
from gamma_macro.words.suspicions import Suspicion

_JsonRecord = dict[str, object]
_RECORD_ON_EACH_LINE = re.compile(r"\s*\{.*\}\s*\n\s*\{")
_TOTAL = re.compile(r"total_?(?:count|records|rows|elements|results)?|count", re.IGNORECASE)
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")
_NESTED = say(
    "its JSON is nested: it is not a plain list of records with one value in each field. Download "
    "it as CSV, or flatten it."
)


def open_json(text: str, wanted: Wanted) -> Source:
    if _RECORD_ON_EACH_LINE.match(text):
        text = "[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]"
    try:
        # Numbers stay text, to be understood as those of any other file are.
        content = json.loads(
            text, object_pairs_hook=_record, parse_int=str, parse_float=str, parse_constant=str
        )
    except RecursionError:
        raise InputError(_NESTED) from None
    except json.JSONDecodeError as error:
        raise InputError(
            "its JSON is damaged or cut short, at line {line}, character {place}. Download it "
            "again."
        ).fill(line=error.lineno, place=error.colno) from None
    if isinstance(content, dict) and any(_lists(content, "")):
        return _in_envelope(content, wanted)
    records = content if isinstance(content, list) else [content]
    return source_from_rows(partial(_rows, records), wanted)


def _record(fields: list[tuple[str, object]]) -> _JsonRecord:
    if len(record := dict(fields)) < len(fields):
        raise InputError("one of its records has a field twice. Mend it.")
    return record


def _in_envelope(envelope: _JsonRecord, wanted: Wanted) -> Source:
    """Returns the records from a list inside one JSON object, as web services send them."""
    sources = {}
    for name, records, total in _lists(envelope, ""):
        with suppress(InputError):
            source = source_from_rows(partial(_rows, records), wanted)
            sources[name] = source.with_note(
                note("read the records in {name}.").fill(name=quoted_name(name))
            )
            if total > len(records):
                problem = say(
                    "it holds {count:,} of {total:,} records: one page only. Download them all."
                ).fill(count=len(records), total=total)
                sources[name] = sources[name].with_note(Suspicion.ONE_PAGE.raised(problem))
    if (best := only_fitting(sources, wanted)) is None:
        raise InputError(_NESTED)
    return sources[best]


def _lists(value: object, path: str) -> Iterator[tuple[str, list[_JsonRecord], float]]:
    """Yield the path of each list of records, the list, and any "total" stated beside it."""
    fields = value if isinstance(value, dict) else {}
    stated = (number(str(own)) for key, own in fields.items() if _TOTAL.fullmatch(key))
    total = max(filter(None, stated), default=0)
    for name, inner in fields.items():
        if isinstance(inner, list) and all(isinstance(record, dict) for record in inner):
            yield path + name, inner, total
        yield from _lists(inner, f"{path}{name}.")


def _rows(records: Iterable[object]) -> Iterator[Row]:
    """The names of the fields, and then each record."""
    names: dict[str, object] = {}
    for place, fields in enumerate(records, 1):
        if not isinstance(fields, dict):
            raise InputError(_NESTED)
        if place == 1:
            names = fields
            yield list(map(_cell, names))
        if fields.keys() != names.keys():
            raise InputError(
                "its JSON is ragged: record {number} and the first differ in {fields}. Give every "
                "record the same fields, or download it as CSV."
            ).fill(
                number=place,
                fields=listing(quoted_name(_cell(n)) for n in sorted(fields.keys() ^ names.keys())),
            )
        yield [_cell(fields[name]) for name in names]
    if not names:
        raise InputError("it has no rows. Export it again.")


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value if value.isascii() else _HALF_A_CHARACTER.sub("\ufffd", value)
    if isinstance(value, list | dict):
        raise InputError(_NESTED)
    return "" if value is None else str(value)
