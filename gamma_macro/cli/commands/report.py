"""report: the bulletin, from a dataset or from stored results."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any

import click
from click.core import ParameterSource

from gamma_macro.cli import options
from gamma_macro.cli.console import progress_bar
from gamma_macro.cli.parsing import Command, choice, option
from gamma_macro.cli.run_context import Given, figure_language, name_of, output_folder, show_outcome
from gamma_macro.cli.stored import Stored
from gamma_macro.commands.alert import METHOD_NAMES
from gamma_macro.commands.report import report_job
from gamma_macro.core import suffixes
from gamma_macro.core.panel import Panel
from gamma_macro.output.bulletin.page import bulletin
from gamma_macro.output.save import Origin, Package, package, save
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Line, Message, say

_NOT_SHOWN = (suffixes.EXPECTED, suffixes.SD, suffixes.STATISTIC, suffixes.LIMIT, suffixes.SE)
_FROM_A_DATASET = {
    "The trend": options.TREND,
    "Alerts and the forecast": [
        choice("--method", METHOD_NAMES, "The alert rule.", default="auto"),
        *options.LIMITS,
        options.EXCLUDE,
        option("--horizon", "N", "Rows to forecast. [default: 4 weeks, or 14 days]", type=int),
    ],
    "Choosing rows": options.ROWS,
    "Weeks": options.WEEKS,
}


def _run(**given: Any) -> None:
    if bool(given["source"]) == bool(given["results"]):
        raise InputError("Give either --source with a dataset, or the names of stored results.")
    if given["source"]:
        from gamma_macro.cli.routine import run_parts

        panels, parts, origin, read, left_out = run_parts(given)
        _publish(given, panels, parts, origin, [read], left_out)
        return
    context = click.get_current_context()
    for parameter in [options.VAR, options.FORMAT, *chain(*_FROM_A_DATASET.values())]:
        if context.get_parameter_source(parameter.name or "") is ParameterSource.COMMANDLINE:
            raise InputError(
                "{option} goes with --source. Stored results are shown as they are."
            ).fill(option=parameter.opts[0])
    stored = Stored.read(given, _NOT_SHOWN)
    _publish(given, stored.panels, [], stored.origin, stored.summary(), [])


def _publish(
    given: Given,
    panels: Sequence[Panel],
    parts: list[Package],
    origin: Origin,
    read: Sequence[Line],
    left_out: list[Message],
) -> None:
    """The page and the results that it rests on arrive together."""
    name, language = name_of(given, "report").removesuffix(".html"), figure_language(given)
    result = report_job(panels)
    with progress_bar(say("Drawing")) as progress:
        page, notes = bulletin(result.details, panels, left_out, language, date.today(), progress)
    notes = [*left_out, *(n for panel in panels for n in panel.notes), *result.notes, *notes]
    result = replace(result, parameters={"lang": language}, notes=notes)
    packages = [
        package(result, name, [], origin, {f"{name}.html": page.encode(errors="replace")}),
        *parts,
    ]
    files = save(packages, output_folder(given), origin.inputs)
    said = dict.fromkeys(remark for one in packages for remark in one.notes)
    show_outcome([*read, *result.findings], list(said), files)


command = Command(
    callback=_run,
    help="""The daily routine: trend, alerts and a forecast of --source, and one HTML page of them.

    \b
    python R0.py report --source ILI_RODS_all --var _numeric_

    Or make the page from stored RESULTS, of this tool or of the SAS macro.""",
    sections={
        "": [click.Argument(["results"], nargs=-1)],
        "The counts": [
            option("--source", "NAME", "A dataset in Data, or a file's path."),
            options.DATE,
            options.VAR,
        ],
        **_FROM_A_DATASET,
        "Reading the file": options.FILE,
        "Results": [options.OUTDATA, options.FORMAT, options.LANG, *options.FOLDERS],
    },
)
