"""The main command: %Gamma."""

from typing import Any

import click

from gamma_macro.cli import options as o
from gamma_macro.cli.main import COMMANDS
from gamma_macro.cli.run_context import Dataset, Options, pick
from gamma_macro.jobs.reproduction.gamma import gamma_job
from gamma_macro.jobs.reproduction.settings import GammaSettings
from gamma_macro.result import Result
from gamma_macro.version import VERSION


def _run(**options: Any) -> None:
    settings = GammaSettings.of(options["disease"], **pick(options, GammaSettings))
    dataset = Dataset.read(options)
    dataset.finish(estimate(dataset, settings, options), options, "R0")


def estimate(dataset: Dataset, settings: GammaSettings, options: Options) -> Result:
    today = {name: options[name] for name in ("realtime", "cori", "holidays")}
    return gamma_job(dataset.counts, settings, **today)


def _version(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(f"gamma_macro {VERSION}")
        context.exit()


_VERSION = click.Option(
    ["--version"], is_flag=True, is_eager=True, callback=_version, help="Show the version."
)
command = o.Command(
    callback=_run,
    help="""The daily reproduction number R, as the %Gamma SAS macro gives it. For example:

    \b
    python R0.py --source ILI_RODS_all --var taipei --lag 7 --smooth 7""",
    epilog="\b\nOther commands, each with its own --help:\n"
    + "\n".join(f"  {name:<12} {text}" for name, text in COMMANDS.items()),
    sections={
        "The macro's eight parameters": [
            *(o.SOURCE, o.DATE, o.VAR, o.MEAN, o.STD, o.LAG, o.SMOOTH, o.OUTDATA)
        ],
        "Beyond the macro": [o.DISEASE, *o.TODAY],
        "Choosing rows": o.ROWS,
        "Reading the file": o.FILE,
        "Results": o.RESULTS,
        o.CONVENTION_TITLE: o.CONVENTION,
        "About": [_VERSION],
    },
)
