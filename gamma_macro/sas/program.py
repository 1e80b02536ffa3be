"""Follow a program's libname and %let statements, and collect its calls."""

import re
from pathlib import Path, PureWindowsPath

from gamma_macro.reading import limits
from gamma_macro.reading.files import naming_file
from gamma_macro.reading.formats.encodings import LENIENT, detect_encoding
from gamma_macro.sas.calls import PARAMETERS, Call, arguments
from gamma_macro.sas.statements import (
    QUOTED,
    at_line,
    outside_quotes,
    statements,
    unmasked,
    unquoted,
)
from gamma_macro.sas.variables import MACRO, Variables
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, quoted, say, warning

_FLAGS = re.IGNORECASE | re.DOTALL
_LET = re.compile(r"%let\s+([a-z_]\w*)\s*=(.*)", _FLAGS)
_LIBNAME = re.compile(
    rf"libname\s+(\w+)(?:\s+(?:v[789]|base|cvp))?\s*(?:{QUOTED}|(list)|clear|)"
    r"(?:\s+(?:access|compress|(?:in|out)encoding|outrep|cvp\w+)\s*=\s*(?:[\w.-]+|'[^']*'|\"[^\"]*\"))*",
    _FLAGS,
)
_FILENAME = re.compile(rf"filename\s+(\w+)\s*{QUOTED}?.*", _FLAGS)
_INCLUDE = re.compile(rf"%inc(?:lude)?\s*(?:{QUOTED}|(\w+))(?:\s*/[\w\s=]*)?", _FLAGS)
_DEFINITION = re.compile(r"%macro\s+gamma\b\s*(?:\((.*)\))?[^()]*", _FLAGS)
_GLOBAL = re.compile(r"%global((?:\s+[a-z_]\w*)+)", _FLAGS)
_EXPORTED = re.compile(rf"\b(?:out)?file\s*=\s*(?:{QUOTED}|(\w+))", _FLAGS)


def read_program(path: Path, encoding: str | None = None) -> tuple[list[Call], list[Message]]:
    with naming_file(path.name):
        limits.check(
            say("bytes"), path.stat().st_size, limits.PROGRAM_BYTES, say("Is it a SAS program?")
        )
        text = path.read_bytes().decode(detect_encoding(path, encoding), LENIENT)
        return parse_program(text)


def parse_program(text: str) -> tuple[list[Call], list[Message]]:
    """The calls, and notes on what was skipped."""
    program = _Program()
    for line, statement in statements(re.sub(r"\r\n?", "\n", text), program.notes):
        if statement.lower() == "endsas":
            program.notes.append(
                note("endsas on line {line} ends the program, as in SAS.").fill(line=line)
            )
            break
        try:
            program.follow(line, statement)
        except InputError as error:
            raise at_line(line, error) from None
    if not program.calls:
        raise InputError("it has no %Gamma(...) call. Give the main program, such as R0.sas.")
    if program.skipped:
        skipped = listing(program.skipped, 20)
        program.notes.append(
            note("skipped what only prints, plots or sets options: {skipped}.").fill(
                skipped=skipped
            )
        )
    return program.calls, program.notes


