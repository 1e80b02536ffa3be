"""tune: choose alert's settings from past epidemics."""

import re
from collections.abc import Iterator
from typing import Any

import click

from gamma_macro.cli import console, options
from gamma_macro.cli.parsing import Command, option
from gamma_macro.cli.run_context import Given, run_job
from gamma_macro.commands import pipeline
from gamma_macro.commands.alert import AlertSettings
from gamma_macro.commands.findings import MOST_LINES, shortened
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.commands.tune import tune_job
from gamma_macro.core.counts import Counts
from gamma_macro.reading.grid import BLANK_GROUP
from gamma_macro.reading.selection import Selection
from gamma_macro.words.messages import say


def _run(**given: Any) -> None:
    selection = Selection(**fields_given(given, Selection))
    settings = pipeline.tune_settings(given["seasons"], given["validate_from"], selection)
    result = run_job(tune_job, settings, given, "tune")
    assert result.counts
    lines = [_alert_command(given, result.counts, *chosen) for chosen in result.details.items()]
    console.show([say("To use it, run:"), *shortened(lines[:MOST_LINES], len(lines))])


def _alert_command(given: Given, counts: Counts, series: int, settings: AlertSettings) -> str:
    """The same reading of the same file, narrowed to this series."""
    group, variable = divmod(series, len(counts.prefixes))
    tests = [
        f"{column}={'' if label == BLANK_GROUP else label}"
        for column, label in counts.groups.iloc[group].items()
    ]
    narrowed = {"var": counts.prefixes[variable], "where": (*given["where"], *tests), "end": None}
    words = list(_spelled({**given, **narrowed}))
    words += ["--method", settings.method, "--k", f"{settings.k:g}", "--h", f"{settings.h:g}"]
    if len(counts.values) > 1:
        words += [
            "--outdata",
            re.sub(r"\W+", "_", f"alert_{series + 1}_{counts.names[series]}")[:40],
        ]
    program = click.get_current_context().command_path.removesuffix(" tune")
    # Double quotes serve both Windows' Command Prompt and POSIX shells.
    safe = (word if re.fullmatch(r"[\w.:/+-]+", word) else f'"{word}"' for word in words)
    return f"{program} alert {' '.join(safe)}"


def _spelled(given: Given) -> Iterator[str]:
    for parameter in (
        *options.COUNTS,
        *options.ROWS,
        options.EXCLUDE,
        *options.WEEKS,
        *options.FILE,
        *options.FOLDERS,
    ):
        value = given[str(parameter.name)]
        if value is True:
            yield parameter.opts[0]
        elif value and value != parameter.default:
            for item in value if isinstance(value, tuple) else [value]:
                yield from (parameter.opts[0], str(item))


command = Command(
    callback=_run,
    help="Find the c1, c2 or c3 settings that best detect past epidemics in weekly counts, and "
    "print the alert command that uses them.",
    sections={
        "The counts": options.COUNTS,
        "The epidemics": [
            option("--seasons", "MONTHS", "Months in which to look for one, such as 3-6,10-1."),
            option("--truth", "COLUMN", "Instead: 1 for epidemic weeks and 0 for the rest."),
            option("--validate-from", "DATE", "Hold out the weeks from here on, as a test."),
            options.EXCLUDE,
        ],
        **options.DAYS_OR_WEEKS,
    },
)
