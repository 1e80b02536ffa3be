"""verify: check a result of the SAS macro against this tool."""

from typing import Any

import click

from gamma_macro.cli import console, options
from gamma_macro.cli.parsing import Command, option
from gamma_macro.cli.stored import open_result
from gamma_macro.commands import pipeline
from gamma_macro.commands.gamma import GammaSettings
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.words.messages import say


def _run(**given: Any) -> int:
    path, panel = open_result(given["file"], given)
    settings = fields_given(given, GammaSettings)
    result = pipeline.verify(
        panel, given["disease"], given["missing"], given["tolerance"], **settings
    )
    console.show([say("Checked {path}").fill(path=path), *result.findings])
    console.show_notes(result.notes)
    return 0 if result.details.match else 1


command = Command(
    callback=_run,
    help="Recompute FILE, a result of %Gamma, from its own dates and counts. If it differs, find "
    "the flags that reproduce it. Exit 0 means that the settings given match, and 1 that they "
    "do not.",
    sections={
        "": [click.Argument(["file"])],
        "The settings that made the file": [
            options.MEAN,
            options.STD,
            options.SMOOTH,
            options.DISEASE,
            options.GAPS,
        ],
        options.CONVENTION_TITLE: options.CONVENTION,
        "Comparing": [
            option("--tolerance", "NUMBER", "[default: the file's own rounding]", type=float)
        ],
        "Reading the file": [options.DATE, *options.FILE, *options.FOLDERS, options.LANG],
    },
)
