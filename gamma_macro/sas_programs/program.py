"""Follow a program's libname and %let statements, and collect its calls."""

import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from gamma_macro.reading import limits
from gamma_macro.reading.formats.encodings import text_of
from gamma_macro.sas_programs.calls import PARAMETERS, Call, Library, arguments
from gamma_macro.sas_programs.harmless import harmless_proc, is_harmless
from gamma_macro.sas_programs.libname import read_libname
from gamma_macro.sas_programs.macros import Macros
from gamma_macro.sas_programs.other_macro_code import refuse_hidden_calls, refuse_macros_within
from gamma_macro.sas_programs.statements import (
    QUOTED,
    at_line,
    citing_line,
    outside_quotes,
    statements,
    unmasked,
    unquoted,
    with_equals_signs,
)
from gamma_macro.sas_programs.variables import Variables
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Line, Message, listing, note, quoted_name, say, warning

_FLAGS = re.IGNORECASE | re.DOTALL
_LET = re.compile(r"%let\s+([a-z_]\w*)\s*=(.*)", _FLAGS)
_FILENAME = re.compile(rf"filename\s+(\w+)\s*{QUOTED}?.*", _FLAGS)
_INCLUDE = re.compile(rf"%inc(?:lude)?\s*(?:{QUOTED}|(\w+))(?:\s*/[\w\s=]*)?", _FLAGS)
_DEFINITION = re.compile(r"%macro\s+gamma\b\s*(?:\((.*)\))?[^()]*", _FLAGS)
_GLOBAL = re.compile(r"%global((?:\s+[a-z_]\w*)+)", _FLAGS)
_EXPORTED = re.compile(rf"\b(?:out)?file\s*=\s*(?:{QUOTED}|(\w+))", _FLAGS)
_QUOTE_IN_COMMENT = re.compile(r"""(?:%\*|(?:^|(?<=;))[ \t]*\*)[^;'"]*+['"]""", re.MULTILINE)
_WITHIN_EXPORT = {"sheet", "putnames", "delimiter", "range", "newfile", "run", "quit"}


def read_program(path: Path, encoding: str | None = None) -> tuple[list[Call], list[Message]]:
    with naming_file(path.name):
        limits.check(
            say("bytes"), path.stat().st_size, limits.PROGRAM_BYTES, say("Is it a SAS program?")
        )
        return parse_program(text_of(path, encoding))


def parse_program(text: str) -> tuple[list[Call], list[Message]]:
    """Returns the calls, and notes on what was skipped."""
    text = re.sub(r"\r\n?", "\n", text)
    calls, notes = _followed(text, quotes_pair_up=False)
    if _QUOTE_IN_COMMENT.search(text):
        _refuse_another_reading(text, calls)
    return calls, notes


def _refuse_another_reading(text: str, calls: list[Call]) -> None:
    """SAS may take the quotation marks in comments as pairs, and pass over what lies between."""
    with suppress(InputError):
        if _followed(text, quotes_pair_up=True)[0] == calls:
            return
    lines = [text.count("\n", 0, found.start()) + 1 for found in _QUOTE_IN_COMMENT.finditer(text)]
    raise InputError(
        "a comment holds a quotation mark, which SAS may pair with a later one, passing over the "
        "statements between them. That would change the calls. Write the comments between /* and "
        "*/ on these lines: {lines}."
    ).fill(lines=listing(map(str, dict.fromkeys(lines))))


def _followed(text: str, *, quotes_pair_up: bool) -> tuple[list[Call], list[Message]]:
    program = _Program()
    written = statements(text, program.notes, quotes_pair_up=quotes_pair_up)
    macros = Macros(program.variables, program.notes, quotes_pair_up=quotes_pair_up)
    for line, statement, _ in macros.expanded(written):
        if statement.lower() == "endsas":
            program.notes.append(
                note("endsas on line {line} ends the program, as in SAS.").fill(line=line)
            )
            break
        if program.not_run and re.match(r"%gamma\b", statement, _FLAGS):
            raise _only_sas_can_run(program.not_run[0])
        with citing_line(line):
            program.follow(line, statement)
    if not program.calls:
        if program.not_run:
            raise _only_sas_can_run(program.not_run[0])
        raise InputError("it has no %Gamma(...) call. Give the main program, such as R0.sas.")
    if program.skipped:
        said = note("skipped what does not change the counts: {skipped}.")
        program.notes.append(said.fill(skipped=_listed(program.skipped)))
    if program.not_run:
        said = warning(
            "only SAS can run these steps after the last %Gamma call, so they were not run: "
            "{steps}. Run them in SAS if you need what they make. The results of the calls do not "
            "depend on them."
        )
        program.notes.append(said.fill(steps=_listed(program.not_run)))
    return program.calls, program.notes


