"""Commands and options built on click, whose complaints are put into our own messages."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import click

from gamma_macro.reading.selection import split
from gamma_macro.words.errors import InputError, check_choice, suggestion
from gamma_macro.words.messages import Message, quoted, say


class Command(click.Command):
    """A command whose options come in titled sections."""

    def __init__(self, *, sections: dict[str, list[click.Parameter]], **settings: Any) -> None:
        self.sections = sections
        super().__init__(None, params=[p for ps in sections.values() for p in ps], **settings)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, options in self.sections.items():
            if title and (rows := [row for p in options if (row := p.get_help_record(ctx))]):
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=24)

    def run(self, arguments: Sequence[str], program: str, invocation: object) -> Any:
        try:
            with self.make_context(
                program,
                list(arguments),
                obj=invocation,
                token_normalize_func=str.lower,
                help_option_names=["-h", "--help"],
                max_content_width=100,
                allow_extra_args=True,
            ) as context:
                if not context.args:
                    return self.invoke(context)
                problem = say(
                    "{word} belongs to no option. Put quotes round a value with spaces."
                ).fill(word=quoted(context.args[0]))
        except click.exceptions.Exit as done:  # after --help
            return done.exit_code
        except click.UsageError as error:
            problem = self._complaint(error)
        raise InputError("{problem} For the options, run: {program} --help").fill(
            problem=problem, program=program
        )

    def _complaint(self, error: click.UsageError) -> Message:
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


def option(names: str, metavar: str, text: str, **settings: Any) -> click.Parameter:
    shown = "default" in settings
    return _Option(names.split(), metavar=metavar, help=text, show_default=shown, **settings)


def flag(names: str, text: str) -> click.Parameter:
    return click.Option(names.split(), is_flag=True, help=text)


def choice(name: str, choices: Iterable[str], text: str, **settings: Any) -> click.Parameter:
    listed = list(choices)
    kind = click.Choice(listed, case_sensitive=False)
    if len("|".join(listed)) > 40:
        return option(name, "NAME", f"{text} One of {', '.join(listed)}.", type=kind, **settings)
    return option(name, "|".join(listed), text, type=kind, **settings)


def numbers(name: str, text: str, low: int, high: int) -> click.Parameter:
    """A list of whole numbers, such as 1,2,5 or 0-4."""

    def parse(_context: click.Context, _option: click.Parameter, given: str | None) -> Any:
        if given is None:
            return None
        found: list[int] = []
        for item in split((given,)) or [""]:
            match = re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", item)
            first, last = (int(match[1]), int(match[2] or match[1])) if match else (1, 0)
            if not low <= first <= last <= high:
                raise InputError(
                    "{option} takes whole numbers from {low} to {high}, written as 1,2,5 or 1-4, "
                    "not {given}."
                ).fill(option=name, low=low, high=high, given=quoted(given))
            found += range(first, last + 1)
        return tuple(found)

    return option(name, "LIST", text, callback=parse)
