"""R0.ini: the conventions with which `verify --save` reproduced the macro's results.

It lies beside the Data folder, and holds the defaults of the commands that give the macro's R:

    [conventions]
    empty-day = formula

    [mean 3.6, std 1.6, lag 7]
    weights = 0.05,0.2,0.3,0.2,0.15,0.07,0.03

A list of weights stands under the serial interval that it was solved for, and is used for no other.
"""

import configparser
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gamma_macro.commands.macro import usual_lag
from gamma_macro.commands.verify.check import Flags
from gamma_macro.commands.verify.conventions import spelled
from gamma_macro.options.checking import checked_options
from gamma_macro.options.diseases import preset_of
from gamma_macro.options.groups import GammaOptions, VerifyOptions
from gamma_macro.output.publish import publication
from gamma_macro.reading.formats.encodings import text_of
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Message, say

_FOR_ALL = "conventions"
_KEYS = ("weights", "empty-day", "warmup", "missing")
_HEADING = "# Written by: verify --save. An option or a plan's key wins over these.\n\n"


def interval_name(options: GammaOptions, lag: int | None = None) -> str:
    """Returns the name of the section for the serial interval of those options."""
    preset = preset_of(options["disease"])
    mean, std = options["mean"] or preset.mean, options["std"] or preset.std
    lag = lag or options["lag"] or usual_lag(options | {"weights": "density"})
    return f"mean {mean:g}, std {std:g}, lag {lag}"


class SavedConventions(NamedTuple):
    path: Path
    sections: dict[str, dict[str, Any]]  # the checked options of each, by their names in Python

    def for_interval(self, name: str | None) -> dict[str, Any]:
        return self.sections.get(_FOR_ALL, {}) | self.sections.get(name or "", {})

    def would_be_undone_by(self, for_all: Flags, lists: Mapping[str, Any]) -> bool:
        new = {_FOR_ALL: for_all} | {name: {"weights": own} for name, own in lists.items()}
        return any(
            self.sections.get(section, {}).get(name, value) != value
            for section, values in new.items()
            for name, value in values.items()
        )

    def in_words(self, used: Flags) -> list[Message]:
        line = say("Using the conventions saved in {path}: {options}")
        return [line.fill(path=self.path, options=spelled(used))] if used else []


def read(path: Path) -> SavedConventions:
    if not path.is_file():
        return SavedConventions(path, {})
    parser, sections = configparser.ConfigParser(interpolation=None), {}
    damaged = InputError(
        "it is not as verify --save wrote it. Mend it, or delete it and save again."
    )
    with naming_file(str(path)):
        try:
            parser.read_string(text_of(path))
        except configparser.Error:
            raise damaged from None
        for name in parser.sections():
            is_known = name == _FOR_ALL or name.startswith("mean ")
            if not (is_known and set(parser[name]) <= set(_KEYS)):
                raise damaged
            given = {key.replace("-", "_"): text for key, text in parser[name].items()}
            checked: Mapping[str, Any] = checked_options(VerifyOptions, given)
            sections[name] = {key: checked[key] for key in given}
    return SavedConventions(path, sections)


def write(earlier: SavedConventions, for_all: Flags, lists: Mapping[str, Any]) -> Flags:
    """Saves them beside the `earlier` ones, and returns those that now hold for every interval."""
    for_all = earlier.for_interval(None) | for_all
    sections = earlier.sections | {name: {"weights": own} for name, own in lists.items()}
    parser, text = configparser.ConfigParser(interpolation=None), io.StringIO()
    parser[_FOR_ALL] = {name.replace("_", "-"): value for name, value in for_all.items()}
    for name, own in sections.items():
        if name != _FOR_ALL and isinstance(weights := own.get("weights"), tuple):
            parser[name] = {"weights": ",".join(map(repr, map(float, weights)))}
    parser.write(text)
    with publication(earlier.path.parent) as pending:
        (pending.staged / earlier.path.name).write_text(_HEADING + text.getvalue(), "utf-8")
        pending.swap([earlier.path.name])
    return for_all