class _SasStep(NamedTuple):
    line: int
    name: Line
    kind: str  # its first word, and for a proc its second too


def _listed(steps: list[_SasStep]) -> Message:
    """Each once, though a loop may repeat it."""
    named = [say("{name} (line {line})").fill(name=step.name, line=step.line) for step in steps]
    return listing(dict.fromkeys(named), 20)


def _only_sas_can_run(step: _SasStep) -> InputError:
    problem = InputError(
        "{what} could change the data or the calls, and only SAS can run it. {way_out}"
    )
    return at_line(step.line, problem.fill(what=step.name, way_out=_way_out(step.kind)))


def _way_out(kind: str) -> Message:
    if kind in {"data", "proc sql", "proc summary", "proc means", "proc freq"}:
        return say(
            "Prepare the dataset in SAS beforehand; or let the main command do it, with "
            "--line-list to count visits, --where to pick them, --born for their ages, or --var "
            '"north=a+b" to add up columns.'
        )
    if kind == "proc sort":
        return say(
            "If it only sorts, remove it, and give the calls the dataset that it reads: rows may "
            "come in any order. If it also drops rows, run it in SAS beforehand."
        )
    if kind == "proc import":
        return say(
            "CSV and Excel files are read as they are. Put the file in Data, give its name as "
            "Source=, and remove this step."
        )
    return say("Run it in SAS beforehand, and give run a copy of the program without it.")


