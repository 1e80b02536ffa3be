"""One %Gamma call and its arguments."""

import re
from dataclasses import dataclass
from typing import Any, Self

from gamma_macro.sas_programs.statements import QUOTED, unquoted
from gamma_macro.words.errors import InputError, suggestion
from gamma_macro.words.messages import Message, quoted_name

PARAMETERS = ("Source", "Date", "Var", "Mean", "STD", "lag", "Smooth", "outdata")
_FLAGS = re.IGNORECASE | re.DOTALL
_CALL = re.compile(r"\s*\((.*)\)", _FLAGS)
_DATASET = re.compile(r"(?:(\w+)\.)?(\w+)")


@dataclass(frozen=True)
class Member:
    """A dataset as the program names it."""

    library: str | None
    name: str


@dataclass(frozen=True)
class Library:
    """What a libname statement says."""

    path: str
    is_read_only: bool = False
    macro_code: Message | None = None  # the refusal, if the path still holds some


@dataclass(frozen=True)
class Call:
    line: int
    source: Member
    outdata: Member | None
    date: str | None
    var: str
    numbers: dict[str, Any]  # those of mean, std, lag and smooth that it gives
    libraries: dict[str, Library]  # those in force at this line, by name
    named_folders: tuple[str, ...]  # those that macro variables or an %include name

    @classmethod
    def of(
        cls,
        line: int,
        given: dict[str, str],
        libraries: dict[str, Library],
        named_folders: tuple[str, ...],
    ) -> Self:
        return cls(
            line,
            source=_member("Source", given["source"]),
            outdata=_member("outdata", given["outdata"]) if "outdata" in given else None,
            date=_column(given["date"]) if "date" in given else None,
            var=_column(given["var"]),
            numbers={
                n: _number(n, given[n]) for n in ("mean", "std", "lag", "smooth") if n in given
            },
            libraries=dict(libraries),
            named_folders=named_folders,
        )


def arguments(bracket: str) -> dict[str, str]:
    """The arguments in the bracket after %Gamma, by name in lower case."""
    call = _CALL.fullmatch(bracket)
    if not call:
        raise InputError("this %Gamma call lacks a bracket. Write %Gamma(Source=..., Var=...).")
    given: dict[str, str] = {}
    for argument in filter(str.strip, call[1].split(",")):
        name, equals, value = (part.strip() for part in argument.partition("="))
        if not equals:
            raise InputError("write {name} with its keyword, such as Var=taipei.").fill(
                name=quoted_name(name)
            )
        if name.lower() not in map(str.lower, PARAMETERS):
            raise InputError("%Gamma has no {name}. {suggestion}").fill(
                name=quoted_name(name), suggestion=suggestion(name, PARAMETERS)
            )
        if name.lower() in given:
            raise InputError("{name}= is given twice. Remove one.").fill(name=name)
        given[name.lower()] = value
    return given


def _member(parameter: str, text: str) -> Member:
    match = _DATASET.fullmatch(text)
    if not match:
        raise InputError(
            "{parameter}= must be a name or library.name, not {text}. Check the commas; to pick "
            "rows, use --where."
        ).fill(parameter=parameter, text=quoted_name(text))
    return Member(match[1] and match[1].lower(), match[2])


def _column(text: str) -> str:
    literal = re.fullmatch(rf"{QUOTED}n", text, _FLAGS)  # 'a name'n
    return unquoted(literal[1]) if literal else text


def _number(name: str, text: str) -> float:
    if not re.fullmatch(r"[+-]?(\d{1,9}\.?\d{0,30}|\.\d{1,30})(e[+-]?\d)?", text, re.A | re.I):
        raise InputError("{name}= must be a number, not {text}. Check the commas.").fill(
            name=name, text=quoted_name(text)
        )
    value = float(text)
    return int(value) if name in {"lag", "smooth"} and value.is_integer() else value