class _Program:
    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.notes: list[Message] = []
        self.skipped: list[Message] = []
        self._variables = Variables()
        self._libraries: dict[str, str] = {}
        self._files: dict[str, str] = {}
        self._defaults: dict[str, str] = {}  # from a pasted %macro Gamma
        self._exported: set[str] = set()
        self._in_proc = self._in_export = False

    def follow(self, line: int, statement: str) -> None:
        word = re.match(r"%?\w*", statement.lower())
        keyword = word[0] if word else ""
        macro = _macro_code(keyword, statement)
        if self._in_export and keyword in WITHIN_EXPORT:
            self._in_export = keyword not in {"run", "quit"}
        elif keyword == "%gamma":
            self._in_proc = self._in_export = False
            self.calls.append(self._call(line, self._variables.expand(statement)))
        elif let := _LET.fullmatch(statement):
            self._variables.let(let[1], let[2], macro, line)
            if macro and not FUNCTION.fullmatch(macro):
                self.notes.append(
                    warning(
                        "{macro} on line {line} was not run. If it changes the data, run it in SAS "
                        "first."
                    ).fill(macro=quoted(macro), line=line)
                )
        elif declared := _GLOBAL.fullmatch(statement):
            for name in declared[1].split():
                self._variables.declare(name)
        elif definition := _DEFINITION.fullmatch(statement):
            self._define(line, definition[1] or "")
        elif keyword == "libname" and (libname := _LIBNAME.fullmatch(self._loosely(statement))):
            if not libname[3]:
                self._set_library(libname[1].lower(), libname[2])
        elif filename := _FILENAME.fullmatch(statement):
            self._files[filename[1].lower()] = filename[2] or ""
        elif keyword in {"%inc", "%include"}:
            self._include(statement)
        elif self.calls and re.match(r"proc\s+export\b", statement, _FLAGS):
            self._export(line, statement)
        else:
            self._skip(line, keyword, statement)

    def _loosely(self, text: str) -> str:
        return self._variables.expand(text, strictly=False)

    def _set_library(self, name: str, path: str | None) -> None:
        if name == "_all_":
            self._libraries.clear()
        self._libraries.pop(name, None)
        if path:
            self._libraries[name] = unquoted(path).strip() or "."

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
        if target := _EXPORTED.search(self._variables.expand_known(statement)):
            path = self._variables.expand_known(target[1] or self._files.get(target[2].lower(), ""))
            self._exported.add(PureWindowsPath(unquoted(path)).stem.casefold())
        self._in_proc, self._in_export = False, True
        self.notes.append(
            note(
                "skipped proc export (line {line}). For Excel or CSV, add --format xlsx,csv."
            ).fill(line=line)
        )

    def _skip(self, line: int, keyword: str, statement: str) -> None:
        if keyword in {"option", "options"}:
            statement = self._loosely(statement)
        elif keyword in {"proc", "ods"}:
            # Within quotes, as in a file's name, an unknown value cannot add an option.
            statement = self._loosely(outside_quotes(statement))
        lower = statement.lower()
        if not is_harmless(lower, outside_quotes(lower), self._in_proc):
            what = say("a DATA step") if keyword == "data" else quoted(unmasked(statement))
            raise InputError(
                "{what} could change the data or the calls, and only SAS can run it. Remove it: "
                "prepare the dataset beforehand or use --where, and write each %Gamma call out."
            ).fill(what=what)
        if keyword == "proc" or not self._in_proc:
            name = " ".join(lower.split()[:2]) if keyword == "proc" else keyword
            self.skipped.append(say("{name} (line {line})").fill(name=name, line=line))
        self._in_proc = keyword == "proc" or (self._in_proc and keyword != "quit")

    def _include(self, statement: str) -> None:
        match = _INCLUDE.fullmatch(self._variables.expand_known(statement))
        path = (match[1] or self._files.get(match[2].lower(), "")) if match else ""
        name = PureWindowsPath(unquoted(self._variables.expand_known(path))).name
        if name.strip().lower() != "gamma.sas":
            raise InputError(
                "{statement} is not Gamma.sas, and other files are not read. Paste its %Gamma "
                "calls into this program."
            ).fill(statement=quoted(statement))

    def _call(self, line: int, statement: str) -> Call:
        given = arguments(statement)
        for name in map(str.lower, PARAMETERS):
            if name not in given and self._defaults.get(name):
                given[name] = self._variables.expand(self._defaults[name])
        given = {name: unmasked(value).strip() for name, value in given.items() if value}
        if "source" not in given or "var" not in given:
            raise InputError("%Gamma needs both Source= and Var=. Add what is missing.")
        if absent := [name for name in PARAMETERS if name.lower() not in given]:
            self.notes.append(
                note("line {line} gives no {parameters}: defaults used.").fill(
                    line=line, parameters=listing(absent, 8)
                )
            )
        call = Call.of(line, given, self._libraries)
        if call.source.name.casefold() in self._exported:
            raise InputError(
                "a proc export above writes {file}, which this call may read, and only SAS can run "
                "it. Move the export to the end, or remove it."
            ).fill(file=quoted(call.source.name))
        return call