class _Program:
    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.notes: list[Message] = []
        self.skipped: list[_SasStep] = []
        self.not_run: list[_SasStep] = []  # only SAS can run these, so no call may follow them
        self.variables = Variables()
        self._libraries: dict[str, Library] = {}
        self._files: dict[str, str] = {}
        self._homes: list[str] = []  # the folders from which Gamma.sas is included
        self._defaults: dict[str, str] = {}  # from a pasted %macro Gamma
        self._exported: set[str] = set()
        self._within_proc: re.Pattern[str] | None = None  # what may follow, in a harmless proc
        self._in_export = self._in_sas_step = False

    def follow(self, line: int, statement: str) -> None:
        word = re.match(r"%?\w*", statement.lower())
        keyword = word[0] if word else ""
        refuse_macros_within(keyword, statement, after_sas_step=bool(self.not_run))
        if self._in_export and keyword in _WITHIN_EXPORT:
            self._in_export = keyword not in {"run", "quit"}
        elif keyword == "%gamma":
            self._within_proc, self._in_export = None, False
            way_out = say("Split the program.")
            limits.check(say("%Gamma calls"), len(self.calls) + 1, limits.PROGRAM_CALLS, way_out)
            self.calls.append(self._call(line, statement))
        elif let := _LET.fullmatch(statement):
            self.variables.let(let[1], let[2], line)
        elif declared := _GLOBAL.fullmatch(statement):
            for name in declared[1].split():
                self.variables.declare(name, local=False)
        elif definition := _DEFINITION.fullmatch(statement):
            self._define(line, definition[1] or "")
        elif keyword == "libname" and (libname := read_libname(statement, self.variables)):
            if not libname.only_lists:
                self._set_library(libname.name, libname.library)
        elif filename := _FILENAME.fullmatch(statement):
            self._files[filename[1].lower()] = filename[2] or ""
        elif keyword in {"%inc", "%include"}:
            self._include(statement)
        elif self.calls and re.match(r"proc\s+export\b", statement, _FLAGS):
            self._export(line, statement)
        else:
            self._skip(line, keyword, statement)

    def _loosely(self, text: str) -> str:
        return self.variables.expand(text, strictly=False)

    def _set_library(self, name: str, library: Library | None) -> None:
        if name == "_all_":
            self._libraries.clear()
        self._libraries.pop(name, None)
        if library:
            self._libraries[name] = library

    def _define(self, line: int, parameters: str) -> None:
        """A default in the macro's own header holds for the calls that leave it out."""
        pairs = (parameter.partition("=") for parameter in parameters.split(","))
        self._defaults = {name.strip().lower(): value.strip() for name, _, value in pairs}
        self.notes.append(
            note(
                "the %macro Gamma on line {line} was not run. The published formula was used, so "
                "any change made to the macro is lost: check a result with verify."
            ).fill(line=line)
        )

    def _export(self, line: int, statement: str) -> None:
        if target := _EXPORTED.search(self.variables.expand_known(statement)):
            path = self.variables.expand_known(target[1] or self._files.get(target[2].lower(), ""))
            self._exported.add(PureWindowsPath(unquoted(path)).stem.casefold())
        self._within_proc, self._in_export = None, True
        self.notes.append(
            note(
                "skipped proc export (line {line}). For Excel or CSV, add --format xlsx,csv."
            ).fill(line=line)
        )

    def _skip(self, line: int, keyword: str, statement: str) -> None:
        """A statement that is not followed. It is either harmless, or one that only SAS can run."""
        refuse_hidden_calls(statement)
        if self.not_run:  # no call follows, so the values in it cannot matter
            statement = self.variables.expand_known(statement)
        elif keyword in {"option", "options"}:
            statement = self._loosely(statement)
        elif keyword in {"proc", "ods"}:
            # Within quotes, as in a file's name, an unknown value cannot add an option.
            statement = self._loosely(outside_quotes(statement))
        lower = with_equals_signs(statement).lower()
        starts_a_step = keyword in {"data", "proc"}
        is_within_a_step = not starts_a_step and (self._in_sas_step or self._within_proc)

        kind = " ".join(lower.split()[:2]) if keyword == "proc" else keyword
        if keyword == "proc":
            # With a library named user, datasets without a library are kept there, and not in work.
            work_is_empty = not self.calls and "user" not in self._libraries
            self._within_proc = harmless_proc(outside_quotes(lower), work_is_empty=work_is_empty)
            harmless = self._within_proc is not None
        else:
            harmless = is_harmless(lower, outside_quotes(lower), self._within_proc)
        if harmless and not is_within_a_step:
            self.skipped.append(_SasStep(line, kind, kind))
        elif not harmless and (starts_a_step or not self._in_sas_step):
            name = say("a DATA step") if keyword == "data" else quoted_name(unmasked(statement))
            self.not_run.append(_SasStep(line, name, kind))

        if starts_a_step:
            self._in_sas_step = not harmless
        elif keyword in {"run", "quit"}:
            self._in_sas_step = False
        if keyword in {"data", "quit"}:
            self._within_proc = None

    def _include(self, statement: str) -> None:
        match = _INCLUDE.fullmatch(self.variables.expand_known(statement))
        path = (match[1] or self._files.get(match[2].lower(), "")) if match else ""
        file = PureWindowsPath(unquoted(self.variables.expand_known(path)))
        self._homes += [str(file.parent)] if file.anchor else []
        if file.name.strip().lower() != "gamma.sas":
            raise InputError(
                "{statement} is not Gamma.sas, and other files are not read. Paste its %Gamma "
                "calls into this program."
            ).fill(statement=quoted_name(statement))

    def _call(self, line: int, statement: str) -> Call:
        given = arguments(self.variables.expand(statement[len("%gamma") :]))
        defaults = {name: self._defaults.get(name, "") for name in map(str.lower, PARAMETERS)}
        # A default may use another parameter, which then hides a global variable of its name.
        for name in sorted(defaults, key=lambda name: "&" in defaults[name]):
            if name not in given and defaults[name]:
                with self.variables.within_macro(given):
                    given[name] = self.variables.expand(defaults[name])
        given = {name: unmasked(value).strip() for name, value in given.items() if value}
        if "source" not in given or "var" not in given:
            raise InputError("%Gamma needs both Source= and Var=. Add what is missing.")
        if absent := [name for name in PARAMETERS if name.lower() not in given]:
            self.notes.append(
                note("line {line} gives no {parameters}: defaults used.").fill(
                    line=line, parameters=listing(absent, 8)
                )
            )
        call = Call.of(line, given, self._libraries, (*self.variables.folders(), *self._homes))
        if call.source.name.casefold() in self._exported:
            raise InputError(
                "a proc export above writes {file}, which this call may read, and only SAS can run "
                "it. Move the export to the end, or remove it."
            ).fill(file=quoted_name(call.source.name))
        return call
