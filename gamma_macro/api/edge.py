"""Between Python callers and the commands: keywords in; DataFrames and errors out."""

import functools
import inspect
import json
import re
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, ParamSpec, TypeVar, get_args

import numpy as np
import pandas as pd

from gamma_macro.core.plain_values import as_plain
from gamma_macro.core.result import Result
from gamma_macro.options import groups as options
from gamma_macro.options.checking import Declared, declared
from gamma_macro.words.errors import DataWarning, InputError
from gamma_macro.words.messages import Message

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_GROUPS = (options.Selection, options.GammaOptions, options.ForecastOptions, options.StoredSeries)
_BY_SPELLING = {one.spelled: one for group in _GROUPS for one in declared(group)}
_CHOICES = r"zero|interpolate|skip|auto|sarima|roc|iso|mmwr|utf-8|negative|lunar-new-year"
_OPTION = re.compile(rf"(--[a-z-]+)( (?:({_CHOICES})\b|(\{{\w+\}}|\d+\b)))?")
_ATTRS = """``attrs["findings"]`` and ``attrs["notes"]`` hold the lines and the warnings that the
command would print, and ``attrs["status"]`` the verdicts on each series."""


def _as_argument(found: re.Match[str]) -> str:
    """--line-list is line_list=True, --missing zero is missing='zero', and --to is `end`."""
    spelled, following, word, value = found.groups()
    known = _BY_SPELLING.get(spelled)
    name = known.name if known else spelled[2:].replace("-", "_")
    if known and known.kind == "flag":
        return f"{name}=True{following or ''}"
    if word or (value and name in {"accept", "date_format", "method", "start", "end", "var"}):
        return f"{name}='{word or value}'"
    return f"{name}={value}" if value else f"`{name}`"


def is_interactive() -> bool:
    """Whether a person is at the prompt or in a notebook. A script's errors may go to a log."""
    return hasattr(sys, "ps1")


def public(
    *groups: type,
) -> Callable[[Callable[_Arguments, _Returned]], Callable[_Arguments, _Returned]]:
    """Completes a function from the options' declarations, of which these `groups` are its own.

    Its signature and docstring list every keyword, a wrong one is a TypeError, and its errors name
    arguments where their templates name options.
    """
    known = {one.name: one for group in groups for one in declared(group)}

    def completed(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
        signature = _with_keywords(inspect.signature(function))

        @functools.wraps(function)
        def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
            for name in keywords.keys() - signature.parameters.keys():
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument '{name}'"
                )
            try:
                return function(*arguments, **keywords)
            except InputError as error:
                error.args = (_in_pythons_words(error.message),)
                raise

        checked.__dict__["__signature__"] = signature
        checked.__doc__ = _documented(inspect.getdoc(function) or "", signature, known)
        return checked

    return completed


def _with_keywords(signature: inspect.Signature) -> inspect.Signature:
    """With `**keywords: Unpack[Group]` written out."""
    *named, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature
    (group,) = get_args(last.annotation)
    keywords = [
        inspect.Parameter(
            one.name,
            last.KEYWORD_ONLY,
            default=one.default,
            annotation=get_args(group.__annotations__[one.name])[0],
        )
        for one in declared(group)
    ]
    return signature.replace(parameters=[*named, *keywords])


def _documented(text: str, signature: inspect.Signature, known: Mapping[str, Declared]) -> str:
    """Fills in {options} with the arguments that the docstring leaves out, and {attrs}."""
    lines = []
    for name in signature.parameters:
        if name in known and f"\n    {name}: " not in text:
            option = known[name].option
            choices = f" One of {', '.join(map(repr, option.choices))}." if option.choices else ""
            said = f"{name}: {_OPTION.sub(_as_argument, option.message.text())}{choices}"
            lines += textwrap.wrap(said, 92, subsequent_indent="    ")
    text = text.replace("{options}", "\n    ".join(lines))
    return text.replace("{attrs}", _ATTRS.replace("\n", "\n    "))


def given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A function's `locals()`, with its **keywords among them."""
    return {**arguments, **arguments["keywords"]}


def plain(value: Any) -> Any:
    """With JSON's types only, as pandas needs of attrs when it saves a frame."""

    def converted(item: Any) -> object:
        if isinstance(item, np.generic):
            return item.item()
        return None if item is pd.NaT else str(item).removesuffix(" 00:00:00")

    return json.loads(json.dumps(value, default=converted))


def warn_of(notes: Iterable[Message]) -> None:
    """Gives each warning to Python too, and each note on cases that were left out."""
    level, caller = 1, inspect.currentframe()
    while caller and caller.f_globals.get("__name__", "").startswith("gamma_macro.api."):
        level, caller = level + 1, caller.f_back
    for remark in dict.fromkeys(notes):
        if remark.level == "warning" or remark.is_always_shown:
            warnings.warn(
                _in_pythons_words(replace(remark, level="")), DataWarning, stacklevel=level
            )


def _in_pythons_words(message: Message) -> str:
    return message.text(
        reword=functools.partial(_OPTION.sub, _as_argument), on_screen=is_interactive()
    )


def as_frame(result: Result) -> pd.DataFrame:
    warn_of(result.notes)
    table = result.tables[""]
    frame = table.astype(dict.fromkeys(table.select_dtypes("category"), str)).copy()
    frame.attrs["notes"] = list(map(str, result.notes))
    frame.attrs["findings"] = list(map(str, result.findings))
    frame.attrs["status"] = [status.saved() for status in result.status]
    frame.attrs["parameters"] = plain(dict(result.parameters))
    if partial := result.dated.partial:
        frame.attrs["partial"] = {name: list(map(as_plain, own)) for name, own in partial.items()}
    for key, side in result.tables.items():
        if key:
            frame.attrs[key[1:]] = plain(side.to_dict("records"))
    return frame
