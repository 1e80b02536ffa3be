"""The declared options on click, whose complaints are put into our own messages."""

import re
import sys
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import click

from gamma_macro.cli import console
from gamma_macro.cli.session import Invocation, Session
from gamma_macro.options.checking import Declared, split
from gamma_macro.version import VERSION
from gamma_macro.words.errors import InputError, check_choice, suggestion
from gamma_macro.words.messages import Message, quoted_name, say

_TYPES = {"whole": click.INT, "number": click.FLOAT, "path": click.Path(path_type=Path)}


class Command(NamedTuple):
    act: Callable[[Session], int | None]  # gives the exit status, if that is not 0
    help: Message
    example: str  # what follows the command's name
    usual: str  # the names of the options that --help shows
    sections: dict[Message, list[Declared]]  # of --help-all, by title
    argument: click.Argument | None = None
    others: dict[Message, dict[str, Message]] | None = None  # the commands that the main one lists

    def run(self, arguments: Sequence[str], program: str, invocation: Invocation) -> int | None:
        if asked := {"-h", "--help", "--help-all"} & set(map(str.lower, arguments)):
            self._show_help(program, everything="--help-all" in asked)
            return 0
        parser = Parser(self)
        try:
            with parser.make_context(
                program,
                list(arguments),
                token_normalize_func=str.lower,
                help_option_names=[],
                allow_extra_args=True,
            ) as context:
                if not context.args:
                    return self.act(Session(context, invocation))
                problem = say(
                    "{word} belongs to no option. Put quotes round a value with spaces."
                ).fill(word=quoted_name(context.args[0]))
        except click.exceptions.Exit as done:  # after --version
            return done.exit_code
        except click.UsageError as error:
            problem = parser.complaint(error)
        raise InputError("{problem} For the options, run: {program} --help").fill(
            problem=problem, program=program
        )

    def _show_help(self, program: str, *, everything: bool) -> None:
        from gamma_macro.cli.help import help_lines

        sections, last = (
            self.sections,
            say("The manual is in the docs folder; --version gives the version."),
        )
        if not everything:
            known = {one.name: one for section in sections.values() for one in section}
            title = (
                say("The macro's eight parameters:") if self.others else say("The usual options:")
            )
            sections = {title: [known[name] for name in self.usual.split()]}
            last = say("For every option: {program} --help-all").fill(program=program)
        example, language = f"{program} {self.example}", console.language(sys.stdout)
        console.show(help_lines(example, self.help, sections, self.others or {}, last, language))


class Parser(click.Command):
    """A command as click knows it."""

    def __init__(self, command: Command) -> None:
        options = list(chain(*command.sections.values()))
        needs_source = not command.argument and all(one.name != "plan" for one in options)
        params: list[click.Parameter] = [
            _option(one, needs_source and one.name == "source") for one in options
        ]
        params += filter(None, [command.argument, _VERSION if command.others else None])
        super().__init__(None, params=params)

    def complaint(self, error: click.UsageError) -> Message:
        if isinstance(error, click.MissingParameter) and isinstance(error.param, click.Argument):
            return say("The name of a file is missing. Add it after the command.")
        if isinstance(error, click.MissingParameter) and error.param:
            return say("{option} is missing. Add it.").fill(option=error.param.opts[0])
        if isinstance(error, click.NoSuchOption):
            known = [name for parameter in self.params for name in parameter.opts]
            return say("There is no option {option}. {suggestion}").fill(
                option=quoted_name(error.option_name),
                suggestion=suggestion(error.option_name, known),
            )
        name = getattr(error, "option_name", "")
        if any(name in p.opts and getattr(p, "is_flag", False) for p in self.params):
            return say("{option} takes no value.").fill(option=name)
        return say("{option} needs a value.").fill(option=name)


class _ClickOption(click.Option):
    def type_cast_value(self, ctx: click.Context, value: Any) -> Any:
        try:
            return super().type_cast_value(ctx, value)
        except click.BadParameter:
            error = InputError("{option}: {value} is not a valid path. Check it.")
            if isinstance(self.type, click.Choice):
                check_choice(self.opts[0].lstrip("-"), value, self.type.choices)
            elif self.type is click.INT:
                error = InputError("{option}: {value} is not a valid integer. Give a whole number.")
            elif self.type is click.FLOAT:
                error = InputError("{option}: {value} is not a valid number. Write it like 3.6.")
            raise error.fill(option=self.opts[0], value=quoted_name(value)) from None


def _option(declared: Declared, required: bool) -> click.Option:
    name, kind, option = declared
    settings = dict[str, Any](required=required)
    if kind == "flag":
        # A flag that was not typed is None, so that it gets its declared default.
        return click.Option(
            [declared.spelled, name], is_flag=True, callback=lambda _c, _o, given: given or None
        )
    if kind in {"weights", "names"}:  # these may be lists, which checked_options checks
        settings["type"] = click.STRING
    elif option.choices:
        settings["type"] = click.Choice(list(option.choices), case_sensitive=False)
    elif kind == "lags":
        settings["callback"] = lambda _context, _option, given: _numbers(declared, given)
    elif kind in _TYPES:
        settings["type"] = _TYPES[kind]
    return _ClickOption([declared.spelled, name], multiple=kind == "names", **settings)


def _numbers(declared: Declared, given: str | None) -> list[int] | None:
    """A list of whole numbers, such as 1,2,5 or 0-4."""
    if given is None:
        return None
    low, high = declared.option.between
    found: list[int] = []
    for item in split(given) or [""]:
        match = re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (1, 0)
        if not low <= first <= last <= high:
            raise InputError(
                "{option} takes whole numbers from {low} to {high}, written as 1,2,5 or 1-4, "
                "not {given}."
            ).fill(option=declared.spelled, low=low, high=high, given=quoted_name(given))
        found += range(first, last + 1)
    return found


def _show_version(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        console.show([f"gamma_macro {VERSION}"])
        context.exit()


_VERSION = click.Option(["--version"], is_flag=True, is_eager=True, callback=_show_version)
