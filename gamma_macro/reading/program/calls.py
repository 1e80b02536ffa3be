"""Follow a program's libname and %let statements, and collect its %Gamma calls."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from gamma_macro.errors import InputError, listing, quoted, suggestion
from gamma_macro.reading import limits
from gamma_macro.reading.files import reading
from gamma_macro.reading.formats.encodings import LENIENT, detect_encoding
from gamma_macro.reading.program.harmless import is_harmless
from gamma_macro.reading.program.statements import outside_quotes, refusal, statements

PARAMETERS = ("Source", "Date", "Var", "Mean", "STD", "lag", "Smooth", "outdata")
_FLAGS = re.IGNORECASE | re.DOTALL
_QUOTED = r"""(?:'([^']*)'|"([^"]*)")"""
_LET = re.compile(r"%let\s+([a-z_]\w*)\s*=(.*)", _FLAGS)
_LIBNAME = re.compile(
    rf"libname\s+(\w+)(?:\s+(?:v[789]|base))?\s*(?:{_QUOTED}|clear|)"
    r"(?:\s+(?:access|compress)\s*=\s*\w+)*",
    _FLAGS,
)
_INCLUDE = re.compile(rf"%inc(?:lude)?\s*{_QUOTED}(?:\s*/[\w\s=]*)?", _FLAGS)
_CALL = re.compile(r"%gamma\s*\((.*)\)", _FLAGS)
_REFERENCE = re.compile(r"""'[^']*'|"[^"]*"|&+[a-z_][a-z0-9_]*\.?""", _FLAGS)
_VARIABLE = re.compile(r"(&+)([a-z_][a-z0-9_]*)\.?", _FLAGS)
_DATASET = re.compile(r"(?:(\w+)\.)?(\w+)")
_LONGEST_VALUE = 65_534  # SAS's own limit; it also stops a %let that keeps doubling itself


@dataclass(frozen=True)
class Member:
    """A dataset as the program names it."""

    library: str | None
    name: str


@dataclass(frozen=True)
class Call:
    line: int
    source: Member
    outdata: Member | None
    date: str | None
    var: str
    numbers: dict[str, Any]  # those of mean, std, lag and smooth that it gives
    libraries: dict[str, str]  # the paths in force at this line


def read_program(path: Path, encoding: str | None = None) -> tuple[list[Call], list[str]]:
    with reading(path.name):
        limits.check("bytes", path.stat().st_size, limits.PROGRAM_BYTES, "Is it a SAS program?")
        text = path.read_bytes().decode(detect_encoding(path, encoding), LENIENT)
        return parse_program(text)


def parse_program(text: str) -> tuple[list[Call], list[str]]:
    """The calls, and notes on what was skipped."""
    program = _Program()
    for line, statement in statements(re.sub(r"\r\n?", "\n", text), program.notes):
        try:
            program.follow(line, statement)
        except InputError as error:
            raise refusal(line, str(error)) from None
    if not program.calls:
        raise InputError("it has no %Gamma(...) call. Give the main program, such as R0.sas.")
    if program.skipped:
        skipped = listing(program.skipped, 20)
        program.notes.append(f"Note: skipped what only prints, plots or sets options: {skipped}.")
    return program.calls, program.notes


