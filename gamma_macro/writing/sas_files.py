"""A DataFrame as SAS variables, saved as .sas7bdat or as a version 8 transport file."""

import errno
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from gamma_macro.errors import InputError
from gamma_macro.writing.sas7bdat import write_dataset
from gamma_macro.writing.sas7bdat_metadata import Format, Variable
from gamma_macro.writing.sas_names import cut_utf8, sas_names

_EPOCH = np.datetime64("1960-01-01")
_MOST_CHARACTERS = 32767
_XPT_RECORD = 80  # bytes
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


def write_sas7bdat(frame: pd.DataFrame, path: Path, label: str) -> None:
    variables, columns = _as_sas(frame)
    with path.open("wb") as file:
        write_dataset(
            file,
            variables,
            columns,
            name=_member(path),
            label=cut_utf8(label, 256),
            created=datetime.now(),
        )


def write_xpt(frame: pd.DataFrame, path: Path, label: str) -> None:
    variables, columns = _as_sas(frame)
    data = {
        variable.name: column if variable.numeric else [c.decode().rstrip(" ") for c in column]
        for variable, column in zip(variables, columns, strict=True)
    }
    try:
        pyreadstat.write_xport(
            pd.DataFrame(data),
            path,
            file_label=cut_utf8(label, 40),
            column_labels={v.name: v.label for v in variables if v.label},
            table_name=_member(path),
            file_format_version=8,
            variable_format={
                v.name: f"{v.format.name}{v.format.width}." for v in variables if v.format.name
            },
        )
        # pyreadstat passes over a failed write, as on a full disk, so read the file back.
        with path.open("rb") as file:
            _, about = pyreadstat.read_xport(file, usecols=[variables[0].name], encoding="latin1")
        if path.stat().st_size % _XPT_RECORD or about.number_rows != len(frame):
            raise OSError(errno.EIO, "incomplete")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise OSError(errno.EIO, str(error)) from error


def _member(path: Path) -> str:
    return sas_names([path.stem])[0].upper()


def _as_sas(frame: pd.DataFrame) -> tuple[list[Variable], list[np.ndarray]]:
    if not len(frame.columns):
        raise InputError("A SAS dataset needs at least one column, and this table has none.")
    full_names = [str(name) for name in frame.columns]
    variables, columns = [], []
    for position, (full, name) in enumerate(zip(full_names, sas_names(full_names), strict=True)):
        values, shown = _values(frame.iloc[:, position], full)
        label = "" if name == full else cut_utf8(full, 256)
        variables.append(Variable(name, values.dtype.kind == "f", values.itemsize, label, shown))
        columns.append(values)
    return variables, columns


def _values(column: pd.Series, name: str) -> tuple[np.ndarray, Format]:
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "categorical" and pd.api.types.infer_dtype(column.cat.categories) != "string":
        return _values(column.astype(object), name)
    if kind in {"datetime64", "datetime", "date"}:
        moments = pd.DatetimeIndex(column).tz_localize(None).to_numpy().astype("datetime64[us]")
        days = (moments - _EPOCH) / np.timedelta64(1, "D")
        if (np.nan_to_num(days) % 1 == 0).all():
            return days, Format("YYMMDD", 10)
        return (moments - _EPOCH) / np.timedelta64(1, "s"), Format("DATETIME", 20)
    if kind in _NUMBERS:
        numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
        if np.isinf(numbers).any():
            raise InputError(
                "Column '{name}' holds an infinity, which SAS cannot. Make it NaN."
            ).fill(name=name)
        return numbers, Format()
    codes, distinct = pd.factorize(column)
    texts = [*(str(text).encode(errors="replace") for text in distinct), b""]
    width = max(1, *map(len, texts))
    if width > _MOST_CHARACTERS:
        raise InputError("Column '{name}' holds text over SAS's 32,767 bytes. Shorten it.").fill(
            name=name
        )
    return np.array([text.ljust(width) for text in texts], dtype=f"S{width}")[codes], Format()
