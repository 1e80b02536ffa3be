"""Macro variables, and the text that refers to them.

A variable whose value only SAS could work out is refused where it is used, and not before.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from gamma_macro.reading import limits
from gamma_macro.sas_programs import functions
from gamma_macro.sas_programs.statements import bracketed, outside_quotes, unmasked
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name, say

_FLAGS = re.IGNORECASE | re.DOTALL
_VARIABLE = re.compile(r"(&+)([a-z_][a-z0-9_]*)\.?", _FLAGS)
MACRO = re.compile(r"%[a-z_]\w*", _FLAGS)
_MARK = re.compile(rf"""{_VARIABLE.pattern}|({MACRO.pattern})(\s*\()?|['"]""", _FLAGS)
# It starts as a path does, or holds a backslash; and it does not end as a file's name does.
_FOLDER = re.compile(r"(?!.*\.[a-z]\w{1,7}$)(?:[a-z]:|[.~]*/|.*\\).*", _FLAGS)
_LONGEST_VALUE = 65_534  # SAS's own limit; it also stops a %let that keeps doubling itself


class _Default(NamedTuple):
    """A parameter's default that refers to other variables."""

    written: str
    at_the_call: str  # its value when the macro began


_Scope = dict[str, str | _Default | InputError]


class Variables:
    def __init__(self) -> None:
        automatic = {"sysdate": "date7.", "sysdate9": "date9."}
        # The global variables, and then those of each macro that is running.
        self._scopes: list[_Scope] = [
            {name: functions.today(form) or "" for name, form in automatic.items()}
        ]

    @contextmanager
    def within_macro(self, parameters: Mapping[str, str | InputError]) -> Iterator[None]:
        self._scopes.append(dict(parameters))
        yield
        self._scopes.pop()

    def declare(self, name: str, *, local: bool) -> None:
        self._scopes[-1 if local else 0].setdefault(name.lower(), "")

    def set(self, name: str, value: str | InputError) -> None:
        """As in SAS, this changes the nearest variable of that name, or else makes a local one."""
        self._scope_of(name)[name.lower()] = value

    def let(self, name: str, text: str, line: int) -> None:
        try:
            self.set(name, self.expand(text, strictly=False).strip())
        except InputError as error:
            is_own = error not in (value for scope in self._scopes for value in scope.values())
            place = say("the %let on line {line}").fill(line=line)
            self.set(name, error.within(place) if is_own else error)

    def set_default(self, name: str, text: str, line: int) -> None:
        """Gives a parameter of the macro that has just begun its default."""
        self.let(name, text, line)
        if isinstance(value := self._scopes[-1][name], str) and "&" in text:
            self._scopes[-1][name] = _Default(text, value)

    def _scope_of(self, name: str) -> _Scope:
        holding = [scope for scope in self._scopes if name.lower() in scope]
        return (holding or self._scopes)[-1]

    def expand_known(self, text: str) -> str:
        """With the known values filled in, where the rest cannot matter."""

        def known(match: re.Match[str]) -> str:
            try:
                return self.expand(match[0])
            except InputError:
                return match[0]

        return _VARIABLE.sub(known, text) if len(text) < 1000 else text

    def expand(self, text: str, *, strictly: bool = True, depth: int = 0) -> str:
        """Fill in &name and macro functions, except within single quotes.

        A value is never expanded again. A name that was never set is refused if `strictly`, and
        otherwise stays, as in SAS.
        """
        done, at, quote = "", 0, ""
        while mark := _MARK.search(text, at):
            done, at, piece = done + text[at : mark.start()], mark.end(), mark[0]
            if piece in {"'", '"'}:
                quote = "" if quote == piece else quote or piece
            elif quote == "'":
                pass
            elif mark[2]:
                piece = self._value(mark, strictly, depth)
            elif mark[4] and (not quote or mark[3].lower() in {"%scan", "%eval", "%sysfunc"}):
                arguments, at = bracketed(text, at)
                found = self._function(mark[3].lower(), arguments, depth + 1)
                if found is None and not quote:
                    raise _not_run(text[mark.start() : at])
                piece = text[mark.start() : at] if found is None else found
            elif not quote:  # within quotes it is probably text, as in "100%done"
                raise _not_run(piece)
            done += piece
            if len(done) > _LONGEST_VALUE:
                raise InputError("a macro variable grows too long. Check the %let statements.")
        return done + text[at:]

    def argument(self, text: str, depth: int = 0) -> str:
        """One argument of a macro or a function, expanded."""
        return _without_new_commas(text, self.expand(text, depth=depth))

    def parameter(self, text: str) -> str | InputError:
        """A macro's argument. As with %let, an unknown value is refused only where it is used."""
        try:
            value = self.expand(text)
        except InputError as error:
            return error
        return _without_new_commas(text, value)

    def _value(self, reference: re.Match[str], strictly: bool, depth: int) -> str:
        ampersands, name = reference[1], reference[2].lower()
        found = self._scope_of(name).get(name) if len(ampersands) == 1 else None
        if isinstance(found, InputError):
            raise found
        if isinstance(found, _Default):
            return self._unchanged(name, found, depth + 1)
        if found is not None:
            return found
        if len(ampersands) > 1:
            raise _not_run(reference[0])
        if strictly or name.startswith("sys"):
            raise InputError("{name} has no value here. Set it with %let.").fill(
                name=quoted_name(reference[0])
            )
        return reference[0]

    def _unchanged(self, name: str, default: _Default, depth: int) -> str:
        """Returns the default's value, unless it matters whether SAS works it out at each use."""
        check_nesting(depth)
        now = self.expand(default.written, strictly=False, depth=depth).strip()
        if now != default.at_the_call:
            raise InputError(
                "the default {name}={written} was {then} when its macro began, and is {now} here. "
                "SAS may use either. Write the value that you mean in place of &{name}."
            ).fill(
                name=name,
                written=default.written,
                then=quoted_name(default.at_the_call),
                now=quoted_name(now),
            )
        return now

    def folders(self) -> tuple[str, ...]:
        """Returns the values that look like the path of a folder."""
        values = (value for scope in self._scopes for value in scope.values())
        texts = (unmasked(value).strip("'\"") for value in values if isinstance(value, str))
        return tuple(filter(_FOLDER.fullmatch, texts))

    def _function(self, name: str, written: list[str], depth: int) -> str | None:
        """Its value; None for a function, or a use of one, that is not known here."""
        check_nesting(depth)
        if name == "%sysfunc":
            if re.fullmatch(r"(?:today|date)\s*\(\s*\)", written[0], _FLAGS) and len(written) == 2:
                return functions.today(self.argument(written[1], depth))
            inner = re.match(r"countw\s*\(", written[0], _FLAGS)
            if not inner or len(written) > 1:
                return None
            whole = written[0]
            name, (written, end) = "countw", bracketed(whole, inner.end())
            if end < len(whole):
                return None
        if name not in {"%scan", "%eval", "countw"}:
            return None
        match name, [self.argument(text, depth) for text in written]:
            case "%eval", [expression]:
                return str(functions.whole_number(expression))
            case "%scan", [text, number, *delimiters] if len(delimiters) < 2 and all(delimiters):
                return functions.scan(text, number, *delimiters)
            case "countw", [text, *delimiters] if len(delimiters) < 2 and all(delimiters):
                return str(len(functions.words(text, *delimiters)))
        return None


def _without_new_commas(text: str, value: str) -> str:
    """The value of an argument that was written as `text`, unless a variable has put a comma in."""
    if outside_quotes(value).count(",") > outside_quotes(text).count(","):
        raise InputError(
            "the value of {text} holds a comma, which SAS may take for the start of the next "
            "argument. Separate its items with spaces."
        ).fill(text=quoted_name(text))
    return value.strip()


def check_nesting(depth: int) -> None:
    what, way_out = say("levels of macro code"), say("Write the %Gamma calls out.")
    limits.check(what, depth, limits.MACRO_NESTING, way_out)


def _not_run(code: str) -> InputError:
    return InputError("{code} is macro code that only SAS can run. Write its value out.").fill(
        code=quoted_name(code)
    )