def _macro_code(keyword: str, statement: str) -> str | None:
    """The first macro within a statement. It may stand only where its value is not needed."""
    within = outside_quotes(statement)[1:]
    found: list[str] = MACRO.findall(within)
    # SAS runs macro code within double quotes too.
    acting = ACTS.search(re.sub(r"""("[^"]*")|'[^']*'""", r"\1", statement)[1:])
    harmless = keyword == "%let" or (
        ONLY_TEXT.fullmatch(keyword) and all(map(FUNCTION.fullmatch, found))
    )
    if acting or (found and not harmless):
        raise InputError(
            "{macro} stands inside another statement, and macro code is not run here. Write its "
            "value out, or end the statement before it with a semicolon."
        ).fill(macro=quoted(acting[0] if acting else found[0]))
    return found[0] if found else None


# Statements that only affect how SAS prints or plots. Anything not listed here is refused.
_WINDOW = r"(?:log|out|output|lst|listing|odsresults|results|editor|wpgm)\b"
_ANYWHERE = re.compile(
    r"(?:options?|goptions|(?:title|footnote|axis|symbol|legend|pattern)\d*|ods|run|quit|%put)\b"
    rf"|dm\s+(?:{_WINDOW}\s*)?(['\"])(?:\s*(?:{_WINDOW}|clear)\s*;?)+\1"
    rf"(?:\s*(?:{_WINDOW}|continue))*$"
)
_PROC = re.compile(
    r"proc\s+(?:print|printto|contents|plot|gplot|sgplot|sgpanel|sgscatter|chart|gchart|means|freq|"
    r"univariate|tabulate|report|corr)\b"
)
_WITHIN_PROC = re.compile(
    r"(?:var|id|by|sum|where|label|format|class|tables?|with|weight|columns?|define|histogram|"
    r"plot2?|series|scatter|step|needle|band|loess|reg|[vh](?:bar|line|box)|refline|inset|"
    r"[xy]2?axis|rowaxis|colaxis|panelby|keylegend|styleattrs)\b"
)
# These write a dataset, or change which rows or which library a later step reads.
_CHANGES_DATA = re.compile(
    r"\bout(?!putfmt|line|lierattrs|erpad)\w*\s*=|^ods\s+output\b"
    r"|^options?\b.*\b(?:obs\s*=(?!\s*max\b)|firstobs\s*=(?!\s*1\b)|user\s*=|noreplace\b)",
    re.DOTALL,
)

# Macro code that does something, and not only works out a value.
ACTS = re.compile(
    r"%(?:gamma|let|inc|include|macro|sys(?:exec|call)|symdel)\b"
    r"|%q?sysfunc\s*\(\s*(?:libname|filename|dosubl|system|rename|f(?:copy|delete|write)|dlgcdir)\b",
    re.IGNORECASE,
)
# Functions that SAS itself provides. Any other name is somebody's macro, and could do anything.
FUNCTION = re.compile(
    r"%q?(?:sysfunc|sysget|sysevalf|eval|upcase|lowcase|substr|scan|length|index|trim|left|cmpres"
    r"|superq)",
    re.IGNORECASE,
)
ONLY_TEXT = re.compile(r"title\d*|footnote\d*|%put")
WITHIN_EXPORT = {"sheet", "putnames", "delimiter", "range", "newfile", "run", "quit"}


def is_harmless(statement: str, unquoted: str, in_proc: bool) -> bool:
    """Both texts are in lower case; `unquoted` has its quotations emptied."""
    patterns = [_ANYWHERE, _PROC, *([_WITHIN_PROC] if in_proc else [])]
    known = any(pattern.match(statement) for pattern in patterns)
    return known and not _CHANGES_DATA.search(unquoted)
