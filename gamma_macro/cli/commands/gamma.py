"""The main command: %Gamma."""

from typing import Any

import click

from gamma_macro.cli import options
from gamma_macro.cli.main import SECTIONS
from gamma_macro.cli.parsing import Command
from gamma_macro.cli.run_context import run_job
from gamma_macro.commands.gamma import GammaSettings, gamma_job
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.version import VERSION


def _run(**given: Any) -> None:
    settings = GammaSettings.of(given["disease"], **fields_given(given, GammaSettings))
    run_job(gamma_job, settings, given, "R0")


def _version(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(f"gamma_macro {VERSION}")
        context.exit()


_VERSION = click.Option(
    ["--version"], is_flag=True, is_eager=True, callback=_version, help="Show the version."
)
command = Command(
    callback=_run,
    help="""The daily reproduction number R, as the %Gamma SAS macro gives it. For example:

    \b
    python R0.py --source ILI_RODS_all --var taipei --lag 7 --smooth 7""",
    epilog="Other commands, each with its own --help:\n\n"
    + "\n\n".join(
        "\n".join(["\b", f"{title}:", *(f"  {name:<12} {text}" for name, text in commands.items())])
        for title, commands in SECTIONS.items()
    ),
    sections={
        "The macro's eight parameters": [
            *options.COUNTS,
            *(options.MEAN, options.STD, options.LAG, options.SMOOTH, options.OUTDATA),
        ],
        "Beyond the macro": [options.DISEASE, *options.TODAY],
        "Choosing rows": options.ROWS,
        "Reading the file": options.FILE,
        "Results": options.RESULTS,
        options.CONVENTION_TITLE: options.CONVENTION,
        "About": [_VERSION],
    },
)