class _Program:
    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.notes: list[str] = []
        self.skipped: list[str] = []
        self._variables: dict[str, str] = {}
        self._libraries: dict[str, str] = {}
        self._in_proc = False

    def follow(self, line: int, statement: str) -> None:
        word = re.match(r"%?\w*", statement.lower())
        keyword = word[0] if word else ""
        if macro := re.search(r"%[a-z_]\w*", outside_quotes(statement)[1:], _FLAGS):
            raise InputError(
                f"{quoted(macro[0])} stands inside another statement, and macro code is not run "
                "here. Write its value out, or end the statement before it with a semicolon."
            )
        if keyword == "%gamma":
            self._in_proc = False
            self.calls.append(self._call(line, self._expand(statement)))
        elif let := _LET.fullmatch(statement):
            self._variables[let[1].lower()] = self._expand(let[2]).strip()
        elif keyword == "libname" and (libname := _LIBNAME.fullmatch(self._expand(statement))):
            self._libraries.pop(libname[1].lower(), None)
            if path := libname[2] or libname[3]:
                self._libraries[libname[1].lower()] = path
        elif keyword in {"%inc", "%include"}:
            self._include(self._expand(statement))
        else:
            self._skip(line, keyword, statement)

    def _skip(self, line: int, keyword: str, statement: str) -> None:
        if keyword in {"option", "options", "proc", "ods"}:
            statement = self._expand(statement, strictly=False)
        lower = statement.lower()
        if not is_harmless(lower, outside_quotes(lower), self._in_proc):
            what = "a DATA step" if keyword == "data" else quoted(statement)
            raise InputError(
                f"{what} could change the data or the calls, and only SAS can run it. Remove it: "
                "prepare the dataset beforehand or use --where, and write each %Gamma call out."
            )
        if keyword == "proc" or not self._in_proc:
            name = " ".join(lower.split()[:2]) if keyword == "proc" else keyword
            self.skipped.append(f"{name} (line {line})")
        self._in_proc = keyword == "proc" or (self._in_proc and keyword != "quit")

    def _include(self, statement: str) -> None:
        match = _INCLUDE.fullmatch(statement)
        name = PureWindowsPath(match[1] or match[2] or "").name.strip() if match else ""
        if name.lower() != "gamma.sas":
            raise InputError(
                f"{quoted(statement)} is not Gamma.sas, and other files are not read. Paste its "
                "%Gamma calls into this program."
            )

    def _expand(self, text: str, strictly: bool = True) -> str:
        """Fill in &name, except within single quotes. A value is never expanded again."""
        room = _LONGEST_VALUE

        def value(match: re.Match[str]) -> str:
            nonlocal room
            name = match[2].lower()
            if len(match[1]) > 1 or name not in self._variables:
                if strictly:
                    raise InputError(f"{quoted(match[0])} has no value here. Set it with %let.")
                return match[0]
            room -= len(self._variables[name])
            if room < 0:
                raise InputError("a macro variable grows too long. Check the %let statements.")
            return self._variables[name]

        return _REFERENCE.sub(
            lambda found: found[0] if found[0][0] == "'" else _VARIABLE.sub(value, found[0]), text
        )

    def _call(self, line: int, statement: str) -> Call:
        given = _arguments(statement)
        if "source" not in given or "var" not in given:
            raise InputError("%Gamma needs both Source= and Var=. Add what is missing.")
        if absent := [name for name in PARAMETERS if name.lower() not in given]:
            self.notes.append(f"Note: line {line} gives no {listing(absent, 8)}: defaults used.")
        return Call(
            line,
            source=_member("Source", given["source"]),
            outdata=_member("outdata", given["outdata"]) if "outdata" in given else None,
            date=_column(given["date"]) if "date" in given else None,
            var=_column(given["var"]),
            numbers={
                n: _number(n, given[n]) for n in ("mean", "std", "lag", "smooth") if n in given
            },
            libraries=dict(self._libraries),
        )


def _arguments(statement: str) -> dict[str, str]:
    """The filled-in arguments, by name in lower case."""
    call = _CALL.fullmatch(statement)
    if not call:
        raise InputError("this %Gamma call lacks a bracket. Write %Gamma(Source=..., Var=...).")
    given: dict[str, str] = {}
    for argument in filter(str.strip, call[1].split(",")):
        name, equals, value = (part.strip() for part in argument.partition("="))
        if not equals:
            raise InputError(f"write {quoted(name)} with its keyword, such as Var=taipei.")
        if name.lower() not in map(str.lower, PARAMETERS):
            raise InputError(f"%Gamma has no {quoted(name)}. {suggestion(name, PARAMETERS)}")
        if name.lower() in given:
            raise InputError(f"{name}= is given twice. Remove one.")
        given[name.lower()] = value
    return {name: value for name, value in given.items() if value}


def _member(parameter: str, text: str) -> Member:
    match = _DATASET.fullmatch(text)
    if not match:
        raise InputError(
            f"{parameter}= must be a name or library.name, not {quoted(text)}. Check the commas; "
            "to pick rows, use --where."
        )
    return Member(match[1] and match[1].lower(), match[2])


def _column(text: str) -> str:
    literal = re.fullmatch(rf"{_QUOTED}n", text, _FLAGS)  # 'a name'n
    return (literal[1] or literal[2] or "") if literal else text


def _number(name: str, text: str) -> float:
    if not re.fullmatch(r"[+-]?(\d{1,9}\.?\d{0,30}|\.\d{1,30})(e[+-]?\d)?", text, re.A | re.I):
        raise InputError(f"{name}= must be a number, not {quoted(text)}. Check the commas.")
    value = float(text)
    return int(value) if name in {"lag", "smooth"} and value.is_integer() else value
