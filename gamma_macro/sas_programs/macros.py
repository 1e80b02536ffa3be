"""Expand the macros that a program defines, and their %do loops, into plain statements."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from gamma_macro.reading import limits
from gamma_macro.sas_programs.functions import whole_number
from gamma_macro.sas_programs.other_macro_code import refuse_calls_within
from gamma_macro.sas_programs.statements import (
    Statement,
    at_line,
    bracketed,
    citing_line,
    outside_quotes,
    statements,
)
from gamma_macro.sas_programs.variables import Variables, check_nesting
from gamma_macro.words.errors import InputError, suggestion
from gamma_macro.words.messages import Message, quoted_name, say

_FLAGS = re.IGNORECASE | re.DOTALL
_HEADER = re.compile(r"%macro\s+([a-z_]\w*)\s*(\()?", _FLAGS)
# A description is the one option of a %macro line that changes nothing.
_DESCRIPTION = re.compile(r"\s*(?:/\s*des\s*=\s*'')?", _FLAGS)
_CALL = re.compile(r"%([a-z_]\w*)\s*(\()?", _FLAGS)
_KEYWORD = re.compile(r"([a-z_]\w*)\s*=(.*)", _FLAGS)
_LOOP = re.compile(r"%do\s+([a-z_]\w*)\s*=(.*?)%to\b(.*?)(?:%by\b(.*))?", _FLAGS)
_DO, _END = re.compile(r"%do\b", _FLAGS), re.compile(r"%end\b", _FLAGS)
_LOCAL = re.compile(r"%local((?:\s+[a-z_]\w*)+)", _FLAGS)


class _Parameters(NamedTuple):
    positional: list[str]
    defaults: dict[str, str]  # of the keyword parameters, as written


class Macros:
    """Each statement is handed on before the next is expanded, so that a %let takes effect."""

    def __init__(self, variables: Variables, notes: list[Message], *, quotes_pair_up: bool) -> None:
        self._variables, self._notes, self._quotes_pair_up = variables, notes, quotes_pair_up
        self._defined: dict[str, Statement] = {}
        self._running: list[str] = []  # the macros and loops around the present statement
        self._steps = 0

    def expanded(self, written: Iterable[Statement]) -> Iterator[Statement]:
        following = iter(written)
        for statement in following:
            header, call = _HEADER.match(statement.text), _CALL.match(statement.text)
            if self._running:
                self._count_a_step(statement)
            if not header:
                with citing_line(statement.line):
                    refuse_calls_within(statement.text, self._defined)
            if header and header[1].lower() != "gamma":
                self._defined[header[1].lower()] = statement
            elif call and call[1].lower() in self._defined:
                yield from self._call(statement, call)
            elif _DO.match(statement.text):
                yield from self._loop(statement, _up_to_its_end(statement, following))
            elif self._running and (local := _LOCAL.fullmatch(statement.text)):
                for name in local[1].split():
                    self._variables.declare(name, local=True)
            else:
                yield statement

    def _call(self, statement: Statement, call: re.Match[str]) -> Iterator[Statement]:
        name = call[1].lower()
        definition = self._defined[name]
        with citing_line(definition.line):
            parameters = _parameters(definition.text)
        with citing_line(statement.line):
            if name in self._running:
                raise InputError("%{name} calls itself. Write its %Gamma calls out.").fill(
                    name=name
                )
            given = bracketed(statement.text, call.end())[0] if call[2] else []
            written = _assigned(name, parameters, [] if given == [""] else given)
            values = {own: self._variables.parameter(text) for own, text in written.items()}
        defaults = {own: text for own, text in parameters.defaults.items() if own not in values}
        circular = InputError(
            "a default of %{name} refers to itself or to a later one. Give its value in the call."
        )
        values |= dict.fromkeys(defaults, circular.fill(name=name))
        assert definition.body is not None
        line, text, _ = definition.body
        with self._within(name, statement), self._variables.within_macro(values):
            # As in SAS, a default is worked out within the macro, so it may use other parameters.
            for parameter in sorted(defaults, key=lambda parameter: "&" in defaults[parameter]):
                self._variables.set_default(parameter, defaults[parameter], definition.line)
            yield from self.expanded(
                statements(
                    text, self._notes, line, in_macro=True, quotes_pair_up=self._quotes_pair_up
                )
            )

    def _loop(self, statement: Statement, body: list[Statement]) -> Iterator[Statement]:
        def number(text: str) -> int:
            with citing_line(statement.line):
                return whole_number(self._variables.expand(text))

        loop = _LOOP.fullmatch(statement.text)
        if not (loop and self._running):
            problem = InputError(
                "a loop is run only within a %macro, and in the form %do i = 1 %to 6. Rewrite it, "
                "or write its %Gamma calls out."
            )
            raise at_line(statement.line, problem)
        name, value, last, step = loop[1], number(loop[2]), number(loop[3]), number(loop[4] or "1")
        self._variables.set(name, str(value))
        with self._within("%do", statement):
            while value <= last if step >= 0 else value >= last:
                self._count_a_step(statement)
                yield from self.expanded(body)
                value = number(f"&{name}") + step  # as in SAS, the body may have changed it
                self._variables.set(name, str(value))

    @contextmanager
    def _within(self, name: str, statement: Statement) -> Iterator[None]:
        self._running.append(name)
        with citing_line(statement.line):
            check_nesting(len(self._running))
        yield
        self._running.pop()

    def _count_a_step(self, statement: Statement) -> None:
        self._steps += 1
        what, way_out = say("statements from macros and loops"), say("Check the %do loops.")
        with citing_line(statement.line):
            limits.check(what, self._steps, limits.PROGRAM_STATEMENTS, way_out)


def _parameters(header: str) -> _Parameters:
    start = _HEADER.match(header)
    assert start is not None
    written, end = bracketed(header, start.end()) if start[2] else ([], start.end())
    found = _Parameters([], {})
    is_plain = bool(_DESCRIPTION.fullmatch(outside_quotes(header[end:])))
    for parameter in [] if written == [""] else written:
        if keyword := _KEYWORD.fullmatch(parameter):
            found.defaults[keyword[1].lower()] = keyword[2]
        else:
            is_plain &= parameter.isidentifier() and not found.defaults
            found.positional.append(parameter.lower())
    if not is_plain:
        raise InputError(
            "this %macro line is not understood. Write it like %macro name(first, second=7);"
        )
    return found


def _assigned(macro: str, parameters: _Parameters, given: list[str]) -> dict[str, str]:
    """The text of each argument, by its parameter. A positional one that is left out is empty."""
    written = dict.fromkeys(parameters.positional, "")
    known = [*parameters.positional, *parameters.defaults]
    named = set[str]()
    for place, argument in enumerate(given):
        if keyword := _KEYWORD.fullmatch(argument):
            name, value = keyword[1].lower(), keyword[2]
        elif named <= set(parameters.positional[:place]) and place < len(parameters.positional):
            name, value = parameters.positional[place], argument
        else:
            raise InputError(
                "%{macro} has no place for {argument}. Check the commas, or name its parameter."
            ).fill(macro=macro, argument=quoted_name(argument))
        if name not in known:
            raise InputError("%{macro} has no {name}. {suggestion}").fill(
                macro=macro, name=quoted_name(name), suggestion=suggestion(name, known)
            )
        if name in named:
            raise InputError("{name}= is given twice. Remove one.").fill(name=name)
        named.add(name)
        written[name] = value
    return written


def _up_to_its_end(loop: Statement, following: Iterator[Statement]) -> list[Statement]:
    """The statements of a %do, which are taken from those that follow it."""
    body, depth = list[Statement](), 1
    for statement in following:
        code = outside_quotes(statement.text)
        depth += len(_DO.findall(code)) - len(_END.findall(code))
        if depth == 0 and _END.fullmatch(statement.text):
            return body
        body.append(statement)
    raise at_line(loop.line, InputError("this %do is never closed. End it with %end;"))
