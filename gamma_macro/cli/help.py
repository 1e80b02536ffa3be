"""--help: an example and the usual options. --help-all: every option, in sections."""

import re
import shutil
from collections.abc import Iterator, Mapping, Sequence

from gamma_macro.options.checking import Declared
from gamma_macro.words.messages import Message, say, width_of

Sections = Mapping[Message, Sequence[Declared]]  # by title
Listing = Mapping[Message, Mapping[str, Message]]  # by title: commands, and what each does
_INDENT = 24


def help_lines(
    example: str, about: Message, sections: Sections, others: Listing, last: Message, language: str
) -> Iterator[str]:
    width = min(max(shutil.get_terminal_size((100, 0)).columns - 1, 60), 100)

    def entry(name: str, said: Message) -> Iterator[str]:
        first, *more = _wrapped(said.text(language), width - _INDENT)
        if len(name) > _INDENT - 4:
            first, more = "", [first, *more]
        yield f"  {name:<{_INDENT - 2}}{first}".rstrip()
        yield from (" " * _INDENT + line for line in more)

    yield from (f"  {example}", "", *_wrapped(about.text(language), width))
    for title, options in sections.items():
        yield from ("", title.text(language))
        for one in options:
            yield from entry(_spelled(one), _explained(one))
    for title, commands in others.items():
        yield from ("", title.text(language))
        for name, said in commands.items():
            yield from entry(name, said)
    yield from ("", last.text(language))


def _spelled(one: Declared) -> str:
    return f"{one.spelled} {one.option.shown_as or 'NAME' * bool(one.option.choices)}".strip()


def _explained(one: Declared) -> Message:
    said, choices, default = one.option.message, one.option.choices, one.option.default
    if choices and one.kind != "names":
        said = say("{help} One of {choices}.").fill(help=said, choices=list(choices))
    if default is not None and one.kind != "flag":
        said = say("{help} [default: {default}]").fill(help=said, default=str(default))
    return said


def _wrapped(text: str, width: int) -> list[str]:
    """textwrap would count a Chinese character as one column, and break only at spaces."""
    lines = [""]
    for word in re.findall(r"(?:[!-~]+|\S)[，。、；：）」]* ?", text):
        if lines[-1] and width_of(lines[-1] + word.rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return [line.rstrip() for line in lines]
