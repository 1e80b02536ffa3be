"""CSV that Excel opens rightly: UTF-8 with a mark, ISO dates, full precision."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from gamma_macro.core.excel_text import needs_the_mark

_CELLS_AT_ONCE = 500_000


def write_csv(frame: pd.DataFrame, path: Path, _label: str) -> None:
    # Joined by hand: DataFrame.to_csv takes several times as long, and cannot guard text.
    step = max(1, _CELLS_AT_ONCE // len(frame.columns))
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file.write(",".join(_text(str(name)) for name in frame.columns) + "\r\n")
        for start in range(0, len(frame), step):
            columns = [_cells(column) for _, column in frame.iloc[start : start + step].items()]
            file.write("\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n")


def _cells(column: pd.Series) -> list[str]:
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "M":
        texts = np.datetime_as_string(distinct.to_numpy(), unit="D").tolist()
    elif column.dtype.kind in "fiu":
        numbers = distinct.to_numpy()
        whole = (numbers % 1 == 0).all() and (np.abs(numbers) < 2**53).all()
        texts = list(map(repr, (numbers.astype(np.int64) if whole else numbers).tolist()))
    else:
        texts = [_text(str(text)) for text in distinct]
    cells: list[str] = np.array([*texts, ""], dtype=object)[codes].tolist()
    return cells


def _text(text: str) -> str:
    if needs_the_mark(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
