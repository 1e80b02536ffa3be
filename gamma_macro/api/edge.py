"""Between Python callers and the pipeline: arguments in; DataFrames and errors out."""

import datetime
import functools
import json
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from gamma_macro.commands.pipeline import fields_given
from gamma_macro.core.result import Result
from gamma_macro.reading.selection import Selection
from gamma_macro.words.errors import InputError

Names = str | Iterable[str]
Lags = int | Iterable[int]
When = str | datetime.date
_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_RENAMED = {"from": "start", "to": "end"}
_FLAGS = (
    r"line-list|skip-undated|cumulative|across|sum|"
    r"weekly|realtime|cori|log|constant|outliers|align|smoothed|settled"
)
_CHOICES = r"zero|interpolate|skip|auto|sarima|roc|iso|mmwr|utf-8|negative|lunar-new-year"
_OPTION = re.compile(rf"--(?:({_FLAGS})\b|([a-z-]+)(?: (?:({_CHOICES})\b|(\{{\w+\}}|\d+\b)))?)")


def _as_argument(found: re.Match[str]) -> str:
    flag, option, word, value = found.groups()
    name = _RENAMED.get(option) or (flag or option).replace("-", "_")
    if flag or word:
        return f"{name}={word or True!r}"
    if value and name in {"date_format", "method", "start", "end", "var"}:
        value = f"'{value}'"
    return f"{name}={value}" if value else f"`{name}`"


def public(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Makes a function's errors name its arguments, where their templates name options."""

    @functools.wraps(function)
    def reworded(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            error.args = (error.message.text(reword=functools.partial(_OPTION.sub, _as_argument)),)
            raise

    return reworded


def items(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [] if given is None else [given]


def names(given: Any) -> tuple[str, ...]:
    return tuple(map(str, items(given)))


def text(given: Any) -> str | None:
    """A name or a date. A list of one will do."""
    return ",".join(names(given)) or None


def selection_of(arguments: Mapping[str, Any]) -> Selection:
    given = fields_given(arguments, Selection)
    for name, value in given.items():
        usual = getattr(Selection, name)
        if isinstance(usual, tuple):
            given[name] = names(value)
        else:
            given[name] = bool(value) if isinstance(usual, bool) else text(value)
    return Selection(**given)


def plain(value: Any) -> Any:
    """With JSON's types only, as pandas needs of attrs when it saves a frame."""

    def converted(item: Any) -> object:
        if isinstance(item, np.generic):
            return item.item()
        return None if item is pd.NaT else str(item).removesuffix(" 00:00:00")

    return json.loads(json.dumps(value, default=converted))


def as_frame(result: Result) -> pd.DataFrame:
    table = result.tables[""]
    frame = table.astype(dict.fromkeys(table.select_dtypes("category"), str)).copy()
    frame.attrs["notes"] = list(map(str, result.notes))
    frame.attrs["findings"] = list(map(str, result.findings))
    frame.attrs["status"] = [status.saved() for status in result.status]
    frame.attrs["parameters"] = plain(result.parameters)
    for key, side in result.tables.items():
        if key:  # the outliers' dates were released as Timestamps
            rows = side.to_dict("records")
            frame.attrs[key[1:]] = rows if key == "_outliers" else plain(rows)
    return frame
