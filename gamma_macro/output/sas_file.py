"""A DataFrame as SAS variables, saved as .sas7bdat or as a version 8 transport file."""

import errno
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from gamma_macro.output.publish import patiently
from gamma_macro.words.errors import InputError

_EPOCH = np.datetime64("1960-01-01")
_MOST_CHARACTERS = 32767
_XPT_RECORD = 80  # bytes
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


def write_sas7bdat(frame: pd.DataFrame, path: Path, label: str) -> None:
    table, about = _as_sas(frame, path)
    with _as_system_errors():
        pyreadstat.write_sas7bdat(table, path, file_label=cut_utf8(label, 256), **about)
        _check_last_row(pyreadstat.read_sas7bdat, path, table)


def write_xpt(frame: pd.DataFrame, path: Path, label: str) -> None:
    table, about = _as_sas(frame, path)
    with _as_system_errors():
        pyreadstat.write_xport(
            table, path, file_label=cut_utf8(label, 40), file_format_version=8, **about
        )
        _check_last_row(pyreadstat.read_xport, path, table)
    if path.stat().st_size % _XPT_RECORD:
        raise OSError(errno.EIO, "incomplete")


@contextmanager
def _as_system_errors() -> Iterator[None]:
    """The table is valid by now, so what pyreadstat complains of is a write that failed."""
    try:
        yield
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise OSError(errno.EIO, "incomplete") from error


def _check_last_row(read: Any, path: Path, table: pd.DataFrame) -> None:
    """pyreadstat may pass over a failed write, as on a full disk, so the file is read back."""
    first_name, rows_before = table.columns[0], max(len(table) - 1, 0)
    with patiently(lambda: path.open("rb")) as file:
        last, _ = read(
            file,
            usecols=[first_name],
            row_offset=rows_before,
            encoding="latin1",
            disable_datetime_conversion=True,
            output_format="dict",
        )
    if rows_before + len(last.get(first_name, ())) != len(table):
        raise OSError(errno.EIO, "incomplete")


def _as_sas(frame: pd.DataFrame, path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Returns the table with SAS's names and values, and pyreadstat's arguments to describe it."""
    if not len(frame.columns):
        raise InputError("A SAS dataset needs at least one column, and this table has none.")
    full_names = [str(name) for name in frame.columns]
    columns, labels, formats = {}, {}, {}
    for position, (full, name) in enumerate(zip(full_names, sas_names(full_names), strict=True)):
        values, shown_as = _values(frame.iloc[:, position], full)
        # pandas would otherwise give text a type that pyreadstat goes through far more slowly.
        columns[name] = pd.Series(values, dtype=values.dtype, copy=False)
        if shown_as:
            formats[name] = shown_as
        if name != full:
            labels[name] = cut_utf8(full, 256)
    about = {
        "table_name": sas_names([path.stem])[0].upper(),
        "column_labels": labels,
        "variable_format": formats,
    }
    return pd.DataFrame(columns, copy=False), about


def _values(column: pd.Series, name: str) -> tuple[np.ndarray, str | None]:
    """Returns the column as floats or as text, which is all that SAS has, and its SAS format."""
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "categorical" and pd.api.types.infer_dtype(column.cat.categories) != "string":
        return _values(column.astype(object), name)
    if kind in {"datetime64", "datetime", "date"}:
        moments = pd.DatetimeIndex(column).tz_localize(None).to_numpy().astype("datetime64[us]")
        days = (moments - _EPOCH) / np.timedelta64(1, "D")
        if (np.nan_to_num(days) % 1 == 0).all():
            return days, "YYMMDD10."
        return (moments - _EPOCH) / np.timedelta64(1, "s"), "DATETIME20."
    if kind in _NUMBERS:
        numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
        if np.isinf(numbers).any():
            raise InputError(
                "Column '{name}' holds an infinity, which SAS cannot. Make it NaN."
            ).fill(name=name)
        return numbers, None
    codes, distinct = pd.factorize(column)
    texts = [*(str(text).encode(errors="replace") for text in distinct), b""]
    if max(map(len, texts)) > _MOST_CHARACTERS:
        raise InputError("Column '{name}' holds text over SAS's 32,767 bytes. Shorten it.").fill(
            name=name
        )
    return np.array([text.decode() for text in texts], dtype=object)[codes], None


_VALID = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,31}")
_RESERVED = {"_n_", "_error_", "_all_", "_numeric_", "_character_", "_null_"}
_SUFFIX = re.compile(r"(?:_R_\d{1,3})?(?:_Rt)?(?:_[A-Za-z]{1,11})?$")


def is_valid(name: str) -> bool:
    return bool(_VALID.fullmatch(name)) and name.lower() not in _RESERVED


def sas_names(names: Sequence[str]) -> list[str]:
    """Valid names, unique ignoring case. A name that is already valid is kept.

    Each Chinese word becomes V1, V2, ..., the same in all its columns, and endings are kept:

    >>> sas_names(["日期", "台北", "台北_R_7", "under 5"])
    ['V1', 'V2', 'V2_R_7', 'under_5']
    """
    kept: dict[str, int] = {}
    for position, name in enumerate(names):
        if is_valid(name):
            kept.setdefault(name.lower(), position)
    taken, words = set(kept), dict[str, str]()
    result = []
    for position, name in enumerate(names):
        if kept.get(name.lower()) != position:
            plain = re.sub(
                r"[^\x00-\x7f]+", lambda m: words.setdefault(m[0], f"V{len(words) + 1}"), name
            )
            name = _unused(re.sub(r"[^A-Za-z0-9_]+", "_", plain), taken)
            taken.add(name.lower())
        result.append(name)
    return result


def _unused(name: str, taken: set[str]) -> str:
    name = name if re.match(r"[A-Za-z_]", name) else "_" + name
    stem = _SUFFIX.sub("", name, count=1)
    suffix, mark, attempt = name[len(stem) :], "", 1
    while True:
        candidate = stem[: 32 - len(mark + suffix)] + mark + suffix
        if is_valid(candidate) and candidate.lower() not in taken:
            return candidate
        attempt += 1
        mark = f"_{attempt}"


def cut_utf8(text: str, size: int) -> str:
    """At most `size` bytes, ending on a whole character."""
    return text.encode()[:size].decode(errors="ignore")
