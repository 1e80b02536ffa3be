"""The declared options on click, whose complaints are put into our own messages."""

import re
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import click

from gamma_macro.cli import console
from gamma_macro.cli.session import Invocation, Session
from gamma_macro.options import Declared, split
from gamma_macro.version import VERSION
from gamma_macro.words.errors import InputError, check_choice, suggestion
from gamma_macro.words.messages import Message, quoted, say

_TYPES = {"whole": click.INT, "number": click.FLOAT, "path": click.Path(path_type=Path)}


class Command(NamedTuple):
    act: Callable[[Session], int | None]  # gives the exit status, if that is not 0
    help: str
    sections: dict[str, list[Declared]]  # of --help, by title
    argument: click.Argument | None = None
    epilog: str | None = None

    def run(self, arguments: Sequence[str], program: str, invocation: Invocation) -> int | None:
        parser = Parser(self)
        try:
            with parser.make_context(
                program,
                list(arguments),
                token_normalize_func=str.lower,
                help_option_names=["-h", "--help"],
                max_content_width=100,
                allow_extra_args=True,
            ) as context:
                if not context.args:
                    return self.act(Session(context, invocation))
                problem = say(
                    "{word} belongs to no option. Put quotes round a value with spaces."
                ).fill(word=quoted(context.args[0]))
        except click.exceptions.Exit as done:  # after --help
            return done.exit_code
        except click.UsageError as error:
            problem = parser.complaint(error)
        raise InputError("{problem} For the options, run: {program} --help").fill(
            problem=problem, program=program
        )


class Parser(click.Command):
    """A command as click knows it, with its options in titled sections."""

    def __init__(self, command: Command) -> None:
        self.sections: dict[str, list[click.Parameter]] = {
            title: [_option(one, one.name == "source" and not command.argument) for one in options]
            for title, options in command.sections.items()
        }
        if command.epilog:  # the main command
            self.sections["About"] = [_VERSION]
        params = [*filter(None, [command.argument]), *chain(*self.sections.values())]
        super().__init__(None, params=params, help=command.help, epilog=command.epilog)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, options in self.sections.items():
            with formatter.section(title):
                formatter.write_dl([row for o in options if (row := o.get_help_record(ctx))], 24)

    def complaint(self, error: click.UsageError) -> Message:
        if isinstance(error, click.MissingParameter) and isinstance(error.param, click.Argument):
            return say("The name of a file is missing. Add it after the command.")
        if isinstance(error, click.MissingParameter) and error.param:
            return say("{option} is missing. Add it.").fill(option=error.param.opts[0])
        if isinstance(error, click.NoSuchOption):
            known = [name for parameter in self.params for name in parameter.opts]
            return say("There is no option {option}. {suggestion}").fill(
                option=quoted(error.option_name), suggestion=suggestion(error.option_name, known)
            )
        name = getattr(error, "option_name", "")
        if any(name in p.opts and getattr(p, "is_flag", False) for p in self.params):
            return say("{option} takes no value.").fill(option=name)
        return say("{option} needs a value.").fill(option=name)


class _Option(click.Option):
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
            raise error.fill(option=self.opts[0], value=quoted(value)) from None


def _option(declared: Declared, required: bool) -> click.Option:
    name, kind, option = declared
    text, settings = option.help, dict[str, Any](metavar=option.shown_as, required=required)
    if kind == "flag":
        return click.Option([declared.spelled, name], is_flag=True, help=text)
    if option.choices:
        settings["type"] = click.Choice(list(option.choices), case_sensitive=False)
        settings["metavar"] = "|".join(option.choices)
        if len(settings["metavar"]) > 40:
            text, settings["metavar"] = f"{text} One of {', '.join(option.choices)}.", "NAME"
    elif kind == "lags":
        settings["callback"] = lambda _context, _option, given: _numbers(declared, given)
    elif kind in _TYPES:
        settings["type"] = _TYPES[kind]
    if option.default is not None:
        settings |= {"default": option.default, "show_default": True}
    return _Option([declared.spelled, name], help=text, multiple=kind == "names", **settings)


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
            ).fill(option=declared.spelled, low=low, high=high, given=quoted(given))
        found += range(first, last + 1)
    return found


def _show_version(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        console.show([f"gamma_macro {VERSION}"])
        context.exit()


_VERSION = click.Option(
    ["--version"], is_flag=True, is_eager=True, callback=_show_version, help="Show the version."
)
